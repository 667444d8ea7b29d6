"""SQLite databases: a table for each of theirs, with the columns of those that its foreign keys point to.

The database is never written to, and nothing is made beside it.
"""

from __future__ import annotations

import io
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from algoprice.errors import InputError
from algoprice.panel.formats.folders import is_ignored, journals
from algoprice.panel.formats.limits import LONGEST_LINE, read_whole
from algoprice.panel.formats.request import Request, matches
from algoprice.panel.formats.table import BLOCK_CELLS, RawBlock, RawColumn, RawTable, file_warning, fold_header
from algoprice.panel.names import fold_name
from algoprice.results import Note
from algoprice.text import listed

MAGIC = b"SQLite format 3\0"
_DEEPEST_JOIN = 3  # prices point to listings, those to shops, and those to chains
_MOST_JOINS = 30
# A view can run for ever. Reading a table takes under one step of SQLite's machine for each byte of the file.
_STEPS, _STEPS_A_BYTE, _STEPS_A_CHECK = 20_000_000, 100, 100_000


@dataclass(frozen=True)
class _Query:
    """A table or view with its joins. ``columns`` has each column's name and its expression in SQL."""

    table: str
    is_view: bool
    source: str
    columns: dict[str, str]
    in_utc: list[str]  # the columns that SQLite stamps by itself

    def header(self, wanted: Sequence[str]) -> list[str]:
        """The columns' names. A joined one that alone answers to a ``wanted`` name takes it."""
        names = list(self.columns)
        found = {name: matches(name, names) for name in wanted}
        renamed = {places[0]: name for name, places in found.items() if len(places) == 1}
        exact = {at for at, name in enumerate(names) if fold_header(name) in map(fold_header, wanted)}
        return [name if at in exact else renamed.get(at, name) for at, name in enumerate(names)]


def tables(name: str, stream: IO[bytes], request: Request) -> Iterator[RawTable]:
    with ExitStack() as stack:
        try:
            database = _opened(name, stream, request.encoding, stack)
            named = database.execute(
                "SELECT name, type = 'view' FROM sqlite_master WHERE type IN ('table', 'view') "
                "AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' AND sql NOT LIKE 'CREATE VIRTUAL%' ORDER BY name"
            ).fetchall()
            queries = [
                query
                for table, is_view in named
                if not is_ignored(f"{name}/{table}", request.ignore) and (query := _query(database, table, is_view))
            ]
            chosen, warnings = _chosen(name, queries, request)
            for query in chosen:
                header = query.header(request.columns)
                blocks = partial(_blocks, name, database, query)
                in_utc = tuple(at for at, column in enumerate(query.columns) if column in query.in_utc)
                yield RawTable(f"{name}/{query.table}", [header], blocks, warnings, is_sheet=True, in_utc=in_utc)
                warnings = []
        except sqlite3.Error as error:
            raise ValueError(error) from None


def _opened(name: str, stream: IO[bytes], encoding: str | None, stack: ExitStack) -> sqlite3.Connection:
    """The file itself, as one that cannot change; or a copy, if it is packed or has a journal still to be applied."""
    path = Path(stream.name).resolve() if isinstance(stream, io.BufferedReader) else None
    if path and not journals(path):
        address = f"{path.as_uri()}?mode=ro&immutable=1"
    else:
        copy = Path(stack.enter_context(TemporaryDirectory(prefix="algoprice-"))) / "copy"
        if path:
            for file in (path, *journals(path)):
                shutil.copyfile(file, f"{copy}{file.name.removeprefix(path.name)}")
        else:
            copy.write_bytes(read_whole(name, stream))
        path, address = copy, copy.as_uri()
    database = stack.enter_context(closing(sqlite3.connect(address, uri=True, check_same_thread=False)))
    database.text_factory = partial(_decoded, encoding or "cp1252")
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LONGEST_LINE)
    database.execute("PRAGMA trusted_schema = OFF")
    database.execute("PRAGMA query_only = ON")
    size = sum(file.stat().st_size for file in (path, *journals(path)))
    checks, most = count(), (_STEPS + _STEPS_A_BYTE * size) // _STEPS_A_CHECK
    database.set_progress_handler(lambda: next(checks) > most, _STEPS_A_CHECK)
    return database


