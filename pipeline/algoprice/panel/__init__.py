"""From price files to spells, and the simulated market."""
