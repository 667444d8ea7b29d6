"""Calibration against published figures and against markets with known parameters."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import algoprice as ap
from algoprice.market import tables
from algoprice.market.calibration.measurements import Measurements
from algoprice.market.options import CalibrationOptions
from algoprice.market.records.calibration import calibration_record
from tests.markets import ORDER, PRICES, SHARES, random_tiers


@pytest.fixture(scope="module")
def paper():
    return ap.calibrate(PRICES, SHARES, ORDER)


def warnings_of(calibration):
    return " ".join(note.text for note in calibration.notes if note.level == "warning")


def known_market(seed):
    """Spatial demand in the calibration's own scheme, with three to five sellers."""
    random = np.random.default_rng(seed)
    tiers = np.array([[0, 1, 2], [0, 0, 1, 2], [0, 0, 1, 2, 3]][seed % 3])
    masses = np.cumsum(random.uniform(0.5, 2, tiers.max()))[np.minimum.outer(tiers, tiers).clip(max=tiers.max() - 1)]
    outside = np.append(random.uniform(0.2, 0.6, len(tiers) - 1), 0)
    demand = ap.SpatialDemand(
        random.uniform(3.5, 5), random.uniform(0.5, 0.9), masses * (1 - np.eye(len(tiers))), outside
    )
    names = np.array(list("VWXYZ"[: len(tiers)]))
    return ap.Market(demand, 1.0, names.tolist(), [names[tiers == tier].tolist() for tier in np.unique(tiers)])


@pytest.mark.parametrize(
    ("bound", "value", "travel_cost", "markup", "effects"),
    [
        (0.90, 5.915, 0.828, 2.276, [5.67, 9.71, -4.01]),
        (0.95, 5.128, 0.670, 2.072, [5.20, 9.62, -4.06]),
        (1.00, 4.664, 0.563, 1.934, [4.85, 9.58, -4.01]),
    ],
)
def test_the_papers_targets_give_the_recomputed_calibrations(bound, value, travel_cost, markup, effects):
    market = ap.calibrate(PRICES, SHARES, ORDER, segment_bound=bound).market
    observed = market.solve("algorithmic")
    found = [market.demand.value, market.demand.travel_cost, observed.average_price]
    assert found == pytest.approx([value, travel_cost, markup], abs=5e-4)
    change = observed.change_from(market.solve("bertrand", saturate=False))
    assert [change.price, change.profit, change.consumer_surplus] == pytest.approx(effects, abs=5e-3)


def test_it_says_that_the_bound_sets_the_markups(paper):
    diagnostics = paper.diagnostics
    assert (diagnostics.bound_sets_markups, diagnostics.poor_fit, paper.trust) == (True, False, "estimate")
    assert diagnostics.agreeing > 1
    assert diagnostics.rank == diagnostics.parameters == 8
    assert "not the data, sets the level of markups" in warnings_of(paper)


def test_a_margin_takes_over_that_job():
    found = ap.calibrate(PRICES, SHARES, ORDER, margin={"A": 0.6})
    assert found.market.solve("algorithmic").margins["A"] == pytest.approx(0.6, abs=0.01)
    assert not found.diagnostics.bound_sets_markups


@settings(max_examples=9)
@given(st.integers(0, 10**6))
def test_it_recovers_the_counterfactuals_of_a_known_market(seed):
    truth = known_market(seed)
    observed = truth.solve("algorithmic")
    assume(len(truth.sellers) > 3)
    assume(observed.region == "interior" and np.ptp(observed.prices) < 0.89 * truth.demand.travel_cost)
    found = ap.calibrate(observed.prices * 7, observed.shares * 100, truth.order, margin=observed.margins[["V"]])
    assert vars(found.effects) == pytest.approx(vars(observed.change_from(truth.solve("bertrand"))), abs=0.02)
    ours, true = (market.merge("V", "X").solve("algorithmic").prices for market in (found.market, truth))
    assert ours.to_dict() == pytest.approx(true.to_dict(), rel=1e-3)


@pytest.mark.parametrize("seed", [0, 9, 18])
def test_two_exact_fits_give_a_range_that_holds_the_truth(seed):
    """Three sellers and one margin are five targets for five parameters, and can have two solutions."""
    truth = known_market(seed)
    observed = truth.solve("algorithmic")
    found = ap.calibrate(observed.prices, observed.shares, truth.order, margin=observed.margins[["V"]])
    low, high = found.ranges.loc["price", ["low", "high"]]
    assert low < observed.change_from(truth.solve("bertrand")).price < high
    assert found.trust == ap.simulate_scenario(found, speed=0.5).trust == "range"
    assert "More than one demand fits" in warnings_of(found)


def test_relabelling_sellers_changes_nothing(paper):
    names = dict(zip("ECADB", "pqrst", strict=True))
    prices, shares = ({new: given[old] for old, new in names.items()} for given in (PRICES, SHARES))
    other = ap.calibrate(prices, shares, [[names[seller] for seller in tier] for tier in ORDER])
    assert vars(other.effects) == pytest.approx(vars(paper.effects), abs=1e-4)
    pd.testing.assert_frame_equal(other.ranges, paper.ranges, atol=0.01)


