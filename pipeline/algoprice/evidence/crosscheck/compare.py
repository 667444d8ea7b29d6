"""The cross-check: the regressions estimated again on the expanded grid, by pyfixest and by linearmodels."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError, SolverError
from algoprice.evidence.crosscheck import tables
from algoprice.evidence.crosscheck.expanded_grid import Expanded
from algoprice.evidence.crosscheck.libraries import Library, Opinion, by_linearmodels, by_pyfixest
from algoprice.evidence.crosscheck.subsample import subsample
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import CrosscheckOptions, RegressionOptions
from algoprice.evidence.price_levels.estimate import SAMPLES, sample_of
from algoprice.evidence.price_levels.fit import Comparison, Levels, fit_levels
from algoprice.evidence.price_levels.tables import BASE_SELLER, PRICE_LEVELS
from algoprice.evidence.reactions.tables import REACTIONS
from algoprice.evidence.reactions.timing.pairs import Estimated, estimate_pairs
from algoprice.evidence.reactions.timing.tables import LEAD_LAG, SCHEDULED
from algoprice.evidence.regression.arrays import Floats
from algoprice.evidence.regression.ols import Covariance, Fit
from algoprice.panel.panel import Panel
from algoprice.progress import counted
from algoprice.results import Note, Record
from algoprice.workers import in_processes

_TOPIC = "crosscheck"
_PRICE_LEVELS = "price levels"
_DECIMALS = 9  # that are stored: the later ones vary with the number of threads
_MOST_PAIRS = {SCHEDULED: 12, LEAD_LAG: 2}  # a lead-lag table has a row for every period, so it takes far longer


@dataclass(frozen=True)
class _Regression:
    """algoprice's ``fit``, the weights on its coefficients that give each reported term, and its expanded table."""

    design: str
    case: str
    fit: Fit
    kind: Covariance
    terms: dict[str, Floats]
    expand: Callable[[], pd.DataFrame]

    @property
    def name(self) -> str:
        return f"{_worded(self.design)} ({self.case})"

    @property
    def regressors(self) -> list[str]:
        """The libraries get those that algoprice keeps, since which of two collinear ones to drop is arbitrary."""
        return [f"x{term}" for term in np.flatnonzero(self.fit.kept)]


def crosscheck_record(
    panel: Panel,
    repricing: Panel,
    timing: Timing,
    found: Record,
    regressions: RegressionOptions,
    options: CrosscheckOptions,
) -> Record:
    """Check the price levels of ``panel`` and the timing designs on ``repricing``, on a sample if they are large.

    ``found`` is the record of the regressions stage.

    Raises:
        SolverError: A library disagrees by more than the tolerance.
    """
    sample = subsample(panel, options.max_observations, options.seed)
    posted, estimated = Expanded.of(sample), REACTIONS.read(found).dropna(subset="estimate")
    timed = posted if repricing is panel else Expanded.of(subsample(repricing, options.max_observations, options.seed))
    checks = list(_price_levels(posted, BASE_SELLER.read(found), regressions))
    clearest = estimated.sort_values("p_value", kind="stable")
    for design, most in _MOST_PAIRS.items():
        checks += islice(_reactions(timed, timing, clearest[clearest["design"] == design], regressions), most)
    opinions = _opinions(checks)
    table = tables.CROSSCHECK.frame(
        row
        for number, regression in enumerate(checks)
        for library, found_by in opinions.items()
        for row in _compared(regression, library, found_by[number])
    )
    if table.empty:
        where = "" if sample is panel else " on the sample. Raise crosscheck.max_observations"
        skipped = Record.skipped(_TOPIC, f"There is nothing to cross-check: no regression can be estimated{where}.")
        return tables.CROSSCHECK.record(table) | skipped
    worst = table.loc[table["difference"].fillna(np.inf).idxmax()]
    if not worst["difference"] <= options.tolerance:
        raise SolverError(
            f"{worst['library']} disagrees with algoprice on the {worst['quantity']} of {worst['term']} in "
            f"{worst['regression']}: {worst['theirs']:.10g} against {worst['ours']:.10g}, beyond crosscheck.tolerance "
            f"({options.tolerance:g}). Do not rely on the regressions until the cause is known."
        )
    table = table.round(_DECIMALS)
    return (
        tables.CROSSCHECK.record(table)
        | tables.SAMPLED.record(sample is not panel)
        | tables.OBSERVATIONS.record(len(posted.rows))
        | tables.TOLERANCE.record(options.tolerance)
        | tables.LARGEST_DISAGREEMENT.record(table["difference"].max())
        | tables.RESOLUTION.record(10.0**-_DECIMALS)
        | Record(notes=(_coverage(checks, found, estimated),))
    )


