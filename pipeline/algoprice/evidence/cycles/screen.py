"""Which series cycle.

The sawtooth screen joins three in the literature, which Holt, Igami and Scheidegger (2024) compare: rises are larger
than cuts (Eckert 2002), most changes are cuts (Lewis 2009), and large rises recur (Byrne and de Roos 2019). Each alone
also passes some random walks or sales, so the rises must undo the cuts, and the price must not rest at its peak.
The daily screen is for cycles that are too quick for the scrape to see their cuts one by one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtrc, chdtrc

from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.cycles.swings import LOG_POINT, Swings
from algoprice.evidence.cycles.tables import Pattern
from algoprice.evidence.over_time import ratio
from algoprice.panel.grid import Grid

_LEAST_CHANGES = 8  # with fewer, no split into rises and cuts that has a rise in it is beyond chance
_SIGN_LEVEL = 0.05  # of the sign tests, which are only one of a sawtooth's conditions
_LEAST_UNDONE = 0.6  # where rises and falls are unrelated, as in a random walk, about 0.4 of them cancel
_MOST_AT_PEAK = 0.5  # a price that holds for most of the time is a regular price, and what interrupts it a sale
_NEAR_PEAK = 1 / 8  # of a restoration: a regular price wanders a little between its sales
_MOST_SALES = 0.5  # of the cycles, that may be a single cut exactly reversed
_CLOCK_LEVEL = 0.001  # of the test that the time of day foretells a change's direction, on which that screen rests
_LEAST_BY_CLOCK = 0.4  # of all movement, that must recur at the same hours of the day
_MOST_IN_ONE_FALL = 0.75  # of the day's falls: a single step down each day is a night price or a daily sale
_SALE_HOURS = 18  # exact reversals that come more often than this are no daily sale


@dataclass(frozen=True, eq=False)
class _Cycles:
    """By series, a summary of its restorations and of the cycles from each to the next.

    Attributes:
        periods: The median cycle.
        undone: sum(min(fall, rise)) / sum(max(fall, rise)), for the fall from each peak and the rise that ends it.
        at_peak: The share of the cycles' time that passes before the price first falls well below its peak.
        like_sales: The share of cycles that are one cut, exactly reversed.
    """

    restorations: NDArray[np.intp]
    amplitude: NDArray[np.float64]
    periods: NDArray[np.float64]
    undone: NDArray[np.float64]
    at_peak: NDArray[np.float64]
    like_sales: NDArray[np.float64]


def screen(swings: Swings, grid: Grid, options: CycleOptions) -> pd.DataFrame:
    """By series: its ``pattern``, ``restorations``, ``cycle_hours`` and ``amplitude``."""
    cycles, steps = _cycles(swings), np.diff(swings.first, append=len(swings.steps))
    hours = cycles.periods * grid.step_hours
    judged, large = steps > _LEAST_CHANGES, cycles.amplitude >= options.least_amplitude
    repeats = cycles.restorations >= options.least_restorations
    shaped = judged & large & _is_lopsided(swings, options.rise_to_cut)
    sawtooth = shaped & repeats & (cycles.undone >= _LEAST_UNDONE) & (cycles.at_peak < _MOST_AT_PEAK)
    sawtooth &= cycles.like_sales < _MOST_SALES
    daily = judged & large & repeats & ~sawtooth & (hours <= 24)
    daily &= (cycles.like_sales < _MOST_SALES) | (hours < _SALE_HOURS)
    if daily.any():
        daily &= _follows_the_clock(swings, grid)
    patterns = {
        Pattern.SAWTOOTH: sawtooth,
        Pattern.DAILY: daily,
        Pattern.TOO_SHORT: shaped & ~repeats,
        Pattern.NONE: judged,
    }
    return pd.DataFrame(
        {
            "pattern": np.select(list(patterns.values()), list(map(str, patterns)), str(Pattern.TOO_FEW_CHANGES)),
            "cycling": sawtooth | daily,
            "restorations": cycles.restorations,
            "cycle_hours": hours,
            "amplitude": cycles.amplitude,
        }
    )


def _cycles(swings: Swings) -> _Cycles:
    steps, count = swings.steps, len(swings.first)
    runs = np.flatnonzero(swings.height >= swings.least_restoration[swings.owner])
    owner, height, peak = swings.owner[runs], swings.height[runs], swings.peak[runs]
    restorations = np.bincount(owner, minlength=count)
    amplitude = np.expm1(ratio(np.bincount(owner, height, count), restorations) / LOG_POINT)

    # A cycle runs from one restoration of a series to its next.
    closes = np.flatnonzero(owner[1:] == owner[:-1]) + 1
    owner, rise, opening, foot = owner[closes], height[closes], peak[closes - 1], swings.foot[runs[closes]]
    fall = (swings.level[opening] - swings.level[foot]).clip(min=0)
    restored = steps.start[swings.jump(runs)]
    length = np.diff(restored)[closes - 1]
    left_peak = _first_below(swings.level, swings.level[opening] - _NEAR_PEAK * height[closes - 1], opening, foot)
    is_sale = (foot == opening + 1) & (fall == rise)

    def total(values: NDArray | None) -> NDArray:
        return np.bincount(owner, values, count)

    return _Cycles(
        restorations,
        amplitude,
        periods=_medians(owner, length, count),
        undone=ratio(total(np.minimum(fall, rise)), total(np.maximum(fall, rise))),
        at_peak=ratio(total(steps.start[left_peak] - restored[closes - 1]), total(length)),
        like_sales=ratio(total(is_sale), total(None)),
    )


def _first_below(level: NDArray, bound: NDArray, after: NDArray[np.intp], last: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each bound, the first step past ``after`` whose level is under it, or else the one that follows ``last``."""
    step = after + 1
    going = np.flatnonzero(level[step] >= bound)
    while len(going := going[step[going] <= last[going]]):
        step[going] += 1
        going = going[level[step[going]] >= bound[going]]
    return step


