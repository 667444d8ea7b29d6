"""What a seller usually does at each time of its week, and of any longer cycle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.steps import Steps
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.grid import Grid

_FEWEST_CYCLES = 4  # weeks or days, for a routine to be told from a one-off
_YEAR_HOURS = 52 * 168
_CYCLES_IN_ERA = 12  # at least, where so many take longer than a year
_SETTLED = 1e-8  # the share of the sum of squares that one more sweep may still take
_MOST_SWEEPS = 200


@dataclass(frozen=True, eq=False)
class Timetable:
    """A cycle of about so many ``days``, and the ``place`` in it of each of the grid's days.

    Attributes:
        sellers: Those who keep to it.
        ruled: Those of them whose daily changes it mostly explains.
        breaks: The days from which they repeat another pattern in the same cycle.
    """

    name: str
    days: float
    place: Integers
    sellers: Sequence[str] = ()
    ruled: Sequence[str] = ()
    breaks: Sequence[int] = ()


def routine_slots(
    steps: Steps, grid: Grid, observed: NDArray[np.bool_], timetables: Sequence[Timetable]
) -> list[Integers]:
    """Each step's time of the week, or of the day in a panel too short to show a weekly routine, and of each cycle."""
    cycles = [hours for hours in (168, 24) if len(grid) * grid.step_hours >= _FEWEST_CYCLES * hours - 24]
    week = _slots(grid.clock % (60 * max(cycles, default=1)), steps, grid, observed)
    return [week, *(timetable_slots(own, steps, grid, observed) for own in timetables)]


def timetable_slots(timetable: Timetable, steps: Steps, grid: Grid, observed: NDArray[np.bool_]) -> Integers:
    stretch = np.searchsorted(timetable.breaks, np.arange(len(timetable.place)), "right")
    place = timetable.place + (timetable.place.max() + 1) * stretch
    minute = place[grid.day] * 24 * 60 + grid.clock % (24 * 60)
    return _slots(minute, steps, grid, observed, max(_YEAR_HOURS, int(_CYCLES_IN_ERA * 24 * timetable.days)))


def times_of_day(steps: Steps, grid: Grid, observed: NDArray[np.bool_]) -> Integers | None:
    """Each step's time of the day, if a day has several."""
    return _slots(grid.clock % (24 * 60), steps, grid, observed) if steps.length * grid.step_hours < 24 else None


def _slots(
    minute: Integers, steps: Steps, grid: Grid, observed: NDArray[np.bool_], era_hours: int = _YEAR_HOURS
) -> Integers:
    """From each period's ``minute`` of a cycle. A seller has new slots in each era for which it is ``observed``.

    Routines drift, as a cycle of so many cents does when prices rise. What one mean left of that would be alike for
    all sellers, and a long panel would find it significant.
    """
    slot = steps.at_opening(minute) // (grid.step_minutes * steps.length)
    seen = observed.any(axis=0).cumsum()
    eras = int(seen[-1] * steps.length * grid.step_hours // era_hours)
    return slot + (slot.max() + 1) * (seen * eras // (seen[-1] + 1))


def routine(total: Floats, count: Floats, cycles: Sequence[Integers]) -> Floats:
    """The usual change in each step, given the ``total`` of a ``count`` of products, and its slot in some ``cycles``.

    With later cycles, the first one's pattern may also grow steadily. Where they break it into stretches, they would
    only follow that by stairs.
    """
    fit = slot_effects(total, count, cycles)
    if len(cycles) == 1:
        return fit
    growth = slot_effects(total, count, cycles[:1]) * np.arange(len(fit))
    growth -= slot_effects(count * growth, count, cycles)
    return fit + growth * (growth @ (total - count * fit)) / (count @ growth**2 or 1)


def slot_effects(total: Floats, count: Floats, cycles: Sequence[Integers]) -> Floats:
    """The least-squares fit of ``total / count``, weighted by ``count``, on an effect for each slot of each cycle.

    Each sweep takes the slots' means out of what is left, one cycle after another. A single cycle needs one.
    """
    fit, squares = np.zeros(len(total)), float((total**2 / np.maximum(count, 1)).sum())
    sizes = [np.maximum(np.bincount(slot, count), 1) for slot in cycles]
    for _ in range(_MOST_SWEEPS if len(cycles) > 1 else 1):
        before = fit
        for slot, size in zip(cycles, sizes, strict=True):
            fit = fit + (np.bincount(slot, total - count * fit) / size)[slot]
        if (count * (fit - before) ** 2).sum() <= _SETTLED * squares:
            break
    return fit
