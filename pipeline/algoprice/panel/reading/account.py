"""Telling the user what became of the rows, and stopping where too many were lost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.reading.catalogue import IDENTITY, Catalogue
from algoprice.panel.reading.fates import DESCRIPTIONS, UNREADABLE, Fate
from algoprice.panel.reading.ledger import MOST_LISTED, Ledger
from algoprice.panel.reading.survey import Part, Survey
from algoprice.results import Note, Record

_COLUMNS = ["file", "row", *IDENTITY, "time", "value", "reason"]
_FEWEST_TO_STOP = {Fate.CONFLICTING: 10}
_REMEDIES = {
    Fate.MALFORMED: "Put quotes around cells that hold the delimiter",
    Fate.UNREADABLE_TIME: "Check `columns.time` and `date_order` (and `fill_down`, if a blank means as above)",
    Fate.NO_NAME: "If a blank means as above, set `fill_down: true`",
    Fate.UNREADABLE_PRICE: "Check `columns.price` and `decimal`",
    Fate.CONFLICTING: "If a seller has several shops or listings, name the column that tells them apart as "
    "`columns.outlet`; if the time of day has a column of its own, add it to `columns.time`",
    Fate.NOT_IN_LOOKUP: "Add them to the lookup table, and check `lookup.key`",
    Fate.STRAY_TIME: "Check `columns.time`; if the dates are right, set `start` and `end` around them",
    Fate.NOT_DATA: "Check `columns`",
    Fate.FILTERED: "Check `where` and `exclude`",
    Fate.OUTSIDE_DATES: "Check `start` and `end`",
}
_WARNED = (*UNREADABLE, Fate.CONFLICTING, Fate.NOT_IN_LOOKUP, Fate.STRAY_TIME)


@dataclass(frozen=True, eq=False)
class Account:
    ledger: Ledger
    survey: Survey
    catalogue: Catalogue
    options: PanelOptions
    cleaning: CleaningOptions

    def stop_if_many(self, fates: tuple[Fate, ...]) -> None:
        """Refuse the panel if more than the allowed share of its rows met these ``fates``."""
        lost = self.ledger.count(*fates)
        aside = self.ledger.count(Fate.NOT_DATA, Fate.FILTERED, Fate.OTHER_SELLER) * (Fate.CONFLICTING in fates)
        rows = self.survey.rows - aside
        worst = max(fates, key=self.ledger.count)
        if lost > self.cleaning.max_unreadable * rows and lost >= _FEWEST_TO_STOP.get(worst, 1):
            raise InputError(
                f"{self._example(worst)}. {lost:,} of {rows:,} rows cannot be used, more than the "
                f"{self.cleaning.max_unreadable * 100:g}% that `max_unreadable` allows. {_REMEDIES[worst]}."
            )

    def nothing_left(self) -> InputError:
        """The error for a panel without a single price."""
        worst = max(Fate, key=lambda fate: self.ledger.count(fate) / (10**9 if fate == Fate.OTHER_SELLER else 1))
        found = self._example(worst) if worst in self.ledger.listed else DESCRIPTIONS[worst]
        remedy = _REMEDIES.get(worst, "Check `columns.price`, `start` and `end`")
        return InputError(f"No prices are left in {self.options.path}. Most rows are like this: {found}. {remedy}.")

    def record(self) -> Record:
        counts = self.ledger.counts
        fates = pd.DataFrame(
            [(fate.name.lower(), DESCRIPTIONS[fate], counts[fate]) for fate in Fate if counts[fate]],
            columns=["fate", "description", "rows"],
        )
        notes = [
            Note("rows", "warning", f"{_rows(counts[fate])} dropped, such as {self._example(fate)}. {_REMEDIES[fate]}.")
            for fate in _WARNED
            if counts[fate]
        ]
        if priceless := int(counts[Fate.TEXT_PRICE :].sum()):
            text = f"{_rows(priceless)} made missing for holding no real price. rejected.csv lists them by file and row"
            cut = any(counts[fate] > MOST_LISTED for fate in self.ledger.listed)
            notes.append(Note("prices", "info", text + (f", up to {MOST_LISTED:,} for each reason." if cut else ".")))
        origins = np.concatenate([np.empty(0, np.uint32), *self.ledger.listed.values()])
        reasons = np.repeat(
            [fate.name.lower() for fate in self.ledger.listed], [*map(len, self.ledger.listed.values())]
        )
        rejected = self._described(np.sort(origins)).assign(reason=pd.array(reasons[np.argsort(origins)], "str"))
        rejected = rejected[
            (rejected[[*IDENTITY, "time", "value"]] != "").any(axis=1) | (rejected["reason"] != "not_data")
        ]
        values = {"raw_rows": int(counts.sum()), "kept_rows": int(counts[Fate.KEPT])}
        return Record({"fates": fates, "rejected": rejected.reset_index(drop=True)}, values, tuple(notes))

    def _example(self, fate: Fate) -> str:
        row = self._described(self.ledger.listed[fate][:1]).iloc[0]
        cell = {
            Fate.UNREADABLE_TIME: row["time"],
            Fate.STRAY_TIME: row["time"],
            Fate.CONFLICTING: f"{row['seller']}, {row['product']}, {row['time']}",
        }.get(fate, row["value"] if fate >= Fate.BLANK_PRICE else None)
        return f"{row['file']}, row {row['row']}: {DESCRIPTIONS[fate]}" + ("" if cell is None else f" ({cell[:80]!r})")

    @cached_property
    def _part_origins(self) -> list[int]:
        return [part.origin for part in self.survey.parts]

    def _described(self, origins: NDArray[np.uint32]) -> pd.DataFrame:
        """The rows with these ``origins``, which are sorted, as the files have them."""
        by_part = np.split(origins.astype(np.int64), np.searchsorted(origins, self._part_origins[1:]))
        pieces = [
            self._in_part(part, at - part.origin)
            for part, at in zip(self.survey.parts, by_part, strict=True)
            if len(at)
        ]
        if not pieces:
            return pd.DataFrame(columns=_COLUMNS[:-1], dtype="str").astype({"row": "int64"})
        columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        names = self.catalogue.names.iloc[columns.pop("key")].reset_index(drop=True)
        return pd.DataFrame(columns).astype({"file": "str", "time": "str", "value": "str"}).join(names)[_COLUMNS[:-1]]

    def _in_part(self, part: Part, at: NDArray[np.int64]) -> dict[str, NDArray[np.generic]]:
        chunk, facts = part.load(), part.facts
        seconds, stamp = part.seconds(chunk), chunk.stamp[at]
        unread = np.isnan(seconds)
        times = np.datetime_as_string(np.nan_to_num(seconds[stamp]).astype(np.int64).astype("datetime64[s]"))
        times = np.char.add(np.char.replace(times, "T", " "), np.where(chunk.naive[stamp], "", " UTC")).astype(object)
        times[unread[stamp]] = chunk.unreadable_stamps.take((np.cumsum(unread) - 1)[stamp[unread[stamp]]]).to_pylist()
        return {
            "file": np.full(len(at), facts.table, object),
            "row": facts.first_row + at % facts.height,
            "key": self.survey.key_numbers(chunk.keys.take(chunk.key[at])),
            "time": times,
            "value": chunk.price_text.take(chunk.price[at]).to_numpy(zero_copy_only=False),
        }


def _rows(count: int) -> str:
    return "1 row was" if count == 1 else f"{count:,} rows were"
