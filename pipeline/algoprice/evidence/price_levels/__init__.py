"""Who charges more for the same product at the same time."""
