"""What cleaning adds to the ingest stage's record."""

from algoprice.results import StoredColumn, StoredTable

OUTAGES = StoredTable(
    "ingest",
    "outages",
    "In a log of changes, the stretches in which it was not kept. They count as unobserved.",
    {
        "start": StoredColumn("str", "When the first period without prices opens, on the sellers' clock."),
        "end": StoredColumn("str", "When the period of the next row opens."),
        "days": StoredColumn("float64", "The days between the two."),
    },
)
