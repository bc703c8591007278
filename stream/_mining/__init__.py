"""The searches: at a given threshold, at an automatic one, and for the top k."""
