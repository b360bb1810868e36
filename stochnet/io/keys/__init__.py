"""The keys of a study file, a module for each of its tables."""
