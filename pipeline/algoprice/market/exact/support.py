"""The model against the evidence: do faster sellers answer slower ones as the order of moves says they must?"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from algoprice.market.exact.family import Family
from algoprice.market.exact.substitution import diversion_ratios
from algoprice.market.solvers.linear import anticipated_replies
from algoprice.market.structure import tier_of

Support = Literal["supported", "contradicted", "untested"]

_ONE_SIDED_95 = 1.645
_ONE_SIDED_99 = 2.326
_WIDEST_ERROR = 0.25  # with a larger one, the interval holds both no reaction and the steepest best reply
_FAR_BELOW = 0.5  # of the model's slope: uneven substitution, or an answer still under way, can take off up to half
_ENOUGH = 0.5  # of the weight of the pairs that the effect rests on, for the evidence to count against it
_ENOUGH_IN_FAVOUR = 0.25  # likewise, of the usable pairs: less, since a verdict is harder to reach than a slope


class SlopeTest(StrEnum):
    """What one pair's measured slope says of the model."""

    NOT_MEASURED = "not measured"
    SHARED_COSTS = "may be shared costs"
    TOO_STEEP = "too steep"
    NOT_IN_MODEL = "not in the model"
    STRONGER = "stronger"
    WEAKER = "weaker"
    RULED_OUT = "ruled out"
    AGREES = "agrees"
    UNDECIDED = "undecided"


class MeanSlope(NamedTuple):
    """Faster sellers' mean answer to slower ones: ``measured``, with its ``error``, and ``implied`` by the model."""

    measured: float = np.nan
    error: float = np.nan
    implied: float = np.nan

    @classmethod
    def over(cls, pairs: pd.DataFrame, implied: str = "implied") -> MeanSlope:
        """The means by ``weight``, with the pairs' errors taken as independent."""
        if pairs.empty:
            return cls()
        weight = pairs["weight"] / pairs["weight"].sum()
        error = np.linalg.norm(weight * pairs["std_error"])
        return cls(float(weight @ pairs["slope"]), float(error), float(weight @ pairs[implied]))

    def is_below(self, share: float = 1.0) -> bool:
        """Whether the measured slope is significantly under this share of the implied one."""
        return bool(self.measured + _ONE_SIDED_95 * self.error < share * self.implied)

    def is_positive(self, errors: float = _ONE_SIDED_95) -> bool:
        """Whether the measured slope is over zero by this many standard errors."""
        return bool(self.measured - errors * self.error > 0)


@dataclass(frozen=True, eq=False)
class Evidence:
    """``pairs`` has a row for each mover and responder of different firms that meet, as ``SLOPE_TESTS`` describes.

    ``mean`` is against the point estimate. Unless ``point_stands``, only the range of the effect may be quoted.
    """

    pairs: pd.DataFrame
    support: Support
    mean: MeanSlope
    point_stands: bool


def weigh_evidence(family: Family, slopes: pd.DataFrame, own_slopes: np.ndarray | None = None) -> Evidence:
    """Set the measured log ``slopes`` against those that the family implies.

    ``own_slopes`` is the Jacobian of a demand outside the family that gives the point estimate, if one does.

    The effect is contradicted if the mean measured slope is significantly below the least that the range allows or,
    where some pair is shown to react, far below it. Shared costs can only raise a slope, so every measured slope counts
    in that test. Otherwise the effect is supported if some pair is shown to react, and the usable slopes hold enough of
    the weight and have a significantly positive mean. The point estimate is put to the first test by itself.
    """
    in_family = _judged(family, slopes, None)
    pairs = in_family if own_slopes is None else _judged(family, slopes, own_slopes)
    usable = in_family[in_family["responder_faster"] & in_family["usable"]]
    reacting = bool((usable["lower"] > 0).any())
    representative = _holds(usable, in_family, _ENOUGH_IN_FAVOUR)

    def rejects(judged: pd.DataFrame, implied: str) -> bool:
        tested = _tested(judged)
        too_weak = MeanSlope.over(tested, implied).is_below(_FAR_BELOW if reacting else 1.0)
        return too_weak and _holds(tested, judged, _ENOUGH)

    support: Support = "untested"
    if rejects(in_family, "implied_low"):
        support = "contradicted"
    elif reacting and representative and MeanSlope.over(usable).is_positive():
        support = "supported"
    stands = support != "contradicted" and not rejects(pairs, "implied")
    return Evidence(pairs, support, MeanSlope.over(_tested(pairs)), stands)


