"""Folding the events of a log or a stream into incidents."""
