"""What an analysis gives back: a ``Result`` to its caller, and a ``Record`` to the pipeline.

Each analysis declares what it stores in a ``tables.py`` of its own, as ``StoredTable`` and ``StoredValue`` constants.
Writer and reader import the same constant, so a misspelt name cannot pass for an empty table.
"""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_ROWS_SHOWN = 60


@dataclass(frozen=True)
class Note:
    """A sentence for the reader, in plain text.

    ``topic`` names the table or step that it qualifies. An ``info`` note says what was done, a ``warning``
    undercuts a result, and ``skipped`` says why there is none. A program that must recognise a note reads its
    ``code``, and never its text.
    """

    topic: str
    level: Literal["info", "warning", "skipped"]
    text: str
    code: str = ""


@dataclass(frozen=True, eq=False)
class Record:
    """All that one stage found. Tables are tidy (their index is not stored) and values are JSON's types."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def __or__(self, other: Record) -> Record:
        return Record({**self.tables, **other.tables}, {**self.values, **other.values}, self.notes + other.notes)

    @classmethod
    def skipped(cls, topic: str, reason: object) -> Record:
        """The record of a step that could not be done."""
        return cls(notes=(Note(topic, "skipped", str(reason)),))


class StoredColumn(NamedTuple):
    """A column's type, and what it holds in words for the manual."""

    dtype: Literal["str", "float64", "int64", "bool"]
    about: str


_BLANKS = {"str": "", "float64": math.nan, "int64": 0, "bool": False}


@dataclass(frozen=True, eq=False)
class StoredTable:
    """The table ``models/<market>/<stage>/<name>.csv``. The manual's page on outputs is made from these."""

    stage: str
    name: str
    about: str
    columns: Mapping[str, StoredColumn]

    def frame(self, rows: Iterable[Mapping[str, Any]] = ()) -> pd.DataFrame:
        """``rows`` under the declared columns, with the same types whether or not there are any.

        What a row lacks is blank, and a key that is no column is passed over.
        """
        import numpy as np
        import pandas as pd

        rows, typed = list(rows), {}
        for name, (dtype, _) in self.columns.items():
            values = [_BLANKS[dtype] if pd.isna(value := row.get(name)) else value for row in rows]
            typed[name] = pd.array(values, dtype) if dtype == "str" else np.array(values, dtype)
        return pd.DataFrame(typed, copy=False)

    def record(self, table: pd.DataFrame) -> Record:
        """``table`` ready to store. It must have the declared columns and no others."""
        if differing := set(table.columns) ^ set(self.columns):
            raise ValueError(f"the table {self.name} differs from its declaration in {sorted(differing)}.")
        is_ordered = list(table.columns) == list(self.columns)
        return Record({self.name: table.copy(deep=False) if is_ordered else table[list(self.columns)]})

    def read(self, record: Record) -> pd.DataFrame:
        """The table in ``record``, or one with no rows if the step that makes it was skipped.

        A column that an earlier release did not store is blank.
        """
        table = record.tables[self.name] if self.name in record.tables else self.frame()
        if missing := [name for name in self.columns if name not in table]:
            return table.assign(**self.frame([{}] * len(table))[missing].set_axis(table.index))
        return table


@dataclass(frozen=True)
class StoredValue:
    """The entry ``name`` under ``values`` in ``models/<market>/<stage>/summary.json``."""

    stage: str
    name: str
    about: str

    def record(self, value: Any) -> Record:
        return Record(values={self.name: value})

    def read(self, record: Record) -> Any:
        """The value in ``record``, or None if the step that makes it was skipped."""
        return record.values.get(self.name)


class Result:
    """What every analysis returns. It prints as a table with its notes, in a terminal or a notebook."""

    _shown: ClassVar[tuple[str, ...]] = ()  # the columns that printing shows; by default, all
    _figure: ClassVar[str] = ""  # "module.function" in report.sections, which takes a Study and gives its figures

    def to_frame(self) -> pd.DataFrame:
        """The main table."""
        return self.table  # type: ignore[attr-defined]

    def to_record(self) -> Record:
        """The tables, values and notes, as the pipeline stores them."""
        return Record({"table": self.to_frame()}, notes=self._notes())

    def summary(self) -> str:
        """The main columns and the notes, as text."""
        shown = self._main_columns()
        table = shown.to_string(index=False, max_rows=_MOST_ROWS_SHOWN, na_rep="", float_format="{:.4g}".format)
        notes = [f"{note.level}: {note.text}" for note in self._notes()]
        return "\n".join([type(self).__name__, *([table] if len(shown) else []), *notes])

    def plot(self) -> Figure:
        """The report's figure of this result, as a matplotlib figure. Keep it with ``savefig``."""
        # Imported by name: the analyses stand below the report, and matplotlib is slow to load.
        return import_module("algoprice.report.notebook").plot(self._figure, self.to_record(), type(self).__name__)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        shown = self._main_columns()
        table = shown.to_html(index=False, max_rows=_MOST_ROWS_SHOWN, na_rep="", float_format="{:.4g}".format)
        notes = "".join(f"<p><b>{note.level}:</b> {html.escape(note.text)}</p>" for note in self._notes())
        return f"<div><b>{type(self).__name__}</b>{table}{notes}</div>"

    def _main_columns(self) -> pd.DataFrame:
        table = self.to_frame()
        return table[list(self._shown)] if self._shown else table

    def _notes(self) -> tuple[Note, ...]:
        return tuple(getattr(self, "notes", ()))
