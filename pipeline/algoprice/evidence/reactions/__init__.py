"""Who changes prices after whom, and by how much."""
