"""Restorations that sweep through many markets at once, and the shape of prices around them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.cycles.rounds import nearest_peaks
from algoprice.evidence.over_time import ratio
from algoprice.evidence.prices.index import PriceIndex
from algoprice.panel.grid import Grid

_CORE, _FLANK = 1 / 8, 3 / 8  # of a cycle each way from a peak in the density of rises
_LEAST_CONTRAST = 2.5  # how many times as dense as its flanks a wave's core is
_LEAST_SHARE = 0.2  # of the series in cycling markets, so that one city among several can have its waves
_LEAST_MARKETS, _OR_SHARE_OF_MARKETS = 5, 0.6  # whichever is less; fewer rise together by chance
_LEAST_IN_WAVES = 0.5  # of all rises, or else the markets do not cycle together
_BEFORE, _AFTER = 0.3, 0.7  # of a cycle, that the typical cycle shows around a restoration
_FLAT_TOP = 1 / 20  # of the rise: prices rest near their top for days, and which hour is highest is chance
_MOST_POINTS = 200
_LONG_CYCLE_DAYS = 14  # beyond which a peak is that of the mean over a day, so that night prices do not set it


@dataclass(frozen=True, eq=False)
class Waves:
    """``table`` has a row for each wave, with times in seconds. ``block`` numbers each rise's stretch of time."""

    table: pd.DataFrame
    block: NDArray[np.int64]


def find_waves(rises: pd.DataFrame, series: pd.DataFrame, markets: float) -> Waves:
    """The peaks in the density of all markets' rises that stand clear of the rises around them.

    The rises come from so many ``markets`` at a time. The table has ``start``, ``middle`` and ``share``, and its index
    is each wave's block.
    """
    cycle, time = float(rises["cycle"].median()), rises["aligned"].to_numpy()
    wave, distance = nearest_peaks(np.zeros(len(rises)), time, cycle)
    rises = rises.assign(wave=wave)
    near, core = rises[distance <= _FLANK], rises[distance <= _CORE]
    by_wave = near.groupby("wave")
    table = pd.DataFrame({"start": by_wave["latest"].quantile(0.1), "middle": by_wave["latest"].median()})
    sampled = series[series["product"].isin(rises["product"].unique())]
    opened = np.searchsorted(np.sort(sampled["opens"]), table["middle"], side="right")
    in_view = opened - np.searchsorted(np.sort(sampled["closes"]), table["middle"])
    table["share"] = (by_wave["series"].nunique() / np.maximum(in_view, 1)).clip(upper=1)

    in_core = core.groupby("wave")["product"].agg(["size", "nunique"]).reindex(table.index, fill_value=0)
    flank_density = (by_wave.size() - in_core["size"]) / (_FLANK - _CORE)
    stands_out = in_core["size"] / _CORE >= _LEAST_CONTRAST * flank_density
    widespread = in_core["nunique"] >= min(_LEAST_MARKETS, _OR_SHARE_OF_MARKETS * markets)
    table = table[stands_out & widespread & (table["share"] >= _LEAST_SHARE)]
    if near["wave"].isin(table.index).sum() < _LEAST_IN_WAVES * len(rises):
        return Waves(table.iloc[:0], ((time - time.min()) // (2 * _CORE * cycle)).astype(int))
    return Waves(table, wave)


def peaks_and_rises(waves: pd.DataFrame, index: PriceIndex, grid: Grid, cycle: float) -> tuple[NDArray, NDArray]:
    """For each wave, the period in which the mean price reached its top, and its rise from the trough before."""
    means = pd.Series(index.pooled().means(np.arange(len(grid)))[0]).ffill().bfill()
    if cycle > _LONG_CYCLE_DAYS * 86_400:
        means = means.rolling(max(grid.periods_in(24), 1), center=True, min_periods=1).mean()
    path = means.to_numpy().round(9)
    reach = math.ceil(cycle / 2 / 60 / grid.step_minutes)
    peaks, rises = [], []
    for start, middle in zip(*(_periods(grid, waves[key]) for key in ("start", "middle")), strict=True):
        ahead = path[start : middle + reach]
        rise = ahead.max() - path[max(start - reach, 0) : start + ahead.argmax() + 1].min()
        peaks.append(start + np.argmax(ahead >= ahead.max() - _FLAT_TOP * rise))
        rises.append(math.expm1(rise))
    return np.array(peaks, dtype=int), np.array(rises)


def typical_cycle(waves: pd.DataFrame, index: PriceIndex, grid: Grid, cycle: float) -> tuple[NDArray, NDArray]:
    """The hours from a wave's middle, and (sellers, hours) the mean relative log price then, over the waves.

    Only waves with a whole cycle in view count, if there are any, lest a trend show as a step.
    """
    periods = cycle / 60 / grid.step_minutes
    before, after = math.ceil(_BEFORE * periods), math.ceil(_AFTER * periods)
    offset, middle = np.arange(-before, after + 1, math.ceil(periods / _MOST_POINTS)), _periods(grid, waves["middle"])
    whole = (middle >= before) & (middle + after < len(grid))
    period = (middle[whole] if whole.any() else middle)[:, None] + offset  # (waves, hours)
    inside = period.clip(0, len(grid) - 1)
    relative, seen = ((sums[:, inside] * (period == inside)).sum(axis=1) for sums in (index.relative, index.seen))
    return offset * grid.step_hours, ratio(relative, seen)


def _periods(grid: Grid, seconds: pd.Series) -> NDArray[np.int64]:
    return grid.period_at(seconds.to_numpy().astype(np.int64)).clip(0, len(grid) - 1)
