"""The weeks in which rows are cleaned. What becomes of a row depends on its own week alone, but for outliers."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.sorting import PartSeen
from algoprice.panel.grid import Grid
from algoprice.panel.parse.plan import Codes, code_type
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import Seconds

_WEEK = 7 * DAY
_WEDNESDAY_NOON = 6 * DAY + DAY // 2  # in UTC: far from the weekends, when clocks change


@dataclass(frozen=True, eq=False)
class Weeks:
    """A week opens with the first period from Wednesday noon on. The first and the last reach out without end.

    Attributes:
        grid: The periods.
        span: Rows outside these instants are strays.
        opens: Rows before this instant are in a log, and only give the opening prices.
        turns: The periods that open the second and each later week.
    """

    grid: Grid
    span: tuple[int, int]
    opens: int
    turns: NDArray[np.int64]

    @classmethod
    def of(cls, grid: Grid, span: tuple[int, int], opens: int) -> Weeks:
        return cls(grid, span, opens, np.flatnonzero(np.diff((grid.edges[:-1] - _WEDNESDAY_NOON) // _WEEK)) + 1)

    def __len__(self) -> int:
        return len(self.turns) + 1

    @property
    def openings(self) -> Seconds:
        """When each week's first period opens."""
        return self.grid.edges[np.append(0, self.turns)]

    @cached_property
    def of_period(self) -> Codes:
        """The week of each period, then of the one after the grid, and last of period -1."""
        periods = np.append(np.arange(len(self.grid) + 1), -1)
        return np.searchsorted(self.turns, periods, side="right").astype(code_type(len(self)))

    def at(self, instants: NDArray[np.integer]) -> NDArray[np.int64]:
        return np.searchsorted(self.grid.edges[self.turns], instants, side="right")

    def are_in(self, chosen: NDArray[np.bool_], instants: NDArray[np.uint32]) -> NDArray[np.bool_]:
        """``chosen[self.at(instants)]``, by comparing with the few instants at which the choice changes."""
        inside = np.full(len(instants), chosen[0])
        for edge in self.grid.edges[self.turns[chosen[1:] != chosen[:-1]]].tolist():
            inside ^= instants >= edge
        return inside

    def reached_by(self, part: PartSeen) -> NDArray[np.int64]:
        """The weeks in which a part may have rows."""
        return np.unique(self.at(np.append(part.days.first, part.days.last)))

    def signatures(self, parts: Sequence[PartSeen]) -> list[str]:
        """For each week, a hash of its periods and of the parts that reach into it, in their order."""
        bounds = [0, *self.turns, len(self.grid)]
        hashes = [hashlib.sha256(self.grid.edges[start : end + 1].tobytes()) for start, end in pairwise(bounds)]
        hashes[0].update(f"from {self.span[0]} and {self.opens}".encode())
        hashes[-1].update(f"to {self.span[1]}".encode())
        for part in parts:
            for week in self.reached_by(part):
                hashes[week].update(part.signature.encode())
        return [each.hexdigest()[:32] for each in hashes]
