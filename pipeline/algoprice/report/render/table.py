"""One description of a table, from which its HTML, CSV and LaTeX are all made."""

import csv
import io
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from algoprice.text import MISSING, number, span

_MOST_ROWS_OPEN = 12
_PROSE_LENGTH = 36
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


@dataclass(frozen=True)
class Column:
    """How to show one column of a frame.

    Attributes:
        key: The column in the frame.
        heading: Its heading, with the unit.
        format: "" for text. For numbers, a format specification or a function.
        scale: What to multiply by, such as 100 to show a fraction as a percentage.
        error: The column of standard errors, which are shown in brackets.
        group: A heading that spans this column and its neighbours in the same group.
        bounds: The columns with the ends of a range, which is shown in square brackets, or alone if there is no value.
    """

    key: Hashable
    heading: str
    format: str | Callable[[float], str] = ""
    scale: float = 1
    error: Hashable | None = None
    group: str = ""
    bounds: tuple[Hashable, Hashable] | None = None

    @property
    def numeric(self) -> bool:
        return bool(self.format)

    def show(self, value: Any) -> str:
        if pd.isna(value) or value == "":
            return MISSING
        if isinstance(value, str) or not self.numeric:
            return _text(value)
        return self.format(value * self.scale) if callable(self.format) else number(value * self.scale, self.format)


@dataclass(frozen=True)
class Cell:
    """``error`` is the standard error or the range that goes with ``text``, in its brackets."""

    text: str
    error: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """``slug`` names the exported files, so it never comes from the data. A long table folds unless told not to.

    A ``caveat`` is a few words that go wherever the table does: into its caption, and into a column of its CSV.
    """

    slug: str
    title: str
    frame: pd.DataFrame
    columns: Sequence[Column]
    note: str = ""
    folded: bool | None = None
    caveat: str = ""

    @property
    def starts_folded(self) -> bool:
        return len(self.frame) > _MOST_ROWS_OPEN if self.folded is None else self.folded

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The spanning headings and how many columns each covers, or nothing if there are none."""
        spans = [(group, len(list(members))) for group, members in groupby(column.group for column in self.columns)]
        return spans if any(group for group, _ in spans) else []

    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*map(self._cells, self.columns), strict=True))

    def is_prose(self, column: Column) -> bool:
        """Whether a column holds text long enough to need wrapping."""
        return not column.numeric and any(len(str(value)) > _PROSE_LENGTH for value in self.frame[column.key])

    def to_csv(self, simulated: bool = False) -> str:
        """The table at full precision, for a spreadsheet: no text in it can be taken for a formula."""
        columns = []
        for column in self.columns:
            heading = f"{column.group}: {column.heading}" if column.group else column.heading
            keys = (column.key, column.error, *(column.bounds or (None, None)))
            for key, part in zip(keys, ("", ", standard error", ", low", ", high"), strict=True):
                if key is not None:
                    columns.append([_inert(heading + part), *(_exact(value, column) for value in self.frame[key])])
        marks = {"Data": "simulated" if simulated else "", "Caveat": self.caveat}
        columns += [[heading, *[mark] * len(self.frame)] for heading, mark in marks.items() if mark]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
        return text.getvalue()

    def _cells(self, column: Column) -> list[Cell]:
        values = self.frame[column.key]
        if column.bounds:
            lows, highs = (self.frame[key] for key in column.bounds)
            return [_ranged(column, *numbers) for numbers in zip(values, lows, highs, strict=True)]
        errors = [None] * len(values) if column.error is None else self.frame[column.error]
        return [
            Cell(column.show(value), "" if pd.isna(error) else f"({column.show(error).lstrip('+')})")
            for value, error in zip(values, errors, strict=True)
        ]


def widened(frame: pd.DataFrame, keys: list[str], across: str, values: list[str]) -> tuple[pd.DataFrame, list[Any]]:
    """A row for each of ``keys``, in the order met, with a column "value level" for each level of ``across``.

    The levels come second, also in the order met.
    """
    if frame.empty:
        return frame, []
    wide = frame.pivot(index=keys, columns=across, values=values)
    wide.columns = [f"{value} {level}" for value, level in wide.columns]
    return frame[keys].drop_duplicates().join(wide, on=keys), list(frame[across].unique())


def _ranged(column: Column, value: float, low: float, high: float) -> Cell:
    """A range that would only repeat the value is left out."""
    shown, least, greatest = map(column.show, (value, low, high))
    if pd.isna(low) or pd.isna(high) or least == shown == greatest:
        return Cell(shown)
    if pd.isna(value):
        return Cell(span(least, greatest))
    return Cell(shown, f"[{least}, {greatest}]".replace("+", ""))


def _text(value: Any) -> str:
    return ("yes" if value else "no") if pd.api.types.is_bool(value) else str(value)


def _exact(value: Any, column: Column) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str) or not column.numeric:
        return _inert(_text(value))
    return format(value * column.scale, "z.12g")


def _inert(text: str) -> str:
    """Text that a spreadsheet would evaluate gets the apostrophe that marks a cell as text."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text
