"""What the analysis of margins stores."""

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable

MARGINS = StoredTable(
    "regressions",
    "margins",
    "Each seller's margin over the cost series. It has no rows unless costs are in the units of prices.",
    {
        "seller": Column("str", "The seller."),
        "margin": Column("float64", "Price less cost, as a fraction of price, over all its series and periods."),
    },
)
