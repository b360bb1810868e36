"""Figures about chosen plans, as the variables of a result. Any plan may have conditions."""
