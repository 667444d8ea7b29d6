"""What the passes over a long panel hold in memory, where the sums by period outweigh the spells."""

import tracemalloc
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from algoprice import progress, workers
from algoprice.evidence import partition_sums
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.timing.estimate import timing_tests
from algoprice.panel.partitions import split
from algoprice.panel.schedules import Schedule
from tests.panels import panel_of

SELLERS, PERIODS, MEGABYTE = "ABCDEFG", 10_000, 2**20
TIMING = Timing(dict.fromkeys(SELLERS, Schedule.parse("unscheduled")), (tuple(SELLERS),), "A")


@pytest.fixture
def panel(monkeypatch):
    """Six partitions in two tasks."""
    monkeypatch.setattr(partition_sums, "_FEWEST_TASKS", 2)
    random = np.random.default_rng(0)
    names = [(seller, f"p{product:02}") for seller in SELLERS for product in range(12)]
    return split(panel_of({name: 5 + (random.random(PERIODS) < 0.003).cumsum() / 100 for name in names}), 6)


def with_peak(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_timing_regressions_keep_to_the_limit_and_give_the_same_numbers(panel, monkeypatch, tmp_path):
    """The 42 pairs' sums come to 40 MB."""
    monkeypatch.setattr(workers, "_BYTES_FOR_A_WORKER", 12 * MEGABYTE)
    expected, messages = timing_tests(panel, TIMING, RegressionOptions()), []
    with workers.working(None, 24 * MEGABYTE, tmp_path), progress.listening(messages.append):
        found, peak = with_peak(lambda: timing_tests(panel, TIMING, RegressionOptions()))
    assert peak < 24 * MEGABYTE
    assert any(message.startswith("reactions, part 2 of ") for message in messages)
    tables = (pd.json_normalize([asdict(test) for test in tests]) for tests in (found, expected))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def ten_megabytes(part):
    return (np.full(MEGABYTE // 8, len(part.spells)) for _ in range(10))


def test_a_task_holds_one_list_of_terms_and_so_does_the_caller(panel, tmp_path):
    with workers.working(None, "1MB", tmp_path):  # one thread
        totals, peak = with_peak(lambda: partition_sums.sum_terms(ten_megabytes, panel, doing=""))
    assert [set(total) for total in totals] == [{panel.size.spells}] * 10
    assert peak < (10 + 10 + 4) * MEGABYTE
