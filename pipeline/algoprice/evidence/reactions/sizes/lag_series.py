"""The series of a regression on lags, dealt into batches of products that have the same rivals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers, batches

Precision = type[np.floating]

_MOST_IN_BATCH = 1_500_000  # values: few enough for their transforms to stay in the processor's cache
_FEWEST_IN_BATCH = 300_000  # with fewer, a batch of their own costs more than leaving out absent rivals saves


@dataclass(frozen=True, eq=False)
class Channel:
    """One series for each product: row ``row`` of ``values``, dated ``early`` steps sooner. Row -1 is all zeros."""

    values: Floats
    row: Integers
    early: int = 0

    def awake(self, day: int) -> NDArray[np.bool_]:
        """For each of the steps of a ``day``, whether any value is ever other than zero."""
        return np.bincount(np.flatnonzero(self.values[:, self.early :].any(axis=0)) % day, minlength=day) > 0


class Batch(NamedTuple):
    """Some ``products``, and the ``channels`` that any of them has."""

    products: Integers
    channels: Integers


@dataclass(frozen=True, eq=False)
class Series:
    """The data of a regression.

    Attributes:
        channels: The first is the outcome. An unknown value is 0.
        observed: Products by steps: where the outcome is in the sample.
        cluster: Each product's cluster, out of ``clusters``.
        day: The steps after which sellers' timetables repeat. It changes no result, only the time that it takes.
    """

    channels: Sequence[Channel]
    observed: NDArray[np.bool_]
    cluster: Integers
    clusters: int
    day: int = 1

    @cached_property
    def turns(self) -> NDArray[np.int8]:
        """Products by steps and one more: 1 where a run of observations starts, and -1 where one has ended."""
        padded = np.pad(self.observed, ((0, 0), (1, 1))).view(np.int8)
        return padded[:, 1:] - padded[:, :-1]

    @property
    def gaps(self) -> int:
        """How many times a product's observations stop and start again."""
        return int(np.count_nonzero(self.turns) // 2 - self.observed.any(axis=1).sum())

    @cached_property
    def batches(self) -> list[Batch]:
        has = np.array([channel.row >= 0 for channel in self.channels])
        return [Batch(own, np.flatnonzero(has[:, own].any(axis=1))) for own in _alike(has, self.observed.shape[1])]

    def values(self, batch: Batch, zeros: int, precision: Precision) -> Floats:
        """Channels by products by steps, after so many ``zeros``."""
        steps = self.observed.shape[1]
        found = np.zeros((len(batch.channels), len(batch.products), zeros + steps), precision)
        for own, number in zip(found, batch.channels, strict=True):
            channel = self.channels[number]
            row = channel.row[batch.products]
            own[row >= 0, zeros : zeros + steps - channel.early] = channel.values[row[row >= 0], channel.early :]
        return found


def _alike(has: NDArray[np.bool_], steps: int) -> Iterator[Integers]:
    """Products in groups that have much the same channels, given which they have as channels by products."""
    order = np.lexsort(has[np.argsort(has.sum(axis=1), kind="stable")])
    size = steps * has[:, order].sum(axis=0)
    cuts = [0]
    for turn in 1 + np.flatnonzero((has[:, order[1:]] != has[:, order[:-1]]).any(axis=0)):
        if min(size[cuts[-1] : turn].sum(), size[turn:].sum()) >= _FEWEST_IN_BATCH:
            cuts.append(int(turn))
    for first, stop in pairwise([*cuts, len(order)]):
        total = size[first:stop].sum()
        for some in batches(size[first:stop], total / -(-total // _MOST_IN_BATCH)):
            yield order[first:stop][some]
