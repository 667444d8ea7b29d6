"""Parsed files on disk, each under a hash of its content and of how it was parsed, so none is parsed twice."""

from __future__ import annotations

import json
import re
import uuid
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from algoprice import store
from algoprice.digests import Digests, digest_of, digest_of_code
from algoprice.errors import InputError
from algoprice.panel import formats, names, parse, row_status
from algoprice.panel.formats.folders import journals
from algoprice.panel.formats.sources import Source, explaining_damage
from algoprice.panel.formats.table import RawTable
from algoprice.panel.parse.files import parse_table
from algoprice.panel.parse.plan import Chunk, Facts, Plan
from algoprice.results import Note

_TEXT = ("row_keys", "headers", "unreadable_stamps", "offer_text")
_CODES = ("row_key", "row_stamp", "offer")  # stored as bytes, since their width differs from chunk to chunk
_TYPES = {
    **dict.fromkeys(_TEXT, pa.string()),
    **dict.fromkeys(["row_status", "offer_statuses", *_CODES], pa.uint8()),
    **dict.fromkeys(["day_first", "month_first", "point", "comma", "shipping_point", "shipping_comma"], pa.float64()),
    "key_rows": pa.int64(),
    "naive": pa.bool_(),
}
_SCHEMA = pa.schema([(field.name, pa.list_(_TYPES[field.name])) for field in fields(Chunk)])
_OURS = re.compile(rf"({re.escape(store.DRAFT)})?parsed-[0-9a-f]{{32}}\.(arrow|json)")


@dataclass(frozen=True, eq=False)
class Parsed:
    """One source: where its chunks are stored, and the facts about each."""

    name: str
    sha256: str
    size: int
    stored: Path
    facts: list[Facts]
    warnings: list[Note]

    def chunk(self, number: int) -> Chunk:
        arrays, facts = self.arrays(number, _SCHEMA.names), self.facts[number]
        for name, count in zip(_CODES, (facts.height, facts.height, facts.rows), strict=True):
            arrays[name] = arrays[name].view(f"u{len(arrays[name]) // count}")
        return Chunk(**arrays)

    def arrays(self, number: int, wanted: Sequence[str]) -> dict[str, Any]:
        """Some of a chunk's arrays as they are stored, without the cost of the rest."""
        options = pa.ipc.IpcReadOptions(included_fields=list(map(_SCHEMA.get_field_index, wanted)), use_threads=False)
        with pa.OSFile(str(self.stored)) as file:
            batch = pa.ipc.open_file(file, options=options).get_batch(number)
        arrays = {name: batch[name].values for name in wanted}
        return {name: each if name in _TEXT else each.to_numpy(zero_copy_only=False) for name, each in arrays.items()}


def parse_source(source: Source, plan: Plan, folder: Path, digests: Digests | None = None) -> Parsed:
    """Parse a file into ``folder``, unless it is there already. One that the ``digests`` know is not even read."""
    known = digests.of(source.path) if digests and not journals(source.path) else None
    sha256, size = known or source.digest(), source.size
    recipe = [sha256, source.name, asdict(replace(plan, zones=())), _parser_version()]
    stored = folder / f"parsed-{digest_of(recipe)[:32]}.arrow"
    found = _found(stored, plan) or _write(source.name, source.read(plan.request), plan, stored)
    return Parsed(source.name, sha256, size, stored, *found)


def parse_in_memory(table: RawTable, plan: Plan, folder: Path) -> Parsed:
    """Parse a table that is no file, and so is never looked up."""
    stored = folder / f"parsed-{uuid.uuid4().hex}.arrow"
    return Parsed(table.name, "", 0, stored, *_write(table.name, [table], plan, stored))


def prune(folder: Path, in_use: Iterable[Parsed]) -> None:
    """Delete the parsed files that earlier runs left and this one does not need. The folder may hold a user's too."""
    wanted = {parsed.stored.stem for parsed in in_use}
    for path in folder.iterdir():
        if _OURS.fullmatch(path.name) and path.stem not in wanted and path.is_file():
            path.unlink(missing_ok=True)


@cache
def _parser_version() -> str:
    """A hash of the code that parses, so that an upgrade never trusts what an older parser stored."""
    return digest_of_code(parser_code())


def parser_code() -> list[Path]:
    """The source files on which a parsed file depends. Packages are found by import, so a move cannot lose one."""
    folders = [Path(package.__path__[0]) for package in (formats, parse)]
    modules = [Path(str(module.__file__)) for module in (names, row_status)]
    return [*sorted(path for folder in folders for path in folder.rglob("*.py")), *modules]


def _checksum(path: Path) -> int:
    """Enough to notice damage, at a fraction of a hash's cost."""
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(2**18):
            checksum = zlib.crc32(piece, checksum)
    return checksum


def _found(stored: Path, plan: Plan) -> tuple[list[Facts], list[Note]] | None:
    """None unless the file is sound. Few files depend on the time zone, so only those are parsed again for another."""
    try:
        summary = json.loads(stored.with_suffix(".json").read_text(encoding="utf-8"))
        facts, warnings = [Facts(**each) for each in summary["facts"]], [Note(**each) for each in summary["warnings"]]
        if summary["zones"] != list(plan.zones) and any(each.zone_matters for each in facts):
            return None
        return (facts, warnings) if summary["checksum"] == _checksum(stored) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _chunks(name: str, tables: Iterable[RawTable], plan: Plan, warnings: list[Note]) -> Iterator[tuple[Facts, Chunk]]:
    """Only what goes wrong in here is the raw file's fault. What goes wrong in storing a chunk is not."""
    with explaining_damage(name):
        for table in tables:
            yield from parse_table(table, plan)
            warnings += table.warnings


def _write(name: str, tables: Iterable[RawTable], plan: Plan, stored: Path) -> tuple[list[Facts], list[Note]]:
    found: list[Facts] = []
    warnings: list[Note] = []
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    try:
        with (
            store.atomic(stored) as draft,
            draft.open("wb") as file,
            pa.ipc.new_file(file, _SCHEMA, options=options) as writer,
        ):
            for facts, chunk in _chunks(name, tables, plan, warnings):
                found.append(facts)
                lists = [_as_list(chunk, field) for field in _SCHEMA.names]
                writer.write_batch(pa.record_batch(lists, schema=_SCHEMA))
        summary = {"facts": found, "warnings": warnings, "zones": plan.zones, "checksum": _checksum(stored)}
        store.write_text(stored.with_suffix(".json"), json.dumps(summary, default=asdict))
    except OSError as error:
        if store.out_of_space(error):
            raise store.DiskFullError.at(f"the parsed files in {stored.parent}") from None
        raise InputError(
            f"The parsed files cannot be written to {stored.parent} ({error.strerror or error}). Make it writable."
        ) from None
    return found, warnings


def _as_list(chunk: Chunk, name: str) -> pa.Array:
    values = getattr(chunk, name)
    values = pa.array(values.view(np.uint8) if name in _CODES else values, _TYPES[name])
    return pa.ListArray.from_arrays(np.array([0, len(values)], np.int32), values)