def test_two_sellers_and_no_margin_give_a_range_and_no_point():
    found = ap.calibrate({"Fast": 1, "Slow": 1.08}, {"Fast": 0.55, "Slow": 0.45}, [["Slow"], ["Fast"]])
    assert found.trust != "estimate"
    assert found.ranges["estimate"].isna().all()
    assert found.ranges.at["mean_margin", "high"] > 1.5 * found.ranges.at["mean_margin", "low"]
    with pytest.raises(ap.NotEstimableError, match="no sampling intervals"):
        ap.intervals(found, price_covariance=pd.DataFrame(np.eye(2) / 1e4, ["Fast", "Slow"], ["Fast", "Slow"]))


def test_a_fast_seller_that_is_dear_gets_a_warning():
    found = ap.calibrate(PRICES | {"A": 1.5}, SHARES, ORDER)
    assert found.trust == "illustration"
    assert "fits this market poorly" in warnings_of(found)
    assert "A reprices faster than B and yet is dearer" in warnings_of(found)


@pytest.mark.parametrize("seed", range(3))
def test_logit_calibration_recovers_a_known_market(seed):
    truth = random_tiers(seed, "logit")
    seen = truth.solve("algorithmic")
    known = {"margin": seen.margins[["B"]], "outside_share": 1 - seen.quantities.sum()}
    found = ap.calibrate_logit(seen.prices, seen.shares, truth.order, **known)
    assert found.cost == pytest.approx(truth.cost)
    assert found.demand.quality == pytest.approx(truth.demand.quality)


@pytest.mark.parametrize("seed", range(3))
def test_linear_calibration_recovers_a_known_market(seed):
    truth = random_tiers(seed)
    seen = truth.solve("algorithmic")
    diversions = {seller: row.dropna().to_dict() for seller, row in seen.diversions.iterrows()}
    found = ap.calibrate_linear(seen.prices, seen.shares, truth.order, margin=seen.margins, diversions=diversions)
    assert found.demand.slopes * seen.quantities.sum() == pytest.approx(truth.demand.slopes)


def test_sensitivity_is_a_calibration_under_each_assumption(paper):
    simultaneous = [["D", "E"], ["C"], ["B", "A"]]
    table = ap.sensitivity(paper, [["C", "A"]], segment_bounds=[0.9], margins=[0.6], orders=[simultaneous])
    prices = table.query("scenario == 'baseline'").set_index("assumption")
    others = {
        "margin": ap.calibrate(PRICES, SHARES, ORDER, margin={"A": 0.6}),
        "order": ap.calibrate(PRICES, SHARES, simultaneous),
    }
    assert prices.at["segment_bound", "price"] == pytest.approx(5.67, abs=5e-3)
    for assumption, other in others.items():
        assert prices.at[assumption, "price_low"] == pytest.approx(other.ranges.at["price", "low"])
    assert (table["scenario"] == "C+A").sum() == 8


def test_intervals_agree_with_the_delta_method_and_are_seeded(paper):
    covariance = pd.DataFrame(np.diag([0, 0, 0, 0, 0.002**2]), list(PRICES), list(PRICES))
    first, again = (ap.intervals(paper, price_covariance=covariance, draws=100) for _ in range(2))
    pd.testing.assert_frame_equal(first, again)
    up, down = (ap.calibrate(PRICES | {"E": PRICES["E"] * np.exp(step)}, SHARES, ORDER) for step in (0.002, -0.002))
    price = first.set_index("measure").loc["price"]
    assert price["std_error"] == pytest.approx(abs(up.effects.price - down.effects.price) / 2, rel=0.2)
    assert price["lower"] < paper.effects.price < price["upper"]


def test_intervals_need_a_sampling_error(paper):
    with pytest.raises(ap.NotEstimableError, match="price_index_error"):
        ap.intervals(paper)


def test_forms_of_demand_are_compared_on_the_same_targets(paper):
    table = ap.compare_forms(paper).table.query("conduct == 'algorithmic'").set_index("form")
    assert table.at["spatial", "price"] == pytest.approx(paper.effects.price)
    assert 0 < table.at["logit", "price"] != table.at["spatial", "price"]
    assert "margin of" in table.at["logit", "assumes"]


def test_the_margin_of_a_seller_that_is_left_out_gives_way_to_the_measured_one():
    prices = dict.fromkeys("AB", 0.0)
    measured = Measurements([["B", "C"], ["A"]], prices, listings=dict.fromkeys("ABC", 1), margins={"A": 0.1})
    options = CalibrationOptions(model="exact", margin={"C": 0.3})
    record = calibration_record(measured.calibrate(options), measured, options)
    assert (tables.MARGIN_FROM.read(record), tables.MEAN_MARGIN.read(record)) == ("costs", pytest.approx(10))
