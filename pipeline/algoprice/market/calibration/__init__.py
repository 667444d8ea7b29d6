"""Demand and costs that reproduce observed prices and shares."""
