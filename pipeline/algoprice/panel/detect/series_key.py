"""Which columns tell one series of prices from another, whatever they are called.

Put the rows in order of time. Under the right key no series has two rows at one instant, and a row's price is mostly
the one before it. A column belongs in the key if its values run side by side, as shops do. One whose values follow
each other, as promotions do, is a state of the series and stays out.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.detect.field import Field, joint

_FEW_REPEATS = 0.002  # of rows, at an instant that their series already has
_SIDE_BY_SIDE = 0.15  # the share of rows at which a column must differ from the series' row before
_SMALL_MOVE = 0.002  # in logs: the finest step in which a price is described
_LONGEST_KEY = 6


@dataclass(frozen=True, eq=False)
class Split:
    """The rows under one key. ``later`` has each row that is not its series' first, and ``earlier`` the one before."""

    series: NDArray[np.int64]
    earlier: NDArray[np.int64]
    later: NDArray[np.int64]
    repeats: float  # the share of rows at an instant that their series already has
    moves: NDArray[np.float64]  # from earlier to later, in logs

    @property
    def count(self) -> int:
        return len(self.series) - len(self.later)

    @cached_property
    def roughness(self) -> float:
        """About how many digits it takes to give a price, on average, knowing the one before."""
        return _digits(self.moves)

    def switches(self, field: Field) -> NDArray[np.bool_]:
        return np.asarray(field.codes[self.earlier] != field.codes[self.later])

    def is_constant(self, field: Field) -> bool:
        """Whether a column keeps one value in most series."""
        return len(np.unique(self.series[self.later[self.switches(field)]])) <= 0.2 * self.count


class Timeline:
    """Rows with their times and one column of amounts, which are taken for the prices."""

    def __init__(self, seconds: NDArray[np.float64], price: Field) -> None:
        self.seconds = seconds
        self.log_price = np.log(np.where(price.amounts > 0, price.amounts, np.nan))
        self._in_time = np.argsort(seconds, kind="stable")
        self._splits: dict[frozenset[Field], Split] = {}
        self._opening = _digits(self.log_price - np.random.default_rng(0).permutation(self.log_price))
        instants = len(np.unique(seconds))
        self.is_one_scrape = instants < 3 or bool(np.ptp(seconds) < 3600 and instants < len(seconds) / 3)
        self._shares_stamps = instants < len(seconds) / 3

    def split(self, key: Sequence[Field]) -> Split:
        if (known := self._splits.get(frozenset(key))) is None:
            series = joint(np.zeros(len(self.seconds), np.int64), *(field.codes for field in key))
            narrow = series[self._in_time].astype(np.min_scalar_type(series.max()))  # which sorts much faster
            order = self._in_time[np.argsort(narrow, kind="stable")]
            follows = np.flatnonzero(series[order[1:]] == series[order[:-1]])
            earlier, later = order[follows], order[follows + 1]
            repeats = float((self.seconds[earlier] == self.seconds[later]).sum() / len(series))
            known = Split(series, earlier, later, repeats, self.log_price[later] - self.log_price[earlier])
            if len(self._splits) > 20:
                self._splits.pop(next(iter(self._splits)))
            self._splits[frozenset(key)] = known
        return known

    def key(self, labels: Sequence[Field]) -> list[Field]:
        """Add the column that helps most until none does, and drop those that later ones made needless.

        Columns that only describe, and bare numbers, which may be other prices, are tried last.
        """
        key: list[Field] = []
        for tried in ([field for field in labels if not _is_last_resort(field)], labels):
            while len(key) < _LONGEST_KEY:
                costs = {
                    field: self._cost([*key, field]) for field in tried if field not in key and self.divides(field, key)
                }
                if not costs:
                    break
                key.append(min(costs, key=costs.__getitem__))
        for field in sorted(key, key=lambda field: not _is_last_resort(field)):
            if not self.divides(field, others := [each for each in key if each is not field]):
                key = others
        return key

    def divides(self, field: Field, key: Sequence[Field]) -> bool:
        """Whether the series of ``key`` are each several, which ``field`` tells apart."""
        before = self.split(key)
        switches = before.switches(field)
        if not switches.any():
            return False
        after = self.split([*key, field])
        if after.count > 0.7 * len(self.seconds) and not self.is_one_scrape:
            return False
        if before.repeats - after.repeats > _FEW_REPEATS:
            return True
        come_back = switches.sum() > 1.2 * (after.count - before.count)  # else each value only follows the last
        if switches.mean() < _SIDE_BY_SIDE or not come_back or field.describes or field.blank_share > 0.3:
            return False
        # Stamps that all differ hide what was seen together. The prices then show it, or the header must.
        is_named = max(field.suggests(role) for role in ("seller", "product", "outlet")) > 0
        is_smoother = after.roughness < 0.7 * before.roughness and not _is_last_resort(field)
        is_unsettled = (before.moves != 0).mean() > 0.5 and not _is_last_resort(field)
        return bool(is_smoother or (not self._shares_stamps and (is_named or is_unsettled)))

    def _cost(self, key: Sequence[Field]) -> tuple[float, float, int]:
        """Repeated instants count first, and then the digits that all prices take: a new series' are dear."""
        split = self.split(key)
        digits = (split.roughness * len(split.later) + self._opening * split.count) / len(self.seconds)
        return round(split.repeats, 2), round(digits, 2), split.count


def _digits(moves: NDArray[np.float64]) -> float:
    known = np.abs(moves[~np.isnan(moves)])
    return float(np.log10(1 + known / _SMALL_MOVE).mean()) if len(known) else 0.0


def _is_last_resort(field: Field) -> bool:
    is_named = any(field.suggests(role) for role in ("seller", "product", "outlet", "code", "area"))
    return field.describes or field.blank_share > 0.3 or (field.is_whole and field.length < 7 and not is_named)
