"""The prices themselves, thinned for drawing."""
