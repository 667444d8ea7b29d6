"""Reading the files as proposed, to learn what only their rows can show and to see that the proposal works."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import InputError
from algoprice.panel.clean.assemble import assemble, placer_of, sort_rows
from algoprice.panel.clean.batches import Budget
from algoprice.panel.clean.placing import Placer
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.visits import Visits
from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.header_words import pools_firms
from algoprice.panel.formats.encoding import ENCODING_GUESSED
from algoprice.panel.formats.sources import Source
from algoprice.panel.options import MINUTES_IN_DAY, CleaningOptions, PanelOptions
from algoprice.panel.panel import Panel
from algoprice.panel.parse.conventions import AmbiguityError
from algoprice.panel.parse.inputs import Inputs, read_inputs
from algoprice.panel.parse.survey import DECIMAL_PRESUMED
from algoprice.text import listed

_FEWEST_CHANGES = 10
_HARDLY_ANY = 0.05  # of rows: snapshots repeat far more
_REGULAR, _IRREGULAR = 0.9, 0.6  # of gaps: a scraper keeps to its timetable, and sellers' changes have none
_PREVIEW_ROWS = 5
_SETTING_OF_TOPIC = {
    "files": "path",
    "grid": "step_minutes",
    "prices": "columns.price",
    "rows": "columns",
    "stale_days": "cleaning.stale_days",
    "outages": "cleaning.outages",
}


@dataclass
class Trial:
    """``run`` adds to the ``findings``, and fills in what was understood as far as the files can be read."""

    sources: list[Source]
    findings: Findings
    given: dict[str, Any]
    folder: Path
    rows: int = 0
    sellers: dict[str, int] = field(default_factory=dict)
    span: tuple[str, str] | None = None
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    _assumed: dict[str, str] = field(default_factory=dict)  # answers to open questions, to get on with

    def run(self) -> None:
        try:
            inputs, placer = self._parsed()
            self.rows = placer.survey.rows
            self._conventions(placer)
            self._sellers(placer)
            placer = placer_of(inputs, self._options(), CleaningOptions())
            unwritten = range(len(placer.survey.parts))
            self._kind(sort_rows(placer, RowCounts(), Budget.under(None), self.folder, skipped=unwritten).visits)
            self.preview = _preview(placer)
            cleaning = CleaningOptions.parse(self.findings.cleaning)
            self._outcome(assemble(inputs, self._options(), cleaning, Budget.under(None), self.folder))
        except InputError as error:
            self.findings.fail("columns", f"As proposed, reading stops. {error}")

    def _options(self) -> PanelOptions:
        path = self.sources[0].name if len(self.sources) == 1 else "the files"
        return PanelOptions.parse({"path": path, **self.findings.panel, **self.given, **self._assumed})

    def _parsed(self) -> tuple[Inputs, Placer]:
        while True:
            try:
                inputs = read_inputs(self._options(), Path(), self.sources, self.folder, Budget.under(None).workers)
                return inputs, placer_of(inputs, self._options(), CleaningOptions())
            except AmbiguityError as doubt:
                self._assumed[doubt.setting] = doubt.choices[0]
                self.findings.ask(doubt.setting, f"{doubt} Nothing runs until then. Any rows shown assume the first.")

    def _conventions(self, placer: Placer) -> None:
        findings, parts = self.findings, placer.survey.parts
        orders = {order for part in parts for order in part.facts.date_orders}
        if len(orders) == 1:
            findings.panel["date_order"] = orders.pop()
            findings.reasons["date_order"] = "Some days are over 12."
        if {mark for part in parts for mark in part.facts.decimals} == {"comma"}:
            findings.panel["decimal"] = "comma"
            findings.reasons["decimal"] = "Prices are written with a decimal comma."
        if "stamps_in" not in findings.panel | self.given and any(part.has_naive_stamps() for part in parts):
            findings.ask(
                "stamps_in",
                "The times carry no offset, so they are read on the sellers' clock. If they were stamped on another, "
                "set this to its zone: scrapers often use UTC.",
            )
        if placer.sentinels:
            numbers = [int(number) if number.is_integer() else number for number in placer.sentinels]
            findings.cleaning["sentinels"] = numbers
            text = f'Does {listed(map(str, numbers))} stand for "no price"? If it is a real price, set this to [].'
            findings.ask("cleaning.sentinels", text)

    def _sellers(self, placer: Placer) -> None:
        options, found = self._options(), placer.catalogue.log.tables["sellers_found"]
        pooled = [seller for seller in found["seller"] if pools_firms(seller)]
        if pooled and len(found) > len(pooled) + 1 and not (options.sellers or "exclude" in self.given):
            self.findings.panel.setdefault("exclude", {})[options.columns.seller] = pooled
            self.findings.reasons["exclude"] = "Such a name stands for many firms, which do not set prices together."
            found = found[~found["seller"].isin(pooled)]
        self.sellers = dict(zip(found["seller"], found["rows"].tolist(), strict=True))
        if len(found) > options.max_sellers and not options.sellers:
            self.findings.ask(
                "sellers",
                f"Of {len(found):,} sellers, the {options.max_sellers} with most listings are analysed: "
                f"{listed(found['seller'][: options.max_sellers], 8)}. To choose, list them here, raise `max_sellers`, "
                "or join those of one firm under `groups`.",
            )

    def _kind(self, visits: Visits) -> None:
        # Scrapes that are days apart and never find the same price twice are less likely than a log of changes.
        is_slow = len(visits.follows) >= _FEWEST_CHANGES and np.median(visits.steps) > MINUTES_IN_DAY
        is_log = visits.look_like_changes or (is_slow and visits.repeat_share < _HARDLY_ANY)
        reason = f"{visits.repeat_share:.0%} of rows repeat their series' last price."
        # A wide log repeats an outlet's other prices whenever one of them changes.
        regular, unchanged = visits.regular_share, self.findings.unchanged_rows
        if not is_log and regular < _REGULAR and unchanged < (0.5 if regular < _IRREGULAR else _HARDLY_ANY):
            is_log, reason = True, "Rows come at no set interval, and most have a new price in some column."
        self.findings.panel["kind"] = "changes" if is_log else "snapshots"
        self.findings.reasons["kind"] = reason
        if (
            not visits.are_enough
            or is_log != visits.look_like_changes
            or (visits.repeat_share > 0.3 if is_log else visits.repeat_share < 0.5 or regular < _IRREGULAR)
        ):
            text = "Is there a row for each look at a price (snapshots), or only for each new price (changes)?"
            self.findings.ask("kind", text)

    def _outcome(self, panel: Panel) -> None:
        if "date_order" not in self._assumed:
            self.span = (f"{panel.grid.local[0]:%Y-%m-%d}", f"{panel.grid.local[-1]:%Y-%m-%d}")
        if len(panel.sellers) < 2:
            text = (
                f"There is one seller, {panel.sellers[0]}, so nothing can be compared. Are there rivals' files to add?"
            )
            self.findings.ask("columns.seller", text)
        if len(panel.grid) < 2:
            self.findings.ask("path", "These are the prices of one moment. Changes need more scrapes, in one folder.")
        elif len(panel.spells) == len(panel.series):
            self.findings.ask("columns.price", "No price ever changes. Is this the right column, and the time too?")
        for note in panel.log.notes:
            setting = "encoding" if note.code == ENCODING_GUESSED else _SETTING_OF_TOPIC.get(note.topic, "columns")
            if note.code == DECIMAL_PRESUMED:
                self.findings.ask("decimal", note.text)
            elif note.code == "stale_days_raised":
                text = "Does a long silence in the log mean that the price held, and not that the listing was gone?"
                self.findings.ask(setting, f"{text} {note.text}")
            elif note.level == "warning" and note.topic != "rows":
                self.findings.ask(setting, note.text)
            elif note.level == "warning" or note.topic == "grid":
                self.findings.reasons[setting] = f"{self.findings.reasons.get(setting, '')} {note.text}".strip()


def _preview(placer: Placer) -> pd.DataFrame:
    """Rows from across the first chunk that has any."""
    placed = next(filter(len, placer.place(placer.survey.parts)), None)
    if placed is None:
        return pd.DataFrame()
    rows = placed.rows(np.unique(np.linspace(0, len(placed) - 1, _PREVIEW_ROWS).astype(int)))
    names = placer.catalogue.series.iloc[rows.series][["seller", "product", "outlet"]].reset_index(drop=True)
    times = pd.to_datetime(rows.time.astype(np.int64), unit="s", utc=True).tz_convert(placer.options.timezone)
    preview = names.assign(price=placer.codes.prices[rows.price])
    preview.insert(0, "time", times.strftime("%Y-%m-%d %H:%M"))
    return preview if (names["outlet"] != "").any() else preview.drop(columns="outlet")
