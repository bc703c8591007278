"""From paths, bytes and data frames to the rows that a builder takes."""
