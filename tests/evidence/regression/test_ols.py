"""The run-based estimator against pyfixest on the expanded grid."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from algoprice.errors import SolverError
from algoprice.evidence.regression import coupling, fixed_effects, passes
from algoprice.evidence.regression.design import Design, Model
from algoprice.evidence.regression.passes import fit_all
from algoprice.evidence.regression.pieces import Pieces
from algoprice.evidence.regression.run_block import Outcome, RunBlock, Runs
from algoprice.panel.partitions import split
from algoprice.workers import scratch_file, working
from tests.panels import panel_of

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


class Problem:
    """The regression on a table of runs, in blocks of whole units."""

    variants = 1

    def __init__(self, runs, interest):
        self.runs, self.models = runs, [Model(np.eye(4), interest)]
        self.periods, self.spans = runs["end"].max(), runs["span"].max() + 1

    def design(self, products):
        runs = self.runs[self.runs["product"].isin(products)].reset_index(drop=True)
        column = {name: runs[name].to_numpy() for name in runs}
        unit, start, end = pd.factorize(column["unit"])[0], column["start"], column["end"]
        pieces = Pieces(unit, start, end, np.ones(len(runs)), column["product"], column["span"])
        parts = [part for _, part in runs.assign(unit=pieces.unit).groupby(pieces.unit // 7)]
        return Design(pieces, lambda: ([run_block(pieces, part)] for part in parts))


def run_block(pieces, runs):
    own, (start, end, until) = np.arange(len(runs)), runs[["start", "end", "y_until"]].to_numpy().T
    data = Runs(own, start, end, runs[NAMES].to_numpy()), Outcome(own, start, until, runs["y"].to_numpy())
    first, last = runs["unit"].iloc[[0, -1]]
    return RunBlock(pieces.between(first, last + 1), runs.index[0], first, *data)


def fitted(runs, partitions=1, interest=None):
    """The fit, with the products dealt among the partitions of a panel that only says which are where."""
    panel = panel_of({("seller", f"{product:03}"): [1.0] for product in range(runs["product"].max() + 1)})
    problem = Problem(runs, np.eye(4) if interest is None else interest)
    ((found,),) = fit_all(
        split(panel, partitions), [problem], lambda part: part.spells["series"], errors=VCOV, doing=""
    )
    return found.fits[0]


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
@given(
    st.integers(0, 10**6), st.integers(8, 30), st.integers(8, 60), st.booleans(), st.booleans(),
    st.booleans(), st.integers(1, 4),
)  # fmt: skip
def test_everything_comes_out_as_pyfixest_has_it(seed, units, periods, disconnected, collinear, in_time, partitions):
    runs = random_runs(seed, units, periods, disconnected, collinear, in_time)
    rows = grid_of(runs)
    theirs = feols("y ~ x0 + x1 + x2 + x3 | unit + period", rows)
    assume(2 * (units + periods) < theirs._N)
    ours = fitted(runs, partitions)
    assert ours.n == theirs._N < len(rows)
    assert list(np.array(NAMES)[ours.kept]) == list(theirs.coef().index) == (["x0", "x2"] if collinear else NAMES)
    np.testing.assert_allclose(ours.coefficients[ours.kept], theirs.coef(), atol=1e-8)
    for kind, vcov in VCOV.items():
        with np.errstate(invalid="ignore"):
            theirs.vcov(vcov)
        covariance = ours.covariance(kind)[np.ix_(ours.kept, ours.kept)]
        np.testing.assert_allclose(covariance, theirs._vcov, rtol=1e-6, atol=1e-10, err_msg=kind)
        assert ours.freedom(kind) == theirs._df_t


@pytest.mark.parametrize("most_bytes", [0, 600])
@pytest.mark.parametrize("most_fill", [0, 8])
def test_couplings_that_wait_on_disk_give_what_pyfixest_has(most_bytes, most_fill, monkeypatch, tmp_path):
    files = []
    monkeypatch.setattr(passes, "_BYTES_OF_COUPLINGS", most_bytes)
    monkeypatch.setattr(coupling, "_MOST_FILL", most_fill)
    monkeypatch.setattr(coupling, "scratch_file", lambda: files.append(scratch_file()) or files[-1])
    runs = random_runs(3, 30, 60, False, False, True)
    with working(None, "500MB", tmp_path):
        ours = fitted(runs, partitions=7)
    theirs = feols("y ~ x0 + x1 + x2 + x3 | unit + period", grid_of(runs)).vcov(VCOV["two_way"])
    np.testing.assert_allclose(ours.coefficients, theirs.coef(), atol=1e-8)
    np.testing.assert_allclose(ours.covariance("two_way"), theirs._vcov, rtol=1e-6, atol=1e-10)
    assert [file.closed for file in files] == [True]
    assert not list(tmp_path.iterdir())


def test_a_coefficient_that_rests_on_a_dropped_term_is_not_identified():
    fit = fitted(random_runs(1, 20, 30, False, True, False))
    assert not any(fit.identifies(row) for row in np.eye(4))
    assert fit.identifies(np.array([1.0, 0, 0, 1]))


def test_effective_clusters_are_those_of_the_demeaned_regressor():
    runs = random_runs(2, 20, 30, False, False, True)
    theirs = feols("y ~ x0 + x1 + x2 + x3 | unit + period", grid_of(runs))
    weights = np.array([[1.0, 0, 2, 0]])
    parts = pd.Series((theirs._X @ np.linalg.solve(theirs._X.T @ theirs._X, weights[0])) ** 2)
    for way, ours in fitted(runs, 3, weights).effective_clusters().items():
        part = parts.groupby(theirs._data[way].to_numpy()).sum()
        assert ours[0] == pytest.approx(part.sum() ** 2 / (part**2).sum())


def test_it_raises_if_the_effects_do_not_converge(monkeypatch):
    monkeypatch.setattr(fixed_effects, "_MOST_STEPS", 2)
    with pytest.raises(SolverError, match="did not converge"):
        fitted(random_runs(4, 20, 30, False, False, True))


def test_regressors_that_the_effects_explain_are_dropped():
    runs = random_runs(5, 10, 20, False, False, True)
    runs[NAMES] = np.outer(runs["unit"], [1.0, 0, 1e6, 1e-6])
    assert not fitted(runs).kept.any()
