"""What an analysis tells the estimator: which observations there are, and how to get their data in blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers, bounds_of


@dataclass(frozen=True)
class Pieces:
    """The sample in one partition: stretches of periods ``start`` up to ``end`` in which a series is observed.

    A piece has one unit effect (``unit``, numbered from 0 and sorted) and lies in one ``product`` and one ``span`` of
    time, the two ways to cluster. It may stand for several ``copies``: series that have the same periods and
    regressors, and each a unit effect of its own. Pooling them changes no coefficient and no clustered error.
    """

    unit: Integers
    start: Integers
    end: Integers
    product: Integers
    span: Integers
    copies: Floats

    def __len__(self) -> int:
        return len(self.unit)

    @property
    def units(self) -> int:
        return int(self.unit[-1]) + 1 if len(self) else 0

    @cached_property
    def of_unit(self) -> Integers:
        """Unit u has the pieces ``of_unit[u]`` up to ``of_unit[u + 1]``."""
        return bounds_of(self.unit, self.units)

    @cached_property
    def per_unit(self) -> Floats:
        """Each unit's observations, with all its copies."""
        return np.bincount(self.unit, (self.end - self.start) * self.copies, self.units).astype(np.float64)

    def take(self, rows: Integers | slice) -> Pieces:
        """Some of the pieces, with their units numbered afresh."""
        unit = np.cumsum(np.diff(self.unit[rows], prepend=-1) != 0, dtype=np.int32) - 1
        return Pieces(unit, self.start[rows], self.end[rows], self.product[rows], self.span[rows], self.copies[rows])


@dataclass
class RawSums:
    """Sums of z = (x, y): ``by_unit`` (units x K+1), ``by_period`` (periods x K+1) and ``cross``, the sum of z z'."""

    by_unit: Floats
    by_period: Floats
    cross: Floats


@dataclass(frozen=True, eq=False)
class Request:
    """What the second pass is to sum. Below, z~ is z net of its unit and period effects.

    Attributes:
        period_effects: Each variable's, periods x K+1.
        residuals: R x K+1. Row r gives one model's residual, e = residuals[r] @ z~.
        directions: J x K+1. Row j gives the weight, directions[j] @ z~, that an observation has in one estimate.
        robust: Whether to sum e^2 x~ x~' too.
    """

    period_effects: Floats
    residuals: Floats
    directions: Floats
    robust: bool


@dataclass(frozen=True)
class Scores:
    """A block's answer to a ``Request``, in rows that each lie in the same clusters as some ``piece``.

    Attributes:
        scores: Sums of e x~, rows x R x K.
        leverage: Sums of the squared weights, rows x J.
        robust: The sum of e^2 x~ x~' over the whole block, R x K x K. It is zero unless it was asked for.
    """

    piece: Integers
    scores: Floats
    leverage: Floats
    robust: Floats


class Block(Protocol):
    """The data of some whole units. ``RunBlock`` serves any regression whose regressors are step functions."""

    def add_to(self, sums: RawSums) -> None: ...

    def scores(self, request: Request) -> Scores: ...


@dataclass(frozen=True)
class Design:
    """One partition's part of a ``Problem``.

    Attributes:
        blocks: Builds the data a few units at a time, giving a block for each variant.
        tallies: For each variant, a dataclass of counts that the analysis wants summed over the partitions.
    """

    pieces: Pieces
    blocks: Callable[[], Iterable[Sequence[Block]]]
    tallies: Callable[[], Sequence[Any]] = field(default=lambda: ())


@dataclass(frozen=True)
class Model:
    """The regression on ``x @ terms`` (K x M). Rows of ``interest`` (J x M) weigh its coefficients into estimates."""

    terms: Floats
    interest: Floats


class Problem(Protocol):
    """Regressions that share a sample and an outcome. It is small, and can be pickled.

    It has one or more ``variants`` of its K regressors, such as a mover's true and shifted changes, and each of the
    ``models`` is fitted to each. Period effects number ``periods``, and clusters in time ``spans``.
    """

    @property
    def periods(self) -> int: ...

    @property
    def spans(self) -> int: ...

    @property
    def variants(self) -> int: ...

    @property
    def models(self) -> Sequence[Model]: ...

    def design(self, prepared: Any) -> Design:
        """The data in one partition, which has been ``prepared`` once for all the problems."""
        ...
