"""Parsed files on disk, each under a hash of its content and of how it was parsed, so none is parsed twice."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from algoprice import store
from algoprice.panel import formats, parse, row_status
from algoprice.panel.formats.sources import Source, explaining_damage
from algoprice.panel.formats.table import RawTable
from algoprice.panel.parse.files import Chunk, Facts, Plan, parse_table

_TEXT = ("keys", "unreadable_stamps", "price_text")
_TYPES = {
    **dict.fromkeys(_TEXT, pa.string()),
    **dict.fromkeys(["fate", "price_fates"], pa.uint8()),
    **dict.fromkeys(["key", "stamp", "price"], pa.int32()),
    **dict.fromkeys(["day_first", "month_first", "point", "comma"], pa.float64()),
    "key_rows": pa.int64(),
    "naive": pa.bool_(),
}
_SCHEMA = pa.schema([(field.name, pa.list_(_TYPES[field.name])) for field in fields(Chunk)])
_OURS = re.compile(r"(\.partial-)?parsed-[0-9a-f]{32}\.(arrow|json)|spill-\w{8}")


@dataclass(frozen=True, eq=False)
class Parsed:
    """One source: where its chunks are stored, and the facts about each."""

    name: str
    sha256: str
    size: int
    stored: Path
    facts: list[Facts]
    warnings: list[str]

    def chunk(self, number: int) -> Chunk:
        return Chunk(**self.arrays(number, _SCHEMA.names))

    def arrays(self, number: int, names: Sequence[str]) -> dict[str, Any]:
        """Some of a chunk's arrays, without the cost of the rest."""
        options = pa.ipc.IpcReadOptions(included_fields=list(map(_SCHEMA.get_field_index, names)), use_threads=False)
        with pa.OSFile(str(self.stored)) as file:
            batch = pa.ipc.open_file(file, options=options).get_batch(number)
        arrays = {name: batch[name].values for name in names}
        return {name: each if name in _TEXT else each.to_numpy(zero_copy_only=False) for name, each in arrays.items()}


def parse_source(source: Source, plan: Plan, folder: Path) -> Parsed:
    """Parse a file into ``folder``, unless it is there already."""
    sha256, size = source.digest(), source.size
    recipe = json.dumps([sha256, source.name, asdict(plan), _parser_version()])
    stored = folder / f"parsed-{hashlib.sha256(recipe.encode()).hexdigest()[:32]}.arrow"
    summary = _summary(stored)
    if summary is None:
        with explaining_damage(source.name):
            summary = _write(source.tables(plan.encoding, plan.ignore), plan, stored)
    return Parsed(source.name, sha256, size, stored, [Facts(**each) for each in summary["facts"]], summary["warnings"])


def parse_in_memory(table: RawTable, plan: Plan, folder: Path) -> Parsed:
    """Parse a table that is no file, and so is never looked up."""
    stored = folder / f"parsed-{'0' * 32}.arrow"
    summary = _write([table], plan, stored)
    return Parsed(table.name, "", 0, stored, [Facts(**each) for each in summary["facts"]], summary["warnings"])


def prune(folder: Path, in_use: Iterable[Parsed]) -> None:
    """Delete what earlier runs left and this one does not need."""
    wanted = {parsed.stored.stem for parsed in in_use}
    for path in folder.iterdir():
        if _OURS.fullmatch(path.name) and path.stem not in wanted:
            store.remove(path)


@cache
def _parser_version() -> str:
    """A hash of the code that parses, so that an upgrade never trusts what an older parser stored."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in parser_code())).hexdigest()


def parser_code() -> list[Path]:
    """The source files on which a parsed file depends. Packages are found by import, so a move cannot lose one."""
    folders = [Path(package.__path__[0]) for package in (formats, parse)]
    return [*sorted(path for folder in folders for path in folder.rglob("*.py")), Path(row_status.__file__)]


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _summary(stored: Path) -> dict[str, Any] | None:
    try:
        summary = json.loads(stored.with_suffix(".json").read_text(encoding="utf-8"))
        return summary if summary["checksum"] == _checksum(stored) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _write(tables: Iterable[RawTable], plan: Plan, stored: Path) -> dict[str, Any]:
    summary: dict[str, Any] = {"facts": [], "warnings": []}
    options = pa.ipc.IpcWriteOptions(compression=pa.Codec("zstd", -1), use_threads=False)
    with (
        store.atomic(stored) as draft,
        pa.OSFile(str(draft), "wb") as file,
        pa.ipc.new_file(file, _SCHEMA, options=options) as writer,
    ):
        for table in tables:
            for facts, chunk in parse_table(table, plan):
                summary["facts"].append(asdict(facts))
                lists = [_as_list(getattr(chunk, name), _TYPES[name]) for name in _SCHEMA.names]
                writer.write_batch(pa.record_batch(lists, schema=_SCHEMA))
            summary["warnings"] += table.warnings
    summary["checksum"] = _checksum(stored)
    store.write_text(stored.with_suffix(".json"), json.dumps(summary))
    return summary


def _as_list(values: Any, kind: pa.DataType) -> pa.Array:
    return pa.ListArray.from_arrays(np.array([0, len(values)], np.int32), pa.array(values, kind))
