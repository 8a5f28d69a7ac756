"""Unknowns, assembly, Newton's method and the linear solvers."""
