"""Both reaction designs against pyfixest, and a small run of the Monte Carlo in benchmarks/."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

import algoprice as ap
from algoprice.evidence.regression.inference import holm
from benchmarks import monte_carlo
from tests.evidence.regression.test_ols import feols
from tests.panels import expanded, panel_of
from tests.scrapes import hours, ragged, seller

VCOV = {"conventional": "iid", "robust": "hetero", "clustered": {"CRV1": "product"}}
SMALL = {"weeks": 26, "products": 40}


def with_gaps(seed):
    """Six weeks from a Sunday of a weekly mover and a faster responder, both with gaps."""
    clock, random = hours(6), np.random.default_rng(seed)
    paths = seller("M", 0.3 * ((clock.day_of_week == 6) & (clock.hour < 2)), 20, seed)
    paths |= seller("R", np.full(len(clock), 0.1), 22, seed + 1)
    seen = (random.random((len(paths), len(clock))) < 0.01).cumsum(axis=1) % 4 < 3
    return panel_of({key: np.where(mask, path, np.nan) for (key, path), mask in zip(paths.items(), seen, strict=True)})


def changes(panel):
    """The responder's periods at risk, and a table of the mover's changes by period and product."""
    rows = expanded(panel)
    before = rows.groupby("series")[["period", "price"]].shift()
    rows = rows.assign(y=1.0 * (rows["price"] != before["price"]))[rows["period"] == before["period"] + 1]
    moves = rows[rows["seller"] == "M"].pivot(index="period", columns="product", values="y")
    return rows[rows["seller"] == "R"], moves.reindex(range(len(panel.grid))).fillna(0)


def ours(panel, design, errors):
    table = ap.reactions(panel, schedules={"M": "weekly Sun 00:00"}, errors=errors, min_clusters=2).table
    return table.set_index(["design", "mover", "responder"]).loc[design, "M", "R"][["estimate", "std_error", "n"]]


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from(list(VCOV)))
def test_the_scheduled_design_is_equation_1_in_pyfixest(seed, errors):
    panel = with_gaps(seed)
    rows, moves = changes(panel)
    treated = moves[moves.index % 168 < 6].groupby(lambda period: period // 168).max().stack().rename("treated")
    rows = rows.assign(cycle=(rows["period"] + 48) // 168, event=(rows["period"] + 48) % 168 - 48)
    rows = rows[(rows["event"] < 72) & (rows["cycle"] < 6)].join(treated, on=["cycle", "product"])
    rows = rows.assign(y=72 * rows["y"], post=rows["treated"].fillna(0) * (rows["event"] >= 0))
    theirs = feols("y ~ post | series^cycle + event", rows).vcov(VCOV[errors])
    assert ours(panel, "scheduled", errors).tolist() == pytest.approx([*theirs.coef(), *theirs.se(), theirs._N])


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from(list(VCOV)))
def test_the_lead_lag_design_comes_out_as_in_pyfixest(seed, errors):
    panel = with_gaps(seed)
    rows, moves = changes(panel)
    bins = [range(-24, -6), range(-6, 0), range(1), range(1, 7), range(7, 25), range(25, 73)]
    terms = {f"x{at}": sum(moves.shift(lag, fill_value=0) for lag in lags).stack() for at, lags in enumerate(bins)}
    rows = rows.join(pd.DataFrame(terms), on=["period", "product"], how="inner").assign(week=pd.col("period") // 168)
    theirs = feols(f"y ~ {' + '.join(terms)} | series^week + period", rows).vcov(VCOV[errors])
    after = np.array([0, 0, 0, 6, 18, 48])
    expected = [after @ theirs.coef(), np.sqrt(after @ theirs._vcov @ after), theirs._N]
    assert ours(panel, "lead_lag", errors).tolist() == pytest.approx(expected)


def test_holm_is_that_of_statsmodels():
    p_values = np.random.default_rng(0).random(12) ** 3
    assert holm(np.append(p_values, np.nan)) == pytest.approx(
        [*multipletests(p_values, method="holm")[1], np.nan], nan_ok=True
    )


def test_few_tests_reject_where_nobody_reacts():
    tests = pd.concat(monte_carlo.nobody_reacts(seed, SMALL) for seed in range(12)).dropna(subset="p_value")
    assert len(tests) > 150
    assert 0.01 < (tests["p_value"] < 0.05).mean() < 0.1
    assert (tests["verdict"] == "reacts").mean() < 0.02


def test_bands_cover_what_was_planted():
    found = pd.concat(monte_carlo.planted(seed, SMALL) for seed in range(8))
    assert found["quantity"].nunique() == 4
    assert found["truth"].between(found["lower"], found["upper"]).mean() > 0.85
    assert (found["estimate"] / found["truth"]).mean() == pytest.approx(1, abs=0.1)


def test_seeing_a_shared_shock_first_is_no_reaction_but_seeing_it_late_looks_like_one():
    tests = pd.concat(monte_carlo.shared_shock(seed, SMALL) for seed in range(6))
    reacting = set(tests.loc[tests["verdict"] == "reacts", "responder"])
    assert "Fast" not in reacting
    assert "Daily" in reacting


def test_sellers_that_change_prices_in_the_same_hour_move_together():
    chance = np.where(np.random.default_rng(0).random((30, 1344)) < 0.01, 0.9, 0.002)
    verdicts = ap.reactions(panel_of(seller("A", chance, 30, 1) | seller("B", chance, 30, 2))).verdicts
    assert verdicts["verdict"].tolist() == ["moves together"] * 2


def test_a_seller_that_never_moves_gives_a_reason_and_no_number():
    found = ap.reactions(panel_of(seller("A", np.full(500, 0.1)) | seller("Still", np.zeros(500))))
    assert found.table["estimate"].isna().all()
    assert set(found.table["verdict"]) == {"too little data"}
    assert found.table["reason"].str.contains("Still is never seen to change").all()


@pytest.mark.parametrize("seed", range(12))
def test_a_ragged_panel_never_crashes_or_shows_a_reaction(seed):
    panel = ragged(seed)
    assert "reacts" not in set(ap.reactions(panel).verdicts["verdict"])
    assert "reacts" not in set(ap.pass_through(panel).table["verdict"])
    assert ap.placebos(panel).table["p_value"].notna().all()
