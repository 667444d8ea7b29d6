"""What an analysis tells the estimator: which observations there are, and how to get their data in blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.pieces import Pieces
from algoprice.evidence.regression.quiet import Quiet


@dataclass
class RawSums:
    """Sums of z = (x, y): ``by_unit`` (units x K+1), ``by_period`` (periods x K+1) and ``cross``, the sum of z z'.

    In memory, ``by_period`` has one variable after another, and so do the period effects of a ``Request``.
    """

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
        two_way: Whether to sum s s' over products within spans too.
    """

    period_effects: Floats
    residuals: Floats
    directions: Floats
    robust: bool
    two_way: bool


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

    @property
    def table(self) -> Floats:
        """The scores and then the leverage, rows x RK+J."""
        return np.hstack([self.scores.reshape(len(self.piece), -1), self.leverage])


class Block(Protocol):
    """The data of some whole units. ``RunBlock`` serves any regression whose regressors are step functions."""

    def add_to(self, sums: RawSums) -> None: ...

    def scores(self, request: Request) -> Scores: ...


@dataclass(frozen=True)
class Design:
    """One partition's part of a ``Problem``.

    Attributes:
        blocks: Builds the data of the ``pieces`` a few units at a time, giving a block for each variant.
        tallies: For each variant, a dataclass of counts that the analysis wants summed over the partitions.
        quiet: The rest of the sample, in which no variant has any regressor. Like copies, it suits only clustering.
    """

    pieces: Pieces
    blocks: Callable[[], Iterable[Sequence[Block]]]
    tallies: Callable[[], Sequence[Any]] = field(default=lambda: ())
    quiet: Quiet | None = None

    @property
    def is_empty(self) -> bool:
        return not len(self.pieces) and not self.quiet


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
