"""A project's machinery: its parameters, its paths, the graph of stages, and what runs them."""
