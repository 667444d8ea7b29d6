"""The folder of parsed files."""

import errno
from pathlib import Path

import pytest

from algoprice.errors import InputError
from algoprice.panel.read import read_panel
from tests.panel.scrapes import random_scrape


@pytest.fixture
def raw(tmp_path):
    random_scrape(looks=4).to_csv(tmp_path / "a.csv")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(("number", "message"), [(errno.ENOSPC, "The disk is full"), (errno.EACCES, "be written")])
def test_a_failure_to_store_is_not_blamed_on_the_raw_file(tmp_path, raw, monkeypatch, number, message):
    def opened(path, mode="r", *others, open_file=Path.open, **options):
        if "parsed-" in path.name and "w" in mode:
            raise OSError(number, "no room" if number == errno.ENOSPC else "no right")
        return open_file(path, mode, *others, **options)

    monkeypatch.setattr(Path, "open", opened)
    with pytest.raises(InputError, match=message) as raised:
        read_panel(raw, cache=tmp_path / "cache")
    assert "a.csv" not in str(raised.value)


def test_only_its_own_stale_files_are_deleted(tmp_path, raw):
    cache = tmp_path / "cache"
    theirs = [cache / "spill-analysis" / "draft.txt", cache / "parsed-prices.json", cache / f"parsed-{'a' * 32}.csv"]
    for file in theirs:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("mine")
    read_panel(raw, cache=cache)
    (first,) = cache.glob("parsed-*.arrow")
    random_scrape(looks=5).to_csv(raw)
    read_panel(raw, cache=cache)
    assert not first.exists()
    assert [file.read_text() for file in theirs] == ["mine"] * 3


def test_an_abbreviation_is_read_again_in_another_zone(tmp_path, raw):
    raw.write_text("timestamp,seller,product,price\n2024-01-15 12:00 CST,A,x,5\n")
    for zone in ("America/Chicago", "Asia/Shanghai"):
        assert read_panel(raw, cache=tmp_path / "cache", timezone=zone, step_minutes=60).grid.local[0].hour == 12
