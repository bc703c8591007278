"""Matching known episodes against a stream, as its rows come."""
