"""From parsed rows to cleaned spells, with a count of what became of every row."""
