"""Sellers' names that mean something else in HTML, LaTeX, a spreadsheet, a path, a legend or a table of results."""

AWKWARD = [
    "<b>",
    "M&S 50% $_^",
    "=1+1",
    "a/../b",
    "_hidden",
    "Olís þjónusta ð",
    "東京ストア",
    "NA",
    "[x]* {y} \\z ~#",
    "$5 or $6",
    "The Very Long Established Trading Company (North)",
    "The Very Long Established Trading Company (South)",
]
