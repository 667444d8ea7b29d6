"""All that the stages stored about one market, as the report reads it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from algoprice.evidence.frequency.tables import SELLERS
from algoprice.market.tables import ORDER
from algoprice.panel.tables import SIMULATED
from algoprice.report.render.colours import Palette
from algoprice.report.render.table import Column, Table, widened
from algoprice.results import Note, Record, StoredTable, StoredValue

_MOST_ACROSS = 8
_SELLER_COLUMNS = ("seller", "other", "mover", "responder")


@dataclass(frozen=True, eq=False)
class Study:
    """``records`` are by stage. A stage that did not run, or a table that it could not make, reads as empty."""

    market: str
    records: Mapping[str, Record]
    parameters: Mapping[str, Any]

    @classmethod
    def of(cls, record: Record) -> "Study":
        """One result by itself. Its record stands in for every stage's."""
        return cls("", defaultdict(lambda: record, result=record), {})

    def table(self, table: StoredTable) -> pd.DataFrame:
        return table.read(self._record(table.stage))

    def value(self, value: StoredValue) -> Any:
        return value.read(self._record(value.stage))

    def notes(self, stage: str, *topics: str) -> list[Note]:
        """A stage's notes on ``topics``, or on everything if none is given."""
        return [note for note in dict.fromkeys(self._record(stage).notes) if not topics or note.topic in topics]

    def said(self, level: str, stage: str, *topics: str) -> list[str]:
        """The text of those notes that are at ``level``."""
        return [note.text for note in self.notes(stage, *topics) if note.level == level]

    @property
    def has_panel(self) -> bool:
        return "ingest" in self.records

    @property
    def simulated(self) -> bool:
        return bool(self.value(SIMULATED))

    @cached_property
    def sellers(self) -> list[str]:
        """Every seller analysed, from the fastest tier to the slowest: the order of all tables and figures."""
        measured = self.table(SELLERS)
        if len(measured):
            return list(measured.sort_values(["tier", "seller"], ascending=[False, True])["seller"])
        if order := self.value(ORDER):
            return [seller for tier in reversed(order) for seller in sorted(tier)]
        tables = [table for record in self.records.values() for table in record.tables.values()]
        return sorted({name for table in tables for key in _SELLER_COLUMNS for name in table.get(key, ()) if name})

    @cached_property
    def palette(self) -> Palette:
        return Palette(self.sellers)

    def in_order(self, frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """``frame`` sorted by its columns of sellers (by default, ``seller``), fastest first."""
        if frame.empty:
            return frame
        rank = {seller: place for place, seller in enumerate(self.sellers)}
        return frame.sort_values(list(columns or ["seller"]), key=lambda names: names.map(rank), kind="stable")

    def among(self, names: Iterable[str]) -> list[str]:
        """The sellers that are in ``names``, fastest first."""
        present = set(names)
        return [seller for seller in self.sellers if seller in present]

    def matrix(
        self, slug: str, title: str, pairs: pd.DataFrame, cell: Column, note: str, folded: bool = False
    ) -> Table:
        """A table of ``cell`` with each ``seller`` in a row and each ``other`` in a column."""
        wide, others = widened(self.in_order(pairs, "seller", "other"), ["seller"], "other", [str(cell.key)])
        columns = [replace(cell, key=f"{cell.key} {other}", heading=other) for other in self.among(others)]
        return Table(
            slug, title, wide, [Column("seller", "Seller"), *columns], note, folded or len(columns) > _MOST_ACROSS
        )

    def _record(self, stage: str) -> Record:
        try:
            return self.records[stage]
        except KeyError:
            return Record()
