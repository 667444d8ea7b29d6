import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from algoprice.evidence.regression.pieces import Shapes


def as_lists(shapes):
    return [[*zip(shapes.start[at], shapes.end[at], strict=True)] for at in shapes.unit == np.c_[: shapes.units]]


@given(st.lists(st.sets(st.integers(0, 3), min_size=1), min_size=1, max_size=30))
def test_units_share_a_shape_only_if_all_their_pieces_are_the_same(observed):
    unit, start = np.array([(unit, 2 * at) for unit, own in enumerate(observed) for at in sorted(own)]).T
    units = Shapes(unit, start, start + 1, np.ones(len(unit)))
    shapes, number = units.distinct()
    assert shapes.units == len(set(map(frozenset, observed)))
    assert [as_lists(shapes)[own] for own in number] == as_lists(units)
