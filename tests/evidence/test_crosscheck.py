"""The cross-check agrees with a sound estimator, and fails an unsound one."""

import pytest

import algoprice as ap
from algoprice.evidence.crosscheck.compare import crosscheck_record
from algoprice.evidence.frequency.detect_timing import timing_of
from algoprice.evidence.options import CrosscheckOptions, RegressionOptions
from algoprice.evidence.price_levels.estimate import levels_record
from algoprice.evidence.reactions.estimate import estimate_reactions
from algoprice.evidence.regression.ols import Fit

SELLERS = {"A": {"changes_per_day": 1}, "D": {"schedule": "weekly Sun 00:00", "changes_per_day": 0.07}}


def checked(errors="clustered"):
    panel, options = ap.simulate(weeks=14, products=30, sellers=SELLERS).panel, RegressionOptions(errors=errors)
    timing = timing_of(panel)
    found = levels_record(panel, timing, options) | estimate_reactions(panel, timing, options).to_record()
    return crosscheck_record(panel, panel, timing, found, options, CrosscheckOptions(max_observations=30_000))


@pytest.mark.parametrize("errors", ["clustered", "two_way", "conventional"])
def test_both_libraries_agree_on_a_sample(errors):
    record = checked(errors)
    table = record.tables["crosscheck"]
    assert record.values["sampled"]
    assert record.values["largest_disagreement"] < 1e-8
    assert set(table["library"]) == {"pyfixest", "linearmodels"}
    assert {"price levels (all)", "scheduled (A after D)"} <= set(table["regression"])


def test_a_disagreement_fails_the_stage(monkeypatch):
    sound = Fit._uncorrected
    monkeypatch.setattr(Fit, "_uncorrected", lambda fit, kind: 1.01 * sound(fit, kind))
    with pytest.raises(ap.SolverError, match="disagrees with algoprice on the std_error"):
        checked()
