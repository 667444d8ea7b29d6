import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algoprice.evidence.regression.arrays import prefix, spread
from algoprice.panel.intervals import covering, places_of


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


@pytest.mark.parametrize(("start", "end"), [([-1], [2]), ([0], [4]), ([0, 1], [2])])
def test_runs_that_do_not_fit_are_refused(start, end):
    with pytest.raises((IndexError, ValueError)):
        covering(np.array(start), np.array(end), 3)


@pytest.mark.parametrize("shape", [(600,), (600, 0), (0, 3), (600, 1), (600, 7)], ids=str)
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.float32, np.int64])
def test_cumulative_sums_are_exactly_numpys(shape, layout):
    values = layout(100 * np.random.default_rng(0).normal(size=shape))
    np.testing.assert_array_equal(prefix(values), np.cumulative_sum(values, axis=0, dtype=float, include_initial=True))


@pytest.mark.parametrize("side", ["left", "right"])
@given(st.lists(st.integers(-9, 40)), st.lists(st.integers(0, 30), max_size=200), st.booleans())
def test_keys_are_placed_as_by_numpy(side, wanted, among, rise):
    wanted, among = np.array(sorted(wanted) if rise else wanted, np.int64), np.array(sorted(among), np.int64)
    np.testing.assert_array_equal(places_of(wanted, among, side), np.searchsorted(among, wanted, side))
