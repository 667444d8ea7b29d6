"""Which files hold data, and opening each by its format. To add a format, add its reader to ``_READERS``.

Columns that a file holds in its path and not in its rows: a file for each seller, a folder for each day.
"""

from __future__ import annotations

import bz2
import gzip
import hashlib
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Self
from urllib.parse import unquote

import pyarrow as pa

from algoprice.errors import AlgopriceError, InputError, suggestion
from algoprice.panel.formats import binary, delimited, json_lines
from algoprice.panel.formats.folders import JOURNAL_ENDINGS, files_at, is_housekeeping, is_ignored
from algoprice.panel.formats.table import RawTable
from algoprice.panel.simulation.options import MARKER

_ENDINGS = re.compile(r"\.[^.]+(\.(gz|bz2|xz))?$", re.IGNORECASE)
_DATE = re.compile(
    r"(?<!\d)(?P<year>(?:19|20)\d\d)(?P<by>[-_./]?)(?P<month>0[1-9]|1[0-2])(?P=by)(?P<day>[0-3]\d)"
    r"(?:(?:[T_ /-]?(?P<hour>[01]\d|2[0-3])[-_:.h]?(?P<minute>[0-5]\d)(?:[-_:.]?(?P<second>[0-5]\d))?"
    r"|T(?P<bare_hour>[01]\d|2[0-3]))(?P<utc>Z)?)?(?!\d)"
)

_READERS: dict[str, Callable[[str, IO[bytes], str | None], Iterator[RawTable]]] = {
    **dict.fromkeys([".csv", ".tsv", ".tab", ".txt"], delimited.tables),
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"], binary.tables),
    **dict.fromkeys([".parquet", ".pq"], binary.parquet_tables),
    **dict.fromkeys([".jsonl", ".ndjson", ".json"], json_lines.tables),
    ".dta": binary.stata_tables,
}
_COMPRESSIONS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_LOOSE_ENDINGS = (".txt", ".json")  # as often notes or settings as data
_DAMAGE = (ValueError, EOFError, OSError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error)


@dataclass(frozen=True)
class Source:
    """A file, and its ``name`` from the folder that the user gave."""

    path: Path
    name: str

    @classmethod
    def within(cls, folder: Path, path: Path) -> Self:
        """A file's name need not be valid Unicode, but the one that goes in messages and tables must be."""
        return cls(path, path.relative_to(folder).as_posix().encode(errors="replace").decode())

    @property
    def size(self) -> int:
        with explaining_damage(self.name):
            return self.path.stat().st_size

    def digest(self) -> str:
        with explaining_damage(self.name), self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def tables(self, encoding: str | None, ignore: Sequence[str] = ()) -> Iterator[RawTable]:
        """Its tables. Read each before asking for the next, within ``explaining_damage``."""
        with self.path.open("rb") as stream:
            yield from _tables(self.name, stream, encoding, ignore)


def price_files(folder: Path) -> list[Path]:
    """The files that reading ``folder`` would open, in order of name."""
    return [source.path for source in _all_sources(folder, ()) if _is_data(source.name)]


def find_sources(path: Path, ignore: Sequence[str] = ()) -> tuple[list[Source], list[str]]:
    """The data files at ``path``, in order of name, and the names of the files of unknown formats."""
    if path.is_file():
        return [Source.within(path.parent, path)], []
    if not path.is_dir():
        near = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggestion(path.name, near) if near else ""
        raise InputError(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")
    sources = _all_sources(path, ignore)
    data = [source for source in sources if _is_data(source.name)]
    if not data:
        raise InputError(f"{path} holds no data files. They should end in one of {', '.join(_READERS)}, .gz or .zip.")
    return data, [source.name for source in sources if not _is_data(source.name)]


def may_hold_no_prices(table: RawTable) -> bool:
    return table.is_sheet or table.name.lower().endswith(_LOOSE_ENDINGS)


@contextmanager
def explaining_damage(name: str) -> Iterator[None]:
    """Turn what a format's library raises on a bad file into a message for the user."""
    try:
        yield
    except AlgopriceError:
        raise
    except (*_DAMAGE, pa.ArrowException) as error:
        reason = (getattr(error, "strerror", None) or str(error) or "cut short").splitlines()[0][:120].rstrip(".")
        raise InputError(
            f"{name} cannot be read ({reason}). Replace it with a whole copy, or list it under `ignore`."
        ) from None


def _all_sources(folder: Path, ignore: Sequence[str]) -> list[Source]:
    files = files_at(folder, (*ignore, MARKER))
    return [Source.within(folder, file) for file in files if not file.name.endswith(JOURNAL_ENDINGS)]


def _endings(name: str) -> tuple[str, str]:
    """The ending that gives the format, and the one that gives the compression."""
    path = PurePosixPath(name.lower())
    return (path.with_suffix("").suffix or ".csv", path.suffix) if path.suffix in _COMPRESSIONS else (path.suffix, "")


def _is_data(name: str) -> bool:
    return _endings(name)[0] in (*_READERS, ".zip")


def _tables(name: str, stream: IO[bytes], encoding: str | None, ignore: Sequence[str]) -> Iterator[RawTable]:
    ending, compression = _endings(name)
    if compression:
        stream = _COMPRESSIONS[compression](stream)
    if ending != ".zip":
        tables = _READERS.get(ending, delimited.tables)(name, stream, encoding)
        yield from (table for table in tables if not (table.is_sheet and is_ignored(table.name, ignore)))
        return
    with zipfile.ZipFile(stream) as archive:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            inner = f"{name}/{member.filename}"
            housekeeping = any(is_housekeeping(part) for part in PurePosixPath(member.filename).parts)
            if _is_data(inner) and not (member.is_dir() or housekeeping or is_ignored(inner, ignore)):
                try:
                    unpacked = archive.open(member)
                except (RuntimeError, NotImplementedError):
                    raise InputError(f"{name} has a password or a rare compression. Unpack it first.") from None
                with unpacked:
                    yield from _tables(inner, unpacked, encoding, ignore)


def path_columns(table: RawTable) -> dict[str, str]:
    """The value of ``file_name``, ``folder_name``, ``sheet_name`` and ``file_date``, where the path gives one.

    A folder called ``seller=A``, as partitioned data sets have them, gives the column ``seller``.
    """
    parts = table.name.split("/")
    columns = {"sheet_name": parts.pop()} if table.is_sheet else {}
    columns["file_name"] = _ENDINGS.sub("", parts.pop())
    if parts:
        columns["folder_name"] = parts[-1]
    if dates := list(_DATE.finditer(table.name)):
        date = dates[-1]
        clock = ":".join(part or "00" for part in (date["hour"] or date["bare_hour"], date["minute"], date["second"]))
        columns["file_date"] = f"{date['year']}-{date['month']}-{date['day']} {clock}{date['utc'] or ''}"
    for name, is_partition, value in (folder.partition("=") for folder in parts):
        if name and is_partition:
            columns[unquote(name)] = "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
    return columns
