"""The analyses of a panel, in the order in which they run and stand in the report.

To add one, name it here. ``evidence/<name>/stages.py`` then has a function for each stage that it adds to, and
``report/sections/<name>.py`` its section. docs/architecture.md has the recipe.
"""

ANALYSES = (
    "data_quality",
    "prices",
    "cycles",
    "sales",
    "frequency",
    "technology",
    "reactions",
    "price_levels",
    "shipping",
    "margins",
)
