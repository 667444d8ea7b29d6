"""What an analysis hands to the pipeline: tables, single values, and notes on how far to trust them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Note:
    """A sentence for the reader, in plain text.

    ``topic`` names the table or step that it qualifies. An ``info`` note says what was done, a ``warning``
    undercuts a result, and ``skipped`` says why there is none.
    """

    topic: str
    level: Literal["info", "warning", "skipped"]
    text: str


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
