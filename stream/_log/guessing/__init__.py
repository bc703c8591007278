"""Finds the time and the event column where the options do not name them."""
