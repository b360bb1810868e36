"""Running many cases: from the cache, over the cores or on a cluster."""
