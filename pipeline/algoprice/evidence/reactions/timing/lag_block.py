"""A timing regression period by period, compiled, for movers that change prices in a large share of periods.

Each unit is laid out in turn as z, K+1 x L over its L periods, which fits in the processor's cache. Numba is slow to
load, so only large panels import this module. The first use compiles it, and later ones find it on disk.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.design import RawSums, Request, Scores

_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})  # so sums vectorise


class Units(NamedTuple):
    """The responder's side. Unit u has the pieces ``of_unit[u]`` up to ``of_unit[u + 1]``, and likewise changes."""

    of_unit: Integers
    start: Integers
    end: Integers
    copies: Floats
    zero_key: Integers  # of each unit's product at period 0
    first_change: Integers
    stop_change: Integers
    change_period: Integers


class Lags(NamedTuple):
    """The mover's side: events, the ``edges`` of the bins, and the first event that can reach each unit."""

    key: Integers
    weight: Floats
    edges: Integers
    first_event: Integers


@dataclass(frozen=True)
class LagBlock:
    """All the pieces of a design."""

    units: Units
    lags: Lags

    def add_to(self, sums: RawSums) -> None:
        by_unit, by_period, cross = _sums(self.units, self.lags, len(sums.by_period))
        sums.by_unit += by_unit
        sums.by_period += by_period.T
        sums.cross += np.tril(cross) + np.tril(cross, -1).T

    def scores(self, request: Request) -> Scores:
        weights, models = np.vstack([request.residuals, request.directions]), len(request.residuals)
        scores, leverage = _scores(self.units, self.lags, request.period_effects.T.copy(), weights, models)
        return Scores(self.units.of_unit[:-1], scores, leverage, np.zeros((models, *[scores.shape[2]] * 2)))


@_compiled
def _lay_out(units: Units, lags: Lags, unit: int, totals: Floats, z: Floats) -> tuple[int, int]:
    """Fill z[:, :length] for a unit, with the outcome averaged over its copies. Gives its first period and length."""
    first, edges = units.start[units.of_unit[unit]], lags.edges
    length, bins = units.end[units.of_unit[unit + 1] - 1] - first, len(edges) - 1
    reach, earliest = length + edges[-1] - edges[0], units.zero_key[unit] + first - edges[-1]
    totals[:reach] = 0
    event = lags.first_event[unit]
    while event < len(lags.key) and lags.key[event] < earliest + reach:
        totals[lags.key[event] - earliest] += lags.weight[event]
        event += 1
    so_far = 0.0
    for t in range(reach):
        so_far += totals[t]
        totals[t] = so_far
    for k in range(bins):
        earlier, later = totals[edges[-1] - edges[k] :], totals[edges[-1] - edges[k + 1] :]
        for t in range(length):
            z[k, t] = earlier[t] - later[t]
    z[bins, :length] = 0
    share = 1 / units.copies[unit]
    for change in range(units.first_change[unit], units.stop_change[unit]):
        z[bins, units.change_period[change] - first] += share
    return first, length


@_compiled
def _blank_gaps(units: Units, unit: int, rows: Floats) -> int:
    """Zero the periods between a unit's pieces, and give their number."""
    first, blanked = units.start[units.of_unit[unit]], 0
    for piece in range(units.of_unit[unit] + 1, units.of_unit[unit + 1]):
        for row in range(len(rows)):
            for t in range(units.end[piece - 1] - first, units.start[piece] - first):
                rows[row, t] = 0
        blanked += units.start[piece] - units.end[piece - 1]
    return blanked


@_compiled
def _sums(units: Units, lags: Lags, periods: int) -> tuple[Floats, Floats, Floats]:
    """The sums of z by unit (units x K+1) and by period (K+1 x periods), and the lower triangle of that of z z'."""
    count, width = len(units.copies), len(lags.edges)
    by_unit, by_period, cross = np.zeros((count, width)), np.zeros((width, periods)), np.zeros((width, width))
    totals, z = np.zeros(periods + lags.edges[-1] - lags.edges[0]), np.zeros((width, periods))
    for unit in range(count):
        first, length = _lay_out(units, lags, unit, totals, z)
        _blank_gaps(units, unit, z)
        copies = units.copies[unit]
        for k in range(width):
            total, own_periods = 0.0, by_period[k, first:]
            for t in range(length):
                total += z[k, t]
                own_periods[t] += copies * z[k, t]
            by_unit[unit, k] = copies * total
            for other in range(k + 1):
                total = 0.0
                for t in range(length):
                    total += z[k, t] * z[other, t]
                cross[k, other] += copies * total
    return by_unit, by_period, cross


@_compiled
def _scores(units: Units, lags: Lags, effects: Floats, weights: Floats, models: int) -> tuple[Floats, Floats]:
    """With v = weights @ z~, each unit's sum of v x~ for the first ``models`` rows, and of v^2 for the others."""
    count, (width, periods) = len(units.copies), effects.shape
    scores, leverage = np.zeros((count, models, width - 1)), np.zeros((count, len(weights) - models))
    totals, z = np.zeros(periods + lags.edges[-1] - lags.edges[0]), np.zeros((width, periods))
    v, mean = np.zeros((1, periods)), np.zeros(width)
    for unit in range(count):
        first, length = _lay_out(units, lags, unit, totals, z)
        for k in range(width):
            own_effects = effects[k, first:]
            for t in range(length):
                z[k, t] -= own_effects[t]
        observed = length - _blank_gaps(units, unit, z)
        for k in range(width):
            total = 0.0
            for t in range(length):
                total += z[k, t]
            mean[k] = total / observed
        for row in range(len(weights)):
            v[0, :length] = 0
            for k in range(width):
                weight, level = weights[row, k], mean[k]
                for t in range(length):
                    v[0, t] += weight * (z[k, t] - level)
            _blank_gaps(units, unit, v)
            if row >= models:
                leverage[unit, row - models] = units.copies[unit] * _dot(v, 0, v, length)
                continue
            for k in range(width - 1):  # v sums to zero within the unit, so x need not lose its mean
                scores[unit, row, k] = units.copies[unit] * _dot(z, k, v, length)
    return scores, leverage


@_compiled
def _dot(rows: Floats, row: int, v: Floats, length: int) -> float:
    total = 0.0
    for t in range(length):
        total += rows[row, t] * v[0, t]
    return total
