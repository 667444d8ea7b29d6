"""What is stored for the pictures of prices."""

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable

MEAN_PRICES = StoredTable(
    "frequency",
    "mean_prices",
    "Each seller's mean price by day, or by a shorter or longer stretch where the panel is short or long.",
    {
        "seller": Column("str", "The seller."),
        "time": Column("str", "When the stretch opens, on the sellers' clock."),
        "price": Column(
            "float64",
            "The geometric mean of its prices, each relative to its product's mean, scaled to the mean of all prices. "
            "Blank where under a tenth of its usual series were seen.",
        ),
    },
)
PRICE_PATHS = StoredTable(
    "frequency",
    "price_paths",
    "The spells of a few widely sold products, at one outlet of each seller, in a window short enough to draw.",
    {
        "product": Column("str", "The product."),
        "seller": Column("str", "The seller."),
        "outlet": Column("str", "The outlet, if there are any."),
        "start": Column("str", "When the spell, or the window, opens, on the sellers' clock."),
        "end": Column("str", "When it closes."),
        "price": Column("float64", "The price."),
    },
)
