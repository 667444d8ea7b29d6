"""Regular costs that pause or end early, and logs of changes that only look so."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.panel.storage import load_panel, save_panel
from benchmarks import hard_markets
from tests.panels import panel_of

DAYS = 200
DAY = np.arange(DAYS)
DATES = pd.date_range("2024-01-07", periods=DAYS)
COST = 100 + np.random.default_rng(0).normal(0, 1, DAYS).cumsum()


def with_rows(kept):
    """A seller that charges the cost of the day before and 25 more, with the costs of the days that are ``kept``."""
    panel = panel_of({("A", "petrol"): np.append(COST[0], COST[:-1]) + 25}, step_minutes=1440)
    return ap.with_costs(panel, pd.DataFrame({"time": DATES, "cost": COST})[kept], same_units=True)


@pytest.mark.parametrize(
    ("kept", "lapses"),
    [
        (DAY < 120, [[120, DAYS]]),
        ((DAY < 50) | (DAY >= 80), [[50, 80]]),
        ((DAY % 7 == 0) & (DAY < 100), [[105, DAYS]]),
        ((DAY % 7 < 5) & ((DAY < 98) | (DAY > 101)), []),
        (DAY % 7 == 0, []),
        (np.random.default_rng(0).random(DAYS) < 0.1, []),
        (DAY < 3, []),
    ],
    ids=["ends", "pauses", "weekly, and ends", "weekdays and a holiday", "weekly", "a log", "a few rows"],
)
def test_only_a_long_wait_in_regular_rows_is_a_lapse(kept, lapses, tmp_path):
    panel = with_rows(kept)
    save_panel(panel, tmp_path / "spells")
    for costs in (panel.costs, load_panel(tmp_path / "spells").costs):
        assert costs.lapses[["start", "end"]].to_numpy().tolist() == lapses


@pytest.mark.parametrize("kept", [DAY < 120, (DAY < 70) | (DAY >= 100), (DAY >= 20) & (DAY < 170)])
def test_margins_and_pass_through_leave_out_the_time_without_costs(kept):
    panel = with_rows(kept)
    price = np.append(COST[0], COST[:-1]) + 25
    margins = ap.margins(panel)
    assert margins.mean == pytest.approx(1 - COST[kept].sum() / price[kept].sum())
    assert margins.table["covered"].item() == pytest.approx(kept.mean())
    assert ap.cost_pass_through(panel).table["pass_through"].tolist() == pytest.approx([1, 1], abs=1e-6)
    assert any("leaves out the time that they miss" in note.text for note in margins.notes)


@pytest.mark.parametrize(
    ("missing", "basis"), [((60, 112), "net of cost"), ((35, 75), "net of cost"), ((30, 112), "timing")]
)
def test_stale_costs_feign_no_reaction_net_of_cost(missing, basis):
    draw, hours = hard_markets.Draws(0), np.arange(0.0, hard_markets.HOURS, 24)
    costs = [draw.at(hours, 0.012) for _ in range(hard_markets.PRODUCTS)]
    prices = hard_markets._prices(
        {"L": draw.later(cost, 0, 6) + draw.jumps(0.5), "F": draw.later(cost, 6, 60) + draw.jumps(2, 0.02)}
        for cost in costs
    )
    rows = hard_markets._costs(costs)
    rows = rows[~(rows["time"] - hard_markets.START).dt.days.between(*missing)]
    row = ap.reactions(ap.read_panel(prices), costs=rows).slopes.set_index("mover").loc["L"]
    assert row["basis"] == basis
    assert basis == "timing" or abs(row["slope"]) < 2 * row["std_error"] < 0.2