def _price_levels(expanded: Expanded, base: str | None, options: RegressionOptions) -> Iterator[_Regression]:
    panel = expanded.panel
    if base is None or len(panel.sellers) < 2:
        return
    base = base if base in panel.sellers else panel.sellers[0]
    gaps = [(seller, base) for seller in panel.sellers if seller != base]
    for sample in SAMPLES:
        with suppress(NotEstimableError):
            products, periods = sample_of(panel, sample, options)
            (levels,) = fit_levels(panel, [Comparison.of_sellers(panel, gaps, products, periods)], options)
            if isinstance(levels, Levels):
                expand, inference = partial(expanded.price_levels, base, products, levels.edges), levels.inference
                terms = {gaps[number][0]: row for number, row in zip(levels.known, levels.weights, strict=True)}
                yield _Regression(_PRICE_LEVELS, sample, inference.fit, inference.kind, terms, expand)


def _reactions(
    expanded: Expanded, timing: Timing, pairs: pd.DataFrame, options: RegressionOptions
) -> Iterator[_Regression]:
    sellers = expanded.panel.sellers
    pairs = pairs[pairs["mover"].isin(sellers) & pairs["responder"].isin(sellers)]
    for design, mover, responder in pairs[["design", "mover", "responder"]].itertuples(index=False):
        (main,) = estimate_pairs(expanded.panel, [(design, mover, responder)], timing, options, "sample").values()
        if isinstance(main, Estimated):
            edges = main.design.edges
            if design == SCHEDULED:
                expand = partial(expanded.scheduled, mover, responder, timing.schedules[mover], edges[0], edges[-1])
            else:
                expand = partial(expanded.lead_lag, mover, responder, edges)
            case, terms = f"{responder} after {mover}", {"extra changes": main.after}
            yield _Regression(design, case, main.inference.fit, main.inference.kind, terms, expand)


def _opinions(checks: Sequence[_Regression]) -> dict[str, list[Opinion]]:
    """Each library's result for every regression. One process loads pyfixest while others run linearmodels."""

    def estimate(task: tuple[Library, Sequence[_Regression]]) -> list[Opinion]:
        library, regressions = task
        return [library(check.expand(), check.regressors, check.kind) for check in regressions]

    tasks: list[tuple[Library, Sequence[_Regression]]] = [(by_pyfixest, checks)]
    tasks += [(by_linearmodels, [check]) for check in checks]
    # A fork has none of its parent's threads, and pyfixest would wait for ever on those that it started before.
    if "pyfixest" in sys.modules:
        first, *others = map(estimate, counted(tasks, "regressions"))
    else:
        first, *others = in_processes(estimate, tasks, "regressions")
    return {"pyfixest": first, "linearmodels": [opinion for (opinion,) in others]}


def _compared(regression: _Regression, library: str, theirs: Opinion) -> Iterator[dict[str, object]]:
    """A row for the number of observations, and for each term's estimate and standard error."""
    fit, kept = regression.fit, regression.fit.kept
    covariance = theirs.covariance * (fit.correction(regression.kind) if theirs.n is None else 1)
    pairs: list[tuple[str, str, float, float]] = [] if theirs.n is None else [("n", "all terms", fit.n, theirs.n)]
    for term, weights in regression.terms.items():
        errors = _error(weights, fit.covariance(regression.kind)), _error(weights[kept], covariance)
        pairs += [("estimate", term, float(weights @ fit.coefficients), float(weights[kept] @ theirs.coefficients))]
        pairs += [("std_error", term, *errors)]
    for quantity, term, ours, other in pairs:
        row = regression.name, library, quantity, term, ours, other, abs(ours - other)
        yield dict(zip(tables.CROSSCHECK.columns, row, strict=True))


def _error(weights: Floats, covariance: Floats) -> float:
    """The standard error, with the sign of the variance: two-way clustering can make it negative."""
    variance = weights @ covariance @ weights
    return float(np.sign(variance) * np.sqrt(abs(variance)))


def _coverage(checks: Sequence[_Regression], found: Record, estimated: pd.DataFrame) -> Note:
    checked = Counter(check.design for check in checks)
    totals = {_PRICE_LEVELS: len(set(PRICE_LEVELS.read(found)["sample"]) & set(SAMPLES))}
    totals |= {design: (estimated["design"] == design).sum() for design in _MOST_PAIRS}
    counts = [f"{_worded(design)}, {checked[design]} of {total}" for design, total in totals.items() if total]
    return Note(_TOPIC, "info", f"Regressions checked: {'; '.join(counts)}.")


def _worded(design: str) -> str:
    return design.replace("_", "-")
