"""What the analysis of pricing frequency stores."""

from enum import StrEnum

from algoprice.results import StoredColumn, StoredTable, StoredValue

FEWEST_WEEKS = 4  # on each side of a change of technology


class Basis(StrEnum):
    """The evidence that decided a comparison of two sellers' speeds."""

    SCHEDULES = "schedules"
    RATES = "rates"
    DELAYS = "delays"
    HOURS = "hours of the day"
    CONFLICT = "rates against delays"
    UNSHARED = "rates on different products"


class Unranked(StrEnum):
    """Why a seller has no tier."""

    BRIEF = "seen too briefly"
    FROZEN = "never changed"
    STILL = "hardly changed"


_SELLER = StoredColumn("str", "The seller.")

SELLERS = StoredTable(
    "frequency",
    "sellers",
    "Each seller's pricing technology, slowest first. It is also `models/<market>/sellers.csv`.",
    {
        "seller": _SELLER,
        "schedule": StoredColumn("str", "`weekly`, `daily`, `unscheduled`, or `static` if it was not seen to change."),
        "slot": StoredColumn("str", "When a weekly or daily seller's six-hour window opens, on the sellers' clock."),
        "tier": StoredColumn("int64", "Its place in the order of moves: 0 is slowest. Blank if it is unranked."),
        "median_hours_between_updates": StoredColumn(
            "float64", "From one day's last change of any price to the first on the next day with one."
        ),
        "changes_per_day": StoredColumn(
            "float64", "Changes per series and day seen, without days on which its feed was frozen. Blank if seen once."
        ),
        "observations": StoredColumn("int64", "Series-periods with a price."),
        "series": StoredColumn("int64", "Its pairs of a product and an outlet."),
        "products": StoredColumn("int64", "The products that it lists."),
        "changes": StoredColumn("int64", "Prices that differ from the one in the period before."),
        "moves_in_gaps": StoredColumn("int64", "New prices first seen after a longer wait than usual for a scrape."),
        "slot_share": StoredColumn("float64", "The share of its changes that fall in its slot's window."),
        "hours_between_looks": StoredColumn("float64", "The median time from one scrape of a series to the next."),
        "resolvable": StoredColumn("bool", "False if it may be faster than the scrape, or was seen too briefly."),
        "stated": StoredColumn("bool", "Whether its schedule comes from `timing.schedules`."),
        "technology_changed": StoredColumn("bool", "Whether its schedule or rate shifts within the sample."),
        "sale_share": StoredColumn("float64", "The share of its posted changes that open or close a temporary sale."),
        "delay_hours": StoredColumn(
            "float64", "The median time in which it follows rivals' changes beyond chance. Blank if it follows few."
        ),
        "unranked": StoredColumn("str", "Why it has no tier: `never changed`, `hardly changed` or `seen too briefly`."),
    },
)
COMPARISONS = StoredTable(
    "frequency",
    "speed_comparisons",
    "Each pair of ranked sellers, with the faster or busier one first. The detected tiers are fitted to these.",
    {
        "seller": _SELLER,
        "other": StoredColumn("str", "The seller that it is compared with."),
        "products": StoredColumn(
            "int64", "The products that both list. With none, or no week in common, their whole ranges are compared."
        ),
        "rate_ratio": StoredColumn(
            "float64", "Its rate of price changes over the other's, for a typical such product."
        ),
        "lower": StoredColumn("float64", "That ratio less two standard errors, in logs."),
        "upper": StoredColumn("float64", "That ratio plus two standard errors, in logs."),
        "pooled_ratio": StoredColumn("float64", "The same ratio for all outlets of those products together."),
        "faster": StoredColumn("bool", "Whether it is judged faster. If not, the two are judged alike."),
        "clear": StoredColumn("bool", "Whether the data rule out any other judgement."),
        "basis": StoredColumn(
            "str",
            "What decided: `schedules`, `rates`, `delays`, `hours of the day`, `rates against delays` or "
            "`rates on different products`.",
        ),
    },
)
DAILY_STATISTICS = StoredTable(
    "frequency",
    "daily_statistics",
    "Each seller on an average day, as in Table 1 of Brown and MacKay (2023).",
    {
        "seller": _SELLER,
        "products": StoredColumn("float64", "The series seen."),
        "observations_per_product": StoredColumn("float64", "Periods with a price, per series."),
        "mean_price": StoredColumn("float64", "The mean of those prices."),
        "price_p10": StoredColumn("float64", "The 10th percentile of the series' first prices of the day."),
        "price_p90": StoredColumn("float64", "Their 90th percentile."),
        "mean_absolute_change": StoredColumn("float64", "The mean size of a change, in the units of the data."),
        "changes_per_product": StoredColumn("float64", "Changes per series."),
        "share_with_change": StoredColumn("float64", "The share of series with a change."),
    },
)
HOUR_OF_WEEK = StoredTable(
    "frequency",
    "hour_of_week",
    "When in the week each seller changes prices.",
    {
        "seller": _SELLER,
        "hour": StoredColumn("int64", "The hour from Sunday 00:00, on the sellers' clock."),
        "changes": StoredColumn("int64", "The changes in periods that open in that hour."),
        "share": StoredColumn("float64", "Their share of the seller's changes."),
        "looks": StoredColumn("int64", "The prices scraped in those periods."),
    },
)

ORDER = StoredValue("frequency", "order", "The tiers, slowest first. Unranked sellers are listed with the slowest.")
OTHER_ORDERS = StoredValue("frequency", "other_orders", "Other orders of moves that the data cannot rule out.")
UNRANKED = StoredValue("frequency", "unranked", "Sellers of which too little was seen to give them a tier.")
ORDER_STATED = StoredValue("frequency", "order_stated", "Whether the order comes from `timing.order`.")
BASE = StoredValue("frequency", "base", "The seller that prices are compared with.")
SCHEDULES = StoredValue("frequency", "schedules", "Each seller's schedule, as `timing.schedules` would state it.")
TIMEZONE = StoredValue("frequency", "timezone", "The sellers' clock.")
STEP_HOURS = StoredValue("frequency", "step_hours", "The length of a period.")
