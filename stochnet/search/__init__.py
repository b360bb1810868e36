"""Objectives, and the search for the plan that does best by them."""
