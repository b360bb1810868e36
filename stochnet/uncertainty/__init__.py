"""Correlated scenarios."""
