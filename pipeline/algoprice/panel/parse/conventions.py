"""Cells that can be read in two ways, and settling which is meant."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import InputError


class AmbiguityError(InputError):
    """The files can be read in several ways, and only ``setting`` can say which of the ``choices`` is meant."""

    def __init__(self, doubt: str, setting: str, choices: tuple[str, ...]) -> None:
        super().__init__(doubt, setting, choices)
        self.doubt, self.setting, self.choices = doubt, setting, choices

    def __str__(self) -> str:
        return f"{self.doubt}. Set `{self.setting}` to {', '.join(self.choices[:-1])} or {self.choices[-1]}."


@dataclass(frozen=True, eq=False)
class Readings:
    """Distinct cells as numbers, NaN where unreadable, under each of two conventions.

    A cell that only one convention can read, such as 13/02/2024 or 12,5, has that reading in both arrays and is
    evidence for the convention: ``shown`` holds those found. The arrays differ only where a cell is ambiguous.
    """

    first: NDArray[np.float64]
    second: NDArray[np.float64]
    shown: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, by_convention: dict[str, NDArray[np.float64]]) -> Readings:
        (one, first), (other, second) = by_convention.items()
        only_first, only_second = np.isnan(second) & ~np.isnan(first), np.isnan(first) & ~np.isnan(second)
        shown = [name for name, only in ((one, only_first), (other, only_second)) if only.any()]
        return cls(np.where(only_second, second, first), np.where(only_first, first, second), shown)

    @property
    def ambiguous(self) -> NDArray[np.bool_]:
        return (self.first != self.second) & ~np.isnan(self.first)


def settle(shown_in_file: Collection[str], shown_anywhere: Collection[str]) -> str | None:
    """A file's own evidence decides. Without any, the other files do, if they agree."""
    shown = set(shown_in_file or shown_anywhere)
    return shown.pop() if len(shown) == 1 else None
