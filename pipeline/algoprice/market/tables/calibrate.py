"""What the calibrate stage stores."""

from functools import partial

from algoprice.market.tables.columns import SELLER, SLOPE, ends, flag, number, text, whole
from algoprice.results import StoredTable, StoredValue

_table, _value = partial(StoredTable, "calibrate"), partial(StoredValue, "calibrate")

MOMENTS = _table(
    "moments",
    "The calibration's targets and what the model gives.",
    {
        "moment": text("`price_index`, `share`, `margin`, `mean_margin` or `recapture`."),
        "seller": text("The seller; blank for a moment of the whole market."),
        "target": number("The target."),
        "fitted": number("The model's value."),
        "error": number("Fitted less target."),
    },
)
SELLERS = _table(
    "sellers",
    "The sellers in demand.json. Where no margin is known, the exact calibration's costs and margins are nominal.",
    {
        **SELLER,
        "tier": whole("Its place in the order of moves; 0 is the slowest."),
        "hours_between_updates": number("How often it can reprice."),
        "cost": number("Its marginal cost."),
        "outside_density": number("The density of its outside segment, in the paper's calibration."),
        "price": number("Its price in the algorithmic equilibrium."),
        "margin": number("(price - cost) / price."),
        "share": number("Its share of sales."),
    },
)
ELASTICITIES = _table(
    "elasticities",
    "Substitution at the observed prices.",
    {
        **SELLER,
        "other": text("The other seller."),
        "elasticity": number("The elasticity of the seller's sales in the other's price."),
        "diversion": number("The fraction of the seller's lost sales that the other gains."),
    },
)
SEGMENTS = _table(
    "segments",
    "The segments of the paper's calibration.",
    {
        **SELLER,
        "other": text("The seller at the other end."),
        "mass": number("The mass of consumers between them."),
        "share": number("The fraction that buys from the seller."),
    },
)
BOUNDS = _table(
    "bounds",
    "The constraints that bind in the paper's calibration.",
    {"constraint": text("The kind of constraint."), "description": text("What it holds back, in words.")},
)
GAPS = _table(
    "gaps",
    "How much of each price gap speed explains in the exact calibration, in percent of the base seller's price.",
    {
        **SELLER,
        "gap": number("The observed gap."),
        "equal_costs": number("The gap in the best fit of the paper's calibration, if that was tried."),
        "speed": number("The observed gap less that under Bertrand pricing, if recapture and a margin are known."),
        **ends("speed", "over recapture and the margin"),
    },
)
OUTLETS = _table(
    "outlets",
    "Who is in each local market. It has no rows unless sellers have outlets.",
    {**SELLER, "product": text("The local market."), "outlet": text("The outlet.")},
)
MEASURED_SLOPES = _table(
    "measured_slopes",
    "The slopes that the model is tested against.",
    {
        **SLOPE,
        "net_of_cost": flag("Whether costs are held fixed."),
        "causal": flag("Whether the pair is shown to react, so that a positive slope is no mere co-movement."),
    },
)

CALIBRATED = _value("calibrated", "Whether there is a calibrated market.")
MODEL = _value("model", "`paper` or `exact`: the calibration that is used.")
ORDER = _value("order", "The order of moves in the model, slowest first.")
CALIBRATION_TRUST = _value("trust", "The trust that the calibration deserves.")
BASE = _value("base", "The cheapest of the fastest sellers, whose price is 1 among the moments.")
LEFT_OUT = _value("left_out", "Sellers of the panel that the model lacks.")
PRICES_FROM = _value("prices_from", "`panel` or `params`.")
SHARES_PROXY = _value("shares_proxy", "Whether shares of listings or of outlets stand in for shares of sales.")
MARGIN_KNOWN = _value("margin_known", "Whether a margin was given or measured.")
MARGIN_FROM = _value("margin_from", "`params`, `costs`, or null if no margin is known.")
MARGIN_ENDS = _value("margin_ends", "The least and greatest mean margin that ranges span, as fractions.")
RECAPTURE_ENDS = _value("recapture_ends", "The least and greatest recapture that ranges span.")
PAPER_FITS = _value("paper_fits", "Whether speed alone explains the price gaps; null if that was not tried.")
SEGMENT_BOUND = _value("segment_bound", "The most of a segment that a seller may take in the paper's calibration.")
BOUND_SETS_MARKUPS = _value("bound_sets_markups", "Whether that bound, and not the data, sets the level of markups.")
POOR_FIT = _value("poor_fit", "Whether the calibration that is used misses its targets.")
PINNED_DOWN = _value("pinned_down", "Whether the targets single out one calibration.")
MEAN_MARGIN = _value("mean_margin", "Profit in percent of revenue, if it is pinned down.")
MEAN_MARGIN_LOW = _value("mean_margin_low", "The least over the good fits.")
MEAN_MARGIN_HIGH = _value("mean_margin_high", "The greatest.")
VALUE = _value("value", "The product's value v, in the paper's calibration.")
TRAVEL_COST = _value("travel_cost", "The travel cost tau, likewise.")
LOSS = _value("loss", "The sum of squared residuals.")
STARTS = _value("starts", "How many searches for the best fit were made.")
CONVERGED = _value("converged", "How many of them converged.")
AGREEING = _value("agreeing", "How many reached the best fit.")
RANK = _value("rank", "The rank of the moments' Jacobian.")
PARAMETERS = _value("parameters", "The number of free parameters.")
UNIQUE = _value("unique", "Whether no other parameters fit as well and give another effect.")
OBSERVED = _value("observed", "What was measured in the panel, for the next stage.")
