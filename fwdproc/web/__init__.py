"""The buyer's page. It turns requests into the calls that the command line makes."""
