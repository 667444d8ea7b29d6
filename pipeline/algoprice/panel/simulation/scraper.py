"""What an imperfect hourly scraper makes of the simulated prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.intervals import covering
from algoprice.panel.simulation.pricing import HOURS_IN_WEEK

_ERRORS_PER_HOUR = 0.0002
_ERROR_SIZES = (0.8, 0.9, 1.1, 1.25)


class Gaps(NamedTuple):
    """One cause of missing prices: how often it strikes in a week, and its shortest and longest spell in hours."""

    per_week: float
    shortest: int
    longest: int


MARKET_GAPS = (Gaps(1.2, 1, 4), Gaps(0.03, 24, 96))  # the scraper is down
SELLER_GAPS = (Gaps(0.8, 7, 20), Gaps(0.02, 48, 192))  # a website blocks it, or has changed
SERIES_GAPS = (Gaps(1.7, 1, 3), Gaps(0.012, 168, 840))  # a page fails to load; a product is out of stock


def draw_gaps(causes: tuple[Gaps, ...], rows: int, periods: int, random: np.random.Generator) -> NDArray[np.bool_]:
    """Which hours are missed, in each of ``rows`` independent rows. The first and last hours never are."""
    starts, ends = [], []
    for cause in causes:
        row = np.repeat(np.arange(rows), random.poisson(cause.per_week * periods / HOURS_IN_WEEK, rows))
        start = random.integers(1, periods - 1, len(row))
        end = np.minimum(start + random.integers(cause.shortest, cause.longest + 1, len(row)), periods - 1)
        starts.append(row * periods + start)
        ends.append(row * periods + end)
    return covering(np.concatenate(starts), np.concatenate(ends), rows * periods).reshape(rows, periods) > 0


def cleaned(cents: NDArray[np.int32], missed: NDArray[np.bool_], carry: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Spells and imputed runs, numbered by row, once gaps of at most ``carry`` hours are filled."""
    periods = cents.shape[1]
    edges = np.flatnonzero(np.diff(missed.ravel())) + 1
    start, end = edges[::2], edges[1::2]
    short = end - start <= carry
    shown = cents.flatten()
    shown[missed.ravel()] = np.repeat(np.where(short, shown[start - 1], 0), end - start)
    opens = np.diff(shown, prepend=shown[:1]) != 0
    opens[::periods] = True
    cuts = np.flatnonzero(opens)
    spells = _runs(cuts, np.append(cuts[1:], shown.size), periods).assign(price=shown[cuts] / 100)
    return spells[spells["price"] > 0], _runs(start[short], end[short], periods)


def draw_switchbacks(cents: NDArray[np.int32], missed: NDArray[np.bool_], random: np.random.Generator) -> pd.DataFrame:
    """The ``series``, ``period`` and wrong ``price`` of misread hours, each between two right readings of one price."""
    cells = np.sort(random.integers(cents.size, size=random.poisson(_ERRORS_PER_HOUR * cents.size)))
    row, period = np.divmod(cells[np.diff(cells, prepend=-3) > 2], cents.shape[1])
    inside = (period > 0) & (period < cents.shape[1] - 1)
    row, period = row[inside], period[inside]
    around = row[:, None], period[:, None] + np.arange(-1, 2)
    steady = ~missed[around].any(axis=1) & (np.ptp(cents[around], axis=1) == 0)
    wrong = np.rint(cents[row, period] * random.choice(_ERROR_SIZES, len(row))) / 100
    return pd.DataFrame({"series": row, "period": period, "price": wrong})[steady]


def _runs(start: NDArray, end: NDArray, periods: int) -> pd.DataFrame:
    row, first = np.divmod(start, periods)
    return pd.DataFrame({"series": row, "start": first, "end": first + end - start}, dtype=np.int32)
