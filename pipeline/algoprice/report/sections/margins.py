"""Margins over a series of costs, and how fast costs reach prices."""
