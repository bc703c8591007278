"""Goes back from the events of a log to the rows and lines that they came from."""
