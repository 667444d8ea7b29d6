"""Equilibrium prices as arrays, one way of solving to a module."""
