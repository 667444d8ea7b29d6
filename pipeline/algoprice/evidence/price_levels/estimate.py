"""Who charges more: log price on seller, with product and period effects (Brown and MacKay 2023, Table 3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.estimates import Estimates, stated_timing, table_of
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.events import keys
from algoprice.evidence.regression.design import Block, Design, Integers, Outcome, Pieces, Runs, batches, ranges
from algoprice.evidence.regression.fixed_effects import absorb
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS, Inference
from algoprice.evidence.regression.ols import Fit
from algoprice.panel.panel import Panel
from algoprice.progress import counted
from algoprice.results import Note, Record
from algoprice.text import listed

_TOPIC = "price_levels"
_COLUMNS = ("sample", "seller", "estimate", "std_error", "n", "lower", "upper", "premium", "products", "errors")
_STRETCHES = 20  # price gaps last for months, so clusters in time must be long
_SCOPE = " They describe the products in the panel and no others, and are too small if price gaps outlast a stretch."
_LONE = 1.5  # effective clusters: with one, the residuals sum to nothing and the error would be next to zero
SAMPLES = {"all": (False, False), "recent": (False, True), "common": (True, False), "common_recent": (True, True)}
_SPELLS_IN_BLOCK = 500_000


@dataclass(frozen=True, eq=False, repr=False)
class PriceLevels(Estimates):
    """Each seller's log price against the ``base`` seller's, for the same product in the same period.

    ``covariance`` is that of the estimates in the sample ``all``, by seller and seller.
    """

    base: str
    covariance: pd.DataFrame

    _shown = ("sample", "seller", "estimate", "std_error", "n")


@dataclass(frozen=True)
class Levels:
    """One sample's regression. ``weights`` picks out the coefficient of each of the ``sellers`` that it identifies.

    Its clusters in time, of which ``span`` is the name, lie between the periods ``edges``.
    """

    base: str
    sellers: list[str]
    weights: NDArray[np.float64]
    inference: Inference
    span: str
    edges: Integers

    def rows(self) -> list[dict[str, Any]]:
        """The base, then each seller, with its estimate, error and band."""
        fit = self.inference.fit
        products = np.count_nonzero(fit.effects.sample.per_unit)
        shared = {"n": fit.n, "products": products, "errors": self.inference.describe(self.span)}
        estimates = {self.base: dict.fromkeys(("estimate", "std_error", "lower", "upper"), 0.0)}
        for at, seller in enumerate(self.sellers):
            found = self.inference.estimate(self.weights[at], at)
            lone = self.inference.kind not in ("robust", "conventional") and self.inference.clusters[at] < _LONE
            estimates[seller] = dict.fromkeys(found, np.nan) | {"estimate": found["estimate"]} if lone else found
        return [
            {"seller": seller, "premium": np.expm1(row["estimate"]), **row, **shared}
            for seller, row in estimates.items()
        ]


def price_levels(
    panel: Panel,
    *,
    base: str | None = None,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> PriceLevels:
    """Regress log price on seller, with product and period effects.

    The samples are ``all``, the ``recent`` months, the products ``common`` to all sellers, and ``common_recent``.
    The base is the fastest seller unless ``base`` names another. ``order`` and ``schedules`` are as under ``timing:``
    in params.yaml, and the other options as under ``regressions:``.

    Raises:
        NotEstimableError: No two sellers can be compared.
    """
    settings = RegressionOptions.parse(options, "price_levels")
    timing = stated_timing(panel, "price_levels", base=base, order=order, schedules=schedules)
    return estimate_levels(panel, timing, settings)


def levels_record(panel: Panel, timing: Timing, options: RegressionOptions) -> Record:
    """The price levels as the pipeline stores them, or empty tables and the reason."""
    try:
        levels = estimate_levels(panel, timing, options)
        table, notes, base, pairs = levels.table, levels.notes, levels.base, levels.covariance.stack().items()
    except NotEstimableError as error:
        table, notes, base, pairs = table_of([], _COLUMNS), (Note(_TOPIC, "skipped", str(error)),), None, ()
    entries = [{"seller": seller, "other": other, "covariance": value} for (seller, other), value in pairs]
    recent = recent_start(panel, options)
    return Record(
        {"price_levels": table, "price_level_covariance": table_of(entries, ("seller", "other", "covariance"))},
        {"base_seller": base, "recent_from": f"{panel.grid.local[recent]:%Y-%m-%d}" if recent else None},
        notes,
    )


def estimate_levels(panel: Panel, timing: Timing, options: RegressionOptions) -> PriceLevels:
    """``price_levels``, with the timing already known."""
    whole = _whole_sample(panel, timing, options)
    fits, notes = {"all": whole}, _caveats(panel, whole, timing.base, options)
    for sample in counted(list(SAMPLES)[1:], "price levels"):
        try:
            products, periods = sample_of(panel, sample, options)
            fits[sample] = fit_levels(panel, whole.base, options, products, periods)
        except NotEstimableError as error:
            notes.append(Note(_TOPIC, "skipped", f"The sample {sample} is not estimated: {error}"))
            continue
        if absent := [seller for seller in whole.sellers if seller not in fits[sample].sellers]:
            notes.append(Note(_TOPIC, "info", f"The sample {sample} has no comparable prices of {listed(absent)}."))
    rows = [{"sample": sample, **row} for sample, levels in fits.items() for row in levels.rows()]
    weights, sellers = np.vstack([np.zeros(whole.weights.shape[1]), whole.weights]), [whole.base, *whole.sellers]
    covariance = pd.DataFrame(weights @ whole.inference.covariance @ weights.T, sellers, sellers)
    return PriceLevels(table_of(rows, _COLUMNS), tuple(notes), whole.base, covariance)


def recent_start(panel: Panel, options: RegressionOptions) -> int:
    """The first period of the recent samples, which is 0 if the panel is no longer than they are."""
    return int(np.argmax(panel.grid.day >= panel.grid.day[-1] - options.recent_days))


def sample_of(panel: Panel, sample: str, options: RegressionOptions) -> tuple[NDArray[np.bool_], range]:
    """The products and the periods of one of the ``SAMPLES``."""
    common, recent = SAMPLES[sample]
    sells = np.zeros((len(panel.sellers), len(panel.products)), dtype=bool)
    sells[panel.seller_of, panel.product_of] = True
    products = np.asarray(sells.all(axis=0) if common else sells.any(axis=0))
    if not products.any():
        raise NotEstimableError("no product is sold by every seller.")
    first = recent_start(panel, options) if recent else 0
    if recent and not first:
        raise NotEstimableError(f"the panel covers no more than the last {options.recent_days} days (recent_days).")
    return products, range(first, len(panel.grid))


def fit_levels(
    panel: Panel,
    base: str,
    options: RegressionOptions,
    products: NDArray[np.bool_] | None = None,
    periods: range | None = None,
) -> Levels:
    """The regression on some products and periods (by default, all)."""
    products = np.ones(len(panel.products), dtype=bool) if products is None else products
    periods = range(len(panel.grid)) if periods is None else periods
    others = [seller for seller in panel.sellers if seller != base]
    model = np.eye(len(panel.sellers))[:, [seller != base for seller in panel.sellers]]

    def fitted(starts: Integers) -> Fit:
        return Fit(absorb(level_design(panel, products, np.append(starts, periods.stop))), model)

    week = panel.grid.week[periods.start : periods.stop]
    weeks = periods.start + np.flatnonzero(np.diff(week, prepend=-1) > 0)
    starts = weeks if options.errors == "two_way" else weeks[:1]
    fit, span = fitted(starts), "week"
    identified = [fit.identifies(row) for row in np.eye(len(others))]
    if not any(identified):
        raise NotEstimableError(f"no other seller has a price for a product of {base} in these periods.")
    weights = np.eye(len(others))[identified]
    if options.clustered and fit.effective_clusters(weights)["product"].max() < options.min_clusters:
        starts = np.unique(periods.start + np.arange(_STRETCHES) * len(periods) // _STRETCHES)
        fit, span = fitted(starts), f"time ({len(starts)} stretches)"
    sellers = [seller for seller, known in zip(others, identified, strict=True) if known]
    return Levels(base, sellers, weights, Inference.of(fit, weights, options), span, np.append(starts, periods.stop))


def _whole_sample(panel: Panel, timing: Timing, options: RegressionOptions) -> Levels:
    """The sample ``all``, against the fastest seller that can be compared with another if the base cannot."""
    reasons = []
    for base in timing.bases:
        try:
            return fit_levels(panel, base, options)
        except NotEstimableError as error:
            reasons.append(error)
    raise NotEstimableError(
        f"Price levels cannot be estimated: {reasons[0]} They need two sellers that give one product the same name."
    )


def _caveats(panel: Panel, levels: Levels, wanted_base: str, options: RegressionOptions) -> list[Note]:
    inference, warnings = levels.inference, []
    if levels.base != wanted_base:
        warnings.append(f"{wanted_base} can be compared with no other seller, so the base is {levels.base}.")
    if apart := [seller for seller in panel.sellers if seller not in (levels.base, *levels.sellers)]:
        warnings.append(f"No shared product links {listed(apart)} to {levels.base}, so there is no price level.")
    few = [seller for seller, count in zip(levels.sellers, inference.clusters, strict=True) if count < FEWEST_CLUSTERS]
    if not options.clustered:
        carried = ", even those that only carry forward a logged price" if panel.kind == "changes" else ""
        warnings.append(
            f"{inference.kind.capitalize()} errors count every period as an independent observation{carried}. "
            "They overstate the precision."
        )
    elif inference.fell_back:
        scope = "" if inference.kind == "product" else _SCOPE
        short = "weeks" if inference.kind == "product" else "products"
        warnings.append(
            f"There are too few {short} to cluster by (under {options.min_clusters} effective), so the errors are "
            f"{inference.describe(levels.span)}.{scope}"
        )
    if few and options.clustered:
        warnings.append(f"Fewer than five effective clusters inform the error of {listed(few)}. Do not rely on it.")
    return [Note(_TOPIC, "warning", text) for text in warnings]


def level_design(panel: Panel, products: NDArray[np.bool_], edges: Integers) -> Design:
    """A regressor for every seller, on the chosen products from period ``edges[0]`` up to ``edges[-1]``.

    The periods between two ``edges`` are a span, for clustering in time.
    """
    series, start, end, price = (panel.spells[column].to_numpy() for column in ("series", "start", "end", "price"))
    first = np.flatnonzero(~panel.opens_with_change)
    last = np.append(first, len(series))[1:] - 1
    order = np.argsort(panel.product_of[series[first]], kind="stable")
    order = order[products[panel.product_of[series[first[order]]]]]
    first, last = first[order], last[order]
    first_span = np.searchsorted(edges[1:], start[first], "right")
    stretch, span = ranges(first_span, np.maximum(np.searchsorted(edges[:-1], end[last]) - first_span, 0))
    first, last = first[stretch], last[stretch]
    low, high = np.maximum(start[first], edges[span]), np.minimum(end[last], edges[span + 1])
    if len(edges) > 2 or edges[0] > 0 or edges[-1] < len(panel.grid):
        key = keys(series, start)
        first, last = (np.searchsorted(key, keys(series[first], at), "right") - 1 for at in (low, high - 1))
    product, seller = panel.product_of[series[first]], panel.seller_of[series[first]]

    def block(rows: slice) -> Block:
        piece, spell = ranges(first[rows], last[rows] - first[rows] + 1)
        runs = Runs(np.arange(len(low[rows])), low[rows], high[rows], np.eye(len(panel.sellers))[seller[rows]])
        opens, closes = np.maximum(start[spell], runs.start[piece]), np.minimum(end[spell], runs.end[piece])
        return Block(rows, runs, Outcome(piece, opens, closes, np.log(price[spell])))

    pieces = Pieces(product, low, high, product, span, np.ones(len(low), dtype=np.int32))
    return Design(
        pieces, len(panel.grid), [partial(block, rows) for rows in batches(last - first + 2, _SPELLS_IN_BLOCK)]
    )
