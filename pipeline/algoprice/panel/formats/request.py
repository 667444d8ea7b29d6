"""What a format's reader is told about the reading that it serves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from algoprice.panel.formats.table import fold_header


@dataclass(frozen=True)
class Request:
    """How to open a file.

    Attributes:
        encoding: The code page of text that is not Unicode, if the user has said.
        ignore: Patterns of the sheets, tables and members of archives to pass over.
        columns: The names that will be looked for, if they are known. Nested records and databases can be laid out
            as a table in several ways, and these decide which.
        optional: Those of the ``columns`` that a file need not have.
        table: The one table of a database to read, if the user has named it.
    """

    encoding: str | None = None
    ignore: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    table: str | None = None


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    """Where the least nested ``names`` stand that are ``wanted`` or end in it, as "shop.id" does in "id"."""
    ending = f".{fold_header(wanted)}"
    found = [at for at, name in enumerate(names) if f".{fold_header(name)}".endswith(ending)]
    depth = min((names[at].count(".") for at in found), default=0)
    return [at for at in found if names[at].count(".") == depth]
