"""What the user is told of the rows: what became of them, when too many were lost, and signs of a misreading."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel import tables
from algoprice.panel.clean.catalogue import IDENTITY, ROUNDED_CODES, Catalogue
from algoprice.panel.clean.placing import Placer
from algoprice.panel.clean.row_counts import MOST_LISTED, RowCounts
from algoprice.panel.clean.visits import Visits
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.parse.survey import Part, Survey
from algoprice.panel.row_status import DESCRIPTIONS, UNREADABLE, RowStatus
from algoprice.results import Note, Record
from algoprice.text import listed

_MANY_OUTLIERS = 0.1  # of a seller's rows
_FEW_CONFLICTS = 0.005  # of the rows kept: so few are corrections, which the last row settles, and not mixed listings
_MANY_SUPERSEDED = 0.25  # of the rows kept; a scraper that now and then runs twice leaves far fewer

_COLUMNS = list(tables.REJECTED.columns)
_FEWEST_TO_STOP = {RowStatus.CONFLICTING: 10}
_REMEDIES = {
    RowStatus.MALFORMED: "Put quotes around cells that hold the delimiter",
    RowStatus.UNREADABLE_TIME: "Check `columns.time` and `date_order` (and `timezone`, if it names a zone; `epoch`, if "
    "it is a number; `fill_down`, if a blank means as above)",
    RowStatus.NO_NAME: "If a blank means as above, set `fill_down: true`",
    RowStatus.UNREADABLE_PRICE: "Check `columns.price` and `decimal`",
    RowStatus.UNREADABLE_SHIPPING: "Check `columns.shipping`: a charge must be an amount, blank or free",
    RowStatus.ERROR_NAME: "Mend the formula that gives the name",
    RowStatus.BLANK_IN_LOOKUP: "Fill in the lookup table, if they are to be analysed",
    RowStatus.CONFLICTING: "If a seller has several shops or listings, name the column that tells them apart as "
    "`columns.outlet`; if the time of day has a column of its own, add it to `columns.time`",
    RowStatus.NOT_IN_LOOKUP: "Add them to the lookup table, and check `lookup.key`",
    RowStatus.STRAY_TIME: "Check `columns.time`; if the dates are right, set `start` and `end` around them",
    RowStatus.NOT_DATA: "Check `columns`",
    RowStatus.FILTERED: "Check `where` and `exclude`",
    RowStatus.OUTSIDE_DATES: "Check `start` and `end`",
}
_WARNED = (
    *UNREADABLE,
    RowStatus.CONFLICTING,
    RowStatus.ERROR_NAME,
    RowStatus.NOT_IN_LOOKUP,
    RowStatus.BLANK_IN_LOOKUP,
    RowStatus.STRAY_TIME,
)


@dataclass(frozen=True, eq=False)
class Account:
    """Puts the ``counts`` so far into words and tables, with examples from the files."""

    counts: RowCounts
    survey: Survey
    catalogue: Catalogue
    options: PanelOptions
    cleaning: CleaningOptions

    def stop_if_many(self, statuses: tuple[RowStatus, ...]) -> None:
        """Refuse the panel if more than the allowed share of its rows met these ``statuses``."""
        lost = self.counts.count(*statuses)
        rows = self.survey.rows
        if RowStatus.CONFLICTING in statuses:  # only the rows that are analysed can conflict
            rows -= self.counts.count(RowStatus.NOT_DATA, RowStatus.FILTERED, RowStatus.OTHER_SELLER)
        worst = max(statuses, key=self.counts.count)
        if lost > self.cleaning.max_unreadable * rows and lost >= _FEWEST_TO_STOP.get(worst, 1):
            raise InputError(
                f"{self._example(worst)}. {lost:,} of {rows:,} rows cannot be used, more than the "
                f"{self.cleaning.max_unreadable * 100:g}% that `max_unreadable` allows. {self._remedy(worst)}."
            )

    def nothing_left(self) -> InputError:
        """The error for a panel without a single price."""
        causes = [status for status in RowStatus if status != RowStatus.OTHER_SELLER]  # some seller is always kept
        worst = max(causes, key=self.counts.count)
        described = worst in self.counts.listed or worst in self.catalogue.faults
        found = self._example(worst) if described else DESCRIPTIONS[worst]
        remedy = _REMEDIES.get(worst, "Check `columns.price`, `start` and `end`")
        return InputError(f"No prices are left in {self.options.path}. Most rows are like this: {found}. {remedy}.")

    def record(self) -> Record:
        counts = self.counts.by_status
        statuses = pd.DataFrame(
            [(status.name.lower(), DESCRIPTIONS[status], counts[status]) for status in RowStatus if counts[status]],
            columns=list(tables.ROW_STATUSES.columns),
        )
        notes = [self._dropped(status) for status in _WARNED if counts[status]] + self._unseen_listings()
        if counts[RowStatus.OUT_OF_STOCK]:
            notes.append(
                Note("prices", "info", f"{_rows(counts[RowStatus.OUT_OF_STOCK])} out of stock, with no price.")
            )
        if priceless := int(counts[RowStatus.TEXT_PRICE :].sum()):
            text = f"{_rows(priceless)} made missing for holding no real price. rejected.csv lists them by file and row"
            cut = any(counts[status] > MOST_LISTED for status in self.counts.listed)
            notes.append(Note("prices", "info", text + (f", up to {MOST_LISTED:,} for each reason." if cut else ".")))
        origins = np.concatenate([np.empty(0, np.int64), *self.counts.listed.values()])
        reasons = np.repeat(
            [status.name.lower() for status in self.counts.listed], [*map(len, self.counts.listed.values())]
        )
        rejected = self._described(np.sort(origins)).assign(reason=pd.array(reasons[np.argsort(origins)], "str"))
        rejected = rejected[
            (rejected[[*IDENTITY, "time", "value"]] != "").any(axis=1) | (rejected["reason"] != "not_data")
        ]
        return (
            tables.ROW_STATUSES.record(statuses)
            | tables.REJECTED.record(rejected.reset_index(drop=True))
            | tables.RAW_ROWS.record(int(counts.sum()))
            | tables.KEPT_ROWS.record(int(counts[RowStatus.KEPT]))
            | Record(notes=tuple(notes))
        )

    def _dropped(self, status: RowStatus) -> Note:
        count = self.counts.count(status)
        is_slight = status == RowStatus.CONFLICTING and count < _FEW_CONFLICTS * self.counts.count(RowStatus.KEPT)
        text = f"{_rows(count)} dropped, such as {self._example(status)}. {self._remedy(status)}."
        return Note("rows", "info" if is_slight else "warning", text)

    def _remedy(self, status: RowStatus) -> str:
        rounded = [note.text.rstrip(".") for note in self.catalogue.log.notes if note.code == ROUNDED_CODES]
        return rounded[0] if rounded and status == RowStatus.CONFLICTING else _REMEDIES[status]

    def _unseen_listings(self) -> list[Note]:
        """Periods are as long as the scraper's wait, so a series with several rows in most is several listings."""
        superseded, kept = (self.counts.count(status) for status in (RowStatus.SUPERSEDED, RowStatus.KEPT))
        if self.options.kind == "changes" or self.options.step_minutes or superseded <= _MANY_SUPERSEDED * kept:
            return []
        text = (
            f"{_rows(superseded)} followed by another of the same series in one scrape, and the last was kept. "
            "If a seller has several shops or listings, name the column that tells them apart as `columns.outlet`."
        )
        return [Note("rows", "warning", text, "many_superseded")]

    def _example(self, status: RowStatus) -> str:
        if status in self.catalogue.faults:
            return f"those of {self.catalogue.faults[status]}"
        row = self._described(self.counts.listed[status][:1]).iloc[0]
        cell = {
            RowStatus.UNREADABLE_TIME: row["time"],
            RowStatus.STRAY_TIME: row["time"],
            RowStatus.CONFLICTING: f"{row['seller']}, {row['product']}, {row['time']}",
        }.get(status, row["value"] if status >= RowStatus.BLANK_PRICE else None)
        return f"{row['file']}, row {row['row']}: {DESCRIPTIONS[status]}" + (
            "" if cell is None else f" ({cell[:80]!r})"
        )

    @cached_property
    def _part_origins(self) -> list[int]:
        return [part.origin for part in self.survey.parts]

    def _described(self, origins: NDArray[np.int64]) -> pd.DataFrame:
        """The rows with these ``origins``, which are sorted, as the files have them."""
        by_part = np.split(origins, np.searchsorted(origins, self._part_origins[1:]))
        within = {part: at - part.origin for part, at in zip(self.survey.parts, by_part, strict=True) if len(at)}
        pieces = [self._in_part(part, keys, within[part]) for part, keys in self.survey.with_key_numbers(list(within))]
        if not pieces:
            return pd.DataFrame(columns=_COLUMNS[:-1], dtype="str").astype({"row": "int64"})
        columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        names = self.catalogue.names.iloc[columns.pop("key")].reset_index(drop=True)
        return pd.DataFrame(columns).astype({"file": "str", "time": "str", "value": "str"}).join(names)[_COLUMNS[:-1]]

    def _in_part(self, part: Part, keys: NDArray[np.int32], at: NDArray[np.int64]) -> dict[str, NDArray[np.generic]]:
        chunk, facts = part.load(), part.facts
        seconds, stamp = part.seconds(chunk), chunk.stamp[at]
        unread = np.isnan(seconds)
        times = np.datetime_as_string(np.nan_to_num(seconds[stamp]).astype(np.int64).astype("datetime64[s]"))
        times = np.char.add(np.char.replace(times, "T", " "), np.where(chunk.naive[stamp], "", " UTC")).astype(object)
        times[unread[stamp]] = chunk.unreadable_stamps.take((np.cumsum(unread) - 1)[stamp[unread[stamp]]]).to_pylist()
        return {
            "file": np.full(len(at), facts.table, object),
            "row": facts.first_row + at % facts.height,
            "key": keys[chunk.key[at]],
            "time": times,
            "value": chunk.offer_text.take(chunk.offer[at]).to_numpy(zero_copy_only=False),
        }


