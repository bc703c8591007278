"""The input formats: a module for each, and the table of them in `registry`."""
