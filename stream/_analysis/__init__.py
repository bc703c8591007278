"""Figures about a log and about given episodes."""
