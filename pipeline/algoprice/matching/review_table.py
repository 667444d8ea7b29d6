"""The table of matches as a file that a person corrects, often in a spreadsheet, and that is then written again.

A spreadsheet strips zeros from codes, rounds long ones, and may change the delimiter and the encoding. So a row is
known by its `match_id`, and a correction by a `product` that is no longer what stands beside it under `proposed`.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from algoprice import store
from algoprice.errors import InputError
from algoprice.matching.match_products import DECIDED, Listing, listing_id
from algoprice.panel.detect.side_tables import MATCH_ID
from algoprice.panel.formats.sources import Source, explaining_damage
from algoprice.panel.formats.table import fold_header, header_row
from algoprice.panel.names import fold_name

COLUMNS = (
    "seller", "listing", "title", "product", "score", "review", "reason", "candidate", "compared_with", "basis",
    "proposed", MATCH_ID,
)  # fmt: skip
_MARKS = ("seller", "listing", "product", "proposed", MATCH_ID)  # the columns without which a file is not ours
# A `review` cell that was cleared, or that a spreadsheet shows as false in its own language.
_SETTLED = ("", "false", "no", "n", "0", "ok", "done", "falsch", "faux", "falso", "onwaar", "falskt", "fałsz", "ложь")


@dataclass(frozen=True, eq=False)
class ReviewTable:
    """The file's ``rows`` as text, indexed by listing id, with any columns that the user added."""

    path: Path
    rows: pd.DataFrame

    @classmethod
    def at(cls, path: Path) -> ReviewTable:
        """The table in a file, or an empty one if there is no file yet.

        Raises:
            InputError: The file is anything else, or could not be written again without loss.
        """
        if path.exists():
            rows = _read(path) if path.is_file() and path.suffix.lower() == ".csv" else None
            if rows is None:
                raise InputError(
                    f"{path} exists and is not a table that `algoprice match` wrote, as a .csv file with the columns "
                    f"{', '.join(_MARKS)}. It was left alone. Choose another --output."
                )
        elif path.suffix.lower() != ".csv":
            raise InputError(f"--output: the table is written as CSV, so give it a name such as {path.stem}.csv.")
        else:
            rows = pd.DataFrame(columns=list(COLUMNS), dtype="str")
        return cls(path, _by_id(rows, path))

    def decisions(self, listings: pd.DataFrame) -> dict[Listing, str | None]:
        """What the user has settled about ``listings``."""
        product = self.rows["product"][self._settled()].to_dict()
        keys = set(zip(listings["seller"], listings["listing"], strict=True)) if product else set()
        return {key: product[known] or None for key in keys if (known := listing_id(*key)) in product}

    def write(self, matches: pd.DataFrame) -> None:
        """Replace the file with ``matches``, and what is the user's in the old rows. Rows to review come first."""
        ids = [listing_id(*key) for key in zip(matches["seller"], matches["listing"], strict=True)]
        table = matches.assign(**{MATCH_ID: ids}).drop_duplicates(MATCH_ID, keep="last").set_index(MATCH_ID, drop=False)
        table = table.rename_axis(None).assign(
            product=table["product"].fillna(""), proposed=table["product"].fillna("")
        )
        table["group"] = table["product"].mask(table["product"] == "", table["candidate"])
        order = table.assign(settled=~table["review"], alone=table["group"] == "")
        table = table.loc[order.sort_values(["settled", "alone", "group", "seller", "listing"]).index, list(COLUMNS)]
        table = table.astype("str").fillna("")
        added = [name for name in self.rows if name not in COLUMNS]
        table = table.join(self.rows[added]).fillna("")
        is_users = self._settled() | (self.rows[added] != "").any(axis=1)
        gone = self.rows[is_users & ~self.rows.index.isin(table.index)]
        gone = gone.assign(basis=gone["basis"].mask(self._settled()[gone.index], DECIDED), **{MATCH_ID: gone.index})
        table = pd.concat([table, gone])
        for name in COLUMNS:  # a spreadsheet would run such a cell as a formula. The readers trim the space.
            table[name] = table[name].str.replace(r"^([=+\-@])", r" \1", regex=True)
        text = table.to_csv(index=False, lineterminator="\r\n")
        store.write_text(self.path.resolve(), text if text.isascii() else f"\ufeff{text}")  # the mark is for Excel

    def _settled(self) -> pd.Series:
        """The rows that the user changed or confirmed, and the others of those rows' products, old and new."""
        rows = self.rows
        product, proposed = rows["product"].map(fold_name), rows["proposed"].map(fold_name)
        confirmed = (rows["reason"] != "") & rows["review"].str.casefold().isin(_SETTLED)
        touched = (product != proposed) | confirmed | (rows["basis"] == DECIDED)
        return (touched | product.isin({*product[touched], *proposed[touched]} - {""})).astype(bool)


def _read(path: Path) -> pd.DataFrame | None:
    try:
        with explaining_damage(path.name):
            for table in Source(path, path.name).tables(None):
                header, found = (0, 0) if table.is_empty else header_row(table, _MARKS)
                if found < len(_MARKS) or header:
                    return None
                own = {fold_header(name): name for name in COLUMNS}
                names = [own.pop(fold_header(cell), cell) for cell in table.head[0]]
                blocks = list(table.blocks(0, range(len(names))))
                break
            else:
                return None
    except InputError as error:
        raise InputError(f"{error} It was left alone.") from None
    if row := next((block.first_row + block.malformed[0] for block in blocks if block.malformed), None):
        raise InputError(
            f"{path}, row {row}: more cells than the header has. Quote or mend the row. It was left alone."
        )
    cells = {}
    for at, name in enumerate(names):
        column = [cell for block in blocks for cell in block.columns[at].text.take(block.columns[at].codes).to_pylist()]
        if name or any(column):
            cells[name if name and name not in cells else f"{name} column {at + 1}".strip()] = column
    rows = pd.DataFrame(cells, dtype="str").assign(**dict.fromkeys(own.values(), ""))
    return rows[(rows != "").any(axis=1)]


def _by_id(rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    """A row that the user added, or copied from another, has no id of its own."""
    computed = pd.Series(map(listing_id, rows["seller"], rows["listing"]), rows.index, "str")
    stored = rows[MATCH_ID]
    has_original = stored.isin(stored[stored == computed]) & (stored != computed)
    ids = stored.mask((stored == "") | has_original, computed)
    rows = rows.assign(proposed=rows["proposed"].mask(ids != stored, "")).set_axis(pd.Index(ids).rename(None))
    rows = rows[~rows.assign(**{MATCH_ID: rows.index}).duplicated([MATCH_ID, "product"])]
    if rows.index.has_duplicates:
        twice = rows[rows.index.duplicated()].iloc[0]
        raise InputError(f"{path} gives {twice['seller']}'s {twice['listing']!r} two products. Keep one of its rows.")
    return rows
