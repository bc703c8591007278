"""Patterns: episodes with delays, any order, choices, repeats and events that must not come."""
