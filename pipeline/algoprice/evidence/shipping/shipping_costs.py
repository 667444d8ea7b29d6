"""Could shipping costs explain the price gaps? The test of Brown and MacKay (2023, online Appendix D).

If a pack of q units costs s + q x u, its price per unit is u + s / q. So a regression of the price per unit on one
over the size, with an effect for each family of packs, parts a fixed amount per pack from a premium per unit.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.estimates import Estimates, stated_timing
from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.shipping.regression import Errors, Term, fit_packs
from algoprice.evidence.shipping.tables import SHIPPING, SHIPPING_BASE, SHIPPING_EQUAL_P
from algoprice.options import documents
from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record
from algoprice.text import listed

_TOPIC = "shipping"
_UNEXPLAINED = 0.75  # with more than this share of the premia left, shipping is not what drives them


@dataclass(frozen=True, eq=False, repr=False)
class ShippingCosts(Estimates):
    """Premia per unit over the ``base`` seller, and fixed amounts per pack, in three models.

    The models have no shipping term (``none``), a ``common`` one, and one ``by_seller``. ``equal_p`` is the p-value
    of the test that all sellers have the same, or NaN where the data cannot tell.
    """

    base: str
    equal_p: float

    _shown = ("model", "term", "seller", "estimate", "std_error")
    _figure = "shipping.premia_by_model"

    def to_record(self) -> Record:
        values = SHIPPING_BASE.record(self.base) | SHIPPING_EQUAL_P.record(self.equal_p)
        return SHIPPING.record(self.table) | values | Record(notes=self.notes)


@documents(
    TimingOptions, RegressionOptions, only=("order", "schedules", "base", "errors", "min_clusters", "significance")
)
def shipping_costs(
    panel: Panel,
    *,
    base: str | None = None,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> ShippingCosts:
    """Part each seller's prices into a fixed amount per pack and a premium per unit.

    If shipping explained the gaps in price, the premia would vanish once each seller has its own fixed amount.

    Args:
        panel: The prices, from ``read_panel``, with the columns ``size`` and ``family``.
        {options}

    Returns:
        The premia and fixed amounts in three models, and the test that all sellers have the same fixed amount.

    Raises:
        NotEstimableError: There are no pack sizes, or no family comes in two sizes.

    Example:
        >>> found = ap.shipping_costs(ap.simulate(weeks=4, products=40).panel)
        >>> found.table["model"].unique().tolist()
        ['none', 'common', 'by_seller']
    """
    settings = RegressionOptions.parse(options, "shipping_costs")
    timing = stated_timing(panel, "shipping_costs", base=base, order=order, schedules=schedules)
    return _estimate(panel, timing, settings)


def shipping_record(panel: Panel, timing: Timing, options: RegressionOptions) -> Record:
    """The test as the pipeline stores it, or an empty table and the reason."""
    try:
        return _estimate(panel, timing, options).to_record()
    except NotEstimableError as error:
        return SHIPPING.record(SHIPPING.frame()) | Record.skipped(_TOPIC, error)


def _estimate(panel: Panel, timing: Timing, options: RegressionOptions) -> ShippingCosts:
    packs = _packs(panel)
    sellers = list(packs["seller"].unique())
    compared = set(packs.loc[packs.groupby("family")["seller"].transform("nunique") > 1, "seller"]) or set(sellers)
    base = next(name for name in timing.bases if name in compared)
    own = {seller: (packs["seller"] == seller).to_numpy(float) for seller in sellers}
    typical = packs["size"].median()  # the unit in fitting, so that tolerances hold for tonnes and milligrams alike
    inverse = typical / packs["size"].to_numpy()
    unit_price, family = packs["price"].to_numpy() * inverse, pd.factorize(packs["family"])[0]
    premia = {Term("premium", seller): own[seller] for seller in sellers if seller != base}
    models = {
        "none": premia,
        "common": premia | {Term("shipping", ""): inverse},
        "by_seller": premia | {Term("shipping", seller): own[seller] * inverse for seller in sellers},
    }
    errors = _errors(packs, options)
    families = packs.groupby("seller")["family"].nunique()
    thin = [seller for seller in sellers if families[seller] < options.min_clusters and errors != "conventional"]
    fits = {model: fit_packs(unit_price, terms, family, errors, thin) for model, terms in models.items() if terms}
    table = pd.concat([fit.table().assign(model=model) for model, fit in fits.items()], ignore_index=True)
    table = SHIPPING.frame(table.assign(n=len(packs), errors=errors).to_dict("records"))
    table.loc[table["term"] == "premium", ["estimate", "std_error"]] /= typical
    full = fits["by_seller"]
    shipping = np.eye(len(full.terms))[[term == "shipping" for term, _ in full.terms]]
    equal_p = full.p_value(shipping[1:] - shipping[:1])
    unknown = [seller for seller in panel.sellers if ("shipping", seller) not in full.terms]
    verdict = [_verdict(table)] if equal_p < options.significance else []
    return ShippingCosts(table, (*_notes(base, unknown, thin, errors), *verdict), base, equal_p)


def _packs(panel: Panel) -> pd.DataFrame:
    """One mean price for each seller and product, over its outlets and periods, in the families with several."""
    if "size" not in panel.series:
        raise NotEstimableError("The shipping-cost test needs a pack size. Name it under panel.columns.size.")
    periods, takings = sum_partitions(_sum_prices, panel, doing="averaging prices")
    listings = panel.series.assign(periods=periods, takings=takings).dropna(subset="size")
    packs = listings.groupby(["seller", "family", "product", "size"], as_index=False)[["periods", "takings"]].sum()
    families = packs.groupby("family")["size"]
    if not (families.nunique() > 1).any():
        raise NotEstimableError(
            "The shipping-cost test needs a product that comes in two pack sizes. Under panel.columns.family, name "
            "the column that gives the product whatever its size."
        )
    packs = packs[families.transform("size") > 1]
    return packs.assign(price=packs["takings"] / packs["periods"]).reset_index(drop=True)


def _sum_prices(partition: Panel) -> tuple[NDArray, NDArray]:
    """Each series' periods with a price, and the sum of its prices over them."""
    series, start, end = columns_of(partition.spells)
    periods, count = end - start, len(partition.series)
    takings = periods * partition.spells["price"].to_numpy()
    return np.bincount(series, periods, count), np.bincount(series, takings, count)


