"""Cleaned batches on disk, kept from one run to the next so that only the weeks with new rows are cleaned again.

A batch's file has three tables: its ``readings``, the ``tally`` of its prices for the outlier rule, and the rows to be
``listed`` for the user. Each has a ``time`` and a ``series`` or ``product``, by which a later run picks from it.
"""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from uuid import uuid4

import numpy as np

from algoprice import store
from algoprice.digests import digest_of, digest_of_code
from algoprice.panel import clean, grid, row_status
from algoprice.panel.clean.placing import Placer
from algoprice.panel.clean.rows import openings
from algoprice.panel.clean.runs import Runs

Tables = dict[str, Runs]

_OURS = re.compile(rf"({re.escape(store.DRAFT)})?cleaned-([0-9a-f]{{32}})(-\d+\.npy|-series\.npy|-spill|\.json)")


@dataclass(frozen=True)
class Index:
    """One run's cleaned files.

    Attributes:
        run: The random name that they share.
        settings: A hash of the options and the code that made them.
        parts: The identity, the signature and the first origin of each part of a raw file.
        weeks: For each week's signature, its number of rows with each status.
        checksums: Those of the batches' files, and then that of the file of series.
    """

    run: str
    settings: str
    parts: list[tuple[str, str, int]]
    weeks: dict[str, list[int]]
    checksums: list[int]

    @classmethod
    def find(cls, folder: Path, settings: str) -> Index | None:
        """The last run that finished in ``folder``, if it had the same settings."""
        for path in folder.glob("cleaned-*.json"):
            try:
                content = json.loads(path.read_bytes())
                if content["checksum"] == digest_of(content["index"]) and content["index"]["settings"] == settings:
                    return cls(**content["index"])
            except (OSError, ValueError, KeyError, TypeError):
                continue
        return None

    def write(self, folder: Path) -> None:
        """Enter this run, and delete the files of all others."""
        content = asdict(self)
        store.write_text(
            folder / f"cleaned-{self.run}.json", json.dumps({"index": content, "checksum": digest_of(content)})
        )
        _delete_runs(folder, lambda run: run != self.run)


@contextmanager
def spill_folder(folder: Path) -> Iterator[Path]:
    """A folder for rows that wait to be cleaned. What an interrupted run left behind is deleted first."""
    _delete_runs(folder, lambda run: not (folder / f"cleaned-{run}.json").exists())
    spill = folder / f"cleaned-{uuid4().hex}-spill"
    spill.mkdir()
    try:
        yield spill
    finally:
        store.remove(spill)


def file_of(folder: Path, run: str, batch: int | str) -> Path:
    return folder / f"cleaned-{run}-{batch}.npy"


def settings_of(placer: Placer) -> str:
    """A hash of all that cleaning depends on, besides the rows and the periods."""
    options = placer.options.model_dump(mode="json", include={"kind", "timezone", "stamps_in", "start", "end"})
    cleaning = placer.cleaning.model_dump(mode="json", include={"stale_days", "outlier_factor"})
    return digest_of([options, cleaning, placer.sentinels, _code_version()])


def write_batch(path: Path, tables: Tables) -> int:
    """Readings are in order of series, which are therefore stored once each, with their number of readings."""
    readings = dict(tables["readings"])
    series = readings.pop("series")
    opens = openings(series)
    counts: Runs = {"series": series[opens], "readings": np.diff(opens, append=len(series))}
    return write_tables(path, {"counts": counts} | tables | {"readings": readings})


def read_batch(path: Path, checksum: int) -> Tables | None:
    """What an earlier run wrote, or None if it is missing or damaged."""
    tables = read_tables(path, checksum)
    return tables and _with_series(tables)


def read_readings(path: Path) -> Runs:
    """Those in a file that this run wrote."""
    return _with_series(_load(path, ("counts", "readings")))["readings"]


def write_tables(path: Path, tables: Mapping[str, Runs]) -> int:
    """Write a list of names and then each array, in NumPy's format, and return a checksum."""
    arrays = _arrays(tables)
    with store.atomic(path) as draft, draft.open("wb") as file:
        for array in (np.array(list(arrays)), *arrays.values()):
            np.save(file, array, allow_pickle=False)
    return _checksum(tables)


def read_tables(path: Path, checksum: int) -> Tables | None:
    """None if the file is missing or damaged."""
    try:
        tables = _load(path)
        return tables if _checksum(tables) == checksum else None
    except Exception:  # NumPy's reader fails in many ways on a damaged header, and none matters: the rows are at hand
        return None


def _load(path: Path, leading: Collection[str] = ()) -> Tables:
    """All the file's tables, or only some ``leading`` ones."""
    tables: Tables = {}
    with path.open("rb") as file:
        for table, name in (full_name.split(".") for full_name in np.load(file).tolist()):
            if leading and table not in leading:
                break
            tables.setdefault(table, {})[name] = np.load(file)
    return tables


def _with_series(tables: Tables) -> Tables:
    counts = tables.pop("counts")
    tables["readings"]["series"] = np.repeat(counts["series"].astype(np.int32), counts["readings"])
    return tables


def _arrays(tables: Mapping[str, Runs]) -> Runs:
    return {f"{table}.{name}": array for table, columns in tables.items() for name, array in columns.items()}


def _delete_runs(folder: Path, is_over: Callable[[str], bool]) -> None:
    for path in folder.iterdir():
        if (match := _OURS.fullmatch(path.name)) and is_over(match[2]):
            store.remove(path)


def _checksum(tables: Mapping[str, Runs]) -> int:
    arrays = _arrays(tables)
    checksum = zlib.crc32(repr([(name, array.dtype.str) for name, array in arrays.items()]).encode())
    for array in arrays.values():
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum


@cache
def _code_version() -> str:
    """So that an upgrade never trusts what older rules stored. The parser's version is in each part's identity."""
    sources = [*sorted(Path(clean.__path__[0]).rglob("*.py")), Path(grid.__file__), Path(row_status.__file__)]
    return digest_of_code(sources)