def _is_lopsided(swings: Swings, rise_to_cut: float) -> NDArray[np.bool_]:
    """Whether prices go up in a few large steps and down in many small ones.

    Sizes are weighted by themselves, sum(d^2) / sum(|d|), so that jitter does not count. Then one of two sign tests
    must reject: that cuts are no commoner than rises, or that large rises are no commoner than large cuts.
    """
    change = swings.change
    rises, cuts = np.maximum(change, 0).astype(np.float64), np.maximum(-change, 0).astype(np.float64)
    typical_rise, typical_cut = (ratio(swings.by_series(d * d), swings.by_series(d)) for d in (rises, cuts))
    large = swings.by_step(swings.least_restoration)
    mostly_cuts = _outnumber(swings.by_series(change < 0), swings.by_series(change > 0))
    large_ones_rise = _outnumber(swings.by_series(rises >= large), swings.by_series(cuts >= large))
    return (typical_rise >= rise_to_cut * typical_cut) & (mostly_cuts | large_ones_rise)


def _outnumber(more: NDArray, fewer: NDArray) -> NDArray[np.bool_]:
    return np.asarray(bdtrc(more - 1, more + fewer, 0.5) < _SIGN_LEVEL)


def _follows_the_clock(swings: Swings, grid: Grid) -> NDArray[np.bool_]:
    """Whether prices rise at some hours of the day and fall at others.

    With S_h the sum of a series' log changes in hour h and Q_h the sum of their squares, sum(S_h^2 / Q_h) is about
    chi-squared if a change is as likely up as down at any hour. A schedule or a trend alone does not pass.
    """
    count, change = len(swings.first), swings.change.astype(np.float64)
    hour = (grid.minute_of_week // 60 % 24)[swings.steps.start]
    cell = swings.by_step(24 * np.arange(count)) + hour
    sums, squares = (np.bincount(cell, d, 24 * count).reshape(count, 24) for d in (change, change * change))
    p_value = chdtrc((squares > 0).sum(axis=1), np.nansum(ratio(sums**2, squares), axis=1))
    up, down = sums.clip(min=0).sum(axis=1), -sums.clip(max=0).sum(axis=1)
    by_clock = ratio(2 * np.minimum(up, down), swings.by_series(np.abs(change)))
    in_one_fall = ratio(-sums.min(axis=1), down)
    return np.asarray((p_value < _CLOCK_LEVEL) & (by_clock >= _LEAST_BY_CLOCK) & (in_one_fall < _MOST_IN_ONE_FALL))


def _medians(owner: NDArray[np.intp], values: NDArray[np.int32], count: int) -> NDArray[np.float64]:
    """The median of each owner's non-negative ``values``."""
    ordered = np.sort(owner.astype(np.int64) << 32 | values) & 0xFFFFFFFF
    sizes = np.bincount(owner, minlength=count)
    first, some = np.cumsum(sizes) - sizes, sizes > 0
    medians = np.full(count, np.nan)
    medians[some] = (ordered[(first + (sizes - 1) // 2)[some]] + ordered[(first + sizes // 2)[some]]) / 2
    return medians
