"""One column of a sample of rows, and what kind of cells it holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.detect.header_words import suggests
from algoprice.panel.formats.path_columns import PATH_PARTS
from algoprice.panel.formats.table import RawColumn, flags
from algoprice.panel.parse.currencies import named_by
from algoprice.panel.parse.prices import parse_amounts
from algoprice.panel.parse.timestamps import DAY, parse_stamps

Codes = NDArray[np.int64]  # a number for each row, the same for rows that are alike, and with few left unused

_CELLS_TRIED = 2_000
_PLAUSIBLE_SECONDS = (25 * 365 * DAY, 70 * 365 * DAY)  # a bare number is a time only from 1995 to 2040
_FLAG = r"(?i)^(true|false|t|f|yes|no|y|n|0|1|wahr|falsch|ja|nein|oui|non|vrai|faux|s[ií]|tak|nie|да|нет|是|否)$"
_LINK = r"(?i)^((https?:)?//[^/]+/.|/\S+/|data:)|\.(jpe?g|png|webp|gif|svg|avif)(\?|$)"
_SMALL_NUMBER = r"^\d{1,4}([.,]\d+)?$"
_PICTURE = r"(?i)\.(jpe?g|png|webp|gif|svg|avif)(\?|$)"
_CURRENCY, _MOST_CURRENCIES = r"^([A-Za-z]{3}|[A-Z]{0,2}\p{Sc}|kr\.?|zł|Kč)$", 50
_UNIT = r"(?i)^(per |/)?(100 ?)?(m?g|kg|[mcd]?l|oz|lbs?|ea|each|pcs?|pk|stk?|szt|un|шт|кг|г|мл|л|eur|usd|gbp|[$€£])\.?$"


@dataclass(frozen=True, eq=False)
class Field:
    """``cells`` holds each distinct text once. The column may come from the files' paths, or from a side table."""

    header: str
    cells: RawColumn
    in_path: bool = False
    in_side_table: bool = False

    def __repr__(self) -> str:
        return f"<{self.header}>"

    def at(self, rows: NDArray[np.int64]) -> Field:
        return replace(self, cells=compact([self.cells.with_codes(self.cells.codes[rows])]))

    @property
    def is_path_part(self) -> bool:
        """Whether it is a file's, a folder's or a sheet's name."""
        return self.in_path and self.header in PATH_PARTS

    def suggests(self, role: str) -> float:
        """How strongly the header points to a role. That of a path's part says nothing."""
        return 0 if self.is_path_part else suggests(self.header, role)

    @cached_property
    def blank(self) -> NDArray[np.bool_]:
        return self.cells.blank[self.cells.codes]

    @cached_property
    def blank_share(self) -> float:
        return float(self.blank.mean())

    @cached_property
    def spellings(self) -> pa.Array:
        """Each distinct cell in one spelling, whatever its case, its leading zeros or a ".0" after it."""
        return pc.replace_substring_regex(pc.utf8_lower(self.cells.text), r"^0*(\d+?)(?:\.0)?$", r"\1")

    @cached_property
    def codes(self) -> Codes:
        """Each row's name as a number. A blank is one more name."""
        return np.asarray(pc.dictionary_encode(self.spellings).indices.to_numpy(), np.int64)[self.cells.codes]

    @cached_property
    def distinct(self) -> int:
        return int((np.bincount(self.codes[~self.blank]) > 0).sum())

    @cached_property
    def filled(self) -> Field:
        """The column with each blank taken from above."""
        above = np.maximum.accumulate(np.where(self.blank, 0, np.arange(len(self.blank))))
        return replace(self, cells=self.cells.with_codes(self.cells.codes[above]))

    @cached_property
    def tried(self) -> RawColumn:
        """Cells from evenly spaced rows that are not blank."""
        rows = np.flatnonzero(~self.blank)
        return RawColumn.of_array(self.cells.text.take(self.cells.codes[rows[:: 1 + len(rows) // _CELLS_TRIED]]))

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The cells tried as amounts, NaN where they are none."""
        is_prose = self.length > 10 and self.share_like(r"(\pL.*){12}") > 0.9
        is_text = is_prose or self.share_like(r"\pN") < 0.1  # which would be slow to parse
        return np.full(len(self.tried.codes), np.nan) if is_text else amounts_of(self.tried)

    @cached_property
    def amounts(self) -> NDArray[np.float64]:
        """Every row as an amount."""
        return amounts_of(self.cells)

    @cached_property
    def seconds(self) -> NDArray[np.float64]:
        """The cells tried as times, NaN where they are none."""
        if self.share_like(r"\pN") < 0.5 or self.share_like(_SMALL_NUMBER) > 0.5:
            return np.full(len(self.tried.codes), np.nan)
        seconds = stamps_of([self.tried])
        implausible = (seconds < _PLAUSIBLE_SECONDS[0]) | (seconds > _PLAUSIBLE_SECONDS[1])
        return np.where(implausible & ~np.isnan(self.numbers), np.nan, seconds)

    @property
    def number_share(self) -> float:
        return float(np.mean(~np.isnan(self.numbers)))

    @property
    def time_share(self) -> float:
        return float(np.mean(~np.isnan(self.seconds)))

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers, which may be codes."""
        return self.share_like(r"^\d+(\.0)?$") > 0.99

    @cached_property
    def is_flag(self) -> bool:
        return self.distinct <= 2 and self.share_like(_FLAG) == 1

    @cached_property
    def is_link(self) -> bool:
        """Whether it holds addresses of pages or pictures. A site's bare address is none."""
        return self.share_like(_LINK) > 0.5

    @cached_property
    def holds_days(self) -> bool:
        """Whether it holds written dates with no time of day."""
        return self.number_share < 0.1 and self.time_share > 0.9 and not np.nan_to_num(self.seconds % DAY).any()

    @cached_property
    def holds_units(self) -> bool:
        return self.share_like(_UNIT) > 0.8

    @cached_property
    def currencies(self) -> list[str]:
        """The currencies that it names, if it holds nothing else."""
        if self.distinct > _MOST_CURRENCIES or self.share_like(_CURRENCY) < 1:
            return []
        named = {named_by(cell) for cell in self.cells.text.to_pylist() if cell}
        return [] if None in named else sorted(filter(None, named))

    @cached_property
    def describes(self) -> bool:
        """Whether it says something of a listing and cannot name one: a flag, unit, picture, date or category."""
        named = self.suggests("description") and not self.suggests("seller")
        return bool(self.is_flag or self.holds_days or named or self.share_like(_PICTURE) > 0.5 or self.holds_units)

    @cached_property
    def length(self) -> float:
        return float(pc.utf8_length(self.tried.text).to_numpy()[self.tried.codes].mean())

    def share_like(self, pattern: str) -> float:
        """The share of the cells tried that match a regular expression."""
        return float(flags(pc.match_substring_regex(self.tried.text, pattern))[self.tried.codes].mean())

    def examples(self) -> str:
        return ", ".join(repr(cell[:40]) for cell in self.tried.text[:3].to_pylist())


def stamps_of(columns: Sequence[RawColumn]) -> NDArray[np.float64]:
    """Each row's time in seconds, from a stamp or from a date and a time of day."""
    # A zone's abbreviation needs the market's clock, and has no bearing on the order of the rows.
    texts = [pc.replace_substring_regex(each.text, r"(:\d\d(?: ?[AP]M)?) [A-Z]{3,5}\b", r"\1") for each in columns]
    codes, stamps = parse_stamps([RawColumn(each.codes, text) for each, text in zip(columns, texts, strict=True)], None)
    readings = stamps.readings
    return (readings.second if readings.shown == ["mdy"] else readings.first)[codes]


def compact(columns: Sequence[RawColumn]) -> RawColumn:
    """The columns one below the other as text, with each cell that is in use held once."""
    stacked = RawColumn.stacked([RawColumn(column.codes, column.text) for column in columns])
    codes, used = pd.factorize(stacked.codes)
    distinct = RawColumn.of_array(stacked.values.take(pa.array(used)))
    return distinct.with_codes(distinct.codes[codes])


def joint(first: Codes, *others: Codes) -> Codes:
    """A number from 0 up for each combination of codes."""
    for other in others or [np.zeros_like(first)]:
        first = pd.factorize(first * (int(other.max(initial=0)) + 1) + other)[0]
    return first


def count(*codes: Codes) -> int:
    """The number of combinations."""
    return int(joint(*codes).max(initial=-1)) + 1


def share_determined(cause: Codes, effect: Codes) -> float:
    """The share of rows whose ``cause`` goes with only one ``effect``."""
    pair = joint(cause, effect)
    cause_of_pair = np.zeros(pair.max() + 1, np.int64)
    cause_of_pair[pair] = cause
    return float((np.bincount(cause_of_pair)[cause] == 1).mean())


def amounts_of(column: RawColumn) -> NDArray[np.float64]:
    """Each row as an amount, NaN where it is none. A mark in doubt is a decimal point, unless other cells show."""
    readings = parse_amounts(column, None).readings
    return (readings.second if readings.shown == ["comma"] else readings.first)[column.codes]
