"""One module, with one router, for each screen."""
