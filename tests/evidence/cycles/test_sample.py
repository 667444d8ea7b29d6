"""Restorations in a sample of markets, against those in all of them and against planted leaders."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.cycles import rises, sample
from algoprice.panel.partitions import split
from tests.evidence.cycles.markets import cycles, within_the_day
from tests.panels import panel_of

DAYS, TOWNS = 46, 24  # a quarter of that time ends at noon, in the middle of a restoration
FIVE_TOWNS = 390  # a fifth of the restorations in four and a half towns, since five budgets are spent


def towns(delays_in=lambda town: None):
    """Towns that all restore at the same four times of day."""
    draw = np.random.default_rng(0)
    own = {town: within_the_day(draw, delays_in(town), DAYS) for town in range(TOWNS)}
    return panel_of(
        {
            (seller, f"town {town:02}"): path
            for town, paths in own.items()
            for (seller, product, _), path in paths.items()
            if product == "p0"
        }
    )


def sampled(panel, monkeypatch, most_rises=FIVE_TOWNS):
    monkeypatch.setattr(sample, "MOST_RISES", most_rises)
    found = ap.price_cycles(panel)
    return found, [note for note in found.notes if note.code == "markets_sampled"]


@pytest.mark.parametrize(
    ("make", "most_rises", "markets"),
    [
        (lambda: panel_of(cycles(np.random.default_rng(0))), sample.MOST_RISES, 6),
        (lambda: panel_of(cycles(np.random.default_rng(0))), 12, 3),
        (towns, FIVE_TOWNS, 20),
    ],
)
def test_partitions_change_nothing(make, most_rises, markets, monkeypatch):
    panel = make()
    (whole, notes), (parts, _) = (sampled(own, monkeypatch, most_rises) for own in (panel, split(panel, 3)))
    assert whole.overall.sampled_markets == markets
    assert [note.level for note in notes] == ["warning"] * (markets < len(panel.products))
    for name in ("table", "series", "restorations", "local_restorations", "typical_cycle", "path"):
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(parts, name))


def test_only_the_partitions_that_hold_the_sample_are_read_again(monkeypatch):
    read, rises_in = [], rises._rises_in
    monkeypatch.setattr(rises, "_rises_in", lambda *task: read.append(task[-1]) or rises_in(*task))
    found, _ = sampled(split(panel_of(cycles(np.random.default_rng(0))), 6), monkeypatch, 1)
    assert found.overall.sampled_markets == len(read) == 1


def test_markets_that_take_turns_give_the_same_restorations_as_all_would(monkeypatch):
    panel = towns()
    whole = ap.price_cycles(panel)
    found, (note,) = sampled(panel, monkeypatch)
    assert "20 of the 24 cycling markets, each for one of 4 equal stretches" in note.text
    local = found.local_restorations
    pd.testing.assert_frame_equal(local.merge(whole.local_restorations), local)
    assert len(local) == pytest.approx(len(whole.local_restorations) * 5 / TOWNS, rel=0.05)
    middle, of_all = (pd.to_datetime(own.restorations["middle"]) for own in (found, whole))
    assert len(middle) == len(of_all) and (middle - of_all).abs().max() <= pd.Timedelta(hours=1)
    assert found.restorations["share"].mean() == pytest.approx(whole.restorations["share"].mean(), abs=0.03)
    assert found.table["not_followed"][0] == pytest.approx(whole.table["not_followed"][0], abs=0.02)
    assert found.table["lag_hours"].tolist() == [0, 1, 2]


def test_there_is_no_warning_of_few_markets_where_all_have_a_turn(monkeypatch):
    _, (note,) = sampled(towns(), monkeypatch, FIVE_TOWNS * 1.2)
    assert note.level == "info" and "in all 24 cycling markets, each for one of 4" in note.text


def test_taking_turns_finds_a_seller_that_the_first_markets_lack(monkeypatch):
    first, _ = sampled(towns(), monkeypatch)
    early = first.local_restorations.sort_values("start")["product"].unique()[:5]
    panel = towns(lambda town: None if f"town {town:02}" in early else {"A": 0, "B": 60, "D": 120})
    assert sampled(panel, monkeypatch)[0].table["lag_hours"].tolist() == [0, 1, 2, 2]
    monkeypatch.setattr(sample, "PLENTY_OF_PRODUCTS", 1)
    assert np.isnan(sampled(panel, monkeypatch)[0].table["lag_hours"][3])
