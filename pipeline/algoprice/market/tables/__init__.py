"""What the calibrate and counterfactuals stages store, and the codes of their notes."""

# ruff: noqa: F401, I001
from enum import StrEnum

from algoprice.market.tables.calibrate import (
    AGREEING, BASE, BOUNDS, BOUND_SETS_MARKUPS, CALIBRATED, CALIBRATION_TRUST, CONVERGED, ELASTICITIES, GAPS, LEFT_OUT,
    LOSS, MARGIN_ENDS, MARGIN_FROM, MARGIN_KNOWN, MEAN_MARGIN, MEAN_MARGIN_HIGH, MEAN_MARGIN_LOW, MEASURED_SLOPES,
    MODEL, MOMENTS, OBSERVED, ORDER, OUTLETS, PAPER_FITS, PARAMETERS, PINNED_DOWN, POOR_FIT, PRICES_FROM, RANK,
    RECAPTURE_ENDS, SEGMENTS, SEGMENT_BOUND, SELLERS, SHARES_PROXY, STARTS, TRAVEL_COST, UNIQUE, VALUE,
)  # fmt: skip
from algoprice.market.tables.counterfactuals import (
    CHECKS, CONDUCTS, CONSUMER_LOSS, DIVESTED_OUTLETS, DIVESTITURES, DRAWS, EFFECTS, EFFECT_GRID, EQUILIBRIA, FAR,
    FAST_SELLER, FORMS, HEADLINE, INTERVALS, LOCAL_EFFECTS, LOCAL_MERGERS, LOCAL_STRUCTURES, LOGIT_PRICE_EFFECT,
    MANY_FIRMS, MEAN_SLOPES, MEASURED_CONDUCT, MERGERS, MERGER_HEADLINES, MERGER_RANKING, MERGER_SCREENS,
    ONE_TIER_POSSIBLE, OTHER_ORDERS_MARKUP, POINT_REJECTED, PRICE_EFFECT_LEAST, PRICE_EFFECT_LOWER, PRICE_EFFECT_MOST,
    PRICE_EFFECT_UPPER, RANGE_SOURCES, REVENUE, SCENARIOS, SCOPE, SEED, SENSITIVITY, SLOPE_TESTS, SOLVED, SPEEDS,
    SUPPORT, TRUST,
)  # fmt: skip


class Caution(StrEnum):
    """The codes of the notes that the findings repeat, gravest first."""

    POOR_FIT = "poor_fit"
    LEFT_OUT = "sellers_left_out"
    STEEP = "steep_slopes"
    WEAKER = "weaker_reactions"
    TIMING = "slopes_on_timing"
    MUTUAL = "answers_not_in_model"
    BAD_MARGIN = "impossible_margin"
    GONE = "sellers_gone"
    WIDE_MARKETS = "wide_markets"
    PROXY_SHARES = "proxy_shares"
    BOUND = "bound_sets_markups"
    LOCAL_ONLY = "local_equilibrium"
