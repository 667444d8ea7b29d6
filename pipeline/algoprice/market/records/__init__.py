"""Calibrations and counterfactuals as the pipeline stores them."""
