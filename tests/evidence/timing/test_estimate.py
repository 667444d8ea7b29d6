"""The timing designs against pyfixest on the expanded grid, in every form that the data can take."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from algoprice.evidence.crosscheck.expanded_grid import Expanded
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.timing import blocks
from algoprice.evidence.reactions.timing.estimate import timing_tests
from algoprice.evidence.reactions.timing.pairs import estimate_pairs
from algoprice.evidence.reactions.timing.response_times import response_times
from algoprice.evidence.regression import passes
from algoprice.panel.partitions import split
from algoprice.panel.schedules import Schedule
from tests.evidence.regression.test_ols import feols
from tests.panels import panel_of

SCHEDULES = {"Busy": "unscheduled", "Chain": "unscheduled", "Weekly": "weekly Sun 00:00"}
TIMING = Timing({name: Schedule.parse(text) for name, text in SCHEDULES.items()}, (tuple(SCHEDULES),), "Busy")
PERIODS = 6 * 56  # six weeks of three hours each


@pytest.fixture(scope="module")
def panel():
    """Patchy ranges, outlets with and without gaps, and a seller that the last partition lacks."""
    random, paths = np.random.default_rng(0), {}
    for product in range(24):
        for seller, outlets, rate in (("Busy", 2, 0.4), ("Chain", 3, 0.1), ("Weekly", 1, 0.6)):
            for outlet in range(outlets * (random.random() < 0.9) * (seller != "Weekly" or product < 15)):
                changes = (random.random(PERIODS) < rate) & ((np.arange(PERIODS) % 56 == 0) | (seller != "Weekly"))
                seen = (random.random(PERIODS) < 0.04 * (random.random() < 0.5)).cumsum() % 3 < 2
                paths[seller, f"p{product:02}", str(outlet)] = np.where(seen, 5 + changes.cumsum() / 100, np.nan)
    return panel_of(paths, step_minutes=180)


@pytest.fixture(params=["runs", "periods"])
def form(request, monkeypatch):
    monkeypatch.setattr(blocks, "_PERIODS_FOR_A_RUN", 10**9 if request.param == "periods" else 0)
    monkeypatch.setattr(blocks, "_RUNS_IN_BLOCK", 2000)


@pytest.mark.parametrize("errors", ["clustered", "two_way", "robust"])
@pytest.mark.parametrize(
    ("pair", "partitions"),
    [
        (("lead_lag", "Busy", "Chain"), 3),
        (("lead_lag", "Weekly", "Chain"), 5),
        (("scheduled", "Weekly", "Busy"), 2),
        (("scheduled", "Weekly", "Chain"), 6),
    ],
    ids=str,
)
def test_a_design_comes_out_as_in_pyfixest(panel, form, pair, partitions, errors):
    options = RegressionOptions(errors=errors, min_clusters=2)
    (main,) = estimate_pairs(split(panel, partitions), [pair], TIMING, options, "").values()
    grid, edges, fit = Expanded.of(panel), main.design.edges, main.inference.fit
    if pair[0] == "lead_lag":
        rows = grid.lead_lag(*pair[1:], edges)
    else:
        rows = grid.scheduled(*pair[1:], TIMING.schedules["Weekly"], edges[0], edges[-1])
    theirs = feols(f"y ~ {' + '.join(rows.filter(like='x'))} | unit + time", rows)
    with np.errstate(invalid="ignore"):
        theirs.vcov({"clustered": {"CRV1": "product"}, "two_way": {"CRV1": "product+span"}, "robust": "hetero"}[errors])
    assert fit.n == theirs._N
    assert fit.freedom(main.inference.kind) == theirs._df_t
    np.testing.assert_allclose(fit.coefficients, theirs.coef(), atol=1e-9)
    np.testing.assert_allclose(fit.covariance(main.inference.kind), theirs._vcov, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("lags", [(6,), (6, 24), (6, 24, 72), (6, 12, 24, 72)], ids=len)
def test_both_forms_agree_with_any_number_of_bins(panel, monkeypatch, lags):
    pair, fits = ("lead_lag", "Busy", "Chain"), []
    for periods_for_a_run in (0, 10**9):
        monkeypatch.setattr(blocks, "_PERIODS_FOR_A_RUN", periods_for_a_run)
        (found,) = estimate_pairs(panel, [pair], TIMING, RegressionOptions(), "", lags=lags).values()
        fits.append(found.fitted.fits[0])
    by_runs, by_periods = fits
    np.testing.assert_allclose(by_periods.coefficients, by_runs.coefficients, atol=1e-12)
    np.testing.assert_allclose(by_periods.covariance("product"), by_runs.covariance("product"), rtol=1e-8)
    for way, clusters in by_runs.effective_clusters().items():
        np.testing.assert_allclose(by_periods.effective_clusters()[way], clusters, rtol=1e-8)


def results(panel):
    tests = [asdict(test) for test in timing_tests(panel, TIMING, RegressionOptions())]
    points = [point for test in tests for name in ("event_study", "curves") for point in test.pop(name)]
    return pd.json_normalize(tests), pd.DataFrame(points)


def test_no_result_depends_on_the_pooling_of_quiet_units(panel, monkeypatch):
    pooled = results(panel)
    monkeypatch.setattr(blocks, "_BUSY", -1)
    for ours, theirs in zip(results(panel), pooled, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-8, atol=1e-10)


def test_no_result_depends_on_the_partitions_or_the_batches(panel, form, monkeypatch):
    whole = results(panel)
    monkeypatch.setattr(passes, "_BYTES_IN_BATCH", 50_000)
    assert whole[0]["p_value"].notna().sum() >= 6
    for ours, theirs in zip(results(split(panel, 4)), whole, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-8, atol=1e-10)


def test_a_batch_of_regressions_keeps_within_its_memory_unless_one_alone_cannot():
    sizes = np.array([6, 6, 4, 30, 1, 9, 1])
    assert [sizes[batch].tolist() for batch in passes._batches_within(sizes, 10)] == [[6], [6, 4], [30], [1, 9], [1]]


def test_sellers_with_no_sample_get_the_same_reasons_from_any_partitions():
    moving, blank = 5 + np.arange(PERIODS) / 100, np.full(PERIODS, np.nan)
    once = np.where(np.arange(PERIODS) == 3, 5.0, blank)
    paths = {(seller, f"p{at}", ""): moving for seller in ("Busy", "Weekly") for at in range(8)}
    panel = panel_of(paths | {("Chain", f"p{at}", ""): once for at in range(2)}, step_minutes=180)
    whole, parts = (timing_tests(own, TIMING, RegressionOptions()) for own in (panel, split(panel, 4)))
    reasons = [test.reason for test in whole if test.responder == "Chain"]
    assert reasons == ["No estimate: Chain is never seen to change a price."] * 3
    assert [test.reason for test in parts] == [test.reason for test in whole]


def test_a_placebo_is_the_real_test_on_a_panel_whose_mover_is_shifted(panel, form):
    spells, mover = panel.spells, (panel.series["seller"] == "Busy").to_numpy()[panel.spells["series"]]
    paths = {}
    for number, name in enumerate(panel.series.itertuples(index=False, name=None)):
        path, later = np.full(PERIODS + 112, np.nan), 112 * mover[spells["series"] == number][0]
        for spell in spells[spells["series"] == number].itertuples():
            path[spell.start + later : spell.end + later] = spell.price
        paths[name] = path[:PERIODS]
    pair, options = ("lead_lag", "Busy", "Chain"), RegressionOptions()
    placebo = estimate_pairs(split(panel, 2), [pair], TIMING, options, "", shifts=(-1, 2))[pair, 2]
    real = estimate_pairs(panel_of(paths, step_minutes=180), [pair], TIMING, options, "")[pair, 0]
    assert placebo.tallies.witnessed == real.tallies.witnessed > 100
    assert placebo.inference.estimate(placebo.after) == pytest.approx(real.inference.estimate(real.after))


def exact_answers(seed):
    """Each change by Mover is answered after exactly one hour and again after four, and nothing else happens."""
    random, paths = np.random.default_rng(seed), {}
    for product in range(12):
        moves = np.zeros(6 * 168)
        moves[100 + 10 * random.choice(80, 25, replace=False)] = 1
        paths["Mover", f"p{product:02}"] = 5 + moves.cumsum() / 100
        paths["Rule", f"p{product:02}"] = 5 + (np.roll(moves, 1) + np.roll(moves, 4)).cumsum() / 100
    return panel_of(paths)


@pytest.mark.parametrize("seed", range(4))
def test_an_effect_of_exactly_zero_is_not_read_off_rounding_error(seed):
    """Its sign differs between processors, and its band would leave out zero."""
    panel, pair = exact_answers(seed), ("lead_lag", "Mover", "Rule")
    (main,) = estimate_pairs(panel, [pair], None, RegressionOptions(), "", lags=(1, 2, 3, 4, 72)).values()
    leads = main.design.profile(main.fitted.fits).leads
    assert main.inference.estimate(main.after)["estimate"] == pytest.approx(2)
    for found in map(main.inference.estimate, leads):
        assert (found["estimate"], found["p_value"]) == (0, 1)
        assert found["lower"] <= 0 <= found["upper"]
    assert main.inference.counts_p(leads, main.tallies.witnessed) == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_response_that_rests_at_exactly_half_has_its_median_where_it_gets_there(seed):
    (times,) = response_times(exact_answers(seed), [("Mover", "Rule")], RegressionOptions()).itertuples()
    assert (times.median_lower, times.median_hours, times.median_upper) == pytest.approx((1.5, 1.5, 3.5), abs=0.05)
