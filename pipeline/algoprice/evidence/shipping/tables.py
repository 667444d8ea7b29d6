"""What the shipping-cost test stores."""

from algoprice.results import StoredColumn, StoredTable, StoredValue

SHIPPING = StoredTable(
    "dynamics",
    "shipping",
    "Each seller's price as a premium per unit and a fixed amount per pack, in the units of the data.",
    {
        "model": StoredColumn("str", "The fixed amount: `none`, `common` to all sellers, or `by_seller`."),
        "term": StoredColumn("str", "`premium` per unit over the base seller, or `shipping` per pack."),
        "seller": StoredColumn("str", "The seller. Blank for the common shipping term."),
        "estimate": StoredColumn("float64", "The coefficient."),
        "std_error": StoredColumn("float64", "Its standard error."),
        "p_value": StoredColumn("float64", "For the test that it is zero."),
        "n": StoredColumn("int64", "The pairs of a seller and a product in the regression."),
        "errors": StoredColumn("str", "The kind of standard errors."),
    },
)
SHIPPING_BASE = StoredValue("dynamics", "shipping_base", "The seller that premia per unit are measured against.")
SHIPPING_EQUAL_P = StoredValue(
    "dynamics", "shipping_equal_p", "The p-value of the test that all sellers have the same fixed amount per pack."
)
