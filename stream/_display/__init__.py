"""Episodes and values as text."""
