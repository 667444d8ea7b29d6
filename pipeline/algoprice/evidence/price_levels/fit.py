"""Fitting price levels, with errors clustered by long stretches of time where products are too few."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.price_levels.design import LevelProblem
from algoprice.evidence.price_levels.log_prices import LogPrices, Premium
from algoprice.evidence.price_levels.same_period import CrossProducts
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.design import Model
from algoprice.evidence.regression.inference import Inference
from algoprice.evidence.regression.passes import Fitted, fit_all
from algoprice.panel.panel import Panel

_STRETCHES = 20  # price gaps last for months, so clusters in time must be long
_LONE = 1.5  # effective clusters: with one, the residuals sum to nothing and the error would be next to zero


@dataclass(frozen=True, eq=False)
class Comparison:
    """A regression on some ``products`` and ``periods``. Each of the ``gaps`` is one of the ``premia`` less another.

    The premium that the first gap is against is left out, as the base. One that is ``checked`` also takes the sums of
    ``same_period.py``, which so need no pass of their own.
    """

    premia: Sequence[Premium]
    gaps: Sequence[tuple[int, int]]
    products: NDArray[np.bool_]
    periods: range
    checked: bool = False

    @classmethod
    def of_sellers(
        cls, panel: Panel, gaps: Sequence[tuple[str, str]], products: NDArray[np.bool_], periods: range
    ) -> Comparison:
        premia = [Premium(number, periods.start, periods.stop) for number in range(len(panel.sellers))]
        numbered = [(panel.sellers.index(seller), panel.sellers.index(base)) for seller, base in gaps]
        return cls(premia, numbered, products, periods)

    @property
    def base(self) -> int:
        return self.gaps[0][1]

    @property
    def contrasts(self) -> Floats:
        """Gaps by premia."""
        each = np.eye(len(self.premia))
        return np.array([each[one] - each[other] for one, other in self.gaps])

    @cached_property
    def model(self) -> Model:
        terms = np.delete(np.eye(len(self.premia)), self.base, axis=1)
        return Model(terms, self.contrasts @ terms)


@dataclass(frozen=True)
class Levels:
    """A fitted ``comparison``. ``weights`` gives each gap that the data identify, and ``known`` says which those are.

    Its clusters in time, of which ``span`` is the name, lie between the periods ``edges``.
    """

    comparison: Comparison
    known: Sequence[int]
    weights: Floats
    inference: Inference
    span: str
    edges: Integers
    same_period: CrossProducts | None

    def gap(self, number: int) -> dict[str, float]:
        """One of the ``known`` gaps, with its error and band."""
        at, inference = self.known.index(number), self.inference
        found = inference.estimate(self.weights[at], at)
        return found if inference.kind in ("robust", "conventional") else unless_lone(found, inference.clusters[at])


def unless_lone(gap: dict[str, float], clusters: float) -> dict[str, float]:
    """Only the estimate of a ``gap`` that rests on a single one of its effective ``clusters``."""
    return dict.fromkeys(gap, np.nan) | {"estimate": gap["estimate"]} if clusters < _LONE else gap


def fit_levels(
    panel: Panel, comparisons: Sequence[Comparison], options: RegressionOptions
) -> list[Levels | NotEstimableError]:
    """Each comparison fitted, or why it cannot be."""
    by_week = {own: _weeks(own.periods, panel, options) for own in comparisons}
    fitted = _fit(panel, by_week, options)
    by_stretch = {own: _stretches(own.periods) for own in comparisons if _too_few_products(own, fitted[own], options)}
    fitted |= _fit(panel, by_stretch, options)
    edges, spans = by_week | by_stretch, {own: f"time ({len(cuts) - 1} stretches)" for own, cuts in by_stretch.items()}
    return [_levels(own, fitted[own], spans.get(own, "week"), edges[own], options) for own in comparisons]


def _weeks(periods: range, panel: Panel, options: RegressionOptions) -> Integers:
    """The edges of the weeks. Unless the errors are clustered by week, all periods make one span, which is quicker."""
    opens = periods.start + np.flatnonzero(np.diff(panel.grid.week[periods.start : periods.stop], prepend=-1) > 0)
    return np.append(opens if options.errors == "two_way" else opens[:1], periods.stop)


def _stretches(periods: range) -> Integers:
    return np.unique(periods.start + np.arange(_STRETCHES + 1) * len(periods) // _STRETCHES)


def _too_few_products(comparison: Comparison, fitted: Fitted, options: RegressionOptions) -> bool:
    if not options.clustered or not (known := _known(comparison, fitted)):
        return False
    return bool(fitted.fits[0].effective_clusters()["product"][known].max() < options.min_clusters)


def _fit(panel: Panel, edges: dict[Comparison, Integers], options: RegressionOptions) -> dict[Comparison, Fitted]:
    problems = [
        LevelProblem(own.premia, own.products, cuts, len(panel.grid), [own.model], own.base if own.checked else None)
        for own, cuts in edges.items()
    ]
    fits = fit_all(panel, problems, LogPrices, errors=[options.errors], doing="price levels")
    return {comparison: fitted for comparison, (fitted,) in zip(edges, fits, strict=True)}


def _known(comparison: Comparison, fitted: Fitted) -> list[int]:
    rows = comparison.model.interest if fitted.fits else ()
    return [number for number, weights in enumerate(rows) if fitted.fits[0].identifies(weights)]


def _levels(
    comparison: Comparison, fitted: Fitted, span: str, edges: Integers, options: RegressionOptions
) -> Levels | NotEstimableError:
    try:
        fitted.require_sample()
        if not (known := _known(comparison, fitted)):
            raise NotEstimableError(
                "no other seller has a price for one of the base seller's products in these periods."
            )
        inference = Inference.of(fitted.fits[0], options, known)
    except NotEstimableError as error:
        return error.reason()
    return Levels(comparison, known, comparison.model.interest[known], inference, span, edges, fitted.tallies)
