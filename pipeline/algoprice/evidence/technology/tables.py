"""What the search for changes of technology stores."""

from algoprice.results import StoredColumn, StoredTable

_ERROR = StoredColumn("float64", "Its standard error.")

TECHNOLOGY_CHANGES = StoredTable(
    "dynamics",
    "technology_changes",
    "Each lasting shift in a seller's schedule or rate of price changes.",
    {
        "seller": StoredColumn("str", "The seller."),
        "date": StoredColumn("str", "The first day of the new technology."),
        "before": StoredColumn("str", "Its schedule until then."),
        "after": StoredColumn("str", "Its schedule from then on."),
        "changes_per_day_before": StoredColumn("float64", "Its changes per series and day watched, until then."),
        "changes_per_day_after": StoredColumn("float64", "The same from then on."),
        "premium_before": StoredColumn("float64", "Its log premium over `relative_to` on shared products, until then."),
        "premium_before_std_error": _ERROR,
        "premium_after": StoredColumn("float64", "The same from then on."),
        "premium_after_std_error": _ERROR,
        "premium_change": StoredColumn("float64", "The premium after less the premium before."),
        "premium_change_std_error": _ERROR,
        "relative_to": StoredColumn("str", "The base seller, or else the fastest rival that kept its technology."),
    },
)
FREQUENCY_OVER_TIME = StoredTable(
    "dynamics",
    "frequency_over_time",
    "Each seller's rate of price changes, week by week.",
    {
        "seller": StoredColumn("str", "The seller."),
        "week": StoredColumn("str", "The Sunday that opens the week."),
        "changes_per_day": StoredColumn("float64", "Changes per series and day watched. Blank if it was not searched."),
        "level": StoredColumn("float64", "The same over the whole stretch between shifts that holds the week."),
    },
)
