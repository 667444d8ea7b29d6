"""A run that takes over an earlier one's cleaning gives what a run from nothing gives, and cleans only what it must."""

import numpy as np
import pandas as pd
import pytest

from algoprice.panel import partitions
from algoprice.panel.clean import batches, cleaner
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, fates, random_scrape

DAYS = 24


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_ROWS", 700)
    monkeypatch.setattr(batches, "_MORE_IN_SNAPSHOTS", 1)
    monkeypatch.setattr(partitions, "SPELLS_IN_PARTITION", 300)


@pytest.fixture
def cleaned(monkeypatch):
    """The times of the rows that get cleaned."""
    times, clean = [], cleaner.readings_of
    monkeypatch.setattr(
        cleaner, "readings_of", lambda given, *rest: times.extend(given.rows.time.tolist()) or clean(given, *rest)
    )
    return times


@pytest.fixture(scope="module")
def rows():
    """Over the autumn clock change, with gaps, repeats, zeros and slips of units, and a product larger than a batch."""
    rows = random_scrape(looks=24 * DAYS, sellers="ABCD", products="xyz", start="2024-10-14")
    rows = rows[(rows["product"] == "y") | (rows["seller"] < "C")].sample(frac=0.9, random_state=0)
    rows.loc[rows.index[:20], "price"] *= 100
    rows.loc[rows.index[20:40], "price"] = 0
    rows = pd.concat([rows, rows[40:80]]).sort_values("timestamp", kind="stable", ignore_index=True)
    day = (rows["timestamp"] - rows["timestamp"].min()).dt.days
    return rows.assign(day=day, timestamp=rows["timestamp"].dt.tz_convert("Europe/Berlin").dt.tz_localize(None))


class Project:
    def __init__(self, folder, rows, **options):
        self.raw, self.cache = folder / "raw", folder / "cache"
        self.options = {"timezone": "Europe/Berlin", "schedules": {"A": "static"}, **options}
        self.raw.mkdir()
        for first in range(0, DAYS - 1, 6):
            self.write(f"{first:02}", rows[rows["day"].between(first, min(first + 5, DAYS - 2))])
        self.read()

    def write(self, name, rows):
        rows.to_csv(self.raw / f"{name}.csv", index=False)

    def read(self):
        return read_panel(self.raw, cache=self.cache, **self.options)

    def assert_as_from_nothing(self, panel):
        expected = read_panel(self.raw, **self.options)
        assert_same(panel, expected)
        pd.testing.assert_frame_equal(panel.stamps, expected.stamps)
        assert (panel.log.values, panel.log.notes) == (expected.log.values, expected.log.notes)
        for name, table in expected.log.tables.items():
            pd.testing.assert_frame_equal(panel.log.tables[name], table, obj=name)


@pytest.mark.parametrize("kind", ["snapshots", "changes"])
def test_a_new_day_cleans_only_its_week(tmp_path, rows, cleaned, kind):
    project = Project(tmp_path, rows, kind=kind)
    day = rows[rows["day"] == DAYS - 1]
    newcomers = day[day["seller"] == "B"].assign(seller="AA", product=lambda day: "w" + day["product"])
    project.write("0", pd.concat([day, newcomers]))  # it sorts first, so every series and every row is renumbered
    cleaned.clear()
    panel = project.read()
    assert pd.Timestamp(min(cleaned), unit="s") == pd.Timestamp("2024-10-30 12:00")
    project.assert_as_from_nothing(panel)

    cleaned.clear()
    assert_same(project.read(), panel)
    assert not cleaned
    assert len(list(project.cache.glob("cleaned-*.json"))) == 1


def test_an_edited_and_a_removed_file(tmp_path, rows, cleaned):
    project = Project(tmp_path, rows)
    (project.raw / "00.csv").unlink()
    project.write("06", rows[rows["day"].between(6, 11)][::2])
    cleaned.clear()
    panel = project.read()
    assert pd.Timestamp(max(cleaned), unit="s") == pd.Timestamp("2024-10-30 11:00")
    project.assert_as_from_nothing(panel)


def test_a_new_day_that_moves_the_level_makes_outliers_of_old_prices(tmp_path, rows):
    lone = rows[:1].assign(product="lone", price=1.0)
    project = Project(tmp_path, pd.concat([lone, rows]))
    before = fates(project.read())["outlier"]
    project.write("23", rows[rows["day"] == DAYS - 1].drop_duplicates("timestamp").assign(product="lone", price=20.0))
    panel = project.read()
    assert fates(panel)["outlier"] == before + 1
    project.assert_as_from_nothing(panel)


@pytest.mark.parametrize(
    "options", [{"step_minutes": 240}, {"groups": {"A": ["B"]}}, {"sentinels": [0]}, {"carry_hours": 0}]
)
def test_other_options(tmp_path, rows, options):
    project = Project(tmp_path, rows)
    project.options |= options
    project.assert_as_from_nothing(project.read())


@pytest.mark.parametrize("file", ["*-0.npy", "*-series.npy", "*.json"])
def test_a_damaged_cache(tmp_path, rows, file):
    project = Project(tmp_path, rows)
    (project.cache / "cleaned-by-me.json").write_text("[]")
    path = min(project.cache.glob(f"cleaned-{'?' * 32}{file}"))
    content = np.frombuffer(path.read_bytes(), np.uint8).copy()
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    project.assert_as_from_nothing(project.read())
    assert (project.cache / "cleaned-by-me.json").exists()


def test_one_frame_is_not_taken_for_another(tmp_path):
    read_panel(random_scrape(0), cache=tmp_path)
    assert_same(read_panel(random_scrape(1), cache=tmp_path), read_panel(random_scrape(1)))
