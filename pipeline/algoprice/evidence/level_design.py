"""The price-level regression as runs: the sellers' indicators, and the log price of each spell."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.activity import keys
from algoprice.evidence.runs import Block, Design, Integers, Outcome, Pieces, Runs, batches, ranges
from algoprice.panel.spells import Panel

_SPELLS_IN_BLOCK = 500_000


def level_design(panel: Panel, products: NDArray[np.bool_], edges: Integers) -> Design:
    """A regressor for every seller, on the chosen products from period ``edges[0]`` up to ``edges[-1]``.

    The periods between two ``edges`` are a span, for clustering in time.
    """
    series, start, end, price = (panel.spells[column].to_numpy() for column in ("series", "start", "end", "price"))
    first = np.flatnonzero(~panel.opens_with_change)
    last = np.append(first, len(series))[1:] - 1
    order = np.argsort(panel.product_of[series[first]], kind="stable")
    order = order[products[panel.product_of[series[first[order]]]]]
    first, last = first[order], last[order]
    first_span = np.searchsorted(edges[1:], start[first], "right")
    stretch, span = ranges(first_span, np.maximum(np.searchsorted(edges[:-1], end[last]) - first_span, 0))
    first, last = first[stretch], last[stretch]
    low, high = np.maximum(start[first], edges[span]), np.minimum(end[last], edges[span + 1])
    if len(edges) > 2 or edges[0] > 0 or edges[-1] < len(panel.grid):
        key = keys(series, start)
        first, last = (np.searchsorted(key, keys(series[first], at), "right") - 1 for at in (low, high - 1))
    product, seller = panel.product_of[series[first]], panel.seller_of[series[first]]

    def block(rows: slice) -> Block:
        piece, spell = ranges(first[rows], last[rows] - first[rows] + 1)
        runs = Runs(np.arange(len(low[rows])), low[rows], high[rows], np.eye(len(panel.sellers))[seller[rows]])
        opens, closes = np.maximum(start[spell], runs.start[piece]), np.minimum(end[spell], runs.end[piece])
        return Block(rows, runs, Outcome(piece, opens, closes, np.log(price[spell])))

    pieces = Pieces(product, low, high, product, span, np.ones(len(low), dtype=np.int32))
    return Design(
        pieces, len(panel.grid), [partial(block, rows) for rows in batches(last - first + 2, _SPELLS_IN_BLOCK)]
    )
