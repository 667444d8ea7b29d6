"""Data as runs of time along which the regressors are constant, at a cost that ignores the length of a run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import (
    Floats,
    Integers,
    bounds_of,
    over,
    over_groups,
    prefix,
    spread,
    sums_by,
)
from algoprice.evidence.regression.design import RawSums, Request, Scores
from algoprice.evidence.regression.pieces import Shapes
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.intervals import covering


@dataclass(frozen=True)
class Runs:
    """Stretches that tile some pieces, in order, with ``regressors`` (runs x K) constant along each."""

    piece: Integers
    start: Integers
    end: Integers
    regressors: Floats


@dataclass(frozen=True)
class Outcome:
    """The outcome, summed over copies, is ``value`` on these stretches, sorted by ``run``, and zero elsewhere."""

    run: Integers
    start: Integers
    end: Integers
    value: Floats


@dataclass(frozen=True)
class RunBlock:
    """The ``pieces`` that the design numbers from ``first_piece``, and whose units it numbers from ``first_unit``."""

    pieces: Shapes
    first_piece: int
    first_unit: int
    runs: Runs
    outcome: Outcome

    def add_to(self, sums: RawSums) -> None:
        runs, outcome, x, periods = self.runs, self.outcome, self.runs.regressors, len(sums.by_period)
        sums.by_unit[self.first_unit : self.first_unit + self.pieces.units] += self._by_unit
        sums.by_period[:, :-1] += spread(runs.start, runs.end, x, periods, self._copies)
        sums.by_period[:, -1] += covering(outcome.start, outcome.end, periods, outcome.value)
        xy = self._y @ x
        sums.cross[:-1, :-1] += x.T @ (x * self._observations[:, None])
        sums.cross[:-1, -1] += xy
        sums.cross[-1] += np.append(xy, outcome.value**2 @ (outcome.end - outcome.start))

    def scores(self, request: Request) -> Scores:
        """With period effects g, a unit's effects are its mean of z - g, and z~ = z - unit effects - g."""
        pieces, period = self.pieces, request.period_effects
        summed = prefix(period)
        covered = over_groups(pieces.of_unit, pieces.start, pieces.end, pieces.copies, summed)
        unit = ((self._by_unit - covered) / pieces.per_unit[:, None])[pieces.unit]  # pieces x K+1
        scores = list(self._scores(request.residuals, unit, period, summed))
        del summed  # or it would be held beside the leverage's own sums by period
        robust = np.zeros((len(scores), *[period.shape[1] - 1] * 2))
        if request.robust:
            robust += [self._squared_scores(residual, unit, period) for residual in request.residuals]
        leverage = self._leverage(request.directions, unit, period)
        return Scores(self.first_piece + np.arange(len(pieces)), np.stack(scores, axis=1), leverage, robust)

    @cached_property
    def _copies(self) -> Floats:
        return self.pieces.copies[self.runs.piece]

    @cached_property
    def _observations(self) -> Floats:
        return self._copies * (self.runs.end - self.runs.start)

    @cached_property
    def _y(self) -> Floats:
        """The outcome's sum over each run."""
        outcome, by_run = self.outcome, np.zeros(len(self.runs.piece))
        first, _ = ends_of_runs(~same_as_last(outcome.run))
        by_run[outcome.run[first]] = np.add.reduceat(outcome.value * (outcome.end - outcome.start), first)
        return by_run

    @cached_property
    def _by_unit(self) -> Floats:
        unit, units = self.pieces.unit[self.runs.piece], self.pieces.units
        x = sums_by(unit, self.runs.regressors, units, self._observations)
        return np.column_stack([x, np.bincount(unit, self._y, units)])

    def _level(self, weights: Floats, unit: Floats) -> Floats:
        """The part of ``weights @ z~`` that is constant along each run: all but the outcome and the period effect."""
        return self.runs.regressors @ weights[:-1] - (unit @ weights)[self.runs.piece]

    def _scores(self, residuals: Floats, unit: Floats, period: Floats, summed: Floats) -> Iterator[Floats]:
        """For each model, by piece, the sum of e x~ as pieces x K.

        There e = y + level - g, and x~ = x - unit effect - period effect. Each product of two terms is summed apart.
        """
        pieces, runs, outcome = self.pieces, self.runs, self.outcome
        length, of_piece = runs.end - runs.start, bounds_of(runs.piece, len(pieces))
        outcome_of_piece = bounds_of(outcome.run, len(length))[of_piece]
        y_period = over_groups(outcome_of_piece, outcome.start, outcome.end, outcome.value, summed)
        for residual in residuals:
            level, g = self._level(residual, unit) * self._copies, period @ residual
            e = self._y + level * length - self._copies * over(runs.start, runs.end, prefix(g))  # by run
            e_x = sums_by(runs.piece, runs.regressors, len(pieces), e)
            e_unit = unit * np.bincount(runs.piece, e, len(pieces))[:, None]
            level_period = over_groups(of_piece, runs.start, runs.end, level, summed)
            g_period = over(pieces.start, pieces.end, prefix(period, g[:, None])) * pieces.copies[:, None]
            yield e_x - (e_unit + y_period + level_period - g_period)[:, :-1]

    def _leverage(self, directions: Floats, unit: Floats, period: Floats) -> Floats:
        """By piece, the sum of (level - g)^2 = level^2 - 2 level g + g^2 for each direction. Pieces x J."""
        pieces, runs = self.pieces, self.runs
        g = period @ directions.T
        level = runs.regressors @ directions[:, :-1].T - (unit @ directions.T).take(runs.piece, axis=0)
        by_run = level * (level * (runs.end - runs.start)[:, None] - 2 * over(runs.start, runs.end, prefix(g)))
        by_piece = sums_by(runs.piece, by_run, len(pieces)) + over(pieces.start, pieces.end, prefix(g, g))
        return by_piece * pieces.copies[:, None]

    def _squared_scores(self, residual: Floats, unit: Floats, period: Floats) -> Floats:
        """The sum of e^2 x~ x~', for pieces without copies. e^2 = (y + level - g)^2 is a polynomial in g. K x K."""
        runs, outcome, periods = self.runs, self.outcome, len(period)
        x = runs.regressors - unit[runs.piece, :-1]
        x_effect, g, level = period[:, :-1], period @ residual, self._level(residual, unit)
        y, x_at_y = outcome.value, x[outcome.run]
        terms = [  # each is a weight on some stretches, times a power of g
            (x, runs.start, runs.end, level**2, 0),
            (x, runs.start, runs.end, -2 * level, 1),
            (x, runs.start, runs.end, np.ones(len(x)), 2),
            (x_at_y, outcome.start, outcome.end, y * (y + 2 * level[outcome.run]), 0),
            (x_at_y, outcome.start, outcome.end, -2 * y, 1),
        ]
        meat = np.zeros((x.shape[1], x.shape[1]))
        for along, start, end, weight, power in terms:
            scaled = x_effect * (g**power)[:, None]
            x_x = along.T @ (along * (weight * over(start, end, prefix(g**power)))[:, None])
            x_period = spread(start, end, along, periods, weight).T @ scaled
            period_period = scaled.T @ (x_effect * covering(start, end, periods, weight)[:, None])
            meat += x_x - x_period - x_period.T + period_period
        return meat
