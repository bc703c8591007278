"""Lays out findings for a terminal of a given size."""
