"""The files of a stored panel: Parquet tables, the log, and ``panel.json``, which lists them with their checksums.

Format 2 keeps the tables with a row for each spell in partitions. Format 1 has one partition, no stamps, no costs and
no checksums.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from algoprice import store
from algoprice.digests import digest_of
from algoprice.errors import InputError
from algoprice.panel.costs.series import Costs
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import no_runs
from algoprice.panel.panel import Panel, Size
from algoprice.panel.partitions import PartitionedPanel, in_memory, stamped_on_demand, with_spells

PANEL_FORMAT = 2
_SUMMARY = "panel.json"
_LOG = "log"
_FORMAT_1_TABLES = ("series", "edges", "spells", "imputed")
_MOST_PARTITIONS_KEPT = 3  # in memory once they are read: at some 50 MB each, less than one takes to work on
_OUTLINES_KEPT = 2  # by a worker, which has one market's partitions at a time


class Written(NamedTuple):
    """A partition on disk, with the checksum of each of its files."""

    size: Size
    checksums: dict[str, int]


def write_partition(partition: Panel, folder: Path, number: int, count: int) -> Written:
    """Write partition ``number`` of ``count``. Doing so twice does no harm."""
    tables = {"spells": partition.spells, "imputed": partition.imputed, "stamps": partition.stamps}
    files = {_partition_file(name, number, count): table for name, table in tables.items() if table is not None}
    return Written(partition.size, {file: _write(folder / file, table) for file, table in files.items()})


def write_outline(panel: Panel, folder: Path, partitions: Sequence[Written]) -> None:
    """Write all that the partitions share, and last the summary."""
    tables = {"series": panel.series, "edges": pd.DataFrame({"seconds": panel.grid.edges})}
    if panel.costs is not None:
        tables |= {"costs": panel.costs.steps, "cost_series": pd.DataFrame({"series": panel.costs.series_of})}
        tables |= {"cost_lapses": panel.costs.lapses} if len(panel.costs.lapses) else {}
    checksums = {f"{name}.parquet": _write(folder / f"{name}.parquet", table) for name, table in tables.items()}
    store.write_record(folder / _LOG, panel.log)
    checksums |= {f"{_LOG}/{file.name}": zlib.crc32(file.read_bytes()) for file in sorted((folder / _LOG).iterdir())}
    summary = {
        "format_version": PANEL_FORMAT,
        "kind": panel.kind,
        "simulated": panel.simulated,
        "step_minutes": panel.grid.step_minutes,
        "timezone": panel.grid.timezone,
        "costs": panel.costs and {"same_units": panel.costs.same_units, "days_apart": panel.costs.days_apart},
        "partitions": [each.size._asdict() for each in partitions],
        "checksums": checksums | {file: checksum for each in partitions for file, checksum in each.checksums.items()},
    }
    store.write_json(folder / _SUMMARY, summary)


def files_of_panel(folder: Path) -> set[str]:
    """The files that a panel stored in ``folder`` accounts for. There are none if it holds no panel of ours."""
    try:
        summary = _summary(folder)[0]
        if "checksums" in summary:
            return {_SUMMARY, *summary["checksums"]}
        log = json.loads((folder / _LOG / "summary.json").read_bytes())["tables"]
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    tables = [f"{name}.parquet" for name in _FORMAT_1_TABLES]
    return {_SUMMARY, *tables, f"{_LOG}/summary.json", *(f"{_LOG}/{name}.csv" for name in log)}


@dataclass(frozen=True, eq=False)
class StoredPanel:
    """A folder as it was when it was opened. The ``fingerprint`` changes whenever any of its files does."""

    folder: Path
    summary: Mapping[str, Any]
    fingerprint: str
    outline: Panel
    _kept: dict[int, Panel] = field(default_factory=dict, repr=False)

    @classmethod
    def open(cls, folder: Path) -> StoredPanel:
        summary, fingerprint = _summary(folder)

        def read(name: str) -> pd.DataFrame:
            return _frame(folder, summary, fingerprint, f"{name}.parquet")

        costs = None
        if summary.get("costs"):
            lapses = read("cost_lapses") if "cost_lapses.parquet" in summary["checksums"] else no_runs()
            costs = Costs(read("costs"), read("cost_series")["series"].to_numpy(), **summary["costs"], lapses=lapses)
        grid = Grid(read("edges")["seconds"].to_numpy(), summary["step_minutes"], summary["timezone"])
        log = store.read_record(folder / _LOG)
        outline = Panel.without_spells(
            read("series"), grid, kind=summary["kind"], simulated=summary["simulated"], log=log, costs=costs
        )
        if _summary(folder)[1] != fingerprint:
            raise _replaced(folder)
        return cls(folder, summary, fingerprint, outline)

    def __len__(self) -> int:
        return len(self.summary["partitions"]) if "partitions" in self.summary else 1

    def panel(self) -> Panel:
        """The whole panel: in memory if it has one partition, and otherwise left on disk."""
        if len(self) == 1:
            return self.partition(0)
        size = Size(*(sum(each[name] for each in self.summary["partitions"]) for name in Size._fields))
        return PartitionedPanel.of(self.outline, self.loaders(), folder=self.folder, size=size)

    def partition(self, number: int) -> Panel:
        """One of several shares its arrays with Arrow, which spares a copy and leaves them read-only."""
        if number in self._kept:
            return self._kept[number]
        read = partial(_frame, self.folder, self.summary, self.fingerprint, shared=len(self) > 1)
        spells, imputed, stamps = (_partition_file(name, number, len(self)) for name in ("spells", "imputed", "stamps"))
        partition = with_spells(self.outline, read(spells), read(imputed))
        if stamps in self.summary.get("checksums", ()):
            partition = stamped_on_demand(partition, partial(read, stamps))
        if len(self) == 1:
            return in_memory(partition)
        if len(self) <= _MOST_PARTITIONS_KEPT:
            self._kept[number] = partition
        return partition

    def loaders(self) -> list[PartitionLoader]:
        return [PartitionLoader(self.folder, self.fingerprint, number, self) for number in range(len(self))]


@dataclass(frozen=True)
class PartitionLoader:
    """Loads one partition. It is pickled without ``opened``, and another process opens the folder once for itself."""

    folder: Path
    fingerprint: str
    number: int
    opened: StoredPanel | None = field(default=None, repr=False)

    def __call__(self) -> Panel:
        opened = _reopened(self.folder, self.fingerprint) if self.opened is None else self.opened
        return opened.partition(self.number)

    def __reduce__(self) -> tuple[Any, ...]:
        return PartitionLoader, (self.folder, self.fingerprint, self.number)


@lru_cache(_OUTLINES_KEPT)
def _reopened(folder: Path, fingerprint: str) -> StoredPanel:
    opened = StoredPanel.open(folder)
    if opened.fingerprint != fingerprint:
        raise _replaced(folder)
    return opened


def _partition_file(table: str, number: int, count: int) -> str:
    """Either way, pandas and Arrow read the whole table from ``<table>.parquet``."""
    return f"{table}.parquet" if count == 1 else f"{table}.parquet/{number:05}.parquet"


def _summary(folder: Path) -> tuple[dict[str, Any], str]:
    """The contents of ``panel.json``, and their hash."""
    path = folder / _SUMMARY
    try:
        summary = json.loads(path.read_bytes())
        version = int(summary["format_version"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} is missing. Run the stages that make it: `algoprice run` or `dvc repro`.") from None
    except (ValueError, KeyError, TypeError):
        summary, version = {}, 0
    if version > PANEL_FORMAT:
        raise InputError(f"{path} has format {version}, and this release reads up to {PANEL_FORMAT}. Upgrade.")
    needed = {"kind", "simulated", "step_minutes", "timezone", *(["partitions", "checksums"] if version > 1 else [])}
    if not needed <= summary.keys():
        raise InputError(f"{path} is damaged, or algoprice did not write it. Run the ingest stage again.")
    return summary, digest_of(summary)[:32]


def _write(path: Path, frame: pd.DataFrame) -> int:
    """Plain values under LZ4, in one row group: of Parquet's compact forms, the quickest to write and to read.

    A column with nothing missing is declared so, which saves a third of the writing and half of the reading.
    """
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1).combine_chunks()
    table = table.cast(pa.schema(each.with_nullable(table[each.name].null_count > 0) for each in table.schema))
    sink = pa.BufferOutputStream()
    rows = max(len(frame), 1)
    pq.write_table(table, sink, rows, compression="lz4", use_dictionary=False, write_statistics=False)
    content = sink.getvalue()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return zlib.crc32(content)


def _frame(folder: Path, summary: Mapping[str, Any], fingerprint: str, file: str, shared: bool = False) -> pd.DataFrame:
    """The bytes that are checked are the bytes that are read, so a table can never come from another panel."""
    try:
        content = (folder / file).read_bytes()
        if "checksums" not in summary or zlib.crc32(content) == summary["checksums"].get(file):
            table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
            return table.to_pandas(split_blocks=shared, use_threads=False)
    except (OSError, pa.ArrowException):
        pass
    if not (folder / _SUMMARY).exists() or _summary(folder)[1] != fingerprint:
        raise _replaced(folder)
    raise InputError(f"{folder / file} is missing or damaged. Run the ingest stage again.")


def _replaced(folder: Path) -> InputError:
    return InputError(f"The panel in {folder} was replaced or removed after it was opened. Load it again.")