def _decoded(code_page: str, text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode(code_page, "replace")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _query(database: sqlite3.Connection, table: str, is_view: bool) -> _Query | None:
    """None for a view that names what is no longer there."""
    source, aliases, in_utc = f"{_quoted(table)} AS t0", count(1), []
    columns: dict[str, str] = {}
    pending: list[tuple[str, str, str, tuple[str, ...]]] = [(table, "t0", "", (table,))]
    for name, alias, prefix, way in pending:
        try:
            described = database.execute("SELECT name, dflt_value FROM pragma_table_xinfo(?)", [name]).fetchall()
        except sqlite3.OperationalError:
            return None
        for column, default in described:
            columns.setdefault(prefix + column, f"{alias}.{_quoted(column)}")
            if "current_timestamp" in str(default).lower() or str(default).lower() == "datetime('now')":
                in_utc.append(prefix + column)
        keys = _foreign_keys(database, name) if len(way) <= _DEEPEST_JOIN else []
        for parent, pairs in keys:
            if parent not in way and len(pending) <= _MOST_JOINS:
                joined = f"t{next(aliases)}"
                on = " AND ".join(f"{alias}.{_quoted(ours)} = {joined}.{_quoted(theirs)}" for ours, theirs in pairs)
                source += f" LEFT JOIN {_quoted(parent)} AS {joined} ON {on}"
                label = parent if [each for each, _ in keys].count(parent) == 1 else pairs[0][0]
                pending.append((parent, joined, f"{prefix}{label}.", (*way, parent)))
    return _Query(table, is_view, source, columns, in_utc)


def _foreign_keys(database: sqlite3.Connection, table: str) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each table that is pointed to, with the pairs of columns. SQLite allows keys that point to nothing."""
    rows = database.execute('SELECT id, "table", "from", "to" FROM pragma_foreign_key_list(?)', [table]).fetchall()
    keys = []
    for number in sorted({row[0] for row in rows}):
        _, parents, ours, theirs = zip(*(row for row in rows if row[0] == number), strict=True)
        known = database.execute("SELECT name, pk FROM pragma_table_info(?) ORDER BY pk", parents[:1]).fetchall()
        targets = list(theirs) if all(theirs) else [column for column, in_key in known if in_key]
        if len(targets) == len(ours) and {each.lower() for each in targets} <= {column.lower() for column, _ in known}:
            keys.append((parents[0], list(zip(ours, targets, strict=True))))
    return keys


def _chosen(name: str, queries: list[_Query], request: Request) -> tuple[list[_Query], list[Note]]:
    """The tables with most of the columns asked for, or the views if they have more; and a word on any near miss."""
    if named := [query for query in queries if request.table and fold_name(query.table) == fold_name(request.table)]:
        return named, []
    if not request.columns or request.table:
        return [query for query in queries if not query.is_view], []
    wanted = {fold_header(column) for column in request.columns if column not in request.optional}
    found = {query.table: len(wanted & set(map(fold_header, query.header(request.columns)))) for query in queries}
    best = max(((found[query.table], not query.is_view) for query in queries), default=(0, True))
    chosen = [query for query in queries if (found[query.table], not query.is_view) == best]
    near = [query.table for query in queries if not query.is_view and 2 < found[query.table] == best[0] - 1]
    text = f"{name}: not read, as each lacks one of the columns: {listed(near)}. List them under `ignore` to confirm."
    return chosen, [file_warning(text)] if near else []


def _blocks(
    name: str, database: sqlite3.Connection, query: _Query, header: int, positions: Sequence[int]
) -> Iterator[RawBlock]:
    expressions = list(query.columns.values())
    cells = ", ".join(
        f"CASE typeof({expressions[at]}) WHEN 'blob' THEN NULL ELSE {expressions[at]} END" for at in positions
    )
    row = 1
    try:
        cursor = database.execute(f"SELECT {cells} FROM {query.source}")
        while rows := cursor.fetchmany(max(1, BLOCK_CELLS // 4 // len(positions))):
            yield RawBlock(row, [RawColumn.of_objects(column) for column in zip(*rows, strict=True)])
            row += len(rows)
    except sqlite3.Error as error:
        if "interrupted" in str(error):
            raise InputError(
                f"{name}/{query.table} takes far more work than the database's size can explain. Save it as a table."
            ) from None
        raise ValueError(error) from None
