"""Steps of time that are several periods long, and where they fall in the sellers' day and week."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.grid import Grid

_BLOCK_HOURS = 48  # long enough for most places to have passed on the same change of cost


@dataclass(frozen=True, eq=False)
class Steps:
    """``count`` steps of ``length`` periods.

    A step's price is that of its last period, which keeps the order of changes. If ``averaged`` it is the mean over
    its periods, which keeps a cycle shorter than the step from posing as a longer one. The first step opens
    ``offset`` periods before the panel does. Where there is a ``clock``, periods are counted as it says.
    """

    length: int
    count: int
    averaged: bool = False
    offset: int = 0
    clock: Integers | None = None

    @property
    def opens(self) -> Integers:
        """Each step's first period, which may lie outside the panel."""
        opens = np.arange(self.count) * self.length - self.offset
        return opens if self.clock is None else np.searchsorted(self.clock, opens)

    def at_opening(self, by_period: Integers) -> Integers:
        """For each step, the value of its first period, or of the nearest one in the panel."""
        return by_period.take(self.opens, mode="clip")

    def since_opening(self, period: Integers) -> Integers:
        """The periods from the opening of the first step to that of each of these."""
        return (period if self.clock is None else self.clock[period]) + self.offset

    def totals(self, row: Integers, period: Integers, value: Floats, rows: int) -> NDArray[np.float32]:
        """Changes summed into an array of rows by steps."""
        step, place = np.divmod(self.since_opening(period), self.length)
        cell = row.astype(np.int64) * self.count + step

        def by_cell(weights: Floats) -> Floats:
            return np.bincount(cell, weights, rows * self.count).astype(float, copy=False).reshape(rows, self.count)

        totals = by_cell(value)
        if self.averaged and self.length > 1:  # a step's mean takes in a change by the share of the step that is left
            totals = totals - np.diff(by_cell(value * place / self.length), axis=1, prepend=0)
        return totals.astype(np.float32)


def fitting_the_day(periods: int, grid: Grid) -> int:
    """The least length from so many ``periods`` on at which steps open at the same times every day.

    Otherwise a timetable falls differently on each day's steps, and is not taken out with the routine. What is left of
    it is alike for all sellers that keep one, and passes for an answer.
    """
    day = grid.periods_in(24)
    return next((length for length in range(periods, day + 1) if day % length == 0), periods)


def clock_for(length: int, grid: Grid) -> Integers | None:
    """The periods on the sellers' clock up to each edge, if changing the clocks would move steps of this ``length``.

    An hour that is repeated takes no time.
    """
    if grid.step_minutes > 60:  # such periods follow the clock already
        return None
    shift = (grid.clock - grid.clock[0]) // grid.step_minutes - np.arange(len(grid))
    if not (shift % length).any():
        return None
    clock = np.maximum.accumulate(np.arange(len(grid)) + shift)
    return np.append(clock, clock[-1] + 1)


def days_of(grid: Grid) -> Steps:
    """The days on which periods open."""
    days, number = np.unique(grid.day, return_inverse=True)
    return Steps(1, len(days), clock=number)


def block_of(steps: Steps, grid: Grid) -> int:
    """The steps over which changes are summed to see how places follow a common cost."""
    return max(grid.periods_in(_BLOCK_HOURS) // steps.length, 1)


def block_of_days(grid: Grid) -> int:
    """The same, for ``days_of`` the grid."""
    return _BLOCK_HOURS // 24 if grid.step_hours <= 24 else 1
