"""What the ends of runs of observations add to the moments of lags.

With z_a the series in channel a, let v[a, k] be z_a(t - 1 - k). Then ``ends`` is the sum of v v' over the steps t at
which a run starts, less that over the steps at which one has ended.

Much of v is zero. A rival may not sell the product. And a seller that keeps a timetable has zeros at most times of day,
which lie in the same places for all t at one time of day. Its channels are called narrow, and the others wide.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.lag_series import Precision, Series, alike
from algoprice.evidence.regression.arrays import Floats, Integers, batches

_VALUES_IN_PRODUCT = 3_000_000  # enough that adding up the products costs little beside forming them
_FEWEST_ENDS = 600  # of a group of products, for the same reason
_NARROW = 0.5  # the share of a day's steps


class _Ends(NamedTuple):
    """The ``sign`` is 1 where a run starts and -1 where one has ended."""

    product: Integers
    step: Integers
    sign: Floats

    def chunks(self, chosen: Integers, width: int) -> Iterator[_Ends]:
        """The ``chosen`` ends, few enough at a time to hold so many values for each."""
        for some in batches(np.full(len(chosen), width), _VALUES_IN_PRODUCT):
            yield _Ends(self.product[chosen[some]], self.step[chosen[some]], self.sign[chosen[some]])


def run_ends(series: Series, lags: int, precision: Precision) -> Floats:
    """ends[a, k, b, l], with k and l counting down as v lies in memory. It is formed with the wide channels first."""
    awake = np.array([channel.awake(series.day) for channel in series.channels])
    is_wide = awake.mean(axis=1) > _NARROW
    order, wide = np.argsort(~is_wide, kind="stable"), int(is_wide.sum())
    product, step = np.divmod(np.flatnonzero(series.turns != 0), series.turns.shape[1])
    ends = _Ends(product, step, series.turns[product, step].astype(precision))
    total = np.zeros((len(order), lags) * 2, precision)
    _add_wide(total, series, order[:wide], ends)
    if wide == len(order):
        return total
    _add_narrow(total, series, order, awake[~is_wide], ends)
    place = np.argsort(order)
    return total.take(place, axis=0).take(place, axis=2)


def _add_wide(total: Floats, series: Series, wide: Integers, ends: _Ends) -> None:
    """The products of wide channels with each other, for each large group of products without the rivals it lacks."""
    lags, count = total.shape[1], np.bincount(ends.product, minlength=len(series.observed))
    groups = alike(series.has[wide], count, _FEWEST_ENDS) if len(wide) else ()
    for products, has in (group for group in groups if len(group.channels)):
        in_group, own = np.isin(ends.product, products), np.zeros((len(has) * lags,) * 2, total.dtype)
        for sign, add in ((1, np.add), (-1, np.subtract)):
            for some in ends.chunks(np.flatnonzero(in_group & (ends.sign == sign)), len(own)):
                rows = _before(series, wide[has], some, lags, total.dtype)
                add(own, rows.T @ rows, out=own)
        total[has[:, None], :, has] += own.reshape((len(has), lags) * 2).swapaxes(1, 2)


def _add_narrow(total: Floats, series: Series, order: Integers, awake: NDArray[np.bool_], ends: _Ends) -> None:
    """The products of narrow channels with all, for each time of day without the lags at which they are not awake."""
    lags, time_of_day = total.shape[1], ends.step % series.day
    square, wide = total.reshape(len(order) * lags, -1), (len(order) - len(awake)) * lags
    for time in np.unique(time_of_day) if awake.any() else ():
        live = wide + np.flatnonzero(awake[:, np.arange(time - lags, time) % series.day])
        for some in ends.chunks(np.flatnonzero(time_of_day == time), len(square)):
            rows = _before(series, order, some, lags, total.dtype)
            narrow = rows.take(live, axis=1)
            signed = (narrow * some.sign[:, None]).T
            square[live, :wide] += signed @ rows[:, :wide]
            np.add.at(square.ravel(), (live[:, None] * len(square) + live).ravel(), (signed @ narrow).ravel())
    square[:wide, wide:] = square[wide:, :wide].T


def _before(series: Series, channels: Integers, ends: _Ends, lags: int, precision: np.dtype) -> Floats:
    """A row v for each end."""
    rows = np.empty((len(ends.step), len(channels), lags), precision)
    for at, channel in enumerate(channels):
        rows[:, at] = series.channels[channel].before(ends.product, ends.step, lags)
    return rows.reshape(len(rows), -1)
