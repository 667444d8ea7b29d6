"""Working out from the files alone how they should be read."""
