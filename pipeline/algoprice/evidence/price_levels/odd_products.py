"""The products whose gap between two sellers is far from the rest, and the premia without them where they matter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.price_levels.check import Check
from algoprice.evidence.price_levels.fit import Levels, fit_levels
from algoprice.evidence.price_levels.gaps import Gaps
from algoprice.evidence.price_levels.tables import ODD_PRODUCTS, TOPIC, furthest
from algoprice.panel.panel import Panel
from algoprice.results import Note
from algoprice.text import counted, listed, rate

_MATERIAL = 0.01  # log points
_NAMED = 3


@dataclass(frozen=True, eq=False)
class OddProducts:
    """Their ``table``. There are gaps ``without`` them, and ``notes``, only if some sellers' are then ``moved``."""

    table: pd.DataFrame
    without: Gaps | None = None
    moved: Sequence[str] = ()

    @property
    def notes(self) -> list[Note]:
        return [_warning(self.table, self.moved)] if self.moved else []

    @classmethod
    def of(cls, panel: Panel, whole: Levels, main: Gaps, options: RegressionOptions) -> OddProducts:
        """``whole`` is the checked fit of all sellers, and ``main`` its gaps."""
        assert whole.same_period is not None
        comparison, rows = whole.comparison, []
        kept = comparison.products.copy()
        for seller, base in comparison.gaps:
            products, gaps, usual = whole.same_period.by_product.odd(seller)
            kept[products] = False
            pair = {"seller": panel.sellers[seller], "base": panel.sellers[base], "usual_ratio": np.exp(usual)}
            rows += [
                pair | {"product": panel.products[product], "ratio": np.exp(gap)}
                for product, gap in zip(products, gaps, strict=True)
            ]
        table = ODD_PRODUCTS.frame(rows)
        if table.empty:
            return cls(table)
        (levels,) = fit_levels(panel, [replace(comparison, products=kept)], options)
        if isinstance(levels, NotEstimableError):
            return cls(table)
        without = Check.of(levels).gaps(panel)
        moved = [panel.sellers[comparison.gaps[number][0]] for number in _moved(main, without)]
        return cls(table, without, moved) if moved else cls(table)


def _moved(main: Gaps, other: Gaps) -> list[int]:
    """The gaps that differ by more than a standard error, and a trifle."""
    return [
        number
        for number, gap in main.found.items()
        if number in other.found
        and abs(other.found[number]["estimate"] - gap["estimate"]) > np.fmax(gap["std_error"], _MATERIAL)
    ]


def _warning(table: pd.DataFrame, sellers: Sequence[str]) -> Note:
    own = table[table["seller"].isin(sellers)] if table["seller"].isin(sellers).any() else table
    named = furthest(own, _NAMED).itertuples()
    examples = (f"{row.product} costs {rate(row.ratio)} times as much at {row.seller}" for row in named)
    text = (
        f"The premium of {listed(sellers)} depends on {counted(table['product'].nunique(), 'product')} with a gap far "
        f"from the usual one. Against {table['base'].iloc[0]}, {listed(examples)}. Check for other goods or packs "
        "under one name, and for shelf prices that an offer such as two for one undercuts. The model takes the premia "
        "with them, unless you leave them out with panel.exclude."
    )
    return Note(TOPIC, "warning", text, "odd_products")
