"""Logit and plain linear demand, calibrated exactly to prices and shares, to set beside the spatial model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from algoprice.errors import InputError, SolverError
from algoprice.market.calibration.targets import Targets, calibration_options
from algoprice.market.demand.systems import LinearDemand, LogitDemand
from algoprice.market.market import Market
from algoprice.market.solvers import general, linear
from algoprice.market.structure import GivenOrder, Stakes, seller_matrix

_OUTSIDE_SHARE_LIMITS = (0.001, 0.99)


def calibrate_logit(
    price_index: Mapping[str, float],
    shares: Mapping[str, float],
    order: GivenOrder,
    *,
    margin: Mapping[str, float],
    outside_share: float,
    **options: Any,
) -> Market:
    """The logit market whose algorithmic equilibrium has these prices and shares. One tier makes it Bertrand.

    Shares fix every markup up to the price coefficient, which the known margins then give (by least squares, if there
    are several). Costs are whatever is left of prices, so here they differ by seller. ``outside_share`` is the share
    of consumers who buy nothing, and the options are ``owners`` and ``stakes``.
    """
    given = {"price_index": price_index, "shares": shares, "margin": margin, "outside_share": outside_share}
    targets = _with_margin(Targets.of(calibration_options("calibrate_logit", **given, **options), order))
    if "cost" in options:
        raise InputError("calibrate_logit: logit demand implies each seller's cost, so `cost` cannot be given.")
    utilities = np.log(targets.shares * (1 - outside_share) / outside_share)

    def residuals(markups: np.ndarray) -> np.ndarray:  # in units of utility, with every price at zero
        market = targets.market(LogitDemand(utilities, -1.0), -markups)
        return general.residuals(market.demand, market.game("algorithmic"), np.zeros_like(markups))

    markups = _root(residuals, 1 / (1 - targets.shares * (1 - outside_share)), "logit")
    implied = (markups / targets.prices / targets.margins)[targets.has_margin]
    sensitivity = (implied @ implied) / implied.sum()
    demand = LogitDemand(utilities + sensitivity * targets.prices, -sensitivity)
    return targets.market(demand, targets.prices - markups / sensitivity)


def calibrate_linear(
    price_index: Mapping[str, float],
    shares: Mapping[str, float],
    order: GivenOrder,
    *,
    margin: Mapping[str, float],
    diversions: Stakes,
    **options: Any,
) -> Market:
    """The linear market whose algorithmic equilibrium has these prices, shares, margins and diversion ratios.

    ``diversions["A"]["B"]`` is the share of the sales A loses by raising its price that go to B; a pair left out has
    none. A seller with no known margin has the mean cost of those with one. The options are ``owners``, ``stakes``
    and ``cost`` (relative costs).
    """
    given = {"price_index": price_index, "shares": shares, "margin": margin, "diversions": diversions}
    parsed = calibration_options("calibrate_linear", **given, **options)
    targets = _with_margin(Targets.of(parsed, order))
    prices, cost = targets.prices, _costs(targets)
    pattern = seller_matrix(parsed.diversions, targets.sellers, "diversions").T - np.eye(len(prices))
    if (excess := pattern.sum(axis=0)).max() > 1e-9:
        raise InputError(f"diversions: those from {targets.sellers[excess.argmax()]!r} add up to more than 1.")

    def market_with(log_slopes: np.ndarray) -> tuple[Market, LinearDemand]:
        slopes = pattern * np.exp(log_slopes)
        demand = LinearDemand(targets.shares - slopes @ prices, slopes)
        return targets.market(demand, cost), demand

    def residuals(log_slopes: np.ndarray) -> np.ndarray:
        market, demand = market_with(log_slopes)
        matrix, constant, _ = linear.conditions(demand.intercept, demand.slopes, market.game("algorithmic"))
        return (matrix @ prices - constant) / targets.shares

    return market_with(_root(residuals, np.log(targets.shares / (prices - cost)), "linear"))[0]


def matching_outside_share(market: Market, shares: np.ndarray) -> float:
    """The outside share at which logit loses as many marginal sales from the market as ``market`` does, on average."""
    from scipy.optimize import brentq

    leaving = shares @ (1 - market.solve("algorithmic").diversions.sum(axis=1).to_numpy())

    def excess(outside: float) -> float:
        return float(shares @ (outside / (1 - shares * (1 - outside))) - leaving)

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
    if not np.abs(result.fun).max() < 1e-6:
        raise SolverError(failure)
    return start + result.x
