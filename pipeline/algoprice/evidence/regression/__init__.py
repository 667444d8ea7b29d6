"""Least squares with unit and period effects, on runs of time."""
