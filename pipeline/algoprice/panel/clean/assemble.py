"""From parsed files to a panel, in three sweeps: rows into batches, batches into readings, readings into spells."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from algoprice.panel.clean.account import Account, doubts_of_kind, guessed_sentinels, sellers_off_level
from algoprice.panel.clean.activity import Activity, span_of
from algoprice.panel.clean.batches import Budget
from algoprice.panel.clean.cache import Index, settings_of, spill_folder
from algoprice.panel.clean.catalogue import IDENTITY, catalogue_of
from algoprice.panel.clean.cleaning import clean_batches, parts_seen_before
from algoprice.panel.clean.finishing import finished
from algoprice.panel.clean.outages import find_outages, outage_periods, outage_record
from algoprice.panel.clean.outliers import nines_far_above
from algoprice.panel.clean.periods import make_grid
from algoprice.panel.clean.placing import Placer
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.sorting import Sorted, sort_rows
from algoprice.panel.clean.spells import LogRules, SnapshotRules
from algoprice.panel.clean.staleness import stale_seconds
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.grid import Grid
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.panel import Panel
from algoprice.panel.parse.inputs import Inputs
from algoprice.panel.parse.survey import survey
from algoprice.panel.row_status import UNREADABLE, RowStatus
from algoprice.panel.tables import SIMULATED
from algoprice.results import Note, Record


def assemble(
    inputs: Inputs,
    options: PanelOptions,
    cleaning: CleaningOptions,
    budget: Budget,
    cache: Path,
    schedules: Mapping[str, str] | None = None,
) -> Panel:
    """The panel. It makes its partitions from files in ``cache``, which last until the next run there."""
    cache = cache.resolve()
    placer = placer_of(inputs, options, cleaning)
    series, counts = placer.catalogue.series, RowCounts()
    account = Account(counts, placer.survey, placer.catalogue, options, cleaning)
    earlier = Index.find(cache, settings_of(placer))
    with spill_folder(cache) as spill:
        rows = sort_rows(placer, counts, budget, spill, parts_seen_before(placer, earlier))
        account.stop_if_many(UNREADABLE)
        if counts.by_status.sum() == placer.survey.rows:
            raise account.nothing_left()
        weeks, grid_notes = _weeks(placer, rows)
        notes = (*placer.survey.notes, *doubts_of_kind(rows.visits, options), *grid_notes, *guessed_sentinels(placer))
        readings = clean_batches(placer, rows, weeks, earlier, budget, cache, spill)
    counts.add(readings.counts)
    account.stop_if_many(UNREADABLE)
    account.stop_if_many((RowStatus.CONFLICTING,))

    rules, gaps = _rules(placer, rows, weeks.grid)
    notes += tuple(sellers_off_level(series, readings.outlying))
    log = inputs.log | placer.catalogue.log | account.record() | Record(notes=notes) | gaps
    described = series[[*IDENTITY, *(name for name in ("size", "family") if name in series)]]
    outline = Panel.without_spells(described, weeks.grid, kind=options.kind, simulated=SIMULATED.read(log), log=log)
    panel = finished(outline, readings, rules, cleaning, schedules or {})
    if panel is None:
        raise account.nothing_left()
    return panel


def placer_of(inputs: Inputs, options: PanelOptions, cleaning: CleaningOptions) -> Placer:
    found = survey(inputs.files)
    sentinels = tuple(nines_far_above(found.prices)) if cleaning.sentinels is None else cleaning.sentinels
    return Placer.of(options, cleaning, found, catalogue_of(inputs, found, options), sentinels)


def _weeks(placer: Placer, rows: Sorted) -> tuple[Weeks, list[Note]]:
    """The periods that the rows call for, in weeks."""
    options = placer.options
    first, last = span_of(Activity.joined([part.days for part in rows.parts]), bool(options.start), bool(options.end))
    opens = max(first, placer.window[0])
    if options.kind == "changes" and rows.runs_on:
        last = placer.window[1] - 1
    sellers = placer.catalogue.series["seller"]
    grid, notes = make_grid(rows.visits, sellers, (opens, max(opens, last)), options, placer.cleaning)
    return Weeks.of(grid, (first, last), opens), notes


def _rules(placer: Placer, rows: Sorted, grid: Grid) -> tuple[SnapshotRules | LogRules, Record]:
    """How long prices hold, and what the user should know of that."""
    cleaning = placer.cleaning
    if placer.options.kind == "snapshots":
        return SnapshotRules(grid, cleaning.carry_hours), Record()
    outages = find_outages(rows.half_hours, grid.timezone) if cleaning.outages else np.empty((0, 2), np.int64)
    stale, notes = stale_seconds(rows.visits, placer.catalogue.series["seller"], cleaning.stale_days, outages)
    periods = outage_periods(outages, grid)
    return LogRules(grid, stale, periods), outage_record(periods, grid) | Record(notes=tuple(notes))
