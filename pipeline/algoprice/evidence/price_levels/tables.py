"""What the analysis of price levels stores."""

from __future__ import annotations

from typing import TYPE_CHECKING

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

if TYPE_CHECKING:
    import pandas as pd

TOPIC = "price_levels"  # of its notes
OTHER_GROUPS, SAME_PERIOD, WITHOUT_ODD = "other_groups", "same_period", "without_odd"

PRICE_LEVELS = StoredTable(
    "regressions",
    "price_levels",
    "Each seller's price against a base seller's, for the same product in the same period.",
    {
        "sample": Column(
            "str",
            "`all`, `recent`, `common` or `common_recent`. Sellers that no chain of shared products links to the base "
            "seller stand under `other_groups`, against a base of their own. There is a sample `same_period` only "
            "if comparing prices that stand at the same time gives other premia than `all`, and `without_odd` only if "
            "leaving out the `odd_products` does.",
        ),
        "seller": Column("str", "The seller."),
        "estimate": Column("float64", "The gap in log points. It is 0 for the base."),
        "std_error": Column("float64", "Its standard error. It is blank if a single cluster informs the estimate."),
        "n": Column("int64", "Observations in the regression."),
        "lower": Column("float64", "The lower end of the 95% interval."),
        "upper": Column("float64", "The upper end."),
        "premium": Column("float64", "The gap as a fraction of the base's price: exp(estimate) − 1."),
        "products": Column("int64", "Products in the regression."),
        "errors": Column("str", "The kind of standard error."),
        "base": Column("str", "The seller that this row compares with."),
    },
)
COVARIANCE = StoredTable(
    "regressions",
    "price_level_covariance",
    "The covariance of the estimates in the sample `same_period` if there is one, and otherwise in `all`.",
    {
        "seller": Column("str", "One seller."),
        "other": Column("str", "Another, or the same."),
        "covariance": Column("float64", "The covariance of their estimates."),
    },
)
ODD_PRODUCTS = StoredTable(
    "regressions",
    "odd_products",
    "The products whose gap between a seller and the base is far from the usual one.",
    {
        "seller": Column("str", "The seller."),
        "base": Column("str", "The seller that it is compared with."),
        "product": Column("str", "The product."),
        "ratio": Column("float64", "The seller's price over the base's, as a geometric mean while both have one."),
        "usual_ratio": Column("float64", "The median of that over all the products that they share."),
    },
)
BASE_SELLER = StoredValue("regressions", "base_seller", "The seller that prices are compared with.")
MOVED_BY_ODD = StoredValue("regressions", "moved_by_odd", "The sellers whose premia the `odd_products` move.")
RECENT_FROM = StoredValue("regressions", "recent_from", "The first day of the recent samples, if there are any.")


def furthest(odd: pd.DataFrame, count: int) -> pd.DataFrame:
    """So many rows of ``ODD_PRODUCTS``, those furthest from the usual ratio first."""
    factor = odd["ratio"] / odd["usual_ratio"]
    return odd.loc[factor.where(factor >= 1, 1 / factor).round(9).nlargest(count).index]


def main_sample(levels: pd.DataFrame) -> str:
    """The sample of ``PRICE_LEVELS`` on which the findings and the calibration rest."""
    return SAME_PERIOD if (levels["sample"] == SAME_PERIOD).any() else "all"
