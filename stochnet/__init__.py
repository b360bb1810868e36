"""Which road projects to build, in what order, and what could go wrong."""
