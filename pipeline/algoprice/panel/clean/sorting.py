"""The first sweep: every part of every file is placed and counted, and its rows are dealt into batches."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.activity import Activity
from algoprice.panel.clean.batches import Batches, Budget, Held, Spill
from algoprice.panel.clean.placing import Placer
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.rows import Rows
from algoprice.panel.clean.visits import Visits, sampled_series
from algoprice.workers import distributed

_FEWEST_TASKS = 4  # for each worker, so that none stands idle for long
_TASKS_IN_MEMORY = 16  # these leave no file, from which every batch would have to read a piece
_MANY_PARTS, _FEW_ROWS = 200, 20_000


class PartSeen(NamedTuple):
    """What decides whether a part's rows must be cleaned again: see ``Placed``."""

    signature: str
    days: Activity


@dataclass(frozen=True, eq=False)
class Sorted:
    """The outcome of the first sweep. Each of the ``spills`` stands under the numbers of the parts that are in it."""

    batches: Batches
    spills: dict[range, Spill | Held]
    parts: list[PartSeen]
    half_hours: Activity
    runs_on: bool
    visits: Visits


def sort_rows(placer: Placer, counts: RowCounts, budget: Budget, folder: Path, skipped: Collection[int] = ()) -> Sorted:
    """Rows that go no further are entered in ``counts``. The ``skipped`` parts are counted, but not written."""
    series = placer.catalogue.series
    batches = Batches.of(placer.product_of, series["rows"].to_numpy(), placer.options.kind == "changes")
    written = set(range(len(placer.survey.parts))).difference(skipped)
    groups = [*_groups(placer, written, budget), *_groups(placer, skipped, budget)]
    tasks = [(group, group.start in written) for group in sorted(groups, key=lambda group: group.start)]
    spills: dict[range, Spill | Held] = {}
    half_hours: list[Activity] = []
    parts, sample, runs_on = [], [], False
    sorter = _Sorter(placer, batches, sampled_series(series), _spill_in(folder, placer, budget))
    for (group, _), found in zip(tasks, sorter.on_each(tasks), strict=True):
        spills |= {group: found.spill} if found.spill else {}
        parts += found.parts
        half_hours = [Activity.joined([*half_hours, found.half_hours])]
        sample.append(found.sample)
        runs_on |= found.runs_on
        counts.add(found.dropped)
    return Sorted(batches, spills, parts, half_hours[0], runs_on, Visits.of(Rows.joined(sample), placer.codes))


def spill_too(placer: Placer, rows: Sorted, numbers: Collection[int], budget: Budget, folder: Path) -> None:
    """Write those of the parts with these ``numbers`` that were skipped, and add them to ``rows``."""
    groups = list(_groups(placer, set(numbers).difference(*rows.spills), budget))
    sorter = _Sorter(placer, rows.batches, np.zeros(len(placer.product_of), bool), _spill_in(folder, placer, budget))
    found = sorter.on_each([(group, True) for group in groups])
    rows.spills.update({group: each.spill for group, each in zip(groups, found, strict=True) if each.spill})


def _spill_in(folder: Path, placer: Placer, budget: Budget) -> Path | None:
    return None if budget.holds(placer.survey.rows, placer.no_rows) else folder.resolve()


def _groups(placer: Placer, numbers: Collection[int], budget: Budget) -> Iterator[range]:
    """Runs of consecutive parts, each with no more rows than a worker may hold, unless one part has."""
    sizes = [part.facts.rows for part in placer.survey.parts]
    tasks = _TASKS_IN_MEMORY if budget.holds(placer.survey.rows, placer.no_rows) else _FEWEST_TASKS
    even_share = sum(sizes[number] for number in numbers) // (tasks * budget.workers)
    most = min(budget.rows_gathered(placer.no_rows), even_share)
    group, held = range(0), 0
    for number in sorted(numbers):
        if group and (number != group.stop or held + sizes[number] > most):
            yield group
            group, held = range(0), 0
        group, held = range(group.start if group else number, number + 1), held + sizes[number]
    if group:
        yield group


class _Found(NamedTuple):
    spill: Spill | Held | None
    parts: list[PartSeen]
    half_hours: Activity
    sample: Rows
    runs_on: bool
    dropped: RowCounts


@dataclass(frozen=True, eq=False)
class _Sorter:
    """A task is a run of parts, and whether to write their rows. The rows of ``sampled`` series are sent back.

    With no ``folder`` they are held in memory, and not written.
    """

    placer: Placer
    batches: Batches
    sampled: NDArray[np.bool_]
    folder: Path | None

    def on_each(self, tasks: Sequence[tuple[range, bool]]) -> Iterator[_Found]:
        """Many small parts keep the interpreter busy, and not NumPy."""
        parts, rows = sum(len(group) for group, _ in tasks), self.placer.survey.rows / len(self.placer.survey.parts)
        return distributed(self, tasks, "sorting rows", in_python=parts >= _MANY_PARTS and rows < _FEW_ROWS)

    def __call__(self, task: tuple[range, bool]) -> _Found:
        group, is_written = task
        dealt, parts, half_hours, sample, runs_on, dropped = [], [], [], [], False, RowCounts()
        for placed in self.placer.place(self.placer.survey.parts[group.start : group.stop]):
            dealt += [self.batches.dealt(placed)] if is_written else []
            parts.append(PartSeen(placed.signature, placed.days))
            half_hours.append(placed.half_hours)
            sample.append(placed.of_chosen(self.sampled))
            runs_on |= placed.runs_on
            dropped.add(placed.dropped)
        spill: Spill | Held | None = None
        if is_written:
            spill = Spill.write(self.folder / f"{group.start}.rows", dealt) if self.folder else Held(dealt)
        return _Found(spill, parts, Activity.joined(half_hours), Rows.joined(sample), runs_on, dropped)
