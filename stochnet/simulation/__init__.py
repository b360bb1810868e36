"""Traffic cost from Eclipse SUMO."""
