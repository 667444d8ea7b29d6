"""Shifting periods by weeks, and finding their windows, against plain searches."""

import numpy as np
import pandas as pd
import pytest

from algoprice.evidence.reactions.timing.events import weeks_later
from algoprice.evidence.reactions.timing.responder import Windows
from algoprice.panel.grid import Grid


@pytest.mark.parametrize("count", [40, 20_000], ids=["few events", "more events than periods"])
@pytest.mark.parametrize("step_minutes", [15, 60])
@pytest.mark.parametrize("weeks", [-3, 2])
@pytest.mark.parametrize("start", ["2024-03-04", "2024-09-30"], ids=["clocks go forward", "clocks go back"])
def test_a_shift_keeps_to_the_sellers_clock(start, weeks, step_minutes, count):
    grid = Grid.regular(start, 8 * 168 * 60 // step_minutes, step_minutes, "Europe/Berlin")
    wall, period = grid.local.tz_localize(None), np.random.default_rng(0).integers(len(grid), size=count)
    period = period[wall[period].hour != 2]  # the hour that is skipped or repeated has no one answer
    periods_by_time = pd.Series(np.arange(len(grid)), wall)[wall.hour != 2]
    expected = periods_by_time.reindex(wall[period] + pd.Timedelta(weeks=weeks), fill_value=-1)
    assert (expected == -1).any()
    np.testing.assert_array_equal(weeks_later(grid, period, weeks), expected)


def test_a_period_outside_every_window_has_none():
    start, end = np.array([1, 3, 5, 7]), np.array([3, 4, 5, 9])
    windows = Windows(start, end, start, np.arange(4), 2)
    assert windows.by_period(10).tolist() == [-1, 0, 0, 1, -1, -1, -1, 3, 3, -1]
