import numpy as np
import pytest

from algoprice.evidence.regression.arrays import spread
from algoprice.panel.intervals import covering, cumulated


@pytest.mark.parametrize("runs", [0, 1, 5, 400])
@pytest.mark.parametrize("length", [1, 9, 300])
def test_totals_of_runs_are_those_of_a_table_of_runs_by_positions(runs, length):
    random = np.random.default_rng(runs + length)
    start, end = np.sort(random.integers(length + 1, size=(2, runs)), axis=0)
    weights, values = random.normal(size=runs), random.normal(size=(runs, 3))
    holds = (start <= np.arange(length)[:, None]) & (np.arange(length)[:, None] < end)
    np.testing.assert_array_equal(covering(start, end, length), holds.sum(axis=1), strict=True)
    np.testing.assert_allclose(covering(start, end, length, weights), holds @ weights, atol=1e-12)
    np.testing.assert_allclose(spread(start, end, values, length, weights), holds * weights @ values, atol=1e-12)


@pytest.mark.parametrize("shape", [(600,), (600, 0), (600, 1), (600, 4), (600, 7), (3, 4), (600, 2, 3)], ids=str)
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.float32, np.int64])
def test_cumulative_sums_are_exactly_numpys(shape, layout):
    values = layout(100 * np.random.default_rng(0).normal(size=shape))
    expected = np.cumsum(values, axis=0)
    np.testing.assert_array_equal(cumulated(values, np.empty(shape, values.dtype)), expected)
    np.testing.assert_array_equal(cumulated(values), expected)
