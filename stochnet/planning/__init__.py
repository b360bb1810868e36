"""Schedules, costs, objectives and the search for plans."""
