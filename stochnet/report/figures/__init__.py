"""The figures. Each takes a result and returns a matplotlib Figure, without pyplot."""
