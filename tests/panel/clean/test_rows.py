import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from algoprice.panel.clean.rows import grouped, stable_order
from algoprice.panel.parse.plan import times_seen


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 40))), st.sampled_from(["u1", "u2", "u4"]))
def test_working_on_runs_gives_what_numpy_does(runs, kind):
    codes = np.array([code for code, length in runs for _ in range(length)], kind)
    np.testing.assert_array_equal(stable_order(codes), np.argsort(codes, kind="stable"))
    np.testing.assert_array_equal(times_seen(codes, 7), np.bincount(codes, minlength=7))


@given(st.lists(st.integers(0, 5), max_size=300))
def test_a_counting_sort_gives_what_numpy_does(codes):
    codes, group_of = np.array(codes, np.uint8), np.array([4, 0, 4, 2, 5, 1])
    order, counts = grouped(codes, group_of, 7)
    np.testing.assert_array_equal(order, np.argsort(group_of[codes], kind="stable"))
    np.testing.assert_array_equal(counts, np.bincount(group_of[codes], minlength=7))
