"""Times and lengths of time, between users' forms and the core's integers."""
