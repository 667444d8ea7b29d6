"""What the analyses leave in memory, and that their narrow counts do not overflow."""

import gc
from types import FrameType

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.panel.grid import Grid
from algoprice.panel.price_moves import MoveCounts, WaitCounts


def frames_of_ours():
    frames = (each for each in gc.get_objects() if type(each) is FrameType)  # Numba leaves dead proxies
    return {frame for frame in frames if frame.f_globals["__name__"].startswith("algoprice.")}


@pytest.mark.parametrize("analysis", [ap.reactions, ap.price_levels])
def test_what_cannot_be_estimated_does_not_keep_the_analysis_in_memory(analysis):
    """The command collects cycles of references so seldom that their arrays would last through later stages."""
    hours, random = pd.date_range("2024-01-01", periods=500, freq="h"), np.random.default_rng(0)
    rows = [
        pd.DataFrame({"timestamp": hours, "seller": seller, "product": product, "price": random.integers(5, 7, 500)})
        for seller, products in {"A": "wx", "B": "wx", "C": "yz"}.items()
        for product in products
    ]
    panel = ap.read_panel(pd.concat(rows))
    before = frames_of_ours()
    gc.disable()
    try:
        found = analysis(panel)
        left = frames_of_ours() - before
    finally:
        gc.enable()
    assert any(note.level == "skipped" for note in found.notes)
    assert [frame.f_code.co_name for frame in left] == []


def test_many_series_that_wait_long_are_counted_beyond_32_bits():
    series, wait, grid = 3000, 1_000_000, Grid.regular("2014-01-05", 1_000_001, step_minutes=5)
    none = WaitCounts.of(np.empty(0, np.int32), np.empty(0, np.int32))
    scrapes = WaitCounts.of(np.full(series, wait, np.int32), np.full(series, wait, np.int32))
    moves = MoveCounts(scrapes, none, none).moves(grid)
    assert moves.span == moves.watched.sum() == 3_000_000_000
