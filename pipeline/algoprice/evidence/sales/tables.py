"""What the analysis of temporary sales stores."""

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

SALES = StoredTable(
    "frequency",
    "sales",
    "Each seller's temporary sales: cuts after which the price returns to where it was.",
    {
        "seller": Column("str", "The seller."),
        "changes": Column("int64", "Its changes of the posted price."),
        "sales": Column("int64", "Its temporary sales."),
        "sale_share": Column("float64", "The share of its changes that open or close a sale. Blank with no changes."),
        "time_on_sale": Column("float64", "The share of its series-periods that are in a sale."),
        "depth": Column("float64", "The median sale's lowest price, as a fraction off the regular price."),
        "length_days": Column("float64", "The median sale's length, from the cut to the return."),
        "changes_per_day": Column("float64", "Changes of the posted price, per series and 24 hours seen."),
        "regular_changes_per_day": Column("float64", "The same for changes of the regular price."),
    },
)
LONGEST_SALE_DAYS = StoredValue("frequency", "longest_sale_days", "The longest that a sale was allowed to last.")
ON_REGULAR_PRICES = StoredValue(
    "frequency", "on_regular_prices", "Whether speed and reactions were measured on regular prices, without the sales."
)
