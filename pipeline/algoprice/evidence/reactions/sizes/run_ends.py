"""What the ends of runs of observations add to the moments of lags.

With z_a the series in channel a, let v[a, k] be z_a(t - 1 - k). Then ``ends`` is the sum of v v' over the steps t at
which a run starts, less that over the steps at which one has ended.

A seller that keeps a timetable has zeros in v at most times of day, and they lie in the same places for all t at one
time of day. Its channels are called narrow, and are multiplied for each time of day apart, without those zeros.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from algoprice.evidence.reactions.sizes.lag_series import Batch, Precision, Series
from algoprice.evidence.regression.arrays import Floats

_VALUES_IN_PRODUCT = 7_500_000  # enough that adding up the products costs little beside forming them
_NARROW = 0.5  # the share of a day's steps


class RunEnds:
    """The rows v wait until there are enough for large products of matrices.

    In them the wide channels come first, and each channel's oldest value.
    """

    def __init__(self, series: Series, lags: int, precision: Precision) -> None:
        self._series, self._lags = series, lags
        awake = np.array([channel.awake(series.day) for channel in series.channels])
        is_narrow = awake.mean(axis=1) <= _NARROW
        self._place = np.argsort(np.argsort(is_narrow, kind="stable"))
        self._wide, self._narrow_awake = lags * np.count_nonzero(~is_narrow), awake[is_narrow]
        self._sum = np.zeros((len(awake) * lags,) * 2)
        rows = min(max(_VALUES_IN_PRODUCT // len(self._sum), 1), int(np.count_nonzero(series.turns)))
        self._rows = np.empty((rows, len(awake), lags), precision)
        self._sign, self._time_of_day, self._waiting = np.empty(rows, precision), np.empty(rows, np.intp), 0

    def add(self, batch: Batch, values: Floats) -> None:
        """``values`` are the batch's, after at least as many zeros as there are lags."""
        turns, place = self._series.turns[batch.products], self._place[batch.channels]
        before = sliding_window_view(values, self._lags, axis=-1)[:, :, -turns.shape[1] :].transpose(1, 2, 0, 3)
        products, steps = np.divmod(np.flatnonzero(turns != 0), turns.shape[1])
        while len(steps):
            room = len(self._rows) - self._waiting
            product, step, products, steps = products[:room], steps[:room], products[room:], steps[room:]
            new = slice(self._waiting, self._waiting + len(step))
            self._rows[new, np.delete(self._place, batch.channels)] = 0
            self._rows[new, place] = before[product, step]
            self._sign[new], self._time_of_day[new] = turns[product, step], step % self._series.day
            self._waiting = new.stop
            if self._waiting == len(self._rows):
                self._multiply()

    def total(self) -> Floats:
        """ends[a, k, b, l]."""
        self._multiply()
        self._sum[: self._wide, self._wide :] = self._sum[self._wide :, : self._wide].T
        ends = self._sum.reshape(self._rows.shape[1:] * 2)
        if (np.diff(self._place) < 0).any():
            ends = ends.take(self._place, axis=0).take(self._place, axis=2)
        return ends[:, ::-1, :, ::-1]

    def _multiply(self) -> None:
        rows, sign, time_of_day = (own[: self._waiting] for own in (self._rows, self._sign, self._time_of_day))
        rows, wide, self._waiting = rows.reshape(len(rows), len(self._sum)), self._wide, 0
        if not len(rows):
            return
        starts, stops = rows[sign > 0, :wide], rows[sign < 0, :wide]
        self._sum[:wide, :wide] += starts.T @ starts - stops.T @ stops
        for time in np.unique(time_of_day) if self._narrow_awake.any() else ():
            live = wide + np.flatnonzero(self._narrow_awake[:, np.arange(time - self._lags, time) % self._series.day])
            own = rows[time_of_day == time]
            narrow = own.take(live, axis=1)
            signed = (narrow * sign[time_of_day == time, None]).T
            self._sum[live, :wide] += signed @ own[:, :wide]
            self._sum.ravel()[live[:, None] * len(self._sum) + live] += signed @ narrow
