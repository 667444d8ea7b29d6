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
from algoprice.evidence.regression.arrays import Floats, Integers

_VALUES_IN_PRODUCT = 3_000_000  # enough that adding up the products costs little beside forming them
_FEWEST_ENDS = 600  # of a group of products, for the same reason
_NARROW = 0.5  # the share of a day's steps


class _Ends(NamedTuple):
    """The ``sign`` is 1 where a run starts and -1 where one has ended. Those with -1 come first."""

    product: Integers
    step: Integers
    sign: Floats

    def chunks(self, chosen: Integers, width: int) -> Iterator[_Ends]:
        """The ``chosen`` ends, few enough at a time to hold so many values for each."""
        most = max(_VALUES_IN_PRODUCT // width, 1)
        for some in np.array_split(chosen, -(-len(chosen) // most)) if len(chosen) else ():
            yield _Ends(self.product[some], self.step[some], self.sign[some])


def run_ends(series: Series, lags: int, precision: Precision) -> Floats:
    """ends[a, k, b, l], with k and l counting down as v lies in memory. It is formed with the wide channels first."""
    awake = np.array([channel.awake(series.day) for channel in series.channels])
    is_wide = awake.mean(axis=1) > _NARROW
    order, wide = np.argsort(~is_wide, kind="stable"), int(is_wide.sum())
    product, step = np.divmod(np.flatnonzero(series.turns != 0), series.turns.shape[1])
    by_sign = np.argsort(series.turns[product, step], kind="stable")
    product, step = product[by_sign], step[by_sign]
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
    narrow = [series.channels[channel] for channel in order[-len(awake) :]]
    for time in np.unique(time_of_day) if awake.any() else ():
        is_live = awake[:, np.arange(time - lags, time) % series.day]
        live, live_lags = wide + np.flatnonzero(is_live), [lags - np.flatnonzero(own) for own in is_live]
        for some in ends.chunks(np.flatnonzero(time_of_day == time), wide + len(live)):
            by_channel = (own.lagged(some.product, some.step, at) for own, at in zip(narrow, live_lags, strict=True))
            rows = np.concatenate(list(by_channel), axis=1, dtype=total.dtype)
            closing, opening = np.split(rows, [np.count_nonzero(some.sign < 0)])
            among_narrow = opening.T @ opening - closing.T @ closing
            np.add.at(square.ravel(), (live[:, None] * len(square) + live).ravel(), among_narrow.ravel())
            np.negative(closing, out=closing)
            square[live, :wide] += rows.T @ _before(series, order[: -len(awake)], some, lags, total.dtype)
    square[:wide, wide:] = square[wide:, :wide].T


def _before(series: Series, channels: Integers, ends: _Ends, lags: int, precision: np.dtype) -> Floats:
    """A row v for each end."""
    rows = np.empty((len(ends.step), len(channels), lags), precision)
    for at, channel in enumerate(channels):
        rows[:, at] = series.channels[channel].before(ends.product, ends.step, lags)
    return rows.reshape(len(rows), len(channels) * lags)
