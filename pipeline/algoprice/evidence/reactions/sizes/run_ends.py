"""What the ends of runs of observations add to the moments of lags.

With z_a the series in channel a, let v[a, k] be z_a(t - k), for k in 1..L. Then ``ends`` is the sum of v v' over the
steps t at which a run starts, less that over the steps at which one has ended.

Much of v is zero. A rival may not sell the product. And a seller that keeps a timetable has zeros at most times of day,
which lie in the same places for all t at one time of day. Its channels are called narrow, and the others wide.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.lag_series import Channel, Precision, Series, alike
from algoprice.evidence.regression.arrays import Floats, Integers

_VALUES_IN_PRODUCT = 1_500_000  # enough that adding up the products costs little beside forming them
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
    """ends[a, k, b, l], which is 0 where k or l is."""
    awake = np.array([channel.awake(series.day) for channel in series.channels])
    is_wide = awake.mean(axis=1) > _NARROW
    wide, narrow = np.flatnonzero(is_wide), np.flatnonzero(~is_wide & awake.any(axis=1))
    product, step = np.divmod(np.flatnonzero(series.turns != 0), series.turns.shape[1])
    by_sign = np.argsort(series.turns[product, step], kind="stable")
    product, step = product[by_sign], step[by_sign]
    ends = _Ends(product, step, series.turns[product, step].astype(precision))
    total = np.zeros((len(awake), lags + 1) * 2, precision)
    oldest_first = total[:, :0:-1, :, :0:-1]  # as v lies in memory
    if len(wide):
        _add_wide(oldest_first, series, wide, ends)
    if len(narrow):
        with_wide, among = _narrow_products(series, wide, narrow, awake[narrow], lags, ends)
        oldest_first[narrow[:, None], :, narrow] = among.swapaxes(1, 2)
        oldest_first[narrow[:, None], :, wide] = with_wide.swapaxes(1, 2)
        oldest_first[wide[:, None], :, narrow] = with_wide.transpose(2, 0, 3, 1)
    return total


def _add_wide(total: Floats, series: Series, wide: Integers, ends: _Ends) -> None:
    """The products of wide channels with each other, for each large group of products without the rivals it lacks."""
    lags, count = total.shape[1], np.bincount(ends.product, minlength=len(series.observed))
    for products, has in (group for group in alike(series.has[wide], count, _FEWEST_ENDS) if len(group.channels)):
        in_group, own = np.isin(ends.product, products), np.zeros((len(has) * lags,) * 2, total.dtype)
        channels = [series.channels[at] for at in wide[has]]
        for sign, add in ((1, np.add), (-1, np.subtract)):
            for some in ends.chunks(np.flatnonzero(in_group & (ends.sign == sign)), len(own)):
                rows = _before(channels, some, lags)
                add(own, rows.T @ rows, out=own)
        total[wide[has, None], :, wide[has]] += own.reshape((len(has), lags) * 2).swapaxes(1, 2)


def _narrow_products(
    series: Series, wide: Integers, narrow: Integers, awake: NDArray[np.bool_], lags: int, ends: _Ends
) -> tuple[Floats, Floats]:
    """Those with the wide channels and with each other, for each time of day without the lags that are not awake."""
    with_wide, among = (np.zeros((len(narrow) * lags, len(own) * lags), ends.sign.dtype) for own in (wide, narrow))
    wide_ones, narrow_ones = ([series.channels[at] for at in own] for own in (wide, narrow))
    time_of_day = ends.step % series.day
    for time in np.unique(time_of_day):
        is_live = awake[:, np.arange(time - lags, time) % series.day]
        live, live_lags = np.flatnonzero(is_live), [lags - np.flatnonzero(own) for own in is_live]
        for some in ends.chunks(np.flatnonzero(time_of_day == time), len(wide) * lags + len(live) + 1):
            by_channel = [
                own.while_awake(some.product, some.step, at, series.day)
                for own, at in zip(narrow_ones, live_lags, strict=True)
            ]
            rows = np.concatenate(by_channel, axis=1, dtype=among.dtype)
            closing, opening = np.split(rows, [np.count_nonzero(some.sign < 0)])
            products = opening.T @ opening - closing.T @ closing
            np.add.at(among.ravel(), (live[:, None] * len(among) + live).ravel(), products.ravel())
            np.negative(closing, out=closing)
            with_wide[live] += rows.T @ _before(wide_ones, some, lags)
    return with_wide.reshape(len(narrow), lags, len(wide), lags), among.reshape((len(narrow), lags) * 2)


def _before(channels: list[Channel], ends: _Ends, lags: int) -> Floats:
    """A row v for each end, with the oldest lag first."""
    rows = np.empty((len(ends.step), len(channels), lags), ends.sign.dtype)
    for at, channel in enumerate(channels):
        rows[:, at] = channel.before(ends.product, ends.step, lags)
    return rows.reshape(len(rows), len(channels) * lags)
