"""The run-based estimator against pyfixest on the expanded grid."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from algoprice.errors import NotEstimableError, SolverError
from algoprice.evidence.regression import fixed_effects as effects
from algoprice.evidence.regression.design import Block, Design, Outcome, Pieces, Runs
from algoprice.evidence.regression.fixed_effects import absorb
from algoprice.evidence.regression.ols import Fit

VCOV = {
    "conventional": "iid",
    "robust": "hetero",
    "product": {"CRV1": "product"},
    "span": {"CRV1": "span"},
    "two_way": {"CRV1": "product+span"},
}
NAMES = ["x0", "x1", "x2", "x3"]


def random_runs(seed, units, periods, disconnected, collinear, spans_in_time):
    """A row a run, each a piece of its own. Short and lone runs make singletons, some only once others have gone."""
    rng = np.random.default_rng(seed)
    rows = []
    for unit in range(units):
        offset = periods * (disconnected and unit % 2)
        for _ in range(rng.integers(1, 4)):
            cuts = np.unique([*rng.integers(0, periods + 1, rng.integers(1, 6)), periods // 2]) + offset
            rows += [(unit, start, end) for start, end in pairwise(cuts) if rng.random() < 0.8]
    last = 2 * periods
    rows += [(units, last - 1, last + 2), (units + 1, last + 1, last + 2), (units + 2, 3, 4)]
    runs = pd.DataFrame(rows, columns=["unit", "start", "end"])
    runs["product"] = runs["unit"] // 2
    half = runs["start"] % periods >= periods // 2
    runs["span"] = runs["start"] // periods * 2 + half if spans_in_time else runs["unit"] % 3
    runs[NAMES] = rng.normal(size=(len(runs), 4)) * (rng.random((len(runs), 4)) < 0.7)
    if collinear:
        runs["x1"] = rng.normal(size=units + 3)[runs["unit"]]
        runs["x3"] = runs["x0"] - 2 * runs["x2"]
    runs["y"] = runs["x0"] + rng.normal(size=len(runs)) + runs["unit"] / 5
    runs["y_until"] = runs["start"] + rng.integers(1, runs["end"] - runs["start"] + 1)
    return runs


def design_of(runs, blocks=3):
    column = {name: runs[name].to_numpy() for name in runs}
    pieces = Pieces(*(column[name] for name in ("unit", "start", "end", "product", "span")), np.ones(len(runs), int))

    def block(rows):
        own, start = np.arange(len(rows)), column["start"][rows]
        return lambda: Block(
            slice(rows[0], rows[-1] + 1),
            Runs(own, start, column["end"][rows], runs[NAMES].to_numpy()[rows]),
            Outcome(own, start, column["y_until"][rows], column["y"][rows]),
        )

    return Design(pieces, runs["end"].max(), [block(rows) for rows in np.array_split(np.arange(len(runs)), blocks)])


def grid_of(runs):
    rows = runs.loc[runs.index.repeat(runs["end"] - runs["start"])]
    rows = rows.assign(period=rows["start"] + rows.groupby(level=0).cumcount()).reset_index(drop=True)
    return rows.assign(y=rows["y"] * (rows["period"] < rows["y_until"]))


def feols(formula, rows):
    import pyfixest

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pyfixest.feols(formula, rows, demeaner=pyfixest.MapDemeaner(fixef_tol=1e-12, fixef_maxiter=100_000))


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(8, 30), st.integers(8, 60), st.booleans(), st.booleans(), st.booleans())
def test_everything_comes_out_as_pyfixest_has_it(seed, units, periods, disconnected, collinear, spans_in_time):
    runs = random_runs(seed, units, periods, disconnected, collinear, spans_in_time)
    rows = grid_of(runs)
    theirs = feols("y ~ x0 + x1 + x2 + x3 | unit + period", rows)
    assume(2 * (units + periods) < theirs._N)
    ours = Fit(absorb(design_of(runs)))
    assert ours.n == theirs._N < len(rows)
    assert list(np.array(NAMES)[ours.kept]) == list(theirs.coef().index) == (["x0", "x2"] if collinear else NAMES)
    np.testing.assert_allclose(ours.coefficients[ours.kept], theirs.coef(), atol=1e-8)
    for kind, vcov in VCOV.items():
        with np.errstate(invalid="ignore"):
            theirs.vcov(vcov)
        covariance = ours.covariance(kind)[np.ix_(ours.kept, ours.kept)]
        np.testing.assert_allclose(covariance, theirs._vcov, rtol=1e-6, atol=1e-10, err_msg=kind)
        assert ours.freedom(kind) == theirs._df_t


def test_a_coefficient_that_rests_on_a_dropped_term_is_not_identified():
    fit = Fit(absorb(design_of(random_runs(1, 20, 30, False, True, False))))
    assert not any(fit.identifies(row) for row in np.eye(4))
    assert fit.identifies(np.array([1.0, 0, 0, 1]))


def test_effective_clusters_are_those_of_the_demeaned_regressor():
    runs = random_runs(2, 20, 30, False, False, True)
    theirs = feols("y ~ x0 + x1 + x2 + x3 | unit + period", grid_of(runs))
    weights = np.array([[1.0, 0, 2, 0]])
    parts = pd.Series((theirs._X @ np.linalg.solve(theirs._X.T @ theirs._X, weights[0])) ** 2)
    for way, ours in Fit(absorb(design_of(runs))).effective_clusters(weights).items():
        part = parts.groupby(theirs._data[way].to_numpy()).sum()
        assert ours[0] == pytest.approx(part.sum() ** 2 / (part**2).sum())


def test_blocks_that_are_built_again_give_the_same_fit(monkeypatch):
    runs = random_runs(3, 20, 30, True, False, True)
    whole = Fit(absorb(design_of(runs, blocks=1))).covariance("two_way")
    monkeypatch.setattr(effects, "_BYTES_KEPT", 0)
    np.testing.assert_allclose(Fit(absorb(design_of(runs, blocks=7))).covariance("two_way"), whole)


def test_it_raises_if_the_effects_do_not_converge(monkeypatch):
    monkeypatch.setattr(effects, "_MOST_STEPS", 2)
    with pytest.raises(SolverError, match="did not converge"):
        absorb(design_of(random_runs(4, 20, 30, False, False, True)))


def test_regressors_that_the_effects_explain_are_refused():
    runs = random_runs(5, 10, 20, False, False, True)
    runs[NAMES] = np.outer(runs["unit"], [1.0, 0, 1e6, 1e-6])
    with pytest.raises(NotEstimableError, match="no variation"):
        Fit(absorb(design_of(runs)))
