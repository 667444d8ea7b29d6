"""Regions: places whose prices of a good move together, beyond what all places share.

A regional cost, or a city's own price cycle, is left in every seller's changes by the mean of all places, and each
seller would seem to follow the others. The places' names need not show the regions, so they are read off the prices.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.equations import NEGLIGIBLE
from algoprice.evidence.reactions.sizes.local_markets import FEWEST_PLACES
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.steps import block_of_days
from algoprice.evidence.regression.arrays import Floats, Integers

_EVIDENT = 3  # a z-ratio; a needless cut loses little, and a missed one feigns a reaction
_DOUBTFUL = 2  # the same, for a warning
_MOST_LOST = 0.1  # of a slope, to the noise in a small region's means
_FEWEST_BLOCKS = 7  # of time, so that each half has three
_MOST_MOVES = 10  # rounds of them, among the regions
_CLOSE = 0.04  # a place's squared correlations with the others, summed: as from one neighbour at 0.2
_ROUNDING = 1e-6  # of a log price


def regions_of(chosen: ChosenProducts, daily: Sequence[NetChanges]) -> Regions | None:
    """From the sellers' ``daily`` changes, net of timetables. None unless the products are local markets."""
    if chosen.goods is None:
        return None
    sellers = []
    for own in daily:
        starts = np.arange(0, own.change.shape[1], block_of_days(chosen.grid))
        change, observed = np.add.reduceat(own.change, starts, 1), np.logical_or.reduceat(own.observed, starts, 1)
        sellers.append(NetChanges(own.products, [change], observed))
    return Regions.of(chosen.goods, sellers)


@dataclass(frozen=True, eq=False)
class Regions:
    """Each product's ``good`` and its ``group``, which is one good in one region.

    They are ``too_coarse`` if, within regions, places still move with their neighbours.
    """

    good: Integers
    group: Integers
    too_coarse: bool

    @classmethod
    def of(cls, good: Integers, sellers: Sequence[NetChanges]) -> Regions:
        """From the ``sellers``' changes by blocks of time."""
        shape = len(sellers), len(good), sellers[0].change.shape[1]
        if shape[2] < _FEWEST_BLOCKS:
            return cls(good, good, False)
        places = _Places(np.zeros(shape, np.float32), np.zeros(shape, bool))
        for at, seller in enumerate(sellers):
            places.change[at, seller.products], places.observed[at, seller.products] = seller.change, seller.observed
        group, found = np.empty(len(good), np.intp), []
        for rows in (np.flatnonzero(good == number) for number in np.unique(good)):
            fewest = _fewest(np.asarray(places.observed[:, rows].any(axis=2)))
            found += places.settled(list(places.divided(rows, fewest)), fewest)
        for number, rows in enumerate(found):
            group[rows] = number
        alike = np.concatenate([places.lasting_correlations(rows) for rows in found])
        return cls(good, group, bool(alike.sum() > max(_DOUBTFUL * np.linalg.norm(alike), _CLOSE * len(good) / 2)))

    @property
    def most(self) -> int:
        """The most regions that one good has."""
        return int(np.bincount(self.good[np.unique(self.group, return_index=True)[1]]).max())


def _fewest(present: NDArray[np.bool_]) -> int:
    """The places that a region needs, given which sellers are ``present`` in which places.

    If a seller is in the share s of them, two sellers' means are over different places. Their noise takes about
    (1 - s) / (s n) off a slope, where n is the number of places in each half of the region.
    """
    if not present.any():
        return present.shape[1]
    share = present[present.any(axis=1)].mean()
    return max(FEWEST_PLACES, round(2 * (1 - share) / (share * _MOST_LOST)))


