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

_IN_LINE = 8  # numbers in a line of the processor's cache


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
    """Where a unit is laid out: the running ``totals`` of its events, z, a row v, and 1 where it is ``seen``."""

    totals: Floats
    seen: Floats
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
        rows = _rows_on_lines(len(edges) + 2, periods)
        return _Room(np.zeros(periods + edges[-1] - edges[0]), rows[0], rows[1:-1], rows[-1])


def _rows_on_lines(count: int, least: int) -> Floats:
    """Rows that each open a line of the cache. A vector that straddles two lines takes twice as long to load."""
    width = -(-least // _IN_LINE) * _IN_LINE
    room = np.zeros(count * width + _IN_LINE)
    return room[-room.ctypes.data // room.itemsize % _IN_LINE :][: count * width].reshape(count, width)


def _lay_out(units: Units, lags: Lags, unit: int, room: _Room) -> tuple[int, int]:
    """Fill a unit's ``totals``, ``seen`` and outcome, averaged over its copies. Gives its first period and length."""
    pieces, edges, seen, z = range(units.of_unit[unit], units.of_unit[unit + 1]), lags.edges, room.seen, room.z
    first, bins = units.start[pieces.start], len(edges) - 1
    length = units.end[pieces.stop - 1] - first
    for t in range(length):
        seen[t], z[bins, t] = 1, 0
    for piece in range(pieces.start + 1, pieces.stop):
        gap = seen[units.end[piece - 1] - first : units.start[piece] - first]
        for t in range(len(gap)):
            gap[t] = 0
    share, changes = 1 / units.copies[unit], units.change_period[units.first_change[unit] : units.stop_change[unit]]
    for change in range(len(changes)):
        z[bins, np.uint64(changes[change] - first)] += share
    event, totals = lags.first_event[unit], room.totals[: length + edges[-1] - edges[0]]
    _add_up(lags.key[event:], lags.weight[event:], units.zero_key[unit] + first - edges[-1], totals)
    return first, length


def _at_edges(totals: Floats, edges: Integers, k: int) -> tuple[Floats, Floats]:
    """Regressor k is the first of these less the second."""
    return totals[edges[-1] - edges[k] :], totals[edges[-1] - edges[k + 1] :]


def _add_up(key: Integers, weight: Floats, earliest: int, totals: Floats) -> None:
    """totals[t] is the weight of the events up to ``earliest + t``."""
    for t in range(len(totals)):
        totals[t] = 0
    for event in range(len(key)):
        if key[event] >= earliest + len(totals):
            break
        totals[np.uint64(key[event] - earliest)] += weight[event]
    so_far = 0.0
    for t in range(len(totals)):
        so_far += totals[t]
        totals[t] = so_far


@kernel
def _sums(units: Units, lags: Lags, room: _Room, by_unit: Floats, by_period: Floats, cross: Floats) -> None:
    """The sums of z by unit (units x K+1) and by period (K+1 x periods), and the lower triangle of that of z z'."""
    z = room.z
    for unit in range(len(by_unit)):
        first, length = _lay_out(units, lags, unit, room)
        for k in range(len(z) - 1):
            earlier, later = _at_edges(room.totals, lags.edges, k)
            for t in range(length):
                z[k, t] = (earlier[t] - later[t]) * room.seen[t]
        copies = units.copies[unit]
        for k in range(len(z)):
            total, squares, own_periods = 0.0, 0.0, by_period[k, first:]
            for t in range(length):
                total += z[k, t]
                squares += z[k, t] * z[k, t]
                own_periods[t] += copies * z[k, t]
            by_unit[unit, k] = copies * total
            cross[k, k] += copies * squares
            for other in range(k):
                cross[k, other] += copies * _dot(z[k], z[other], length)


@kernel
def _scores(
    units: Units, lags: Lags, effects: Floats, weights: Floats, room: _Room, scores: Floats, leverage: Floats
) -> None:
    """With v = weights @ z~, each unit's sum of v x~ for the rows that have ``scores``, and of v^2 for the others."""
    (count, models, regressors), z, v = scores.shape, room.z, room.v
    for unit in range(count):
        first, length = _lay_out(units, lags, unit, room)
        for k in range(regressors):
            (earlier, later), own_effects = _at_edges(room.totals, lags.edges, k), effects[k, first:]
            for t in range(length):
                z[k, t] = earlier[t] - later[t] - own_effects[t]
        own_effects = effects[regressors, first:]
        for t in range(length):
            z[regressors, t] -= own_effects[t]
        for row in range(len(weights)):
            _net_of_mean(weights[row], z, room.seen[:length], v)
            if row >= models:
                leverage[unit, row - models] = units.copies[unit] * _dot(v, v, length)
                continue
            for k in range(regressors):  # v sums to zero within the unit, so x need not lose its mean
                scores[unit, row, k] = units.copies[unit] * _dot(z[k], v, length)


def _net_of_mean(weights: Floats, z: Floats, seen: Floats, v: Floats) -> None:
    """v = weights @ z less its mean, in the periods that are ``seen``, and zero in the others."""
    odd = len(z) % 2
    weight = weights[0] * odd
    for t in range(len(seen)):
        v[t] = weight * z[0, t]
    for k in range(odd, len(z), 2):  # two at a time, to load and store v half as often
        weight, own, next_weight, following = weights[k], z[k], weights[k + 1], z[k + 1]
        for t in range(len(seen)):
            v[t] += weight * own[t] + next_weight * following[t]
    total = observed = 0.0
    for t in range(len(seen)):
        total += v[t] * seen[t]
        observed += seen[t]
    for t in range(len(seen)):
        v[t] = (v[t] - total / observed) * seen[t]


def _dot(one: Floats, other: Floats, length: int) -> float:
    total = 0.0
    for t in range(length):
        total += one[t] * other[t]
    return total
