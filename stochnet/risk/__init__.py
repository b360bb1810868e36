"""The analyses. Each takes a study and returns its result as data."""
