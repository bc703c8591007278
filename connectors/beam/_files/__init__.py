"""The files that jobs read and write, wherever they are."""
