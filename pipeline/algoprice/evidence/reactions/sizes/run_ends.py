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

from algoprice.compiled.kernel import kernel
from algoprice.evidence.reactions.sizes.lag_series import Channels, Precision, Series, copy_steps
from algoprice.evidence.regression.arrays import Floats, Integers

_VALUES_IN_PRODUCT = 1_500_000  # enough that adding up the products costs little beside forming them
_FEWEST_ENDS = 600  # of a group of products, for the same reason
_FEWEST_AT_A_TIME = 40  # of day, likewise
_NARROW = 0.5  # the share of a day's steps


class _Ends(NamedTuple):
    """The ``sign`` is 1 where a run starts and -1 where one has ended."""

    product: Integers
    step: Integers
    sign: Floats

    def chunks(self, chosen: Integers, width: int) -> Iterator[_Ends]:
        """The ``chosen`` ends, few enough at a time to hold so many values for each."""
        most = max(_VALUES_IN_PRODUCT // width, 1)
        for some in np.array_split(chosen, -(-len(chosen) // most)) if len(chosen) else ():
            yield _Ends(self.product[some], self.step[some], self.sign[some])


class _Terms(NamedTuple):
    """Some entries of v: those of the ``narrow`` channels at these ``places`` in it, then all of the ``wide``."""

    narrow: Integers
    places: Integers
    wide: Integers
    lags: int

    @property
    def width(self) -> int:
        return len(self.places) + len(self.wide) * self.lags

    def rows(self, series: Series, ends: _Ends) -> Floats:
        """These entries at each end."""
        rows = np.empty((len(ends.step), self.width), ends.sign.dtype)
        _gather(
            series.z, self, ends.product, ends.step, v=np.empty(len(series.channels) * self.lags, rows.dtype), rows=rows
        )
        return rows


def run_ends(series: Series, lags: int, precision: Precision) -> Floats:
    """ends[a, L - k, b, L - l]. The oldest lag comes first, here and in v, as it does in a series."""
    product, step = np.divmod(np.flatnonzero(series.turns != 0), series.turns.shape[1])
    ends = _Ends(product, step, series.turns[product, step].astype(precision))
    total, is_wide = np.zeros((len(series.channels), lags) * 2, precision), series.awake.mean(axis=1) > _NARROW
    square = total.reshape(len(total) * lags, len(total) * lags)
    _add_narrow(square, series, is_wide, lags, ends)
    for wide, narrow in np.argwhere(is_wide[:, None] & ~is_wide):
        total[wide, :, narrow] = total[narrow, :, wide].T
    _add_wide(square, series, is_wide, lags, ends)
    return total


def _add_wide(total: Floats, series: Series, is_wide: NDArray[np.bool_], lags: int, ends: _Ends) -> None:
    """The products of wide channels with each other, for each large group of products without the rivals it lacks."""
    for present, in_group in _alike(series.has & is_wide[:, None], ends, _FEWEST_ENDS):
        wide = np.flatnonzero(present)
        terms, places = _Terms(wide[:0], wide[:0], wide, lags), (wide[:, None] * lags + np.arange(lags)).ravel()
        for sign in (1, -1):
            for some in ends.chunks(np.flatnonzero(in_group & (ends.sign == sign)), terms.width):
                rows = terms.rows(series, some)
                _add_block(rows.T @ rows, sign, places, terms, total=total)


def _add_narrow(total: Floats, series: Series, is_wide: NDArray[np.bool_], lags: int, ends: _Ends) -> None:
    """The products of narrow channels with all, likewise, and for each time of day without the lags not awake."""
    day = series.awake.shape[1]
    time_of_day = ends.step % day
    for present, in_group in _alike(series.has, ends, day * _FEWEST_AT_A_TIME):
        awake = series.awake & (present & ~is_wide)[:, None]
        narrow, wide = np.flatnonzero(awake.any(axis=1)), np.flatnonzero(present & is_wide)
        for time in np.unique(time_of_day[in_group]):
            places = np.flatnonzero(awake.take(np.arange(time - lags, time), axis=1, mode="wrap"))
            terms, chosen = _Terms(narrow, places, wide, lags), np.flatnonzero(in_group & (time_of_day == time))
            for some in ends.chunks(chosen, terms.width) if len(places) else ():
                rows = terms.rows(series, some)
                _add_block((rows[:, : len(places)] * some.sign[:, None]).T @ rows, 1, places, terms, total=total)


def _alike(has: NDArray[np.bool_], ends: _Ends, fewest: int) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.bool_]]]:
    """Groups of products that have much the same channels, and enough ends if they can: their channels and ends."""
    order = np.lexsort(has[np.argsort(has.sum(axis=1), kind="stable")])
    before, cuts = np.append(0, np.cumsum(np.bincount(ends.product, minlength=len(order))[order])), [0]
    for turn in 1 + np.flatnonzero((has[:, order[1:]] != has[:, order[:-1]]).any(axis=0)):
        if min(before[turn] - before[cuts[-1]], before[-1] - before[turn]) >= fewest:
            cuts.append(int(turn))
    for products in np.split(order, cuts[1:]):
        if has[:, products].any():
            yield has[:, products].max(axis=1), np.isin(ends.product, products)


@kernel
def _gather(z: Channels, terms: _Terms, product: Integers, step: Integers, v: Floats, rows: Floats) -> None:
    """``v`` is room for the narrow channels' lags."""
    lags = terms.lags
    for end in range(len(rows)):
        row, first = rows[end], step[end] - lags
        for channel in terms.narrow:
            copy_steps(z, channel, product[end], first, v[channel * lags : (channel + 1) * lags])
        for at in range(len(terms.wide)):
            column = len(terms.places) + at * lags
            copy_steps(z, terms.wide[at], product[end], first, row[column : column + lags])
        for at in range(len(terms.places)):
            row[at] = v[np.uint64(terms.places[at])]


@kernel
def _add_block(block: Floats, sign: int, places: Integers, terms: _Terms, total: Floats) -> None:
    """Add ``sign`` times the ``block``, whose rows lie at the ``places`` and whose columns are the ``terms``."""
    lags, factor = terms.lags, total.dtype.type(sign)
    for row in range(len(block)):
        target = total[places[row]]
        for at in range(len(terms.places)):
            target[np.uint64(terms.places[at])] += factor * block[row, at]
        for at in range(len(terms.wide)):
            own, source = target[terms.wide[at] * lags :], block[row, len(terms.places) + at * lags :]
            for lag in range(lags):
                own[lag] += factor * source[lag]
