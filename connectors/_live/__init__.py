"""Input that is still being written: pipes, and files that grow and are rotated."""
