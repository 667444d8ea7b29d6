"""Least squares on a design whose effects are absorbed, with the covariances and corrections that pyfixest has."""

from __future__ import annotations

from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.regression.design import Block, Floats, Integers, Intervals, depth, prefix, sums_by
from algoprice.evidence.regression.fixed_effects import FixedEffects

Clustering = Literal["product", "span"]
Covariance = Clustering | Literal["two_way", "robust", "conventional"]

_COLLINEAR = 1e-10  # the share of a regressor's sum of squares that must be left after all else is taken out


class Fit:
    """The regression of the outcome on ``regressors @ model`` (by default, on the regressors as they are).

    A term that the effects and the earlier terms explain is not ``kept``, and has coefficient and variance zero.
    Ask ``identifies`` before reading any combination of coefficients.
    """

    def __init__(self, effects: FixedEffects, model: Floats | None = None) -> None:
        self.effects, self.n = effects, effects.sample.n
        self._model = np.eye(len(effects.within) - 1) if model is None else model
        self._gram = self._model.T @ effects.within[:-1, :-1] @ self._model
        self.kept = _independent(self._gram, effects.squares[:-1] @ self._model**2)
        if not self.kept.any():
            raise NotEstimableError("the fixed effects leave no variation in the regressors.")
        self._bread = np.zeros_like(self._gram)
        self._bread[np.ix_(self.kept, self.kept)] = np.linalg.inv(self._gram[np.ix_(self.kept, self.kept)])
        self.coefficients = self._bread @ self._model.T @ effects.within[:-1, -1]
        self._slopes = self._model @ self.coefficients
        self._residual = np.append(-self._slopes, 1)  # weights on the variables
        pieces = effects.sample.pieces  # a cell is a product in a span
        self._spans = int(pieces.span.max()) + 1
        self._cell, self._cells = pd.factorize(pieces.product.astype(np.int64) * self._spans + pieces.span)
        self._covariances: dict[Covariance, Floats] = {}

    def identifies(self, weights: Floats) -> bool:
        """Whether the data pin down ``weights @ coefficients``, whichever collinear terms are left out."""
        return bool(np.abs(weights @ self._bread @ self._gram - weights).max() <= 1e-5 * np.abs(weights).max())

    def covariance(self, kind: Covariance) -> Floats:
        """The coefficients' covariance. ``robust`` and ``conventional`` need a design without copies."""
        if kind not in self._covariances:
            self._covariances[kind] = self._uncorrected(kind) * self.correction(kind)
        return self._covariances[kind]

    def correction(self, kind: Covariance) -> float:
        """The small-sample factor that ``covariance`` includes."""
        freedom = self.freedom(kind)
        if kind in ("conventional", "robust"):
            return self.n / freedom
        return (freedom + 1) / freedom * (self.n - 1) / self._residual_freedom(_ways(kind))

    def freedom(self, kind: Covariance) -> int:
        """The degrees of freedom of the usual t test."""
        if kind in ("conventional", "robust"):
            return self._residual_freedom(())
        live = self.effects.sample.pieces.copies > 0
        groups = min(np.count_nonzero(np.bincount(self._cluster(way)[self._cell], live)) for way in _ways(kind))
        if groups < 2:
            raise NotEstimableError("there is only one cluster, so there is no standard error.")
        return int(groups) - 1

    def effective_clusters(self, weights: Floats) -> dict[Clustering, Floats]:
        """For each row of ``weights``, how many equal clusters would inform ``weights @ coefficients`` as these do.

        It is (sum h)^2 / sum h^2, where h is a cluster's part of the variance under independent errors. Where few
        clusters are treated it is close to their number, however many controls there are.
        """
        sample, directions = self.effects.sample, self._model @ self._bread @ weights.T
        period = self.effects.period[:, :-1] @ directions
        first, second = prefix(period), prefix(period**2)
        parts = np.zeros((len(self._cells), len(weights)))
        for block in sample.blocks():
            runs = block.runs
            unit = self.effects.unit[sample.pieces.unit[block.pieces], :-1] @ directions
            x = runs.regressors @ directions - unit.take(runs.piece, axis=0)
            linear, square = (sums.take(runs.end, axis=0) - sums.take(runs.start, axis=0) for sums in (first, second))
            part = x * (x * (runs.end - runs.start)[:, None] - 2 * linear) + square
            copies = sample.pieces.copies[block.pieces].astype(float)
            self._add_to_cells(parts, block, sums_by(runs.piece, part, len(unit)) * copies[:, None])
        totals = {way: self._by_cluster(parts, way) for way in _ways("two_way")}
        return {way: np.round(h.sum(axis=0) ** 2 / (h**2).sum(axis=0), 6) for way, h in totals.items()}

    def _uncorrected(self, kind: Covariance) -> Floats:
        if kind == "conventional":
            return self._bread * max(self._residual @ self.effects.within @ self._residual, 0) / self.n
        if kind == "robust":
            meat = np.sum([self._squared_scores(block) for block in self.effects.sample.blocks()], axis=0)
        else:
            meat = np.sum([self._meat(way) for way in _ways(kind)], axis=0)
        if kind == "two_way":
            meat -= self._scores.T @ self._scores
        return self._bread @ self._model.T @ meat @ self._model @ self._bread

    def _cluster(self, way: Clustering) -> Integers:
        """Each cell's cluster."""
        return self._cells // self._spans if way == "product" else self._cells % self._spans

    def _by_cluster(self, by_cell: Floats, way: Clustering) -> Floats:
        cluster = self._cluster(way)
        return sums_by(cluster, by_cell, int(cluster.max()) + 1)

    def _add_to_cells(self, by_cell: Floats, block: Block, by_piece: Floats) -> None:
        cell = self._cell[block.pieces]
        first, count = int(cell.min()), int(np.ptp(cell)) + 1
        by_cell[first : first + count] += sums_by(cell - first, by_piece, count)

    def _meat(self, way: Clustering) -> Floats:
        scores = self._by_cluster(self._scores, way)
        return scores.T @ scores

    @cached_property
    def _scores(self) -> Floats:
        """By cell, the sum of (x - unit effect - period effect) * residual."""
        sample = self.effects.sample
        period_x = np.ascontiguousarray(self.effects.period[:, :-1])
        period_e = self.effects.period @ self._residual
        sum_e, sum_x, sum_xe = prefix(period_e), prefix(period_x), prefix(period_x * period_e[:, None])
        scores = np.zeros((len(self._cells), period_x.shape[1]))
        for block in sample.blocks():
            runs, outcome = block.runs, block.outcome
            unit = self.effects.unit[sample.pieces.unit[block.pieces]]
            copies, count = sample.pieces.copies[block.pieces].astype(float), len(unit)
            run_copies = copies[runs.piece]
            level = -(runs.regressors @ self._slopes + (unit @ self._residual)[runs.piece]) * run_copies
            total = level * (runs.end - runs.start) - run_copies * (sum_e[runs.end] - sum_e[runs.start])
            total += np.bincount(outcome.run, outcome.value * (outcome.end - outcome.start), len(total))
            score = sums_by(runs.piece, runs.regressors, count, total)
            score -= unit[:, :-1] * np.bincount(runs.piece, total, count)[:, None]
            shape = count, sample.periods
            start, end = sample.pieces.start[block.pieces], sample.pieces.end[block.pieces]
            score -= Intervals(runs.piece, runs.start, runs.end, level, shape).between(sum_x)
            score -= Intervals(runs.piece[outcome.run], outcome.start, outcome.end, outcome.value, shape).between(sum_x)
            score += Intervals(np.arange(count), start, end, copies, shape).between(sum_xe)
            self._add_to_cells(scores, block, score)
        return scores

    def _squared_scores(self, block: Block) -> Floats:
        """The sum of residual^2 x x'. With g the residual's period effect, residual^2 is a polynomial in g."""
        sample, runs, outcome = self.effects.sample, block.runs, block.outcome
        unit = self.effects.unit[sample.pieces.unit[block.pieces]][runs.piece]
        live = sample.pieces.copies[block.pieces][runs.piece].astype(float)
        x = runs.regressors - unit[:, :-1]
        level = -(runs.regressors @ self._slopes + unit @ self._residual)
        period_x, g = self.effects.period[:, :-1], self.effects.period @ self._residual
        every, y = np.arange(len(x)), outcome.value
        terms = [
            (every, runs.start, runs.end, live * level**2, 0),
            (every, runs.start, runs.end, -2 * live * level, 1),
            (every, runs.start, runs.end, live, 2),
            (outcome.run, outcome.start, outcome.end, y * (y + 2 * level[outcome.run]), 0),
            (outcome.run, outcome.start, outcome.end, -2 * y, 1),
        ]
        meat = np.zeros((x.shape[1], x.shape[1]))
        for run, start, end, weight, power in terms:
            stretches = Intervals(run, start, end, weight, (len(x), sample.periods))
            scaled = period_x * (g**power)[:, None]
            cross = stretches.spread(x).T @ scaled
            meat += x.T @ (x * stretches.total(g**power)[:, None]) - cross - cross.T
            meat += scaled.T @ (period_x * depth(start, end, weight, sample.periods)[:, None])
        return meat

    def _residual_freedom(self, ways: tuple[Clustering, ...]) -> int:
        """N less the coefficients and the effects, where a set of effects nested in the clusters counts as one."""
        sample = self.effects.sample
        pieces = sample.pieces
        live = pieces.copies > 0
        unit, start, end = pieces.unit[live], pieces.start[live], pieces.end[live]
        opens = np.append(True, unit[1:] != unit[:-1])
        labels = [self._cluster(way)[self._cell[live]] for way in ways]
        units = 1 if any(opens[1:][np.diff(label) != 0].all() for label in labels) else pieces.copies[live][opens].sum()
        periods = 1 if any(_nests_periods(start, end, label, sample.periods) for label in labels) else sample.periods
        freedom = self.n - int(self.kept.sum() + units + periods - 1)
        if freedom < 1:
            raise NotEstimableError("there are no more observations than coefficients and fixed effects.")
        return freedom


def _ways(kind: Covariance) -> tuple[Clustering, ...]:
    if kind == "conventional" or kind == "robust":
        return ()
    return ("product", "span") if kind == "two_way" else (kind,)


def _nests_periods(start: Integers, end: Integers, label: Integers, periods: int) -> bool:
    """Whether all the stretches that cover any one period have one label."""
    mean = depth(start, end, label.astype(float), periods) / depth(start, end, np.ones(len(label)), periods)
    moves = np.cumsum(np.append(0, np.diff(mean) != 0))
    return bool((mean[start] == label).all() and (moves[start] == moves[end - 1]).all())


def _independent(gram: Floats, squares: Floats) -> np.ndarray:
    """Which terms are not collinear with earlier ones."""
    left, kept = gram.copy(), np.zeros(len(gram), dtype=bool)
    for term in range(len(gram)):
        kept[term] = squares[term] > 0 and left[term, term] > _COLLINEAR * squares[term]
        if kept[term]:
            left -= np.outer(left[term], left[term]) / left[term, term]
    return kept
