"""Solvers for the models of pricing algorithms."""
