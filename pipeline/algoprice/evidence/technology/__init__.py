"""Whether and when a seller changed how often it reprices."""
