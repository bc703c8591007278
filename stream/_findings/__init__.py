"""The patterns of a log that beat chance, and its background."""
