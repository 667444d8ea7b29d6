"""The effect of the reactions that were measured, whatever the order of moves.

With b_kj the measured answer of k to j, in levels, a seller that anticipates the answers sets

    q_j + (p_j - c_j) (B_jj + sum over k of B_jk b_kj) = 0.

Demand is calibrated under that conduct, and solved again at b = 0.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from algoprice.market.exact.family import Family, against_bertrand
from algoprice.market.exact.stack import FirstOrder, Stack

NEAR_ONE = 0.8  # from here on, a tenth more on a slope can double the effect, so that only a floor can be given
_DRAWS = 400
_TAIL = 0.025


@dataclass(frozen=True)
class MeasuredEffect:
    """Percentages above Bertrand. With slopes near one there is only a floor: the point and the top are NaN."""

    markup: float
    markup_low: float
    markup_high: float
    price: float
    price_low: float
    price_high: float


def measured_effect(family: Family, slopes: np.ndarray, errors: np.ndarray, seed: int) -> MeasuredEffect:
    """``slopes`` and their ``errors`` (n, n) are in logs, with k's answer to j at [k, j] and 0 where there is none.

    The point is at the central recapture. The interval is 95% for sampling error, at either end of recapture.
    """
    unknowns = family.unknowns
    half = np.random.default_rng(seed).standard_normal((_DRAWS // 2, *slopes.shape))
    drawn = slopes + errors * np.concatenate([half, -half])
    point = _markup_effects(family, slopes[None], [unknowns.central_recapture]).item()

    # The draws are solved on a sample of the local markets, and moved by what the sample misses at the estimates.
    sample, ends = family.sample(against_bertrand(family.market)), sorted(set(unknowns.recapture))
    missed = _markup_effects(family, slopes[None], ends) - _markup_effects(sample, slopes[None], ends)
    tails = np.quantile(_markup_effects(sample, drawn, ends), [_TAIL, 1 - _TAIL], axis=1, method="nearest")
    tails = tails + np.nan_to_num(missed[:, 0], posinf=0, neginf=0)

    markups = np.array([point, tails.min(), tails.max()])
    if slopes.max() >= NEAR_ONE or not np.isfinite(markups).all():
        markups = np.array([np.nan, markups[1] if np.isfinite(markups[1]) else np.nan, np.nan])
    margin = unknowns.margin[0] if unknowns.margin_known else np.nan
    return MeasuredEffect(*markups.tolist(), *price_effect(markups, margin).tolist())


def price_effect(markup_effect: np.ndarray, margin: float) -> np.ndarray:
    """The percentage on prices that a percentage on markups comes to, at the observed mean ``margin``."""
    lost = margin * markup_effect / (100 + markup_effect)  # of the observed price, under Bertrand pricing
    return np.asarray(100 * lost / (1 - lost))


def _markup_effects(family: Family, slopes: np.ndarray, recaptures: list[float]) -> np.ndarray:
    """The effect for each of the ``slopes`` (draws, n, n): (recaptures, draws). Infinite where no markup fits."""
    bertrand, present = family.market.game("bertrand"), family.shares > 0
    in_levels = slopes.clip(-1, 1) * family.prices[:, None] / family.prices
    replies = np.eye(len(family.prices)) + in_levels[:, None] * (present[:, :, None] & present[:, None, :])
    pattern = family.pattern(recaptures)
    stack = Stack.fitted(family.prices, family.shares, pattern, 1.0, FirstOrder.of(pattern, bertrand, replies))
    fits = ((stack.scale > 0) & ((stack.markups > 0) | ~present)).all(axis=(-2, -1))
    observed, without = (stack.outcome(game).level("markup") @ family.sizes for game in (None, bertrand))
    return np.where(fits & (without > 0), (100 * (observed / without - 1)).round(10) + 0.0, np.inf)
