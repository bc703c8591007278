"""Rows on their way into a log, and the finished log as the other folders see it."""
