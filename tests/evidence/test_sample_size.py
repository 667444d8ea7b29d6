import numpy as np
import pytest

from algoprice.evidence.sample_size import affordable, sample_note


@pytest.mark.parametrize(
    ("share", "products", "taken"),
    [(1 / 128, 1000, 128), (1 / 128, 50, 50), (1 / 8, 1000, 30), (1 / 2, 1000, 10), (9, 1000, 2), (9, 1, 1), (1, 0, 0)],
)
def test_a_sample_spends_up_to_five_budgets_to_have_thirty_products(share, products, taken):
    assert affordable(np.full(products, share)) == taken


def test_a_sample_of_few_products_is_a_warning_with_the_remedy():
    few, enough = (sample_note("cycles", "Some were taken.", products) for products in (29, 30))
    assert (few.level, enough.level, enough.text) == ("warning", "info", "Some were taken.")
    assert few.text.startswith("Some were taken.") and "`panel.start`" in few.text
