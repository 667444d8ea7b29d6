"""From blocks of cells to cleaned spells, with a count of what became of every row."""
