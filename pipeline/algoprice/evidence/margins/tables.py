"""What the analysis of margins and of the pass-through of costs stores."""

from enum import StrEnum

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

TOPIC = "cost_pass_through"  # of the notes on pass-through


class CostUnits(StrEnum):
    """Whether costs are in the units of prices, and on whose word."""

    SAME = "same"  # the user says so
    ASSUMED = "assumed"  # the user has not said, and costs are on the scale of prices
    UNKNOWN = "unknown"  # the user has not said, and they are not, or are named as an index
    OTHER = "other"  # the user says that they are not

    @property
    def gives_margins(self) -> bool:
        return self in (CostUnits.SAME, CostUnits.ASSUMED)


COST_UNITS = StoredValue(
    "regressions",
    "cost_units",
    "Whether costs are in the units of prices: `same` or `other` if the user says so, and otherwise `assumed` where "
    "they are on the scale of prices and `unknown` where they are not. Absent with no costs.",
)
MEAN_MARGIN = StoredValue("regressions", "mean_margin", "The margin of all sellers together, as a fraction of price.")
MARGINS = StoredTable(
    "regressions",
    "margins",
    "Each seller's margin over the cost series. It has no rows unless costs are in the units of prices.",
    {
        "seller": Column("str", "The seller."),
        "margin": Column("float64", "Price less cost, as a fraction of price, over all its series and periods."),
        "price": Column("float64", "Its mean price over the series and periods that have a cost."),
        "cost": Column("float64", "The mean cost over the same."),
        "covered": Column("float64", "The share of its series-periods that have a cost."),
    },
)
MARGINS_OVER_TIME = StoredTable(
    "regressions",
    "margins_over_time",
    "Each seller's margin by day, or by a shorter or longer stretch where the panel is short or long.",
    {
        "seller": Column("str", "The seller."),
        "time": Column("str", "When the stretch opens, on the sellers' clock."),
        "margin": Column("float64", "Price less cost, as a fraction of price."),
        "price": Column("float64", "The mean price."),
        "cost": Column("float64", "The mean cost."),
    },
)
COST_RESPONSE = StoredTable(
    "dynamics",
    "cost_response",
    "How much of a change in cost has reached prices, by the time since the change.",
    {
        "seller": Column("str", "The seller. Blank for all sellers together."),
        "direction": Column("str", "The changes in cost: `all`, `rises` or `falls`."),
        "days": Column("float64", "Days after the change. Day 0 is its date, and earlier ones are negative."),
        "estimate": Column(
            "float64", "The change in price per unit of the change in cost, or the elasticity if their units differ."
        ),
        "std_error": Column("float64", "Its standard error, allowing for dependence among series and over time."),
        "lower": Column("float64", "The lower end of its 95% interval."),
        "upper": Column("float64", "The upper end."),
    },
)
COST_PASS_THROUGH = StoredTable(
    "dynamics",
    "cost_pass_through",
    "How far and how fast costs reach each seller's prices, and whether rises do so faster than falls.",
    {
        "seller": Column("str", "The seller. Blank for all sellers together."),
        "horizon_days": Column("float64", "The days after a change in cost over which prices are followed."),
        "pass_through": Column("float64", "The response at that horizon, to rises and falls together."),
        "std_error": Column("float64", "Its standard error."),
        "days_to_half": Column(
            "float64", "Days from the cost's date until half of it has come. Blank if it is within chance of zero."
        ),
        "rises_days_to_half": Column("float64", "The same for rises in cost."),
        "falls_days_to_half": Column("float64", "The same for falls in cost."),
        "asymmetry_days": Column("float64", "The first days after a change, over which rises and falls are compared."),
        "asymmetry": Column(
            "float64", "The response to rises less that to falls, averaged over those days with weights 1, 1/2, 1/3..."
        ),
        "asymmetry_error": Column("float64", "Its standard error."),
        "asymmetry_p": Column("float64", "The two-sided p-value of no asymmetry."),
        "adjusted_p": Column("float64", "The same, with Holm's adjustment across sellers."),
        "before_date": Column(
            "float64", "The part of `pass_through` that comes before the cost's date. Blank if the dates are relied on."
        ),
        "like_size_asymmetry": Column(
            "float64",
            "The asymmetry once large changes of either sign may pass at a pace of their own. Blank unless rises and "
            "falls in cost differ in size.",
        ),
        "like_size_error": Column("float64", "Its standard error."),
    },
)
IN_LOGS = StoredValue(
    "dynamics", "cost_response_in_logs", "Whether the responses to costs are elasticities, and not changes in price."
)
