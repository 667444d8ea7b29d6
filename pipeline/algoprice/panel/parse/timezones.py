"""From a wall clock to UTC, through the hour that autumn repeats and the hour that spring leaves out."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Seconds = NDArray[np.int64]

EARLIEST, LATEST = 31_536_000, 4_102_444_800  # 1971 and 2100: a stamp beyond these is a misreading


class Scrape(NamedTuple):
    """A row stamped within the repeated hour. ``row`` is any number that tells it from the others."""

    row: int
    time: int
    price: float


def to_utc(wall: Seconds, zone: str) -> tuple[Seconds, Seconds]:
    """The earlier and later instant at which the clock showed each time. A time it skipped is the next it showed."""
    if zone == "UTC":
        return wall, wall
    times = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    one, other = (
        times.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="shift_forward").as_unit("s").asi8
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def to_wall(instants: Seconds, zone: str) -> Seconds:
    times = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC")
    return np.asarray(times.tz_convert(zone).tz_localize(None).as_unit("s").asi8)


def after_the_step_back(times: Seconds, repeated: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """In rows that run in order of time but for the clock going back, those that come after it did."""
    later = np.zeros(len(times), bool)
    back = np.flatnonzero(np.diff(times) < 0) + 1
    if (repeated[back] & repeated[back - 1]).all() and (np.diff(times[back]) > 86_400).all():
        for row in back:
            later[row:] |= repeated[row:] & (times[row:] < times[row] + 86_400)
    return later


def second_pass_of_snapshots(scrapes: Sequence[Scrape], before: float, after: float, step: int) -> list[int]:
    """Which of one series' rows were seen the second time round.

    A period of the clock with two rows has one for each pass. They go in the order of the file, unless another order
    makes fewer price changes between the price ``before`` the repeated hour and the one ``after``.
    """
    by_fit = sorted(scrapes, key=lambda scrape: (scrape.price == after) - (scrape.price == before))
    splits = [_passes(order, step) for order in (scrapes, by_fit)]
    _, second = min(splits, key=lambda split: _changes(before, split[0], split[1], after))
    return [scrape.row for scrape in second]


def second_pass_of_changes(scrapes: Sequence[Scrape]) -> list[int]:
    """In a log, a series' rows are in the second pass from the one whose time does not advance."""
    seen: dict[tuple[int, str], bool] = {}
    latest, second = -1, False
    for scrape in scrapes:
        if (scrape.time, repr(scrape.price)) not in seen:
            second, latest = second or scrape.time <= latest, scrape.time
            seen[scrape.time, repr(scrape.price)] = second
    return [scrape.row for scrape in scrapes if seen[scrape.time, repr(scrape.price)]]


def _passes(scrapes: Sequence[Scrape], step: int) -> tuple[list[Scrape], list[Scrape]]:
    by_period = defaultdict(list)
    for scrape in scrapes:
        by_period[scrape.time // step].append(scrape)
    first, second = [], []
    for period in by_period.values():
        opening = period[0]
        others = [scrape for scrape in period if scrape[1:] != opening[1:]]
        late = [scrape for scrape in others if scrape[1:] == others[-1][1:]] or period[1:][-1:]
        first += [scrape for scrape in period if scrape not in late]
        second += late
    return first, second


def _changes(before: float, first: list[Scrape], second: list[Scrape], after: float) -> int:
    path = [scrape.price for scrapes in (first, second) for scrape in sorted(scrapes, key=lambda scrape: scrape.time)]
    prices = [price for price in (before, *path, after) if not np.isnan(price)]
    return sum(one != other for one, other in pairwise(prices))
