"""Finds the column, or the value inside the messages, that best explains the order of events."""
