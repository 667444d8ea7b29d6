"""Lamba and Zhuk (2022), Pricing with Algorithms."""
