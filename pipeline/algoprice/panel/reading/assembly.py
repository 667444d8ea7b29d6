"""From parsed files to a panel, in two sweeps: rows into batches of products, then each batch into spells."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.formats.headers import fold_header
from algoprice.panel.grid import Grid
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.reading.account import Account
from algoprice.panel.reading.batches import Batches, Budget, Rows
from algoprice.panel.reading.catalogue import IDENTITY, catalogue
from algoprice.panel.reading.chunks import KEY_SEPARATOR
from algoprice.panel.reading.cleaning import Cleaner
from algoprice.panel.reading.extent import Extent
from algoprice.panel.reading.fates import UNREADABLE, Fate
from algoprice.panel.reading.inputs import Inputs
from algoprice.panel.reading.ledger import Ledger
from algoprice.panel.reading.names import listing
from algoprice.panel.reading.numbers import nines_far_above
from algoprice.panel.reading.placing import Placed, Placer
from algoprice.panel.reading.runs import Runs, renumbered
from algoprice.panel.reading.survey import Part, survey
from algoprice.panel.reading.timetable import Visits, make_grid, sampled_series
from algoprice.panel.reading.workers import in_order
from algoprice.panel.spells import Panel
from algoprice.results import Note, Record

_MANY_OUTLIERS = 0.1  # of a seller's rows


@dataclass(frozen=True, eq=False)
class Sorted:
    """The outcome of the first sweep."""

    batches: Batches
    extent: Extent
    visits: Visits


def assemble(inputs: Inputs, options: PanelOptions, cleaning: CleaningOptions, budget: Budget, spill: Path) -> Panel:
    placer = placer_of(inputs, options, cleaning)
    series, ledger = placer.catalogue.series, Ledger()
    account = Account(ledger, placer.survey, placer.catalogue, options, cleaning)
    rows = sort_rows(placer, ledger, budget, spill)
    account.stop_if_many(UNREADABLE)
    if ledger.counts.sum() == placer.survey.rows:
        raise account.nothing_left()

    first, last = rows.extent.span(bool(options.start), bool(options.end))
    opens = max(first, placer.window[0])
    if options.kind == "changes" and rows.extent.runs_on:
        last = placer.window[1] - 1
    grid, notes = make_grid(rows.visits, series["seller"], (opens, max(opens, last)), options, cleaning)
    notes = [*placer.survey.notes, *_check_kind(rows.visits, options), *notes, *_guessed_sentinels(placer)]
    cleaner = Cleaner(options, cleaning, grid, pd.factorize(series["product"])[0], (first, last), opens)
    spells, imputed, outlying = [], [], np.zeros(len(series), np.int64)
    numbers = range(len(rows.batches))
    for batch in in_order(lambda at: cleaner.clean(rows.batches.take(at)), numbers, "cleaning", budget.workers):
        spells.append(batch.spells)
        imputed.append(batch.imputed)
        ledger.add(batch.ledger)
        np.add.at(outlying, batch.outlying, 1)
    account.stop_if_many(UNREADABLE)
    account.stop_if_many((Fate.CONFLICTING,))
    if not any(len(runs["series"]) for runs in spells):
        raise account.nothing_left()
    log = inputs.log | placer.catalogue.log | account.record() | Record(notes=(*notes, *_off_level(series, outlying)))
    return _panel(series, spells, imputed, grid, options, log)


def placer_of(inputs: Inputs, options: PanelOptions, cleaning: CleaningOptions) -> Placer:
    found = survey(inputs.files)
    split = pc.split_pattern(pa.array(list(found.keys), pa.string()), KEY_SEPARATOR)
    headers = [fold_header(name) for name, _ in inputs.plan.keys]
    cells = pd.DataFrame({name: pc.list_element(split, at).to_pandas() for at, name in enumerate(headers)})
    sentinels = tuple(nines_far_above(found.prices)) if cleaning.sentinels is None else cleaning.sentinels
    return Placer(options, cleaning, found, catalogue(cells, found.key_rows, options, inputs.lookup), sentinels)


def sort_rows(placer: Placer, ledger: Ledger, budget: Budget, spill: Path) -> Sorted:
    """The first sweep. The rows that go no further are entered in ``ledger``."""
    series = placer.catalogue.series
    batches, extent, sampled, sample = Batches(series, budget, spill), Extent(), sampled_series(series), []

    def sort(part: Part) -> tuple[Placed, dict[int, Rows], Rows]:
        placed = placer.place(part)
        return placed, batches.split(placed.rows), placed.rows[np.flatnonzero(sampled[placed.rows.series])]

    for placed, pieces, visits in in_order(sort, placer.survey.parts, "sorting rows", budget.workers):
        batches.add(pieces)
        ledger.add(placed.ledger)
        extent.add(placed)
        sample.append(visits)
    return Sorted(batches, extent, Visits.of(Rows.joined(sample)))


def _check_kind(visits: Visits, options: PanelOptions) -> list[Note]:
    if options.kind == "snapshots" and visits.look_like_changes:
        text = "The rows come at no set interval and seldom repeat a price, as in a log of changes. "
        if "kind" not in options.model_fields_set:
            raise InputError(
                f"{options.path}: {text}Set `kind: changes`, or `kind: snapshots` if that is what they are."
            )
        return [Note("grid", "warning", text + "If that is what they are, set `kind: changes`.")]
    if options.kind == "changes" and len(visits.follows) >= 100 and visits.repeat_share > 0.8:
        text = "Most rows repeat the last price, as snapshots do. Read as changes, prices are held through every "
        return [Note("grid", "warning", text + "outage. If they are snapshots, set `kind: snapshots`.")]
    return []


def _guessed_sentinels(placer: Placer) -> list[Note]:
    if placer.cleaning.sentinels is not None or not placer.sentinels:
        return []
    numbers = listing(f"{number:.12g}" for number in placer.sentinels)
    return [
        Note("prices", "warning", f'{numbers} was taken to mean "no price". Set `sentinels` to confirm or undo it.')
    ]


def _off_level(series: pd.DataFrame, outlying: NDArray[np.int64]) -> list[Note]:
    totals = series.assign(outlying=outlying).groupby("seller")[["rows", "outlying"]].sum()
    share = totals["outlying"] / totals["rows"]
    text = "of the prices of {} are far off its rivals' or its own, and were made missing. Check their units and packs."
    return [
        Note("prices", "warning", f"{lost:.0%} " + text.format(seller))
        for seller, lost in share[share > _MANY_OUTLIERS].items()
    ]


def _panel(
    series: pd.DataFrame, spells: list[Runs], imputed: list[Runs], grid: Grid, options: PanelOptions, log: Record
) -> Panel:
    """Only the series and the periods that have prices, with the series in their final order."""
    priced = np.zeros(len(series), bool)
    for runs in spells:
        priced[runs["series"]] = True
    kept = series[priced].sort_values(IDENTITY)
    number = np.zeros(len(series), np.int64)
    number[kept.index] = np.arange(len(kept))
    first = min(int(runs["start"].min(initial=len(grid))) for runs in spells)
    last = max(int(runs["end"].max(initial=0)) for runs in spells)
    sellers = list(kept["seller"].unique())
    lost = sorted(set(series["seller"].unique()) - set(sellers))
    notes = (Note("sellers", "warning", f"No usable price is left for {listing(lost)}."),) if lost else ()
    values = {"sellers": sellers, "step_minutes": grid.step_minutes, "switchbacks_removed": 0}
    return Panel(
        series=kept[[*IDENTITY, *(name for name in ("size", "family") if name in kept)]].reset_index(drop=True),
        spells=renumbered(spells, number, first),
        grid=Grid(grid.edges[first : last + 1], grid.step_minutes, grid.timezone),
        kind=options.kind,
        imputed=renumbered(imputed, number, first),
        simulated=log.values["simulated"],
        log=log | Record(values=values, notes=notes),
    )
