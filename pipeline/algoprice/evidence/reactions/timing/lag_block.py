"""A timing regression period by period, compiled, for movers that change prices in a large share of periods.

Each unit is laid out in turn as z, K+1 x L over its L periods, which fits in the processor's cache.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from algoprice.compiled.kernel import kernel
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.design import RawSums, Request, Scores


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


class _Room(NamedTuple):
    """Where a unit is laid out: the running ``totals`` of its events, z, and a row v."""

    totals: Floats
    z: Floats
    v: Floats


@dataclass(frozen=True)
class LagBlock:
    """All the pieces of a design."""

    units: Units
    lags: Lags

    def add_to(self, sums: RawSums) -> None:
        by_unit, cross = np.zeros(sums.by_unit.shape), np.zeros(sums.cross.shape)
        _sums(self.units, self.lags, room=self._room(), by_unit=by_unit, by_period=sums.by_period.T, cross=cross)
        sums.by_unit += by_unit
        sums.cross += np.tril(cross) + np.tril(cross, -1).T

    def scores(self, request: Request) -> Scores:
        (models, width), count = request.residuals.shape, len(self.units.copies)
        weights, room = np.vstack([request.residuals, request.directions]), self._room()
        scores, leverage = np.zeros((count, models, width - 1)), np.zeros((count, len(request.directions)))
        _scores(self.units, self.lags, request.period_effects.T, weights, room=room, scores=scores, leverage=leverage)
        return Scores(self.units.of_unit[:-1], scores, leverage, np.zeros((models, width - 1, width - 1)))

    def _room(self) -> _Room:
        """For the longest unit."""
        units, edges = self.units, self.lags.edges
        periods = (units.end[units.of_unit[1:] - 1] - units.start[units.of_unit[:-1]]).max(initial=0)
        return _Room(np.zeros(periods + edges[-1] - edges[0]), np.zeros((len(edges), periods)), np.zeros((1, periods)))


def _lay_out(units: Units, lags: Lags, unit: int, totals: Floats, z: Floats) -> tuple[int, int]:
    """Fill z[:, :length] for a unit, with the outcome averaged over its copies. Gives its first period and length."""
    first, edges = units.start[units.of_unit[unit]], lags.edges
    length, bins = units.end[units.of_unit[unit + 1] - 1] - first, len(edges) - 1
    reach, earliest = length + edges[-1] - edges[0], units.zero_key[unit] + first - edges[-1]
    for t in range(reach):
        totals[t] = 0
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
    for t in range(length):
        z[bins, t] = 0
    share = 1 / units.copies[unit]
    for change in range(units.first_change[unit], units.stop_change[unit]):
        z[bins, units.change_period[change] - first] += share
    return first, length


def _blank_gaps(units: Units, unit: int, rows: Floats) -> int:
    """Zero the periods between a unit's pieces, and give their number."""
    first, blanked = units.start[units.of_unit[unit]], 0
    for piece in range(units.of_unit[unit] + 1, units.of_unit[unit + 1]):
        for row in range(len(rows)):
            for t in range(units.end[piece - 1] - first, units.start[piece] - first):
                rows[row, t] = 0
        blanked += units.start[piece] - units.end[piece - 1]
    return blanked


@kernel
def _sums(units: Units, lags: Lags, room: _Room, by_unit: Floats, by_period: Floats, cross: Floats) -> None:
    """The sums of z by unit (units x K+1) and by period (K+1 x periods), and the lower triangle of that of z z'."""
    z = room.z
    for unit in range(len(by_unit)):
        first, length = _lay_out(units, lags, unit, room.totals, z)
        _blank_gaps(units, unit, z)
        copies = units.copies[unit]
        for k in range(len(z)):
            total, own_periods = 0.0, by_period[k, first:]
            for t in range(length):
                total += z[k, t]
                own_periods[t] += copies * z[k, t]
            by_unit[unit, k] = copies * total
            for other in range(k + 1):
                cross[k, other] += copies * _dot(z[k], z[other], length)


@kernel
def _scores(
    units: Units, lags: Lags, effects: Floats, weights: Floats, room: _Room, scores: Floats, leverage: Floats
) -> None:
    """With v = weights @ z~, each unit's sum of v x~ for the rows that have ``scores``, and of v^2 for the others."""
    (count, models, regressors), z, v = scores.shape, room.z, room.v[0]
    for unit in range(count):
        first, length = _lay_out(units, lags, unit, room.totals, z)
        for k in range(len(z)):
            own_effects = effects[k, first:]
            for t in range(length):
                z[k, t] -= own_effects[t]
        observed = length - _blank_gaps(units, unit, z)
        for row in range(len(weights)):
            _net_of_mean(weights[row], z, length, observed, v)
            _blank_gaps(units, unit, room.v)
            if row >= models:
                leverage[unit, row - models] = units.copies[unit] * _dot(v, v, length)
                continue
            for k in range(regressors):  # v sums to zero within the unit, so x need not lose its mean
                scores[unit, row, k] = units.copies[unit] * _dot(z[k], v, length)


def _net_of_mean(weights: Floats, z: Floats, length: int, observed: int, v: Floats) -> None:
    """v = weights @ z, less its mean over the ``observed`` periods. In the others z is zero."""
    for t in range(length):
        v[t] = weights[0] * z[0, t]
    for k in range(1, len(z)):
        weight = weights[k]
        for t in range(length):
            v[t] += weight * z[k, t]
    total = 0.0
    for t in range(length):
        total += v[t]
    for t in range(length):
        v[t] -= total / observed


def _dot(one: Floats, other: Floats, length: int) -> float:
    total = 0.0
    for t in range(length):
        total += one[t] * other[t]
    return total
