"""The panel as a table with a row for each period, for the user's own regressions."""
