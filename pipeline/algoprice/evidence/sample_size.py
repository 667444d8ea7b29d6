"""How many products a sample may hold, and what the report says of one that is small.

An analysis that samples has a budget of spells or work. Over many years a few products would use it up, and however
many spells those have, they say little about other places and about the sellers that they lack.
"""

import numpy as np
from numpy.typing import NDArray

from algoprice.results import Note

_ENOUGH_PRODUCTS = 30
_MOST_BUDGETS = 5  # that may be spent to have as many
PLENTY_OF_PRODUCTS = 200  # that are sought where a product need not be taken for the whole of the panel


def budgets(products: int) -> NDArray[np.int64]:
    """How many budgets the first product, the first two, and so on may take together."""
    return np.where(np.arange(products) < _ENOUGH_PRODUCTS, _MOST_BUDGETS, 1)


def affordable(load: NDArray[np.floating]) -> int:
    """How many products, taken in order, fit a budget of which each takes the share ``load``. Two always do."""
    return max(int(np.count_nonzero(np.cumsum(load) <= budgets(len(load)))), min(len(load), 2))


def one_week_in(load: NDArray[np.floating], weeks: int) -> int:
    """The least k that buys plenty of products, or as many as can be, if each is taken in every kth of the ``weeks``.

    It is never more than the products that it buys, so that every week has one.
    """
    wanted = load[:PLENTY_OF_PRODUCTS]
    bought = {every: affordable(wanted / every) for every in range(1, min(weeks, len(wanted)) + 1)}
    return max((every for every in bought if every <= bought[every]), key=bought.__getitem__, default=1)


def sample_note(topic: str, text: str, products: int, among: int, code: str = "") -> Note:
    """The ``text`` that says that so many ``products`` were taken, with a warning if a few stand for others."""
    if products >= min(_ENOUGH_PRODUCTS, among):
        return Note(topic, "info", text, code)
    remedy = "So few may not stand for the rest. For more, keep to fewer dates with `panel.start` and `panel.end`."
    return Note(topic, "warning", f"{text} {remedy}", code)
