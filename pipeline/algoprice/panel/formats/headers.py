"""Finding a table's header, and the columns that the user named in it."""

import re
import unicodedata
from collections.abc import Sequence

from algoprice.errors import InputError, suggestion
from algoprice.panel.formats.cells import Table

_IGNORED = re.compile(r"[\s_\-\u200b-\u200f\ufeff]+")


def fold_header(name: str) -> str:
    """One spelling for "Fuel Code", "fuel_code" and " FUELCODE"."""
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name)).casefold()


def header_row(table: Table, names: Sequence[str]) -> tuple[int, int]:
    """The first row that has the most of ``names``, and how many it has. Failing any, the first full row."""
    wanted = {fold_header(name) for name in names}
    best = (0, 0)
    for at, row in enumerate(table.head):
        found = len(wanted & {fold_header(cell) for cell in row})
        if found == len(wanted) > 0:
            return at, found
        best = (at, found) if found > best[1] else best
    if best[1]:
        return best
    filled = [sum(bool(cell.strip()) for cell in row) for row in table.head]
    usual = sorted(filled)[len(filled) * 3 // 4]
    return next(at for at, cells in enumerate(filled) if cells >= min(usual, max(3, 0.6 * usual))), 0


def position(table: Table, header: int, name: str, setting: str) -> int:
    """Where the column ``name``, which the user gave as ``setting``, stands in the header."""
    cells = table.head[header]
    found = [at for at, cell in enumerate(cells) if fold_header(cell) == fold_header(name)]
    if len(found) > 1:
        found = [at for at in found if cells[at].strip() == name] or found
    if not found:
        hint = suggestion(name, [cell.strip()[:40] for cell in cells if cell.strip()])
        raise InputError(
            f"{table.name} has no column {name!r}. {hint} Set `{setting}`, or list the file under `ignore` if it "
            "holds no prices."
        )
    if len(found) > 1:
        raise InputError(f"{table.name} has {len(found)} columns called {name!r}. Rename all but the one to use.")
    return found[0]
