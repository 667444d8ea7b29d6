"""Logit and plain linear demand, calibrated exactly to prices and shares, to set beside the spatial model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from algoprice.errors import InputError, SolverError, require_type
from algoprice.market.calibration.targets import Targets, calibration_options
from algoprice.market.demand.systems import LinearDemand, LogitDemand
from algoprice.market.market import Market
from algoprice.market.solvers import general, linear, logit
from algoprice.market.structure import GivenOrder, Stakes, seller_matrix

_OUTSIDE_SHARE_LIMITS = (0.001, 0.99)
_SOLVED = 1e-6  # the largest first-order condition, for each unit sold, that counts as met


def calibrate_logit(
    price_index: Mapping[str, float],
    shares: Mapping[str, float],
    order: GivenOrder,
    *,
    margin: Mapping[str, float],
    outside_share: float,
    **options: Any,
) -> Market:
    """Fit logit demand, so that these prices and shares are its algorithmic equilibrium. One tier makes it Bertrand.

    Shares fix every markup up to the price coefficient, which the known margins then give (by least squares, if there
    are several). Costs are whatever is left of prices, so they differ by seller.

    Args:
        price_index: Each seller's price for the same products, on any scale.
        shares: Each seller's share of the quantity sold, on any scale.
        order: The tiers of speed, slowest first.
        margin: (price - cost) / price, for one or more sellers.
        outside_share: The share of consumers who buy from none of the sellers.
        owners: Groups of sellers that have one owner.
        stakes: ``{"A": {"B": 0.2}}`` if A holds a fifth of B's profit.

    Returns:
        The ``Market``.

    Raises:
        InputError: The margin implies that some seller's cost is negative.

    Example:
        >>> prices, shares = {"A": 10, "B": 11}, {"A": 0.6, "B": 0.4}
        >>> ap.calibrate_logit(prices, shares, [["A", "B"]], margin={"A": 0.3}, outside_share=0.5).cost.round(3)
        array([7.   , 8.375])
    """
    given = {"price_index": price_index, "shares": shares, "margin": margin, "outside_share": outside_share}
    targets = _with_margin(Targets.of(calibration_options("calibrate_logit", **given, **options), order))
    require_type(outside_share, Real, "calibrate_logit: outside_share", "a fraction")
    if "cost" in options:
        raise InputError("calibrate_logit: logit demand implies each seller's cost, so `cost` cannot be given.")
    utilities, markups = _in_utility(targets, outside_share)
    implied = (markups / targets.prices / targets.margins)[targets.has_margin]
    sensitivity = (implied @ implied) / implied.sum()
    margins = markups / sensitivity / targets.prices
    if margins.max() >= 1:
        raise InputError(
            f"calibrate_logit: these targets imply a margin of {margins.max():.0%} at "
            f"{targets.sellers[margins.argmax()]}, and so a negative cost. Check the margin, or raise outside_share."
        )
    demand = LogitDemand(utilities + sensitivity * targets.prices, -sensitivity)
    return targets.market(demand, targets.prices * (1 - margins))


def logit_markup_effect(targets: Targets, recapture: float) -> float | None:
    """The effect of algorithmic pricing on markups under logit demand, which needs no margin, if it can be solved."""
    try:
        utilities, markups = _in_utility(targets, outside_share_for(targets.shares, recapture))
        bertrand = targets.market(LogitDemand(utilities, -1.0), -markups).solve("bertrand").prices.to_numpy()
    except SolverError:
        return None
    return float(100 * (targets.shares @ markups / (targets.shares @ (markups + bertrand)) - 1))


def _in_utility(targets: Targets, outside_share: float) -> tuple[np.ndarray, np.ndarray]:
    """Mean utilities, and the markups at which they are an equilibrium, in units of utility with every price at 0."""
    utilities = np.log(targets.shares * (1 - outside_share) / outside_share)
    demand, game = LogitDemand(utilities, -1.0), targets.structure.game("algorithmic")
    if logit.applies(game):
        return utilities, logit.implied_markups(targets.shares * (1 - outside_share), game)

    def residuals(markups: np.ndarray) -> np.ndarray:
        return general.residuals(demand, replace(game, cost=-markups), np.zeros_like(markups))

    return utilities, _root(residuals, 1 / (1 - targets.shares * (1 - outside_share)), "logit")


def calibrate_linear(
    price_index: Mapping[str, float],
    shares: Mapping[str, float],
    order: GivenOrder,
    *,
    margin: Mapping[str, float],
    diversions: Stakes,
    **options: Any,
) -> Market:
    """Fit linear demand, so that these prices, shares, margins and diversion ratios are its algorithmic equilibrium.

    Args:
        price_index: Each seller's price for the same products, on any scale.
        shares: Each seller's share of the quantity sold, on any scale.
        order: The tiers of speed, slowest first.
        margin: (price - cost) / price, for one or more sellers. The others have the mean cost of these.
        diversions: ``diversions["A"]["B"]`` is the share of the sales A loses by raising its price that go to B. A
            pair left out has none.
        owners: Groups of sellers that have one owner.
        stakes: ``{"A": {"B": 0.2}}`` if A holds a fifth of B's profit.
        cost: Relative costs of the sellers with no known margin.

    Returns:
        The ``Market``.

    Example:
        >>> prices, shares, ratios = {"A": 10, "B": 11}, {"A": 0.6, "B": 0.4}, {"A": {"B": 0.5}, "B": {"A": 0.5}}
        >>> ap.calibrate_linear(prices, shares, ["B", "A"], margin={"A": 0.3}, diversions=ratios).cost.round(3)
        array([7., 7.])
    """
    given = {"price_index": price_index, "shares": shares, "margin": margin, "diversions": diversions}
    parsed = calibration_options("calibrate_linear", **given, **options)
    targets = _with_margin(Targets.of(parsed, order))
    prices, cost = targets.prices, _costs(targets)
    pattern = seller_matrix(parsed.diversions, targets.sellers, "diversions").T - np.eye(len(prices))

    def market_with(log_slopes: np.ndarray) -> tuple[Market, LinearDemand]:
        slopes = pattern * np.exp(log_slopes)
        demand = LinearDemand(targets.shares - slopes @ prices, slopes)
        return targets.market(demand, cost), demand

    def residuals(log_slopes: np.ndarray) -> np.ndarray:
        market, demand = market_with(log_slopes)
        matrix, constant, _ = linear.conditions(demand.intercept, demand.slopes, market.game("algorithmic"))
        return (matrix @ prices - constant) / targets.shares

    return market_with(_root(residuals, np.log(targets.shares / (prices - cost)), "linear"))[0]


def outside_share_for(shares: np.ndarray, recapture: float) -> float:
    """The outside share at which logit demand has this mean ``recapture``: j keeps 1 - o / (1 - s_j (1 - o)) in."""
    from scipy.optimize import brentq

    def excess(outside: float) -> float:
        return float(shares @ (outside / (1 - shares * (1 - outside))) - (1 - recapture))

    least, most = _OUTSIDE_SHARE_LIMITS
    return least if excess(least) >= 0 else most if excess(most) <= 0 else float(brentq(excess, least, most))


def _with_margin(targets: Targets) -> Targets:
    if not targets.has_margin.any():
        raise InputError("margin: this demand needs at least one seller's margin to set the level of markups.")
    return targets


def _costs(targets: Targets) -> np.ndarray:
    known = targets.prices * (1 - targets.margins)
    cost = np.where(targets.has_margin, known, targets.cost * np.nanmean(known / targets.cost))
    if (cost >= targets.prices).any():
        seller = targets.sellers[(cost - targets.prices).argmax()]
        raise SolverError(
            f"at the cost of the sellers with a known margin, {seller} would make a loss. Give its margin."
        )
    return cost


def _root(residuals: Callable[[np.ndarray], np.ndarray], start: np.ndarray, name: str) -> np.ndarray:
    from scipy.optimize import root

    failure = f"no {name} demand makes these prices an equilibrium. Check the margins, shares and ownership."
    try:
        with np.errstate(all="ignore"):
            result = root(lambda step: residuals(start + step), np.zeros_like(start), options={"eps": 1e-10})
    except (np.linalg.LinAlgError, InputError):  # the search ran off to slopes that no demand has
        raise SolverError(failure) from None
    if not np.abs(result.fun).max() < _SOLVED:
        raise SolverError(failure)
    return start + result.x
