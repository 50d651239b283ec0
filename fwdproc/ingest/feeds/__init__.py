"""Data from servers. A feed becomes a file, which is then read like any other."""
