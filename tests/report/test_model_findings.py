"""What the findings claim for the model, and what they warn of."""

import pytest

from algoprice.evidence.reactions.tables import NET_OF_COST, SLOPES, TIMING
from algoprice.market import tables
from algoprice.panel.tables import SELLERS_LEFT_OUT
from algoprice.report.findings.model_evidence import premise, rivals_as_one
from algoprice.report.findings.model_mergers import merger_finding
from algoprice.report.stored import Study
from algoprice.results import Record


def study_of(values, *stored):
    record = Record(values={value.name: given for value, given in values.items()})
    for table, rows in stored:
        record |= table.record(table.frame(rows))
    return Study.of(record)


@pytest.mark.parametrize(("basis", "verb"), [(NET_OF_COST, "follows"), (TIMING, "changes prices after")])
def test_support_from_one_pair_is_counted_and_timing_alone_stays_conditional(basis, verb):
    pairs = [{"responder_faster": True, "usable": True, "lower": lower, "basis": basis} for lower in (0.1, -0.1, -0.2)]
    said = premise(study_of({tables.SUPPORT: "supported"}, (tables.SLOPE_TESTS, pairs)))
    assert f"{verb} the slower in 1 of the 3 pairs" in said
    assert ("If " in said) == (basis == TIMING)


@pytest.mark.parametrize(("high", "left_out", "warned"), [(20, [], []), (450, ["Z"], ["1 seller", "rough"])])
def test_a_local_merger_warns_of_rivals_left_out_and_of_rises_far_from_todays_prices(high, left_out, warned):
    merger = {"merger": "A+B", "conduct": "bertrand", "merged_markup": 10, "merged_markup_low": 5}
    merger |= {"merged_markup_high": high, "trust": "range", "firms_after": 1}
    values = {tables.MODEL: "exact", tables.CALIBRATION_TRUST: "range", SELLERS_LEFT_OUT: left_out}
    finding = merger_finding(study_of(values, (tables.MERGERS, [merger]), (tables.LOCAL_MERGERS, [merger])))
    assert f"+5.0% to +{high}.0%" in finding.text
    assert all(words in warning for words, warning in zip(warned, finding.warnings, strict=True))


@pytest.mark.parametrize(
    ("back", "rivals", "warned"),
    [(0.9, "AB", True), (0.3, "AB", False), (0.9, "AC", False)],
    ids=["as one", "one way only", "already one firm"],
)
def test_rivals_in_the_model_that_move_as_one_may_have_one_owner(back, rivals, warned):
    slopes = [{"mover": "A", "responder": "B", "at_once": 0.95}, {"mover": "B", "responder": "A", "at_once": back}]
    tested = [{"mover": mover, "responder": responder} for mover, responder in (rivals, rivals[::-1])]
    cautions = rivals_as_one(study_of({}, (SLOPES, slopes), (tables.SLOPE_TESTS, tested)))
    assert ["almost as one: A with B." in text for text in cautions] == [True] * warned
