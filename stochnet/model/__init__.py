"""Frozen, validated data: network, demand, projects and study."""