def _holds(some: pd.DataFrame, pairs: pd.DataFrame, share: float) -> bool:
    """Whether ``some`` of the ``pairs`` hold this share of the weight of those that the effect rests on."""
    return bool(some["weight"].sum() >= share * pairs.loc[pairs["responder_faster"], "weight"].sum())


def _tested(pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs[pairs["responder_faster"] & (pairs["test"] != SlopeTest.NOT_MEASURED)]


def _implied(family: Family, own_slopes: np.ndarray | None) -> pd.DataFrame:
    """Each pair's slope in the model, averaged over the markets in which the two meet.

    Slopes are measured with the responder's other rivals held fixed, so the model's are too: if R holds the replies
    in the end, those that pass through no other seller are I - R^-1.

    A pair's weight is s_j D_jk: the sales that the mover j would keep for each unit of the responder k's answer.
    """
    market, unknowns = family.market, family.unknowns
    game = market.game("algorithmic")
    patterns = family.pattern([unknowns.central_recapture, *unknowns.recapture])[:, 0]  # (3, markets, n, n)
    if own_slopes is not None:
        patterns[0] = own_slopes
    at_stake = (family.sizes[:, None] * family.shares)[..., None] * diversion_ratios(patterns[0])  # at [., j, k]
    weight = at_stake.sum(axis=0)
    direct = np.eye(len(market.sellers)) - np.linalg.inv(anticipated_replies(patterns, game))
    in_logs = direct.round(12).mT * family.prices[:, None] / family.prices
    mover, responder = np.nonzero((weight > 0) & (game.weights < 1))
    implied = (at_stake * in_logs).sum(axis=1)[:, mover, responder] / weight[mover, responder]
    names, tiers = np.array(market.sellers), np.array([tier_of(market.order, seller) for seller in market.sellers])
    columns = {
        "mover": pd.Series(names[mover], dtype="str"),
        "responder": pd.Series(names[responder], dtype="str"),
        "responder_faster": tiers[responder] > tiers[mover],
        "weight": weight[mover, responder] / weight[mover, responder].sum(),
        "implied": implied[0],
        "implied_low": implied.min(axis=0),
        "implied_high": implied.max(axis=0),
    }
    return pd.DataFrame(columns)


def _judged(family: Family, slopes: pd.DataFrame, own_slopes: np.ndarray | None) -> pd.DataFrame:
    """Each pair with a ``test`` in a word or two, and whether its slope is ``usable`` as a measure of conduct.

    A positive slope is a reaction only if it is ``causal``. Otherwise a shared cost could have made it. That doubt
    hangs over all the other slopes too if they are positive on average, though none need be by itself. On linear demand
    a best reply has slopes that add up to half the recapture at most.
    """
    pairs = _implied(family, own_slopes).merge(slopes, how="left", on=["mover", "responder"])
    measured = pairs["slope"].notna() & (pairs["std_error"] <= _WIDEST_ERROR)
    positive = pairs["lower"] > 0
    causal = pairs["causal"].eq(True)
    steepest = np.maximum(pairs["implied_high"], family.unknowns.recapture[1] / 2)
    below = pairs["responder_faster"] & (pairs["upper"] < pairs["implied_low"])
    tests = {
        SlopeTest.NOT_MEASURED: ~measured,
        SlopeTest.SHARED_COSTS: positive & ~causal,
        SlopeTest.TOO_STEEP: pairs["lower"] > steepest,
        SlopeTest.NOT_IN_MODEL: positive & ~pairs["responder_faster"],
        SlopeTest.STRONGER: pairs["lower"] > pairs["implied_high"],
        SlopeTest.WEAKER: positive & below,
        SlopeTest.RULED_OUT: below,
        SlopeTest.AGREES: positive | ~pairs["responder_faster"],
    }
    test = np.select(list(tests.values()), [test.value for test in tests], SlopeTest.UNDECIDED.value)
    texts = pairs[["basis", "verdict"]].fillna("")
    move_together = MeanSlope.over(pairs[measured & ~causal]).is_positive(_ONE_SIDED_99)
    usable = measured & (causal | ~(positive | move_together))
    return pairs.assign(**texts, net_of_cost=pairs["net_of_cost"].eq(True), test=test, usable=usable)
