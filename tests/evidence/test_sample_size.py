import numpy as np
import pytest

from algoprice.evidence.sample_size import affordable, one_week_in, sample_note


@pytest.mark.parametrize(
    ("share", "products", "taken"),
    [(1 / 128, 1000, 128), (1 / 128, 50, 50), (1 / 8, 1000, 30), (1 / 2, 1000, 10), (9, 1000, 2), (9, 1, 1), (1, 0, 0)],
)
def test_a_sample_spends_up_to_five_budgets_to_have_thirty_products(share, products, taken):
    assert affordable(np.full(products, share)) == taken


@pytest.mark.parametrize(
    ("share", "products", "weeks", "every"),
    [
        (1 / 256, 1000, 52, 1),  # plenty fit whole
        (1 / 8, 20, 52, 1),  # all do
        (1 / 16, 1000, 52, 13),
        (1 / 16, 1000, 4, 4),
        (1, 20, 52, 4),
        (100, 3, 52, 1),  # no week may go without
        (1, 0, 52, 1),
    ],
)
def test_products_are_taken_in_fewer_weeks_only_where_that_buys_more_of_them(share, products, weeks, every):
    assert one_week_in(np.full(products, share), weeks) == every


def test_a_sample_of_few_products_is_a_warning_with_the_remedy():
    few, enough = (sample_note("cycles", "Some were taken.", products, 100) for products in (29, 30))
    assert (few.level, enough.level, enough.text) == ("warning", "info", "Some were taken.")
    assert few.text.startswith("Some were taken.") and "`panel.start`" in few.text
