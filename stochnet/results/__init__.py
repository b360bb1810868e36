"""The Dataset that an analysis returns: its variables, statistics, JSON and file."""
