"""From raw files to the report, on a market whose true effect is known and on its twin in which nobody reacts.

The pipeline is told the shares and the recapture. Prices, the order of moves, the margin and the slopes it measures.
The fast seller is the dearest, and takes up the shared cost late, so that on timing alone it follows in both.
"""

import json

import pandas as pd
import pytest

from tests.projects import QUICK, succeed, write_params

SHARES, RECAPTURE = {"Fast": 0.5, "Daily": 0.3, "Weekly": 0.2}, 0.8
SIMULATION = {
    "weeks": 26,
    "products": 40,
    "cost_shocks": 0.3,
    "sellers": {
        "Fast": {"changes_per_day": 0.5, "premium": 0.1, "cost_lag_hours": 30},
        "Daily": {"schedule": "daily 03:00", "changes_per_day": 0.1},
        "Weekly": {"schedule": "weekly Sun 00:00", "changes_per_day": 0.07, "premium": -0.03},
    },
}


def run(folder, conduct):
    """The planted equilibrium, the metrics, the measured slopes and the findings."""
    equilibrium = {"shares": SHARES, "recapture": RECAPTURE, "mean_margin": 0.25, "conduct": conduct}
    market = {
        "panel": {"path": "data/generated/known", "timezone": "America/New_York"},
        "costs": {"path": "data/generated/known/simulated-costs.csv", "columns": {"product": "product"}},
        "calibration": {"shares": SHARES, "recapture": RECAPTURE},
    }
    write_params(
        folder, simulations={"known": SIMULATION | {"equilibrium": equilibrium}}, markets={"known": market | QUICK}
    )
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
