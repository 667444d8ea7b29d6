"""The model against measured slopes, and the effect under measured conduct."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.market import tables
from algoprice.market.exact.measured_conduct import measured_effect
from algoprice.market.exact.support import weigh_evidence
from algoprice.market.records.reactions import reactions_record

TWO = dict.fromkeys("AB", 1)


def duopoly(**known):
    """A is the faster, and at a recapture of 0.8 its best reply has a slope of 0.4."""
    return ap.calibrate(TWO, TWO, ["B", "A"], model="exact", **known)


def slopes(slope, error=0.02, causal=True):
    rows = [("B", "A", slope, error, causal), ("A", "B", 0.0, error, False)]
    frame = pd.DataFrame(rows, columns=["mover", "responder", "slope", "std_error", "causal"])
    frame = frame.assign(basis="timing", verdict="", net_of_cost=False)
    return frame.assign(lower=frame["slope"] - 1.96 * error, upper=frame["slope"] + 1.96 * error)


@pytest.mark.parametrize(
    ("measured", "support", "test"),
    [
        (slopes(0.4), "supported", "agrees"),
        (slopes(0.4, causal=False), "untested", "may be shared costs"),
        (slopes(0.2, causal=False), "contradicted", "may be shared costs"),
        (slopes(0.0, causal=False), "contradicted", "ruled out"),
        (slopes(0.3), "supported", "weaker"),
        (slopes(0.1), "contradicted", "weaker"),
        (slopes(0.2, 0.2, causal=False), "untested", "undecided"),
        (slopes(0.0, 0.6, causal=False), "untested", "not measured"),
        (slopes(0.95), "supported", "too steep"),
    ],
)
def test_what_a_slope_says_of_the_model(measured, support, test):
    evidence = weigh_evidence(duopoly(recapture=0.8).family, measured)
    pair = evidence.pairs.set_index("responder").loc["A"]
    assert (evidence.support, pair["test"]) == (support, test)
    assert pair["implied"] == pytest.approx(0.4)


def test_a_slope_can_rule_out_the_point_and_leave_the_range():
    steep = np.array([[-1, 0.95], [0.95, -1]])
    evidence = weigh_evidence(duopoly().family, slopes(0.18), own_slopes=steep)
    assert (evidence.support, evidence.point_stands) == ("supported", False)
    assert evidence.mean == pytest.approx((0.18, 0.02, 0.475))
    assert weigh_evidence(duopoly().family, slopes(0.45), own_slopes=steep).point_stands


@pytest.mark.parametrize(("reacting", "support"), [("B", "supported"), ("C", "untested")])
def test_one_small_pair_does_not_speak_for_the_market(reacting, support):
    """A follows both rivals as the model says, but is shown to react to only one. C sells a tenth as much as B."""
    fit = ap.calibrate(dict.fromkeys("ABC", 1), {"A": 1, "B": 1, "C": 0.1}, [["B", "C"], "A"], model="exact")
    rivals = {"B": 0.32, "C": 0.05}
    measured = pd.concat(slopes(rivals[name], 0.01, name == reacting)[:1].assign(mover=name) for name in rivals)
    assert weigh_evidence(fit.family, measured).support == support


def test_with_no_slopes_the_model_is_untested():
    assert weigh_evidence(duopoly().family, tables.MEASURED_SLOPES.frame([])).support == "untested"


def test_implied_slopes_are_in_logs():
    prices, shares = {"A": 1.1, "B": 1, "C": 0.97}, {"A": 0.5, "B": 0.3, "C": 0.2}
    fit = ap.calibrate(prices, shares, [["B", "C"], ["A"]], model="exact", recapture=0.8)
    pairs = weigh_evidence(fit.family, tables.MEASURED_SLOPES.frame([])).pairs
    assert pairs.query("responder == 'A'")["implied"].tolist() == pytest.approx([0.24 / 1.1, 0.16 * 0.97 / 1.1])
    assert not pairs.query("responder != 'A'")["implied"].any()


def effect_of(answers, error=0.01):
    family = duopoly(recapture=0.8, mean_margin=0.1).family
    return measured_effect(family, np.array(answers), error * (1 - np.eye(2)), seed=0)


def test_the_models_own_slopes_give_the_models_effect():
    found, model = effect_of([[0, 0.4], [0, 0]]), duopoly(recapture=0.8, mean_margin=0.1).effects
    assert (found.markup, found.price) == pytest.approx((model.markup, model.price))
    assert found.markup_low < found.markup < found.markup_high


def test_no_reaction_gives_no_effect():
    found = effect_of([[0.0, 0], [0, 0]])
    assert found.markup == 0
    assert found.markup_low < 0 < found.markup_high


def test_mutual_answers_have_the_closed_form():
    """With like sellers, recapture r and slopes b, Bertrand pricing takes r b / (2 - r) off the markup."""
    assert effect_of([[0, 0.3], [0.3, 0]]).markup == pytest.approx(100 * (1 / (1 - 0.8 * 0.3 / 1.2) - 1))


def test_matching_gives_a_floor_and_a_caution():
    family = duopoly(recapture=0.8).family
    record = reactions_record(family, weigh_evidence(family, slopes(0.98)), seed=0)
    effect = tables.MEASURED_CONDUCT.read(record)
    assert pd.isna([effect["markup"], effect["markup_high"]]).all()
    assert effect["markup_low"] > duopoly(recapture=0.8).effects.markup
    assert tables.Caution.STEEP in {note.code for note in record.notes}


def test_co_movement_is_only_an_upper_limit_even_if_no_pair_stands_out():
    family = duopoly(recapture=0.8).family
    together = slopes(0.3, 0.16, causal=False).assign(slope=0.3)
    assert (together["lower"] < 0).all()
    effect = tables.MEASURED_CONDUCT.read(reactions_record(family, weigh_evidence(family, together), seed=0))
    assert pd.isna(effect["markup"])
    assert effect["markup_low"] == 0
    assert effect["markup_high"] > effect_of([[0, 0.3], [0.3, 0]]).markup
