"""The cross-check: the regressions estimated again on the expanded grid, by pyfixest and by linearmodels.

One expanded regression, estimated by pyfixest and by linearmodels.
"""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, cast

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError, SolverError
from algoprice.evidence.crosscheck.expanded_grid import Expanded, subsample
from algoprice.evidence.estimates import table_of
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import CrosscheckOptions, RegressionOptions
from algoprice.evidence.price_levels.estimate import SAMPLES, fit_levels, sample_of
from algoprice.evidence.reactions.designs import LeadLag, Row, Scheduled, design_of
from algoprice.evidence.reactions.events import activities
from algoprice.evidence.regression.design import Floats
from algoprice.evidence.regression.ols import Covariance, Fit
from algoprice.panel.panel import Panel
from algoprice.progress import announce
from algoprice.results import Note, Record

_TOPIC = "crosscheck"
_COLUMNS = ("regression", "library", "quantity", "term", "ours", "theirs", "difference")
_TOLERANCE = 1e-12  # of their demeaning: the defaults would leave errors as large as those that the check looks for
_MOST_STEPS = 100_000
_CLUSTERS = {"product": ["product"], "span": ["span"], "two_way": ["product", "span"]}
_DECIMALS = 9  # that are stored: the later ones vary with the number of threads
_MOST_PAIRS = {Scheduled.name: 12, LeadLag.name: 2}


@dataclass(frozen=True)
class _Regression:
    """algoprice's ``fit``, the weights on its coefficients that give each reported term, and its expanded table."""

    name: str
    fit: Fit
    kind: Covariance
    terms: dict[str, Floats]
    expand: Callable[[], pd.DataFrame]


def crosscheck_record(
    panel: Panel, timing: Timing, found: Record, regressions: RegressionOptions, options: CrosscheckOptions
) -> Record:
    """Check the regressions of the stage's record ``found``, on a sample of the panel if it is large.

    Raises:
        SolverError: A library disagrees by more than the tolerance.
    """
    sample = subsample(panel, options.max_observations, options.seed)
    expanded, estimated = Expanded.of(sample), found.tables["reactions"].dropna(subset="estimate")
    rows: list[Row] = []
    for regression in _regressions(expanded, timing, found.values["base_seller"], estimated, regressions):
        announce(regression.name)
        rows += _compared(regression)
    table = table_of(rows, _COLUMNS)
    if table.empty:
        where = "" if sample is panel else " on the sample. Raise crosscheck.max_observations"
        skipped = Record.skipped(_TOPIC, f"There is nothing to cross-check: no regression can be estimated{where}.")
        return Record({_TOPIC: table}) | skipped
    worst = table.loc[table["difference"].fillna(np.inf).idxmax()]
    if not worst["difference"] <= options.tolerance:
        raise SolverError(
            f"{worst['library']} disagrees with algoprice on the {worst['quantity']} of {worst['term']} in "
            f"{worst['regression']}: {worst['theirs']:.10g} against {worst['ours']:.10g}, beyond crosscheck.tolerance "
            f"({options.tolerance:g}). Do not rely on the regressions until the cause is known."
        )
    values = {"sampled": sample is not panel, "observations": sample.observations, "tolerance": options.tolerance}
    table = table.round(_DECIMALS)
    values |= {"largest_disagreement": table["difference"].max(), "resolution": 10.0**-_DECIMALS}
    return Record({_TOPIC: table}, values, (_coverage(table, found, estimated),))


def _regressions(
    expanded: Expanded, timing: Timing, base: str | None, estimated: pd.DataFrame, options: RegressionOptions
) -> Iterator[_Regression]:
    panel = expanded.panel
    for sample in SAMPLES if base else ():
        with suppress(NotEstimableError):
            products, periods = sample_of(panel, sample, options)
            levels = fit_levels(panel, base if base in panel.sellers else panel.sellers[0], options, products, periods)
            expand = partial(expanded.price_levels, levels.base, products, levels.edges)
            terms = dict(zip(levels.sellers, levels.weights, strict=True))
            yield _Regression(f"price levels ({sample})", levels.inference.fit, levels.inference.kind, terms, expand)
    clearest = estimated.sort_values("p_value", kind="stable")
    for design, most in _MOST_PAIRS.items():
        yield from islice(_reactions(expanded, timing, clearest[clearest["design"] == design], options), most)


def _reactions(
    expanded: Expanded, timing: Timing, pairs: pd.DataFrame, options: RegressionOptions
) -> Iterator[_Regression]:
    sellers = activities(expanded.panel)
    for pair in pairs[pairs["mover"].isin(sellers) & pairs["responder"].isin(sellers)].itertuples():
        mover, schedule = sellers[pair.mover], timing.schedules[pair.mover]
        with suppress(NotEstimableError):
            design = design_of(pair.design, mover, mover.moves, schedule)
            main = design.estimate(sellers[pair.responder], options)
            if isinstance(design, Scheduled):
                expand = partial(expanded.scheduled, pair.mover, pair.responder, schedule, *design.edges[[0, -1]])
            else:
                expand = partial(expanded.lead_lag, pair.mover, pair.responder, design.edges)
            name = f"{pair.design.replace('_', '-')} ({pair.responder} after {pair.mover})"
            yield _Regression(name, main.inference.fit, main.inference.kind, {"extra changes": main.after}, expand)


