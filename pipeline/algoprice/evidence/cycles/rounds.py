"""Sorting single outlets' rises into the restorations of a market. Times are in seconds."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from algoprice.panel.intervals import keys

_BINS = 24  # to a cycle
_KERNEL = np.array([1, 2, 3, 4, 3, 2, 1])  # a triangle that reaches an eighth of a cycle each way
_APART = _BINS // 3  # two restorations of one market are at least a third of a cycle apart
_PASSES = 3  # over the rises that are left when each series has given one to each restoration

_NEAR = 1 / 8  # of a cycle, each way: so a quarter of unrelated rises are this near to a rival's
_LEAST_NEAR = 0.5  # of a seller's rises, and at least...
_LEAST_PAIRS = 20  # ...this many of them, must keep one delay behind a rival's for it to be taken out
_TAPER = 4  # cycles, at which a delay has no weight: of two that fit equally well, the shorter is taken


def local_rounds(rises: pd.DataFrame) -> NDArray[np.intp]:
    """A number for each rise, which it shares with the others in the same restoration of its market.

    ``rises`` has ``series``, ``product``, the ``aligned`` time and the market's ``cycle``. A series counts once in a
    round, so a rise that it withdrew and made again opens a round of its own. Any left in the end get -1.
    """
    rounds = np.full(len(rises), -1)
    for _ in range(_PASSES):
        left = np.flatnonzero(rounds < 0)
        if not len(left):
            break
        series, product, time, cycle = (
            rises[key].to_numpy()[left] for key in ("series", "product", "aligned", "cycle")
        )
        peak, distance = nearest_peaks(product, time, cycle)
        order = np.argsort(distance, kind="stable")
        order = order[distance[order] <= 1 / 2]
        _, closest = np.unique(keys(series[order], peak[order]), return_index=True)
        rounds[left[order[closest]]] = rounds.max() + 1 + peak[order[closest]]
    return rounds


def nearest_peaks(group: NDArray, time: NDArray, cycle: NDArray | float) -> tuple[NDArray, NDArray[np.float64]]:
    """For each time, the nearest peak in the density of its group's times, and how many cycles away it is.

    Peaks are numbered in order of group and time. Density, unlike the gaps between times, works as well for a
    thousand outlets as for two.
    """
    _, group = np.unique(group, return_inverse=True)
    place = (time - pd.Series(time).groupby(group).transform("min").to_numpy()) / cycle * _BINS
    widths = pd.Series(place).groupby(group).max().to_numpy().astype(np.int64) + 2 * _BINS
    opening = (np.cumsum(widths) - widths)[group] + _BINS  # the groups lie end to end, a cycle apart
    cell = opening + place.astype(np.int64)
    density = np.convolve(np.bincount(cell, minlength=widths.sum()), _KERNEL, "same")
    ranked = density * len(density) - np.arange(len(density))  # of two equal peaks, the earlier
    peaks = np.flatnonzero((density > 0) & (ranked == maximum_filter1d(ranked, 2 * _APART + 1)))
    peak = np.searchsorted((peaks[1:] + peaks[:-1]) / 2, cell)
    return peak, np.abs(place - (peaks[peak] - opening + 0.5)) / _BINS


def steady_delays(rises: pd.DataFrame, sellers: int) -> NDArray[np.float64]:
    """Each seller's delay where it keeps to one, and otherwise zero: taken out, it lines up the rises of a round.

    A follower that is more than half a cycle behind is nearer to the leader's next rise than to the one it follows,
    and only the irregular spacing of restorations tells the two apart. So the delay is the mode of all gaps within a
    cycle between its rises and those of the market's largest seller, whose own delay is already out.
    """
    by_size = np.argsort(-np.bincount(rises["seller"], minlength=sellers), kind="stable")
    rises = rises.assign(rank=np.argsort(by_size)[rises["seller"]])
    by_series = rises.groupby(["product", "series", "rank"]).size().reset_index(name="count")
    chosen = by_series.sort_values(["rank", "count"], ascending=[True, False], kind="stable").drop_duplicates("product")
    anchors = rises[rises["series"].isin(chosen["series"])].sort_values(["product", "time"])
    followers = rises[rises["rank"] > rises["product"].map(chosen.set_index("product")["rank"])]
    product, time, anchor = (anchors[key].to_numpy() for key in ("product", "time", "seller"))
    origin, delays = rises["time"].min(), np.zeros(sellers)
    anchor_keys = keys(product, (time - origin).astype(np.int64))
    for _, own in followers.groupby("rank"):
        own_product, own_time = own["product"].to_numpy(), own["time"].to_numpy()
        place = np.searchsorted(anchor_keys, keys(own_product, (own_time - origin).astype(np.int64)))
        near = place[:, None] + np.arange(-2, 2)  # (rises, 4): the anchor's two rises before, and two after
        inside = near.clip(0, len(time) - 1)
        gaps = own_time[:, None] - (time[inside] - delays[anchor[inside]])
        comparable = (near == inside) & (product[inside] == own_product[:, None])
        delays[own["seller"].iloc[0]] = _mode(gaps[comparable], float(own["cycle"].median()), len(own))
    return delays


def _mode(gaps: NDArray[np.float64], cycle: float, rises: int) -> float:
    """The median of the densest cluster of ``gaps``, or zero if it holds too few of the seller's ``rises``."""
    gaps = np.sort(gaps[np.abs(gaps) <= cycle])
    if not len(gaps):
        return 0.0
    low, high = np.searchsorted(gaps, gaps - _NEAR * cycle), np.searchsorted(gaps, gaps + _NEAR * cycle, side="right")
    best = np.argmax((high - low) * (1 - np.abs(gaps) / (_TAPER * cycle)))
    steady = high[best] - low[best] >= max(_LEAST_NEAR * rises, _LEAST_PAIRS)
    return float(np.median(gaps[low[best] : high[best]])) if steady else 0.0