def _errors(packs: pd.DataFrame, options: RegressionOptions) -> Errors:
    if options.errors == "conventional":
        return "conventional"
    few = packs["family"].nunique() < options.min_clusters
    return "robust" if options.errors == "robust" or few else "clustered by family"


def _notes(base: str, unknown: list[str], thin: list[str], errors: str) -> Iterator[Note]:
    text = (
        f"Premia are per unit, against {base}, and errors are {errors}. A discount on large packs looks like shipping."
    )
    yield Note(_TOPIC, "info", text)
    if thin:
        yield Note(_TOPIC, "info", f"Few families inform the estimates for {listed(thin)}, so their errors are rough.")
    if unknown:
        yield Note(_TOPIC, "info", f"There are too few pack sizes for a separate shipping term at {listed(unknown)}.")


def _verdict(table: pd.DataFrame) -> Note:
    """Sellers' fixed amounts differ. That undercuts the price gaps only if allowing for it shrinks the premia."""
    premia = table[table["term"] == "premium"].pivot(index="seller", columns="model", values="estimate")
    sizes = premia.reindex(columns=["common", "by_seller"]).dropna().abs().sum()
    text = "The fixed part of a pack's price differs between sellers"
    if sizes["by_seller"] > _UNEXPLAINED * sizes["common"]:
        return Note(_TOPIC, "info", f"{text}, but allowing for that leaves most of their premia, taken together.")
    return Note(_TOPIC, "warning", f"{text}, so shipping may explain some of the price gaps.")
