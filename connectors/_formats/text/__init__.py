"""Raw text logs. Finding a layout is apart from reading lines by it."""
