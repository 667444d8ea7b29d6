"""What the calibrate and counterfactuals stages store, and the codes of their notes."""

from enum import StrEnum

from algoprice.market.tables.calibrate import *  # noqa: F403
from algoprice.market.tables.counterfactuals import *  # noqa: F403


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
