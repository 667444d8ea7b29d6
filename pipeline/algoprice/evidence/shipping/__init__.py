"""Whether shipping costs explain the gaps in price."""
