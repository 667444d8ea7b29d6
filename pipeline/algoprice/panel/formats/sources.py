"""Which files hold data, and how each is unpacked and opened. To add a format, add its reader to ``_READERS``."""

from __future__ import annotations

import bz2
import codecs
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
from operator import attrgetter
from pathlib import Path, PurePosixPath
from typing import IO, Any, Self

import pyarrow as pa

from algoprice import store
from algoprice.errors import AlgopriceError, InputError, suggestion
from algoprice.panel.formats import binary, delimited, json_text, sqlite, stata, workbooks
from algoprice.panel.formats.encoding import is_binary
from algoprice.panel.formats.folders import JOURNAL_ENDINGS, files_at, is_housekeeping, is_ignored, journals
from algoprice.panel.formats.limits import DEEPEST_ARCHIVE, DEFLATE_RATIO, STRONG_RATIO, Metered, check_unpacking
from algoprice.panel.formats.request import Request
from algoprice.panel.formats.table import RawTable
from algoprice.panel.simulation.options import COST_FILE, MARKER

Reader = Callable[[str, IO[bytes], Request], Iterator[RawTable]]

_DATABASES = (".db", ".db3", ".sqlite", ".sqlite3")
_READERS: dict[str, Reader] = {
    **dict.fromkeys([".csv", ".tsv", ".tab", ".txt"], delimited.tables),
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"], workbooks.tables),
    **dict.fromkeys([".parquet", ".pq"], binary.parquet_tables),
    **dict.fromkeys([".jsonl", ".ndjson", ".jl", ".json"], json_text.tables),
    **dict.fromkeys(_DATABASES, sqlite.tables),
    ".dta": stata.tables,
}
_COMPRESSIONS: dict[str, tuple[Callable[..., Any], int]] = {  # how to open each, and the most that it may unpack
    ".gz": (gzip.open, DEFLATE_RATIO),
    ".bz2": (bz2.open, STRONG_RATIO),
    ".xz": (lzma.open, STRONG_RATIO),
}
# How the formats that are not text open. A workbook is a zip archive, or in Excel's older format a compound file.
_SIGNATURES: dict[bytes, Reader] = {
    sqlite.MAGIC: sqlite.tables,
    b"PAR1\x15": binary.parquet_tables,
    b"PK\3\4": workbooks.tables,
    b"\xd0\xcf\x11\xe0": workbooks.tables,
    b"<stata_dta>": stata.tables,
}
_GZIP_SIGNATURE = b"\x1f\x8b"
_OPENING_BYTES = 512
_JSON_OPENING = re.compile(rb'\s*(\[\s*)*\{\s*"|\s*\[\s*\[')
_MARKUP_OPENING = re.compile(rb"\s*<(!doctype|\?xml|html|head|body|meta|style|table|div)\b", re.IGNORECASE)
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
        """The hash of its bytes, followed by those of any journal that holds a database's latest rows."""
        digest = hashlib.sha256()
        with explaining_damage(self.name):
            for path in (self.path, *journals(self.path)):
                with path.open("rb") as file:
                    hashlib.file_digest(file, lambda: digest)
        return digest.hexdigest()

    def tables(self, encoding: str | None, ignore: Sequence[str] = ()) -> Iterator[RawTable]:
        """Its tables, for a reader that does not yet know which columns it wants."""
        return self.read(Request(encoding, tuple(ignore)))

    def read(self, request: Request) -> Iterator[RawTable]:
        """Its tables. Read each before asking for the next, within ``explaining_damage``."""
        with self.path.open("rb") as stream:
            yield from _Unpacker(self, request).tables(self.name, stream, 0)

    @property
    def is_data(self) -> bool:
        """Whether its format is known. Many programs end their own files in .db."""
        if _endings(self.name) not in ((ending, "") for ending in _DATABASES):
            return _is_data(self.name)
        with explaining_damage(self.name), self.path.open("rb") as stream:
            return stream.read(len(sqlite.MAGIC)) == sqlite.MAGIC


def price_files(folder: Path) -> list[Path]:
    """The files that reading ``folder`` would open, in order of name."""
    return [source.path for source in _all_sources(folder, ()) if source.is_data]


