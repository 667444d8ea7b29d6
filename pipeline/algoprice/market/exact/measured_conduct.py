"""The effect of the reactions that were measured, whatever the order of moves.

With b_kj the answer of k to j in the end, in levels, a seller that anticipates the answers sets

    q_j + (p_j - c_j) (B_jj + sum over k of B_jk b_kj) = 0.

Demand is calibrated under that conduct, and solved again at b = 0. Each slope is measured with the other rivals' prices
held fixed, so b adds to it the answers that pass through them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from algoprice.market.exact.family import Family, against_bertrand
from algoprice.market.exact.stack import Stack
from algoprice.market.solvers.linear import FirstOrder

NEAR_ONE = 0.8  # from here on, a tenth more on a slope can double the effect, so that only a floor can be given
_MEASURES = ("markup", "price")
_DRAWS = 400
_TAIL = 0.025
_MOST_ROUNDS = 200  # of answers to answers: enough for those that shrink by a tenth in each round
_SETTLED = 1e-9
_RUNAWAY = 10.0  # an answer of this many times the move, at which the rounds are cut off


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
    point = _effects(family, slopes[None], [unknowns.central_recapture])[:, 0, 0]

    # The draws are solved on a sample of the local markets, and moved by what the sample misses at the estimates.
    sample, ends = family.sample(against_bertrand(family.market)), sorted(set(unknowns.recapture))
    with np.errstate(invalid="ignore"):
        missed = _effects(family, slopes[None], ends) - _effects(sample, slopes[None], ends)
    tails = np.quantile(_effects(sample, drawn, ends), [_TAIL, 1 - _TAIL], axis=-1, method="nearest")
    tails = tails + np.nan_to_num(missed[..., 0], posinf=0, neginf=0)  # (2, measures, recaptures)

    found = np.column_stack([point, tails.min(axis=(0, 2)), tails.max(axis=(0, 2))])  # (measures, 3)
    steepest = (_replies(family, slopes[None])[0] - np.eye(len(slopes))).max()
    if steepest >= NEAR_ONE or not np.isfinite(found).all():
        found[:, [0, 2]] = np.nan
    found[np.isinf(found)] = np.nan
    if not unknowns.margin_known:
        found[1] = np.nan
    return MeasuredEffect(*found.ravel().tolist())


def _effects(family: Family, slopes: np.ndarray, recaptures: list[float]) -> np.ndarray:
    """On markups and on prices, for each of the ``slopes`` (draws, n, n): (2, recaptures, draws).

    They are infinite where the answers do not die down, or no positive markups fit.
    """
    bertrand, present = family.market.game("bertrand"), family.shares > 0
    in_logs, settled = _replies(family, slopes)
    replies = in_logs * family.prices[:, None] / family.prices
    pattern, margin = family.pattern(recaptures), family.unknowns.central_margin
    conditions = FirstOrder.of(pattern, bertrand.weights, replies)
    stack = Stack.fitted(family.prices, family.shares, pattern, margin, conditions)
    today, without = stack.outcome(), stack.outcome(bertrand)
    positive = (stack.scale > 0) & ((stack.markups > 0) | ~present)
    fits = (settled & positive.all(axis=-1) & (without.level("markup") > 0)).all(axis=-1)
    changes = [family.mean_change(without.level(name), today.level(name), today.level(name)) for name in _MEASURES]
    return np.where(fits, changes, np.inf)


def _replies(family: Family, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where all prices end up after each seller's move, (draws, markets, n, n), and whether they settle.

    The mover j holds its price, and the others present answer it and each other: R_kj = sum over l of slope_kl R_lj,
    with R_jj = 1. Where they do not settle, R has only the first round.
    """
    present, identity = family.shares > 0, np.eye(len(family.prices))
    direct = slopes.clip(-1, 1)[:, None] * (present[:, :, None] & present[:, None, :])
    replies = first_round = identity + direct
    for _ in range(_MOST_ROUNDS):
        earlier, replies = replies, np.where(identity, 1.0, direct @ replies).clip(-_RUNAWAY, _RUNAWAY)
        moving = np.abs(replies - earlier).max(axis=(-2, -1)) > _SETTLED
        if not moving.any():
            break
    settled = ~moving & (np.abs(replies).max(axis=(-2, -1)) < _RUNAWAY)
    return np.where(settled[..., None, None], replies, first_round), settled
