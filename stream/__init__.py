"""Builder, sequence, time, search and analysis. Knows Arrow, knows no files."""
