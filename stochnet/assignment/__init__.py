"""One user equilibrium: delay functions, trees, paths and the solvers."""
