"""From raw files to the report, on a market whose true effect is known and on its twin in which nobody reacts."""

import json

import pandas as pd
import pytest

from benchmarks.true_effect import params
from tests.projects import succeed, write_params


def run(folder, conduct):
    """The planted equilibrium, the metrics, the measured slopes and the findings."""
    write_params(folder, **params(conduct))
    findings = succeed(folder, "run")
    truth = json.loads((folder / "data/generated/known/simulated.json").read_text())["truth"]["equilibrium"]
    metrics = json.loads((folder / "models/known/metrics.json").read_text())
    slopes = pd.read_csv(folder / "models/known/regressions/slopes.csv", index_col=["mover", "responder"])
    return truth, metrics, slopes, findings


def test_the_true_effect_is_recovered(tmp_path):
    truth, metrics, slopes, findings = run(tmp_path, "algorithmic")
    model, measured = metrics["algorithmic_pricing"], metrics["measured_conduct"]

    assert (model["support"], model["trust"]) == ("supported", "estimate")
    assert model["markup"] == pytest.approx(truth["markup"], rel=0.01)
    assert model["price"] == pytest.approx(truth["price"], rel=0.03)
    assert model["markup_low"] < truth["markup"] < model["markup_high"]
    assert 0 < measured["markup_low"] < truth["markup"] < measured["markup_high"]
    assert len(truth["slopes"]) == 3
    for pair in truth["slopes"]:
        found = slopes.loc[pair["mover"], pair["responder"]]
        assert (found["verdict"], found["basis"]) == ("reacts", "net of cost")
        assert found["slope"] == pytest.approx(pair["slope"], abs=3 * found["std_error"])
    assert f"{truth['markup']:+.1f}%" in findings


def test_the_twin_gives_none(tmp_path):
    truth, metrics, slopes, _ = run(tmp_path, "bertrand")
    model, measured = metrics["algorithmic_pricing"], metrics["measured_conduct"]

    assert truth["markup"] == 0
    assert (model["support"], model["markup"], model["price"]) == ("contradicted", None, None)
    assert measured["markup_low"] < 0 < measured["markup_high"] < 3
    assert (slopes["slope"].abs() < 3 * slopes["std_error"]).all()
