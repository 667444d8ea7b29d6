"""Which prices may be stale: those in a silence of the market or of a seller, and in series that stall."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.data_quality.counts import CoverageCounts
from algoprice.evidence.data_quality.silences import silences, within
from algoprice.evidence.over_time import wall_clock
from algoprice.panel.grid import Grid
from algoprice.results import Note
from algoprice.text import listed

Spans = list[tuple[int, int]]  # the first period of each, and the one after its last

_LEFT_OUT = "Rates of change leave that time out, but premia do not."
_LEFT_IN = "Those listings may be stale, which would understate its rate of changes and bias its premium."


def staleness(counts: Mapping[str, CoverageCounts], grid: Grid) -> tuple[list[float], list[Note]]:
    """The share of each seller's prices that may be stale, and warnings of the market's silences and of its own."""
    changed = np.any([own.changed for own in counts.values()], axis=0)
    priced = np.any([own.priced for own in counts.values()], axis=0)
    shares, notes = [], []
    if shared := silences(changed, priced, grid):
        text = (
            f"No price changes {_in_words(shared, grid)}, though changes are otherwise frequent. If a file is missing "
            f"or the collection had stalled, the prices in between are stale. {_LEFT_OUT}"
        )
        notes.append(_warning("silence", text))
    for seller, own in counts.items():
        share, warnings = _of_seller(seller, own, within(shared, grid), grid)
        shares.append(share)
        notes += warnings
    return shares, notes


def _of_seller(
    seller: str, counts: CoverageCounts, market_silent: NDArray[np.bool_], grid: Grid
) -> tuple[float, list[Note]]:
    """A seller's stale share. No time is warned of twice: as the market's silence, its own, or a stall."""
    notes = []
    own_silences = silences(counts.changed > 0, counts.priced > 0, grid)
    if spans := _mostly_outside(market_silent, own_silences):
        text = (
            f"No price changes at {seller} {_in_words(spans, grid)}, though they are otherwise frequent. Its feed may "
            f"have frozen, and the prices in between be stale. {_LEFT_OUT}"
        )
        notes.append(_warning("frozen_for_a_time", text))

    silent = market_silent | within(own_silences, grid)
    spans = _mostly_outside(silent, counts.stalls.spans(counts.priced, counts.changed, grid))
    stalled = counts.stalls.stalled * within(spans, grid)
    if spans:
        share, when = stalled.sum() / counts.priced[stalled > 0].sum(), _in_words(spans, grid)
        text = f"At {seller}, {share:.0%} of the series stand still {when}, but are busy at other times. {_LEFT_IN}"
        notes.append(_warning("frozen_in_part", text))
    if never := counts.stalls.share_never_moved:
        text = f"At {seller}, {never:.0%} of the series never change, though most of the others change often."
        notes.append(_warning("frozen_in_part", f"{text} {_LEFT_IN}"))

    for_a_time = np.where(silent, counts.priced, stalled).sum() / counts.priced.sum()
    return float(never + (1 - never) * for_a_time), notes


def _mostly_outside(periods: NDArray[np.bool_], spans: Spans) -> Spans:
    return [(start, end) for start, end in spans if periods[start:end].mean() < 1 / 2]


def _in_words(spans: Spans, grid: Grid) -> str:
    """Each span, from the last change before it."""
    edges = (wall_clock(grid, grid.edges[[max(start - 1, 0), end]]) for start, end in spans)
    return listed(f"from {opens} to {closes}" for opens, closes in edges)


def _warning(code: str, text: str) -> Note:
    return Note("data_quality", "warning", text, code)
