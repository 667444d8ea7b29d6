"""Cleaned batches on disk, kept from one run to the next so that only the weeks with new rows are cleaned again.

A batch's file has three tables: its ``readings``, the ``tally`` of its prices for the outlier rule, and the rows to be
``listed`` for the user. Each has a ``series`` and a ``time``, by which a later run picks what it can use.
"""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from algoprice import store
from algoprice.digests import digest_of, digest_of_code
from algoprice.panel import clean, grid, row_status
from algoprice.panel.clean.rows import Placer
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


def write_tables(path: Path, tables: Mapping[str, Runs]) -> int:
    """Write a list of names and then each array, in NumPy's format, and return a checksum."""
    arrays = {f"{table}.{name}": array for table, columns in tables.items() for name, array in columns.items()}
    with store.atomic(path) as draft, draft.open("wb") as file:
        for array in (np.array(list(arrays)), *arrays.values()):
            np.save(file, array, allow_pickle=False)
    return _checksum(list(arrays), list(arrays.values()))


def read_first_table(path: Path) -> Runs:
    """The first table of a file that this run wrote."""
    with path.open("rb") as file:
        names = [name.split(".") for name in np.load(file).tolist()]
        return {name: np.load(file) for table, name in names if table == names[0][0]}


def read_tables(path: Path, checksum: int) -> Tables | None:
    """What an earlier run wrote, or None if it is missing or damaged."""
    try:
        with path.open("rb") as file:
            names = np.load(file).tolist()
            arrays = [np.load(file) for _ in names]
        if _checksum(names, arrays) != checksum:
            return None
    except Exception:  # NumPy's reader fails in many ways on a damaged header, and none matters: the rows are at hand
        return None
    tables: Tables = {}
    for full_name, array in zip(names, arrays, strict=True):
        table, name = full_name.split(".")
        tables.setdefault(table, {})[name] = array
    return tables


def _delete_runs(folder: Path, is_over: Callable[[str], bool]) -> None:
    for path in folder.iterdir():
        if (match := _OURS.fullmatch(path.name)) and is_over(match[2]):
            store.remove(path)


def _checksum(names: list[str], arrays: Sequence[NDArray]) -> int:
    checksum = zlib.crc32(repr([names, [array.dtype.str for array in arrays]]).encode())
    for array in arrays:
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum


@cache
def _code_version() -> str:
    """So that an upgrade never trusts what older rules stored. The parser's version is in each part's identity."""
    sources = [*sorted(Path(clean.__path__[0]).rglob("*.py")), Path(grid.__file__), Path(row_status.__file__)]
    return digest_of_code(sources)
