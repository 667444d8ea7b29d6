"""What the analysis of data quality stores."""

from algoprice.results import StoredColumn, StoredTable

COMMON_FACTOR = "common_factor"  # the code of a note
_SELLER = StoredColumn("str", "The seller.")

DATA_QUALITY = StoredTable(
    "frequency",
    "data_quality",
    "How well each seller is covered. Times are on the sellers' clock.",
    {
        "seller": _SELLER,
        "series": StoredColumn("int64", "Its pairs of a product and an outlet."),
        "products": StoredColumn("int64", "The products that it lists."),
        "first": StoredColumn("str", "Its first period with a price."),
        "last": StoredColumn("str", "Its last."),
        "observations": StoredColumn("int64", "Series-periods with a price."),
        "coverage": StoredColumn(
            "float64", "Their share of the periods between each series' first price and its last."
        ),
        "imputed_share": StoredColumn("float64", "The share of its observations that were carried forward."),
        "outages": StoredColumn("int64", "Times of a day or more in which none of its series has a price."),
        "outage_hours": StoredColumn("float64", "Their total length."),
        "stale_share": StoredColumn(
            "float64", "The share of its observations in which all or much of its range stood still for unusually long."
        ),
        "common_factor_share": StoredColumn(
            "float64",
            "The share of its changes that move its whole list by one percentage, as a converted currency does. It is "
            "0 unless that is a third or more.",
        ),
    },
)
COVERAGE = StoredTable(
    "frequency",
    "coverage",
    "Each seller's coverage, week by week.",
    {
        "seller": _SELLER,
        "week": StoredColumn("str", "The Sunday that opens the week."),
        "series": StoredColumn("int64", "The series with a price in it."),
        "observations": StoredColumn("int64", "Series-periods with a price."),
        "coverage": StoredColumn(
            "float64", "Their share of the week's periods, times all the series that it ever has."
        ),
        "imputed_share": StoredColumn("float64", "The share of those observations that were carried forward."),
    },
)
OUTAGES = StoredTable(
    "frequency",
    "outages",
    "The 200 longest times, of a day or more, in which a seller has no price.",
    {
        "seller": _SELLER,
        "start": StoredColumn("str", "When it opens, on the sellers' clock."),
        "end": StoredColumn("str", "When prices resume."),
        "hours": StoredColumn("float64", "Its length."),
    },
)
OVERLAP = StoredTable(
    "frequency",
    "overlap",
    "The products that each two sellers share.",
    {
        "seller": _SELLER,
        "other": StoredColumn("str", "Another seller, or the same."),
        "products": StoredColumn("int64", "The products that both list."),
        "share": StoredColumn("float64", "Their share of the seller's products."),
    },
)
