"""Traffic outcomes as curves over demand, by configuration."""