@dataclass(frozen=True, eq=False)
class _Places:
    """Arrays of sellers by products by blocks. Below, ``rows`` are some products of one good."""

    change: Floats
    observed: NDArray[np.bool_]

    def divided(self, rows: Integers, fewest: int) -> Iterator[Integers]:
        """Cut in two again and again, while a cut that is chosen in one half of the time holds in the other."""
        halves = self._halves(rows) if len(rows) >= 2 * fewest else []
        if any(_holds(_cut(one, fewest), other) for one, other in zip(halves, halves[::-1], strict=True)):
            side = _cut(np.hstack(halves), fewest)
            yield from self.divided(rows[side], fewest)
            yield from self.divided(rows[~side], fewest)
        else:
            yield rows

    def settled(self, regions: list[Integers], fewest: int) -> list[Integers]:
        """With each place moved to the region whose other places it is nearest to, since a cut may go through one."""
        if len(regions) == 1:
            return regions
        rows = np.concatenate(regions)
        x, region = self._beyond_means(rows), np.repeat(np.arange(len(regions)), list(map(len, regions)))
        for _ in range(_MOST_MOVES):
            member = region[:, None] == np.unique(region)
            size = member.sum(axis=0)
            centre = member.T @ x / size[:, None]
            distance = (x**2).sum(axis=1)[:, None] - 2 * x @ centre.T + (centre**2).sum(axis=1)
            distance *= (size / (size - member).clip(1)) ** 2
            distance[:, size.argmin()] += np.inf if size.min() < fewest else 0
            region = distance.argmin(axis=1)
        return [np.sort(rows[region == number]) for number in np.unique(region)]

    def lasting_correlations(self, rows: Integers) -> Floats:
        """For each pair of places, the product of its correlations in the two halves of the time, less their means."""
        if len(rows) < FEWEST_PLACES:
            return np.empty(0)
        one, other = ((own @ own.T)[np.triu_indices(len(rows), 1)] for own in self._halves(rows))
        return np.asarray((one - one.mean()) * (other - other.mean()))

    def _halves(self, rows: Integers) -> list[Floats]:
        """They share neither loadings nor a border, since an error or a late change would show in both."""
        middle = self.change.shape[2] // 2
        return [self._beyond_means(rows, half) for half in (slice(middle), slice(middle + 1, None))]

    def _beyond_means(self, rows: Integers, blocks: slice = slice(None)) -> Floats:
        """Each place's changes, less a loading times each seller's mean, summed over sellers and scaled to length 1."""
        change, observed = self.change[:, rows, blocks].astype(float), self.observed[:, rows, blocks]
        mean = (change.sum(axis=1) / observed.sum(axis=1).clip(1))[:, None] * observed
        loading = (change * mean).sum(axis=2) / (mean**2).sum(axis=2).clip(_ROUNDING**2)
        x = (change - loading[..., None] * mean).sum(axis=0)
        length = np.linalg.norm(x, axis=1, keepdims=True)
        return np.divide(x, length, out=np.zeros(x.shape), where=length > _ROUNDING)


def _cut(x: Floats, fewest: int) -> NDArray[np.bool_]:
    """Each place's side of the cut along the first principal component that leaves the two sides most apart."""
    score = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[0][:, 0]
    order, size = np.argsort(score, kind="stable"), np.arange(fewest, len(x) - fewest + 1)
    apart = score[order].cumsum()[size - 1] ** 2 / (size * (len(x) - size))
    return np.isin(np.arange(len(x)), order[: size[apart.argmax()]])


def _holds(side: NDArray[np.bool_], x: Floats) -> bool:
    """Whether the gap between the sides explains more than noise would, and more than a trifle.

    With w the contrast of the sides, it explains the sum over blocks, and over places i and j that differ, of
    w_i x_i w_j x_j. If places are independent, that has mean 0, and twice the sum of those terms' squares as variance.
    """
    contrast = side - side.mean()
    terms = x * (contrast / np.linalg.norm(contrast))[:, None]
    explained = (terms.sum(axis=0) ** 2).sum() - (terms**2).sum()
    variance = 2 * (((terms**2).sum(axis=0) ** 2).sum() - (terms**4).sum())
    return bool(explained > max(_EVIDENT * np.sqrt(max(variance, 0)), NEGLIGIBLE * (x**2).sum()))