def find_sources(path: Path, ignore: Sequence[str] = ()) -> tuple[list[Source], list[str]]:
    """The data files at ``path``, in order of name, and the names of the files of unknown formats."""
    if path.is_file():
        return [Source.within(path.parent, path)], []
    if not path.is_dir():
        near = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggestion(path.name, near) if near else ""
        raise InputError(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")
    sources = _all_sources(path, ignore)
    data = [source for source in sources if source.is_data]
    if not data:
        raise InputError(f"{path} holds no data files. They should end in one of {', '.join(_READERS)}, .gz or .zip.")
    return data, [source.name for source in sources if not source.is_data]


def may_hold_no_prices(table: RawTable) -> bool:
    return table.is_sheet or table.name.lower().endswith(_LOOSE_ENDINGS)


@contextmanager
def explaining_damage(name: str) -> Iterator[None]:
    """Turn what a format's library raises on a bad file into a message for the user."""
    try:
        yield
    except AlgopriceError:
        raise
    except MemoryError:
        raise InputError(f"{name} needs more memory than there is. Split it, or save it as plain CSV.") from None
    except (*_DAMAGE, pa.ArrowException) as error:
        if store.out_of_space(error):  # a packed database is unpacked on disk
            raise store.DiskFullError.at(f"a temporary copy of {name}") from None
        reason = (getattr(error, "strerror", None) or str(error) or "cut short").splitlines()[0][:120].rstrip(".")
        raise InputError(
            f"{name} cannot be read ({reason}). Replace it with a whole copy, or list it under `ignore`."
        ) from None


def _all_sources(folder: Path, ignore: Sequence[str]) -> list[Source]:
    files = files_at(folder, (*ignore, MARKER, COST_FILE))
    return [Source.within(folder, file) for file in files if not file.name.endswith(JOURNAL_ENDINGS)]


def _endings(name: str) -> tuple[str, str]:
    """The ending that gives the format, and the one that gives the compression."""
    path = PurePosixPath(name.lower())
    return (path.with_suffix("").suffix or ".csv", path.suffix) if path.suffix in _COMPRESSIONS else (path.suffix, "")


def _is_data(name: str) -> bool:
    return _endings(name)[0] in (*_READERS, ".zip")


@dataclass(eq=False)
class _Unpacker:
    """Opens one ``source``, and keeps count of all that its archives unpack to, however they nest."""

    source: Source
    request: Request
    unpacked: int = 0

    def tables(self, name: str, stream: IO[bytes], depth: int) -> Iterator[RawTable]:
        ending, compression = _endings(name)
        # A download may be packed under a plain name, or have been unpacked on the way and kept its .gz.
        if _opening(stream).startswith(_GZIP_SIGNATURE):
            compression = ".gz"
        elif compression == ".gz" and _opening(stream):
            compression = ""
        if compression:
            unpack, ratio = _COMPRESSIONS[compression]
            stream = Metered(name, unpack(stream), stream, ratio)  # type: ignore[assignment]
        if ending == ".zip":
            yield from self._members(name, stream, depth + 1)
        else:
            yield from _reader(name, ending, _opening(stream))(name, stream, self.request)
        if compression:
            self._count(stream.tell(), STRONG_RATIO)

    def _members(self, name: str, stream: IO[bytes], depth: int) -> Iterator[RawTable]:
        if depth > DEEPEST_ARCHIVE:
            raise InputError(
                f"{name} is an archive within {DEEPEST_ARCHIVE} others, which is the limit. Unpack it first."
            )
        with zipfile.ZipFile(stream) as archive:
            members = [
                (inner, member)
                for member in sorted(archive.infolist(), key=attrgetter("filename"))
                if _is_data(inner := f"{name}/{member.filename}")
                and not (member.is_dir() or is_ignored(inner, self.request.ignore))
                and not any(map(is_housekeeping, PurePosixPath(member.filename).parts))
            ]
            is_deflated = all(member.compress_type <= zipfile.ZIP_DEFLATED for _, member in members)
            self._count(sum(member.file_size for _, member in members), DEFLATE_RATIO if is_deflated else STRONG_RATIO)
            for inner, member in members:
                try:
                    unpacked = archive.open(member)
                except (RuntimeError, NotImplementedError):
                    raise InputError(f"{name} has a password or a rare compression. Unpack it first.") from None
                with unpacked:
                    yield from self.tables(inner, unpacked, depth)

    def _count(self, size: int, ratio: int) -> None:
        self.unpacked += size
        check_unpacking(self.source.name, self.unpacked, self.source.size, ratio)


def _opening(stream: IO[bytes]) -> bytes:
    opening = stream.read(_OPENING_BYTES)
    stream.seek(0)
    return opening


def _reader(name: str, ending: str, opening: bytes) -> Reader:
    """The content decides where it is plain, since many a site saves text as .xls, or JSON as .txt."""
    for signature, reader in _SIGNATURES.items():
        if opening.startswith(signature):
            return reader
    reader, text = _READERS.get(ending, delimited.tables), opening.removeprefix(codecs.BOM_UTF8)
    if _MARKUP_OPENING.match(text) and ending not in _LOOSE_ENDINGS:
        raise InputError(
            f"{name} is a web page or XML, whatever its name. If it holds prices, open it in a spreadsheet and save it "
            "as CSV. If not, list it under `ignore`."
        )
    if reader is workbooks.tables and any(mark in text for mark in b"\t;,") and not is_binary(text):
        return delimited.tables
    return json_text.tables if reader is delimited.tables and _JSON_OPENING.match(text) else reader
