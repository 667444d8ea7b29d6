"""The cleaning rules, against the same rules applied to the full grid."""

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel import partitions
from algoprice.panel.clean import batches
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, fates, notes, path_of, random_scrape, scrape
from tests.panels import expanded

START = pd.Timestamp("2024-01-15", tz="UTC")


def random_rows(seed, rows=400, hours=150):
    """Rows at any second, some without a price, with several to an hour and long gaps."""
    random = np.random.default_rng(seed)
    seconds = random.choice(3600 * hours, rows, replace=False)
    return pd.DataFrame(
        {
            "timestamp": START + pd.to_timedelta(seconds, unit="s"),
            "seller": random.choice(["A", "B", "C"], rows),
            "product": random.choice(["x", "y", "z"], rows),
            "price": random.choice([4.0, 5.0, 6.0, np.nan], rows, p=[0.3, 0.3, 0.3, 0.1]),
        }
    )


def as_dict(panel, table=None):
    rows = expanded(panel) if table is None else table
    hours = (panel.grid.edges[rows["period"]] - int(START.timestamp())) // 3600
    return dict(zip(zip(rows["seller"], rows["product"], hours.tolist(), strict=True), rows["price"], strict=True))


def hourly(rows):
    """Each series' last row in each hour, as (seller, product) and a list of (hour, time, price)."""
    rows = rows.sort_values("timestamp").assign(hour=lambda rows: (rows["timestamp"] - START) // pd.Timedelta("1h"))
    for key, series in rows.drop_duplicates(["seller", "product", "hour"], keep="last").groupby(["seller", "product"]):
        yield key, list(series[["hour", "timestamp", "price"]].itertuples(index=False))


@pytest.mark.parametrize(("seed", "carry"), [(0, 0), (1, 2), (2, 6), (3, 6)])
def test_snapshots_follow_the_rules_on_the_grid(seed, carry):
    rows = random_rows(seed)
    expected, filled = {}, 0
    for key, looks in hourly(rows.dropna()):
        for (hour, _, price), following in zip(looks, [*looks[1:], None], strict=True):
            gap = following.hour - hour - 1 if following else 0
            gap = gap if gap <= carry else 0
            expected |= {(*key, hour + later): price for later in range(gap + 1)}
            filled += gap

    panel = read_panel(rows, kind="snapshots", step_minutes=60, carry_hours=carry, switchbacks=False)

    assert as_dict(panel) == expected
    assert (panel.imputed["end"] - panel.imputed["start"]).sum() == filled
    assert fates(panel)["kept"] == len(expected) - filled
    assert sum(fates(panel).values()) == len(rows)


@pytest.mark.parametrize(("seed", "stale_hours"), [(0, 3), (1, 12), (2, 1000)])
def test_a_log_follows_the_rules_on_the_grid(seed, stale_hours):
    rows = random_rows(seed)
    closes = (rows["timestamp"].max() - START) // pd.Timedelta("1h") + 1
    expected = {}
    for key, changes in hourly(rows):
        for (hour, _, price), following in zip(changes, [*changes[1:], None], strict=True):
            end = min(following.hour if following else closes, hour + stale_hours)
            expected |= {} if np.isnan(price) else {(*key, held): price for held in range(hour, end)}

    panel = read_panel(rows, kind="changes", step_minutes=60, stale_days=stale_hours / 24, switchbacks=False)

    assert as_dict(panel) == expected
    assert panel.imputed.empty
    assert sum(fates(panel).values()) == len(rows)


def test_a_move_across_a_long_gap_is_no_change():
    panel = read_panel(scrape({("A", "x"): [5, 5, 5, *[None] * 6, 6, 6, 6, *[None] * 7, 7, 7, 7]}))
    assert path_of(panel) == [*[5] * 9, 6, 6, 6, *[None] * 7, 7, 7, 7]
    assert panel.changes[["period", "before", "after"]].to_numpy().tolist() == [[9, 5, 6]]


def test_switchbacks_go_for_scheduled_sellers_only():
    blips = [5, 5, 4, 5, 4, 5, 5, 6, 6, 5]
    rows = scrape({("Slow", "x"): blips, ("Fast", "x"): blips})
    panel = read_panel(rows, schedules={"Slow": "weekly Sun 00:00", "Fast": "unscheduled"})
    assert path_of(panel, "Slow") == [5, 5, 5, 5, 5, 5, 5, 6, 6, 5]
    assert path_of(panel, "Fast") == blips
    assert panel.imputed.to_numpy().tolist() == [[1, 2, 3], [1, 4, 5]]
    assert panel.log.values["switchbacks_removed"] == 2
    assert path_of(read_panel(rows, schedules={"Slow": "static"}, switchbacks=False), "Slow") == blips


def test_repeats_and_contradictions_are_told_apart():
    rows = scrape({("A", "x"): [5, 5, 5]})
    late = rows.iloc[[2]].assign(timestamp=lambda rows: rows["timestamp"] + pd.Timedelta("30s"), price=7)
    panel = read_panel(pd.concat([rows, rows.iloc[[0]], rows.iloc[[1]].assign(price=6), late]))
    assert path_of(panel) == [5, 6, 7]
    assert fates(panel) == {"kept": 3, "duplicate": 1, "conflicting": 1, "superseded": 1}


@pytest.mark.parametrize(("corrected", "level"), [(1, "info"), (8, "warning")])
def test_a_few_corrections_are_no_warning(corrected, level):
    rows = random_scrape()
    panel = read_panel(pd.concat([rows, rows[:corrected].assign(price=25.0)]))
    assert [note.level for note in panel.log.notes if "contradicted" in note.text] == [level]


@pytest.mark.parametrize("memory_limit", [None, "1MB"])
def test_more_series_prices_and_rows_than_two_bytes_can_number(memory_limit, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_ROWS", 100_000)
    monkeypatch.setattr(batches, "_MORE_IN_SNAPSHOTS", 1)
    random = np.random.default_rng(0)
    hour, product = np.indices((2, 66_000)).reshape(2, -1)
    rows = pd.DataFrame({"timestamp": pd.Timestamp("2024-01-15") + pd.to_timedelta(hour, "h"), "seller": "A"})
    rows = rows.assign(product=product + 100_000, price=(200_000 + random.permutation(len(rows))) / 100)
    rows = rows.sample(frac=1, random_state=0, ignore_index=True)
    rows.loc[131_000, "price"] = 0
    panel = read_panel(rows, memory_limit=memory_limit, outlier_factor=None)
    assert fates(panel) == {"kept": len(rows) - 1, "not_positive": 1}
    assert panel.log.tables["rejected"]["row"].tolist() == [131_001]
    expected = rows.drop(131_000).sort_values(["product", "timestamp"])
    np.testing.assert_array_equal(panel.spells["price"], expected["price"])
    np.testing.assert_array_equal(panel.spells["series"], expected["product"] - 100_000)


def test_shops_mistaken_for_one_series_are_refused():
    rows = pd.concat([random_scrape(seed).assign(shop=seed) for seed in range(2)])
    with pytest.raises(InputError, match=r"row 1: contradicted .* `columns.outlet`"):
        read_panel(rows)
    assert len(read_panel(rows, columns={"outlet": "shop"}).series) == 12


def test_a_log_read_as_snapshots_is_refused():
    with pytest.raises(InputError, match="Set `kind: changes`"):
        read_panel(random_rows(0, hours=2000).assign(price=np.arange(400) + 500))


def test_snapshots_read_as_a_log_get_a_warning():
    assert "set `kind: snapshots`" in notes(read_panel(random_scrape(), kind="changes"), "warning")


def test_a_log_cut_by_dates_keeps_its_opening_prices():
    rows = scrape({("A", "x"): [5, None, None, 6, None, 7]}, start="2024-01-15 09:30", every="D")
    panel = read_panel(rows, kind="changes", step_minutes=60, start="2024-01-17", end="2024-01-18")
    assert path_of(panel) == [5] * 33 + [6] * 15
    assert fates(panel) == {"kept": 1, "outside_dates": 2}


@pytest.mark.parametrize("kind", ["snapshots", "changes"])
def test_batches_and_spilling_change_nothing(monkeypatch, kind):
    rows = random_scrape(looks=200, sellers="ABCDEF", products=("x", "y", "z")).sample(frac=0.9, random_state=0)
    rows.loc[rows.index[:5], "price"] *= 100
    whole = read_panel(rows, kind=kind)
    monkeypatch.setattr(batches, "_BATCH_ROWS", 200)  # each product is dealt out to two batches
    monkeypatch.setattr(batches, "_MORE_IN_SNAPSHOTS", 1)
    spilled = read_panel(rows, kind=kind, memory_limit="4kB")
    assert_same(spilled, whole)
    assert fates(spilled) == fates(whole)
    assert fates(whole)["outlier"] == 5


def timed(*rows):
    """One series' rows, from (minutes after the start, price)."""
    times = [START + pd.Timedelta(minutes=minutes) for minutes, _ in rows]
    return pd.DataFrame({"timestamp": times, "seller": "A", "product": "x", "price": [price for _, price in rows]})


def test_stamps_give_each_spell_its_first_and_last_scrape():
    rows = timed((1, 5), (62, 5), (123, 4), (184, 5), (245, 5), (306, 7), (310, 6), (320, 6), (367, 6))
    panel = read_panel(rows, step_minutes=60, switchbacks=False)
    assert (panel.stamps / 60).to_numpy().tolist() == [[1, 2], [3, 3], [4, 5], [10, 7]]
    mended = read_panel(rows, step_minutes=60, schedules={"A": "static"})
    assert (mended.stamps / 60).to_numpy().tolist() == [[1, 5], [10, 7]]
    assert list(mended.spells) == ["series", "start", "end", "price"]


def test_stamps_of_a_log_are_those_of_the_changes():
    rows = timed((1, 5), (62, 5), (123, 4), (130, 4), (184, 6), (190, 7))
    panel = read_panel(rows, kind="changes", step_minutes=60, switchbacks=False)
    assert (panel.stamps["first"] / 60).tolist() == [1, 3, 10]


def test_a_rise_is_dated_by_its_own_row_and_not_by_the_cuts_that_follow_it():
    rows = timed((1, 5), (65, 9), (89, 8), (113, 7), (125, 8), (135, 6), (150, 5), (190, 6))
    panel = read_panel(rows, kind="changes", step_minutes=60, switchbacks=False)
    assert (panel.stamps[["first", "moved"]] / 60).to_numpy().tolist() == [[1, 1], [53, 5], [30, 15], [10, 10]]


def test_a_blank_row_is_no_cut():
    rows = timed((1, 5), (65, None), (70, 4), (80, 3), (130, 3))
    panel = read_panel(rows, kind="changes", step_minutes=60, switchbacks=False)
    assert (panel.stamps[["first", "moved"]] / 60).to_numpy().tolist() == [[1, 1], [20, 10]]


@pytest.mark.parametrize("kind", ["snapshots", "changes"])
def test_no_price_is_carried_through_a_stock_out(kind):
    rows = scrape({("A", "x"): [5, None, 5, 5, 5, 6, 6]}).assign(stock=[True, True, False, False, True, True])
    panel = read_panel(rows, kind=kind, step_minutes=60, columns={"in_stock": "stock"})
    assert path_of(panel) == [5, 5, 5, None, None, 6, 6]
    assert panel.changes.empty
    assert fates(panel) == {"kept": 4, "out_of_stock": 2}


def test_typed_times_in_long_runs_are_read_as_their_text_is():
    rows = random_scrape(looks=200, products=[f"p{number}" for number in range(20)]).sort_values("timestamp")
    rows.loc[rows.index[[5, 6, 11_000]], "timestamp"] = pd.NaT
    typed, text = read_panel(rows), read_panel(rows.astype({"timestamp": "str"}))
    assert fates(typed) == fates(text) == {"kept": 11_997, "unreadable_time": 3}
    assert_same(typed, text)


def test_partitions_are_sized_by_spells_however_long_the_prices_last(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_ROWS", 100)
    monkeypatch.setattr(partitions, "SPELLS_IN_PARTITION", 4)
    path = [None if hour % 50 == 25 else 10.0 + (hour > 600) for hour in range(1000)]
    panel = read_panel(scrape({("A", product): path for product in "wxyz"}), memory_limit="1MB")
    assert [len(load().spells) for load in partitions.partitions(panel)] == [4, 4]
