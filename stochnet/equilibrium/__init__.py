"""User equilibrium, and traffic cost as a curve over demand."""
