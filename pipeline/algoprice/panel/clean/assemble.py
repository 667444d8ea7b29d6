"""From parsed files to a panel, in two sweeps: rows into batches of products, then each batch into spells."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from algoprice.panel.clean.batches import Batches, Budget, Rows
from algoprice.panel.clean.outliers import OutlierRule, nines_far_above
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.row_log import Account, doubts_of_kind, guessed_sentinels, leaps, sellers_off_level
from algoprice.panel.clean.rows import Extent, Placed, Placer
from algoprice.panel.clean.runs import Runs, renumbered
from algoprice.panel.clean.scrape_interval import Visits, make_grid, sampled_series
from algoprice.panel.clean.series import IDENTITY, catalogue
from algoprice.panel.clean.spells import Cleaner
from algoprice.panel.formats.table import fold_header
from algoprice.panel.grid import Grid
from algoprice.panel.names import listing
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.panel import STAMPS, Panel
from algoprice.panel.parse.files import KEY_SEPARATOR
from algoprice.panel.parse.inputs import Inputs
from algoprice.panel.parse.survey import Part, survey
from algoprice.panel.row_status import UNREADABLE, RowStatus
from algoprice.results import Note, Record
from algoprice.workers import in_order


@dataclass(frozen=True, eq=False)
class Sorted:
    """The outcome of the first sweep."""

    batches: Batches
    extent: Extent
    visits: Visits


def assemble(inputs: Inputs, options: PanelOptions, cleaning: CleaningOptions, budget: Budget, spill: Path) -> Panel:
    placer = placer_of(inputs, options, cleaning)
    series, ledger = placer.catalogue.series, RowCounts()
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
    notes = [*placer.survey.notes, *doubts_of_kind(rows.visits, options), *notes, *guessed_sentinels(placer)]
    cleaner = Cleaner(options, cleaning, grid, _outlier_rule(placer, (first, last)), (first, last), opens)
    spells, imputed, outlying = [], [], np.zeros(len(series), np.int64)
    numbers = range(len(rows.batches))
    for batch in in_order(lambda at: cleaner.clean(rows.batches.take(at)), numbers, "cleaning", budget.workers):
        spells.append(batch.spells)
        imputed.append(batch.imputed)
        ledger.add(batch.ledger)
        np.add.at(outlying, batch.outlying, 1)
    account.stop_if_many(UNREADABLE)
    account.stop_if_many((RowStatus.CONFLICTING,))
    if not any(len(runs["series"]) for runs in spells):
        raise account.nothing_left()
    log = (
        inputs.log
        | placer.catalogue.log
        | account.record()
        | Record(notes=(*notes, *sellers_off_level(series, outlying)))
    )
    panel = _panel(series, spells, imputed, grid, options, log)
    return replace(panel, log=panel.log | Record(notes=leaps(panel, cleaning.outlier_factor)))


def placer_of(inputs: Inputs, options: PanelOptions, cleaning: CleaningOptions) -> Placer:
    found = survey(inputs.files)
    split = pc.split_pattern(found.keys, KEY_SEPARATOR)
    headers = [fold_header(name) for name, _ in inputs.plan.keys]
    cells = pd.DataFrame({name: pc.list_element(split, at).to_pandas() for at, name in enumerate(headers)})
    sentinels = tuple(nines_far_above(found.prices)) if cleaning.sentinels is None else cleaning.sentinels
    return Placer(options, cleaning, found, catalogue(cells, found.key_rows, options, inputs.lookup), sentinels)


def sort_rows(placer: Placer, ledger: RowCounts, budget: Budget, spill: Path) -> Sorted:
    """The first sweep. The rows that go no further are entered in ``ledger``."""
    series = placer.catalogue.series
    batches, extent, sampled, sample = Batches(series, budget, spill), Extent(), sampled_series(series), []

    def sort(part: Part) -> tuple[Placed, dict[int, Rows], Rows]:
        placed = placer.place(part)
        return placed, batches.split(placed.rows), placed.rows.take(np.flatnonzero(sampled.take(placed.rows.series)))

    for placed, pieces, visits in in_order(sort, placer.survey.parts, "sorting rows", budget.workers):
        batches.add(pieces)
        ledger.add(placed.ledger)
        extent.add(placed)
        sample.append(visits)
    return Sorted(batches, extent, Visits.of(Rows.joined(sample)))


def _outlier_rule(placer: Placer, span: tuple[int, int]) -> OutlierRule | None:
    factor, prices = placer.cleaning.outlier_factor, placer.survey.prices
    if not factor or not (prices > 0).any():
        return None
    product_of = pd.factorize(placer.catalogue.series["product"])[0]
    return OutlierRule(factor, span, product_of, float(np.median(prices[prices > 0])))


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
    table = renumbered(spells, number, first)
    return Panel(
        series=kept[[*IDENTITY, *(name for name in ("size", "family") if name in kept)]].reset_index(drop=True),
        spells=table.drop(columns=STAMPS),
        stamps=table[STAMPS],
        grid=Grid(grid.edges[first : last + 1], grid.step_minutes, grid.timezone),
        kind=options.kind,
        imputed=renumbered(imputed, number, first),
        simulated=log.values["simulated"],
        log=log | Record(values=values, notes=notes),
    )
