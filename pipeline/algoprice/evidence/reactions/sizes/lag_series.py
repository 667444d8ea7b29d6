"""The series of a regression on lags, dealt into batches of products that have the same rivals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers, batches

Precision = type[np.floating]

_MOST_IN_BATCH = 1_500_000  # values: few enough for their transforms to stay in the processor's cache
_FEWEST_IN_BATCH = 300_000  # with fewer, a batch of their own costs more than leaving out absent rivals saves
_MANY_GAPS = 500  # in the observations; fewer take too little time for single precision to save any


class Layer:
    """Some series as rows by ``steps``, with a ``margin`` of zeros before and after each, and a last row of zeros."""

    def __init__(self, values: Floats, margin: int) -> None:
        self.steps, self.margin = values.shape[1], margin
        self.padded = np.zeros((len(values) + 1, self.steps + 2 * margin), values.dtype)
        self.padded[:-1, margin : margin + self.steps] = values
        self.moving = np.flatnonzero(values.any(axis=0))  # the steps at which any is other than zero
        self._awake_parts: dict[int, tuple[Integers, Floats]] = {}

    def awake(self, day: int) -> NDArray[np.bool_]:
        """For each of the steps of a ``day``, whether any value is ever other than zero."""
        return np.bincount(self.moving % day, minlength=day) > 0

    def awake_part(self, day: int) -> tuple[Integers, Floats]:
        """The columns of ``padded`` at those times of day, and their values."""
        if day not in self._awake_parts:
            columns = np.flatnonzero(self.awake(day)[(np.arange(self.padded.shape[1]) - self.margin) % day])
            self._awake_parts[day] = columns, self.padded.take(columns, axis=1)
        return self._awake_parts[day]


@dataclass(frozen=True, eq=False)
class Channel:
    """One series for each product: its ``row`` of a ``layer``, or -1 if it has none, dated ``early`` steps sooner.

    What that puts before the first step is left out, as it is from the leads of cost. If only a rival's changes were
    kept there, they would stand in for those costs.
    """

    layer: Layer
    row: Integers
    early: int = 0

    def values(self, products: Integers) -> Floats:
        """Products by steps."""
        zero = self.layer.margin + self.early
        return self.layer.padded[self.row[products], zero : zero + self.layer.steps]

    def before(self, product: Integers, step: Integers, lags: int) -> Floats:
        """For each product and step, so many of the values before it, the oldest first."""
        found = _windows(self.layer.padded, self.row[product], step + (self.layer.margin + self.early), lags)
        return self._from_first_step(found, step, np.arange(lags, 0, -1))

    def while_awake(self, product: Integers, step: Integers, lags: Integers, day: int) -> Floats:
        """``before`` for steps at one time of ``day``, with only the ``lags`` at which the channel is awake."""
        columns, values = self.layer.awake_part(day)
        stop = columns.searchsorted(step + (self.layer.margin + self.early))
        return self._from_first_step(_windows(values, self.row[product], stop, len(lags)), step, lags)

    def _from_first_step(self, found: Floats, step: Integers, lags: Integers) -> Floats:
        if self.early and len(soon := np.flatnonzero(step < lags.max(initial=0))):
            found[soon] *= step[soon, None] >= lags
        return found

    def awake(self, day: int) -> NDArray[np.bool_]:
        """The layer's, on this channel's dating."""
        return np.roll(self.layer.awake(day), -self.early)


def _windows(values: Floats, row: Integers, stop: Integers, length: int) -> Floats:
    """``values[row, stop - length : stop]`` for each row and stop."""
    return sliding_window_view(values, length, axis=1)[row, stop - length]


class Batch(NamedTuple):
    """Some ``products``, and the ``channels`` that any of them has."""

    products: Integers
    channels: Integers


@dataclass(frozen=True, eq=False)
class Series:
    """The data of a regression.

    Attributes:
        channels: The first is the outcome. An unknown value is 0. A layer's margin is at least the longest lag.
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

    @cached_property
    def has(self) -> NDArray[np.bool_]:
        """Channels by products."""
        return np.array([channel.row >= 0 for channel in self.channels])

    @cached_property
    def batches(self) -> list[Batch]:
        size, found = self.observed.shape[1] * self.has.sum(axis=0), []
        for products, _ in alike(self.has, size, _FEWEST_IN_BATCH):
            total = size[products].sum()
            found += [products[some] for some in batches(size[products], total / -(-total // _MOST_IN_BATCH))]
        return [Batch(own, np.flatnonzero(self.has[:, own].any(axis=1))) for own in found]

    def values(self, batch: Batch, lead: int, precision: Precision) -> Floats:
        """Channels by products by steps, after a ``lead`` of zeros."""
        found = np.empty((len(batch.channels), len(batch.products), lead + self.observed.shape[1]), precision)
        for own, channel in zip(found, batch.channels, strict=True):
            own[:, :lead], own[:, lead:] = 0, self.channels[channel].values(batch.products)
        return found


def precision_for(observed: NDArray[np.bool_]) -> Precision:
    """Single precision is tried first where products' observations often stop and start again."""
    runs = np.count_nonzero(observed[:, 1:] > observed[:, :-1]) + np.count_nonzero(observed[:, :1])
    return np.float32 if runs - np.count_nonzero(observed.any(axis=1)) >= _MANY_GAPS else np.float64


def alike(has: NDArray[np.bool_], size: Integers, least: int) -> Iterator[Batch]:
    """Products in groups with much the same channels, and a total ``size`` of at ``least`` so much if they can."""
    order = np.lexsort(has[np.argsort(has.sum(axis=1), kind="stable")])
    before, cuts = np.append(0, np.cumsum(size[order])), [0]
    for turn in 1 + np.flatnonzero((has[:, order[1:]] != has[:, order[:-1]]).any(axis=0)):
        if min(before[turn] - before[cuts[-1]], before[-1] - before[turn]) >= least:
            cuts.append(int(turn))
    for products in np.split(order, cuts[1:]):
        yield Batch(products, np.flatnonzero(has[:, products].any(axis=1)))
