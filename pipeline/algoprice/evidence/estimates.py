"""What the regressions' public results have in common."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from algoprice.errors import InputError
from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.timing import Timing, timing_of
from algoprice.panel.panel import Panel
from algoprice.results import Note, Result

_TEXT = {"sample", "seller", "other", "design", "mover", "responder", "errors", "verdict", "reason", "direction"}
_TEXT |= {"rule", "regression", "library", "quantity", "term"}
_COUNTS = {"n", "products", "mover_changes", "changes", "shift_weeks"}


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Result):
    """A ``table`` of estimates, and ``notes`` on how far to trust them."""

    table: pd.DataFrame
    notes: tuple[Note, ...]


def stated_timing(panel: Panel, where: str, **stated: object) -> Timing:
    """The panel's timing, as detected except for what the caller of the function ``where`` states."""
    if not isinstance(panel, Panel):
        raise InputError(f"{where} needs a panel, not a {type(panel).__name__}. Read the prices with read_panel first.")
    given = {key: value for key, value in stated.items() if value is not None}
    return timing_of(panel, TimingOptions.parse(given, where))


def table_of(rows: Iterable[Mapping[str, Any]], columns: Iterable[str]) -> pd.DataFrame:
    """A table with these columns, of the same types whether or not it has rows. What a row lacks is blank."""
    table = pd.DataFrame(list(rows), columns=list(columns))
    text, counts = ([column for column in table if column in kind] for kind in (_TEXT, _COUNTS))
    table = table.astype(dict.fromkeys(table, "float64") | dict.fromkeys(text, "str"))
    return table.fillna(dict.fromkeys(text, "") | dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, "int64"))
