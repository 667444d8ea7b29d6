"""Wholesale or input prices, set beside a panel."""
