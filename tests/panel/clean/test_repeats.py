"""Cleaning runs of repeated scrapes as one, against cleaning every row by itself."""

import numpy as np
import pandas as pd
import pytest

from algoprice.panel.clean import cleaner, repeats
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, fates, random_scrape

ZONE = "Europe/Berlin"


def untidy_scrape(seed):
    """Three weeks over the autumn clock change, with gaps, retries, conflicts, stock-outs, lasting slips and strays."""
    random = np.random.default_rng(seed)
    rows = random_scrape(seed, looks=24 * 21, start="2024-10-14").sort_values(["seller", "product"], kind="stable")
    rows = rows.assign(timestamp=rows["timestamp"] + pd.Timedelta("10min"), stock="yes").reset_index(drop=True)
    for column, value in (("price", 4000.0), ("price", 0.0), ("stock", "no")):
        for first in random.integers(len(rows), size=3):
            rows.loc[first : first + 4, column] = value
    repeated, retried, conflicting = (rows.sample(count, random_state=random) for count in (10, 10, 3))
    retried["timestamp"] += pd.Timedelta("20min")
    strays = rows[:4].assign(timestamp=rows["timestamp"][:4] - pd.Timedelta(days=900))
    more = [repeated, retried, conflicting.assign(price=25.0), strays]
    rows = pd.concat([rows.sample(frac=0.97, random_state=random).sort_index(), *more], ignore_index=True)
    return rows.assign(timestamp=rows["timestamp"].dt.tz_convert(ZONE).dt.tz_localize(None))


LAYOUTS = {
    "one file, by time": lambda rows: [rows.sort_values("timestamp", kind="stable")],
    "one file, newest first": lambda rows: [rows.sort_values("timestamp", kind="stable")[::-1]],
    "late rows at the end": lambda rows: [rows],
    "files that overlap": lambda rows: [rows[:2000], rows[1900:], rows[100:130]],
    "two scrapers in turn": lambda rows: [own for _, own in rows.groupby(rows["timestamp"].dt.hour // 5 % 2)],
    "hardly a run in a file": lambda rows: [own for _, own in rows.groupby(rows["timestamp"].dt.hour % 3)],
}


@pytest.mark.parametrize("step", [60, 120])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_runs_give_what_single_rows_do(layout, step, tmp_path, monkeypatch):
    for number, rows in enumerate(LAYOUTS[layout](untidy_scrape(seed=step + len(layout)))):
        rows.to_csv(tmp_path / f"{number}.csv", index=False)
    options = {"kind": "snapshots", "timezone": ZONE, "step_minutes": step, "columns": {"in_stock": "stock"}}
    monkeypatch.setattr(repeats, "_ROWS_AT_ONCE", 100)
    found = read_panel(tmp_path, **options)
    monkeypatch.setattr(repeats, "_repeat", lambda rows, weeks: np.zeros(len(rows), bool))
    expected = read_panel(tmp_path, **options)

    assert {"outlier", "stray_time", "out_of_stock", "superseded"} <= set(fates(expected))
    assert_same(found, expected)
    pd.testing.assert_frame_equal(found.stamps, expected.stamps)
    for name, table in expected.log.tables.items():
        pd.testing.assert_frame_equal(found.log.tables[name], table, obj=name)


@pytest.mark.parametrize("a_file", ["h", "D"])
def test_a_steady_price_is_cleaned_a_run_at_a_time(a_file, tmp_path, monkeypatch):
    rows = random_scrape(looks=72)
    for opens, own in rows.groupby(rows["timestamp"].dt.floor(a_file)):
        own.to_csv(tmp_path / f"{opens:%d-%H}.csv", index=False)
    cleaned, clean = [], cleaner.readings_of
    monkeypatch.setattr(cleaner, "readings_of", lambda given, weeks: cleaned.append(given.rows) or clean(given, weeks))
    panel = read_panel(tmp_path, timezone="UTC", switchbacks=False)
    assert sum(runs.count.sum() for runs in cleaned) == fates(panel)["kept"] == len(rows)
    assert sum(map(len, cleaned)) < len(rows) / 4
