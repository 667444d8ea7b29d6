"""The theories side by side on one market."""
