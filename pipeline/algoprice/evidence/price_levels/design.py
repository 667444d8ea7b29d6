"""The price-level regression: log price[i, t] = premium[seller of i] + a[product of i] + g[t] + error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.price_levels.log_prices import LogPrices, Premium
from algoprice.evidence.price_levels.same_period import CrossProducts
from algoprice.evidence.regression.arrays import Integers, batches, ranges
from algoprice.evidence.regression.design import Block, Design, Model
from algoprice.evidence.regression.pieces import Pieces, Shapes
from algoprice.evidence.regression.run_block import Outcome, RunBlock, Runs
from algoprice.evidence.spell_arrays import same_as_last

_SPELLS_IN_BLOCK = 250_000


@dataclass(frozen=True, eq=False)
class LevelProblem:
    """The regression on the prices of some ``products`` that the ``premia`` cover.

    The periods between two ``edges`` are a span, for clustering in time. If it is ``checked_against`` a base, its
    tally is the ``CrossProducts`` of the same prices.
    """

    premia: Sequence[Premium]
    products: NDArray[np.bool_]
    edges: Integers
    periods: int
    models: Sequence[Model]
    checked_against: int | None = None

    variants: ClassVar[int] = 1

    @property
    def spans(self) -> int:
        return len(self.edges) - 1

    def design(self, prepared: LogPrices) -> Design:
        """Each product is a unit, and a seller's premium is a regressor that is 1 along its pieces."""
        covered = prepared.covered(self.premia, self.products, self.edges)
        product, regressor, start, end, first, last = covered
        span = np.searchsorted(self.edges, start, "right") - 1
        unit = np.cumsum(~same_as_last(product), dtype=np.int32) - 1
        pieces = Pieces(unit, start, end, np.ones(len(start)), product, span)

        indicators = np.eye(len(self.premia))

        def blocks() -> Iterator[list[Block]]:
            for batch in batches(np.bincount(pieces.unit, last - first + len(self.premia)), _SPELLS_IN_BLOCK):
                rows = slice(pieces.of_unit[batch.start], pieces.of_unit[batch.stop])
                own = pieces.between(batch.start, batch.stop)
                runs = Runs(np.arange(len(own)), own.start, own.end, indicators.take(regressor[rows], axis=0))
                yield [RunBlock(own, rows.start, batch.start, runs, _outcome(prepared, own, first[rows], last[rows]))]

        def tallies() -> list[CrossProducts]:
            base = self.checked_against
            return [] if base is None else [CrossProducts.of(prepared, covered, len(self.premia), base)]

        return Design(pieces, blocks, tallies)


def _outcome(prices: LogPrices, pieces: Shapes, first: Integers, last: Integers) -> Outcome:
    """The spells of each piece. Only its ``first`` and its ``last`` can reach beyond it."""
    count = last - first + 1
    piece, spell = ranges(first, count)
    start, end, closing = prices.start.take(spell), prices.end.take(spell), np.cumsum(count)
    start[closing - count], end[closing - 1] = pieces.start, pieces.end
    return Outcome(piece, start, end, prices.log_price.take(spell))
