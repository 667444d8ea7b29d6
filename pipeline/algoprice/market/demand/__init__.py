"""Demand systems: linear, logit and spatial."""
