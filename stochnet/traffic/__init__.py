"""Traffic outcomes by configuration and demand level: exact, interpolated or by the surrogate."""
