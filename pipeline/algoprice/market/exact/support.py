"""The model against the evidence: do faster sellers answer slower ones as the order of moves says they must?"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np
import pandas as pd

from algoprice.market.exact.family import Family
from algoprice.market.exact.substitution import diversion_ratios
from algoprice.market.solvers.linear import anticipated_replies
from algoprice.market.structure import tier_of

Support = Literal["supported", "contradicted", "untested"]

ONE_SIDED_95 = 1.645
_WIDEST_ERROR = 0.25  # with a larger one, the interval holds both no reaction and the steepest best reply
_ENOUGH = 0.5  # of the weight of the pairs that the effect rests on, for the evidence to count against it


class SlopeTest(StrEnum):
    """What one pair's measured slope says of the model."""

    NOT_MEASURED = "not measured"
    SHARED_COSTS = "may be shared costs"
    TOO_STEEP = "too steep"
    NOT_IN_MODEL = "not in the model"
    WEAKER = "weaker"
    RULED_OUT = "ruled out"
    AGREES = "agrees"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class Evidence:
    """``pairs`` has a row for each mover and responder of different firms that meet, as ``SLOPE_TESTS`` describes.

    ``measured`` is the mean slope over the tested pairs in which the responder is the faster, with its ``error``, and
    ``implied`` is the model's over the same pairs. They are NaN if no such pair was tested.
    """

    pairs: pd.DataFrame
    support: Support
    measured: float = np.nan
    error: float = np.nan
    implied: float = np.nan


def weigh_evidence(family: Family, slopes: pd.DataFrame, own_slopes: np.ndarray | None = None) -> Evidence:
    """Set the measured log ``slopes`` against those that the family implies.

    ``own_slopes`` is the Jacobian of a demand outside the family that gives the point estimate, if one does.

    The effect is contradicted if the mean measured slope is significantly below the least that the range allows or,
    where no pair is shown to react, below that of the point estimate. Otherwise it is supported if some pair is
    shown to react, and the mean is significantly positive.
    """
    pairs = _judged(_implied(family, own_slopes).merge(slopes, how="left", on=["mover", "responder"]), family)
    relied_on = pairs[pairs["responder_faster"]]
    tested = relied_on[relied_on["usable"]]
    if tested.empty:
        return Evidence(pairs, "untested")
    weight = tested["weight"] / tested["weight"].sum()
    measured, implied, least = (float(weight @ tested[name]) for name in ("slope", "implied", "implied_low"))
    error = float(np.sqrt(((weight * tested["std_error"]) ** 2).sum()))
    reacting = tested["lower"] > 0

    support: Support = "untested"
    covered = tested["weight"].sum() >= _ENOUGH * relied_on["weight"].sum()
    if covered and measured + ONE_SIDED_95 * error < (least if reacting.any() else implied):
        support = "contradicted"
    elif reacting.any() and measured - ONE_SIDED_95 * error > 0:
        support = "supported"
    return Evidence(pairs, support, measured, error, implied)


def _implied(family: Family, own_slopes: np.ndarray | None) -> pd.DataFrame:
    """Each pair's slope in the model, averaged over the markets in which the two meet.

    A pair's weight is s_j D_jk: the sales that the mover j would keep for each unit of the responder k's answer.
    """
    market, unknowns = family.market, family.unknowns
    game = market.game("algorithmic")
    patterns = family.pattern([unknowns.central_recapture, *unknowns.recapture])[:, 0]  # (3, markets, n, n)
    if own_slopes is not None:
        patterns[0] = own_slopes
    at_stake = (family.sizes[:, None] * family.shares)[..., None] * diversion_ratios(patterns[0])  # at [., j, k]
    weight = at_stake.sum(axis=0)
    in_logs = anticipated_replies(patterns, game).mT * family.prices[:, None] / family.prices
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


def _judged(pairs: pd.DataFrame, family: Family) -> pd.DataFrame:
    """``pairs`` with a ``test`` in a word or two, and whether the slope is ``usable`` as a measure of conduct.

    A positive slope is a reaction only if it is net of cost or the timing shows one. Otherwise a shared cost could
    have made it. No such doubt hangs over a slope that is not positive. On linear demand a best reply has slopes
    that add up to half the recapture at most.
    """
    measured = pairs["slope"].notna() & (pairs["std_error"] <= _WIDEST_ERROR)
    positive = pairs["lower"] > 0
    causal = (pairs["verdict"] == "reacts") | (pairs["basis"] == "net of cost")
    steepest = np.maximum(pairs["implied_high"], family.unknowns.recapture[1] / 2)
    below = pairs["responder_faster"] & (pairs["upper"] < pairs["implied_low"])
    tests = {
        SlopeTest.NOT_MEASURED: ~measured,
        SlopeTest.SHARED_COSTS: positive & ~causal,
        SlopeTest.TOO_STEEP: pairs["lower"] > steepest,
        SlopeTest.NOT_IN_MODEL: positive & ~pairs["responder_faster"],
        SlopeTest.WEAKER: positive & below,
        SlopeTest.RULED_OUT: below,
        SlopeTest.AGREES: positive | ~pairs["responder_faster"],
    }
    test = np.select(list(tests.values()), [test.value for test in tests], SlopeTest.UNDECIDED.value)
    texts = pairs[["basis", "verdict"]].fillna("")
    return pairs.assign(**texts, test=test, usable=measured & (causal | ~positive))
