"""Demand, equilibrium, calibration and mergers. Knows nothing of panels."""
