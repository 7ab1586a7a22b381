"""A market as numpy arrays, which is all that solvers and certificates see of it."""
