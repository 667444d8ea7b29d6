"""From spells to pricing frequency, price levels and reactions."""
