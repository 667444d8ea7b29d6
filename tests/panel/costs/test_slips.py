"""Mistyped costs and changes of unit, beside large changes that are real."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.report.findings.margins import findings
from algoprice.report.stored import Study
from tests.panels import panel_of

DAY = np.arange(200)
COST = 100 + np.random.default_rng(0).normal(0, 1, len(DAY)).cumsum()


def read(cost):
    """With the prices of a seller that passes on the true cost in full."""
    panel = panel_of({("A", "petrol"): COST + 25}, step_minutes=1440)
    panel = ap.with_costs(panel, pd.DataFrame({"time": panel.grid.local[: len(DAY)], "cost": cost}), same_units=True)
    return panel, " ".join(note.text for note in panel.log.notes if note.level == "warning")


@pytest.mark.parametrize("factor", [10, 0.01, 2.9])
@pytest.mark.parametrize("days", [1, 3])
def test_a_slip_is_dropped_and_named(factor, days):
    panel, warnings = read(np.where((DAY >= 90) & (90 + days > DAY), factor * COST[90], COST))
    assert f"Dropped {days} row" in warnings and "row 91" in warnings and "jump" not in warnings
    assert ap.cost_pass_through(panel).table["pass_through"].tolist() == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("first", [120, len(DAY) - 1])
def test_a_change_of_unit_gets_a_warning(first):
    panel, warnings = read(np.where(first <= DAY, 100, 1) * COST)
    assert "The costs jump severalfold in 1 row" in warnings and f"row {first + 1}" in warnings
    assert len(panel.costs.steps) == len(DAY)
    study = Study("shop", {"ingest": panel.log, "dynamics": ap.cost_pass_through(panel).to_record()}, {})
    assert "The costs jump severalfold" in findings(study)["costs"].warnings[0]


@pytest.mark.parametrize(
    "factor",
    [
        np.where(DAY == 90, 0.5, 1),
        np.exp(np.random.default_rng(0).normal(0, 0.2, len(DAY))) * np.where(DAY == 90, 8, 1),
    ],
    ids=["an offer at half price", "a spike in a wild market"],
)
def test_real_swings_are_kept(factor):
    panel, warnings = read(factor * COST)
    assert len(panel.costs.steps) == len(DAY) and not warnings