def _rows(count: int) -> str:
    return "1 row was" if count == 1 else f"{count:,} rows were"


def doubts_of_kind(visits: Visits, options: PanelOptions) -> list[Note]:
    if options.kind == "snapshots" and visits.look_like_changes:
        text = "The rows come at no set interval and seldom repeat a price, as in a log of changes. "
        if "kind" not in options.model_fields_set:
            raise InputError(
                f"{options.path}: {text}Set `kind: changes`, or `kind: snapshots` if that is what they are."
            )
        return [Note("grid", "warning", text + "If that is what they are, set `kind: changes`.")]
    if options.kind == "changes" and visits.look_like_snapshots:
        text = "Most rows repeat the last price, as snapshots do. Read as changes, prices are held through every "
        return [Note("grid", "warning", text + "outage. If they are snapshots, set `kind: snapshots`.")]
    return []


def guessed_sentinels(placer: Placer) -> list[Note]:
    if placer.cleaning.sentinels is not None or not placer.sentinels:
        return []
    numbers = listed(f"{number:.12g}" for number in placer.sentinels)
    return [
        Note("prices", "warning", f'{numbers} was taken to mean "no price". Set `sentinels` to confirm or undo it.')
    ]


def sellers_off_level(series: pd.DataFrame, outlying: NDArray[np.int64]) -> list[Note]:
    totals = series.assign(outlying=outlying).groupby("seller")[["rows", "outlying"]].sum()
    share = totals["outlying"] / totals["rows"]
    text = "of the prices of {} are far off its rivals' or its own, and were made missing. Check their units and packs."
    return [
        Note("prices", "warning", f"{lost:.0%} " + text.format(seller))
        for seller, lost in share[share > _MANY_OUTLIERS].items()
    ]