def _compared(regression: _Regression) -> Iterator[Row]:
    """The libraries get the terms that algoprice keeps, since which of two collinear ones to drop is arbitrary."""
    fit, table = regression.fit, regression.expand()
    kept = np.flatnonzero(fit.kept)
    for library, estimate in _LIBRARIES.items():
        theirs = estimate(table, [f"x{term}" for term in kept], regression.kind)
        covariance = theirs.covariance * (fit.correction(regression.kind) if theirs.n is None else 1)
        pairs: list[tuple[str, str, Any, Any]] = [] if theirs.n is None else [("n", "all terms", fit.n, theirs.n)]
        for term, weights in regression.terms.items():
            errors = _error(weights, fit.covariance(regression.kind)), _error(weights[kept], covariance)
            pairs += [("estimate", term, weights @ fit.coefficients, weights[kept] @ theirs.coefficients)]
            pairs += [("std_error", term, *errors)]
        for quantity, term, ours, other in pairs:
            row = regression.name, library, quantity, term, ours, other, abs(ours - other)
            yield dict(zip(_COLUMNS, row, strict=True))


def _error(weights: Floats, covariance: Floats) -> float:
    """The standard error, with the sign of the variance: two-way clustering can make it negative."""
    variance = weights @ covariance @ weights
    return float(np.sign(variance) * np.sqrt(abs(variance)))


def _coverage(table: pd.DataFrame, found: Record, estimated: pd.DataFrame) -> Note:
    checked = table["regression"].drop_duplicates()
    totals = {"price levels": found.tables["price_levels"]["sample"].nunique()}
    totals |= {design.replace("_", "-"): (estimated["design"] == design).sum() for design in _MOST_PAIRS}
    counts = [f"{kind}, {checked.str.startswith(kind).sum()} of {total}" for kind, total in totals.items() if total]
    return Note(_TOPIC, "info", f"Regressions checked: {'; '.join(counts)}.")


@dataclass(frozen=True)
class Opinion:
    """A library's result. ``n`` is None if it keeps singletons, and then the covariance has no small-sample factor."""

    coefficients: Floats
    covariance: Floats
    n: int | None


def load_feols() -> Callable[..., Any]:
    """pyfixest is slow to import, and on import sets every library in the process logging to the terminal."""
    root = logging.getLogger()
    guard = logging.NullHandler()  # logging.basicConfig leaves a logger with a handler alone
    root.addHandler(guard)
    try:
        from pyfixest import feols

    finally:
        root.removeHandler(guard)
    return cast("Callable[..., Any]", feols)


def by_pyfixest(table: pd.DataFrame, terms: Sequence[str], kind: Covariance) -> Opinion:
    feols = load_feols()
    from pyfixest import MapDemeaner

    vcov = {"CRV1": "+".join(_CLUSTERS[kind])} if kind in _CLUSTERS else "hetero" if kind == "robust" else "iid"
    demeaner = MapDemeaner(fixef_tol=_TOLERANCE, fixef_maxiter=_MOST_STEPS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it announces singletons, and the negative variances of two-way clustering
        fit = feols(f"y ~ {' + '.join(terms)} | unit + time", table, vcov=vcov, demeaner=demeaner)
        coefficients = fit.coef()
    names = coefficients.index
    covariance = pd.DataFrame(fit._vcov, names, names).reindex(index=terms, columns=terms)
    return Opinion(coefficients.reindex(terms).to_numpy(), covariance.to_numpy(), int(fit._N))


def by_linearmodels(table: pd.DataFrame, terms: Sequence[str], kind: Covariance) -> Opinion:
    from linearmodels.iv.absorbing import AbsorbingLS

    table = _without_singletons(table)
    model = AbsorbingLS(table["y"], table[list(terms)], absorb=table[["unit", "time"]].astype("category"))
    errors = {"cov_type": "robust" if kind == "robust" else "unadjusted"}
    if kind in _CLUSTERS:
        errors = {"cov_type": "clustered", "clusters": table[_CLUSTERS[kind]].apply(lambda label: label.factorize()[0])}
    solver = {"atol": _TOLERANCE, "btol": _TOLERANCE, "maxiter": _MOST_STEPS}
    fit = model.fit(method="lsmr", absorb_options=solver, use_cache=False, debiased=False, **errors)
    return Opinion(np.asarray(fit.params), np.asarray(fit.cov), None)


def _without_singletons(table: pd.DataFrame) -> pd.DataFrame:
    while not (shared := table["unit"].duplicated(keep=False) & table["time"].duplicated(keep=False)).all():
        table = table[shared]
    return table.reset_index(drop=True)


_LIBRARIES = {"pyfixest": by_pyfixest, "linearmodels": by_linearmodels}
