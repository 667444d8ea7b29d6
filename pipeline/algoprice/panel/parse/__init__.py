"""From cells of text to times, prices and keys, one file at a time."""
