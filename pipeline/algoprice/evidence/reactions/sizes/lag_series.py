"""The series of a regression on lags."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers

Precision = type[np.floating]

_MANY_GAPS = 500  # in the observations; fewer take too little time for single precision to save any


class Layers:
    """Some arrays of series by steps. Sellers' timetables repeat after a ``day`` of steps, which changes no result.

    They are copied into the ``room`` as they are made, so that they are never all held twice.

    Attributes:
        values: All of them, one below another.
        first_row: Each layer's, among those, and then the next one's.
        awake: For each layer, by the steps of a day: whether any value is ever other than zero.
    """

    def __init__(self, room: Floats, day: int = 1) -> None:
        self.values, self.first_row, self._day = room, [0], day
        self.awake: list[NDArray[np.bool_]] = []

    def add(self, layers: Iterable[Floats]) -> range:
        """Their numbers."""
        first = len(self.awake)
        for layer in layers:
            self.first_row.append(self.first_row[-1] + len(layer))
            self.values[slice(*self.first_row[-2:])].reshape(layer.shape)[:] = layer  # a room that is too small fails
            self.awake.append(np.bincount(np.flatnonzero(layer.any(axis=0)) % self._day, minlength=self._day) > 0)
        return range(first, len(self.awake))


class Channel(NamedTuple):
    """One series for each product: its ``row`` of a ``layer``, or -1 if it has none, dated ``early`` steps sooner.

    What that puts before the first step is left out, as it is from the leads of cost. If only a rival's changes were
    kept there, they would stand in for those costs.
    """

    layer: int
    row: Integers
    early: int = 0


class Channels(NamedTuple):
    """For the kernels: z_c(t) = values[row[c, product], t + early[c]], where a ``row`` of -1 is all zeros."""

    values: Floats
    row: Integers
    early: Integers


def copy_steps(z: Channels, channel: int, product: int, first: int, out: Floats) -> None:
    """out[i] = z(first + i), which is 0 before the first step and after the last. Kernels call this."""
    row, early = z.row[channel, product], z.early[channel]
    start = min(max(-first, 0), len(out))
    stop = max(min(z.values.shape[1] - early - first, len(out)), start) if row >= 0 else start
    known, source, after = out[start:stop], z.values[row, first + start + early :], out[stop:]
    for at in range(start):
        out[at] = 0
    for at in range(len(known)):
        known[at] = source[at]
    for at in range(len(after)):
        after[at] = 0


@dataclass(frozen=True, eq=False)
class Series:
    """The data of a regression.

    Attributes:
        channels: The first is the outcome. An unknown value is 0.
        observed: Products by steps: where the outcome is in the sample.
        cluster: Each product's cluster, out of ``clusters``.
    """

    layers: Layers
    channels: Sequence[Channel]
    observed: NDArray[np.bool_]
    cluster: Integers
    clusters: int

    @cached_property
    def z(self) -> Channels:
        rows = [np.where(own.row < 0, -1, own.row + self.layers.first_row[own.layer]) for own in self.channels]
        return Channels(self.layers.values, np.array(rows), np.array([own.early for own in self.channels]))

    @cached_property
    def has(self) -> NDArray[np.bool_]:
        """Channels by products."""
        return self.z.row >= 0

    @cached_property
    def awake(self) -> NDArray[np.bool_]:
        """That of each channel's layer, on the channel's dating."""
        return np.array([np.roll(self.layers.awake[own.layer], -own.early) for own in self.channels])

    @cached_property
    def turns(self) -> NDArray[np.int8]:
        """Products by steps and one more: 1 where a run of observations starts, and -1 where one has ended."""
        padded = np.pad(self.observed, ((0, 0), (1, 1))).view(np.int8)
        return padded[:, 1:] - padded[:, :-1]


def precision_for(observed: NDArray[np.bool_]) -> Precision:
    """Single precision is tried first where products' observations often stop and start again."""
    runs = np.count_nonzero(observed[:, 1:] > observed[:, :-1]) + np.count_nonzero(observed[:, :1])
    return np.float32 if runs - np.count_nonzero(observed.any(axis=1)) >= _MANY_GAPS else np.float64
