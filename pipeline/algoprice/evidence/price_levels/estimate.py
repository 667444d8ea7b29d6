"""Who charges more: log price on seller, with product and period effects (Brown and MacKay 2023, Table 3)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.estimates import Estimates, stated_timing
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.price_levels.check import Check
from algoprice.evidence.price_levels.fit import Comparison, Levels, fit_levels
from algoprice.evidence.price_levels.gaps import Gaps
from algoprice.evidence.price_levels.odd_products import OddProducts
from algoprice.evidence.price_levels.same_period import chained
from algoprice.evidence.price_levels.tables import (
    BASE_SELLER,
    COVARIANCE,
    MOVED_BY_ODD,
    ODD_PRODUCTS,
    OTHER_GROUPS,
    PRICE_LEVELS,
    RECENT_FROM,
    SAME_PERIOD,
    TOPIC,
    WITHOUT_ODD,
)
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS
from algoprice.evidence.spell_arrays import listings
from algoprice.options import documents
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record
from algoprice.text import listed

# Whether each sample keeps only the common products, and only the recent periods.
SAMPLES = {"all": (False, False), "recent": (False, True), "common": (True, False), "common_recent": (True, True)}
_OTHER_UNITS = np.log(1.5)  # rivals for one product are seldom so far apart
_SCOPE = " They describe the products in the panel and no others, and are too small if price gaps outlast a stretch."


@dataclass(frozen=True, eq=False, repr=False)
class PriceLevels(Estimates):
    """Each seller's log price against the ``base`` seller's, for the same product in the same period.

    ``covariance`` is that of the estimates in the sample ``all``, or ``same_period`` if there is one.
    ``odd_products`` lists those whose gap is far from the usual one, as that of mismatched packs is.
    """

    base: str
    covariance: pd.DataFrame
    odd_products: pd.DataFrame = field(default_factory=ODD_PRODUCTS.frame)
    _moved_by_odd: Sequence[str] = ()

    _shown = ("sample", "seller", "base", "estimate", "std_error", "n")
    _figure = "price_levels.premia"

    def to_record(self) -> Record:
        entries = self.covariance.stack().items()
        pairs = COVARIANCE.frame({"seller": one, "other": other, "covariance": at} for (one, other), at in entries)
        tables = PRICE_LEVELS.record(self.table) | COVARIANCE.record(pairs) | ODD_PRODUCTS.record(self.odd_products)
        values = BASE_SELLER.record(self.base) | MOVED_BY_ODD.record(list(self._moved_by_odd))
        return tables | values | Record(notes=self.notes)


@documents(RegressionOptions, only=("errors", "min_clusters", "recent_days"))
def price_levels(
    panel: Panel,
    *,
    base: str | None = None,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> PriceLevels:
    """Measure who charges more: regress log price on the seller, with product and period effects.

    The samples are ``all``, the ``recent`` months, the products ``common`` to all sellers, and ``common_recent``.
    Sellers that no chain of shared products links to the base are compared among themselves, as ``other_groups``.
    If sellers list products at different stages of their prices, and that moves a premium, ``same_period`` is added:
    it compares only prices that stand at the same time. If a few products with far larger gaps move one, so is
    ``without_odd``.

    Args:
        panel: The prices, from ``read_panel``.
        base: The seller that the others are compared with. By default it is the fastest.
        order, schedules: As in ``pricing_frequency``. Here they only decide who is fastest.
        {options}

    Returns:
        A ``table`` by sample and seller, in log points, with the ``base``, the ``covariance``, ``odd_products``
        and ``notes``.

    Raises:
        NotEstimableError: No two sellers can be compared.

    Example:
        >>> panel = ap.simulate(weeks=8, products=20).panel
        >>> table = ap.price_levels(panel, base="A").table.query("sample == 'all'")
        >>> table.sort_values("premium")["seller"].iloc[0]
        'A'
    """
    settings = RegressionOptions.parse(options, "price_levels")
    timing = stated_timing(panel, "price_levels", base=base, order=order, schedules=schedules)
    return estimate_levels(panel, timing, settings)


def levels_record(panel: Panel, timing: Timing, options: RegressionOptions) -> Record:
    """The price levels as the pipeline stores them, or empty tables and the reason."""
    try:
        record = estimate_levels(panel, timing, options).to_record()
    except NotEstimableError as error:
        record = BASE_SELLER.record(None) | MOVED_BY_ODD.record([]) | Record.skipped(TOPIC, error)
        for table in (PRICE_LEVELS, COVARIANCE, ODD_PRODUCTS):
            record |= table.record(table.frame())
    recent = _recent_start(panel, options)
    return record | RECENT_FROM.record(f"{panel.grid.local[recent]:%Y-%m-%d}" if recent else None)


def estimate_levels(panel: Panel, timing: Timing, options: RegressionOptions) -> PriceLevels:
    """``price_levels``, with the timing already known."""
    groups = _linked_groups(panel, timing.bases)
    if not groups:
        raise NotEstimableError(
            "Price levels cannot be estimated: no product has prices at more than one seller. They need two sellers "
            "that give one product the same name."
        )
    (base, *others), *apart = groups
    gaps = [(seller, base) for seller in panel.sellers if seller in others]
    gaps_apart = [(seller, group[0]) for group in apart for seller in sorted(group[1:])]
    wanted = dict.fromkeys(SAMPLES, gaps) | ({OTHER_GROUPS: gaps_apart} if apart else {})
    fits = _fit_samples(panel, wanted, options)
    whole = fits["all"]
    if isinstance(whole, NotEstimableError):
        raise NotEstimableError(f"Price levels cannot be estimated: {whole}")

    compared = [gaps[number][0] for number in whole.known]
    rows: list[dict[str, Any]] = []
    notes = list(_caveats(panel, whole, [base, *compared], apart, timing.base, options))
    for sample, own in wanted.items():
        if isinstance(levels := fits[sample], NotEstimableError):
            notes.append(Note(TOPIC, "skipped", f"The sample {sample} is not estimated: {levels}"))
            continue
        rows += _rows(sample, own, Gaps.usual(levels))
        if absent := [own[number][0] for number in whole.known if own is gaps and number not in levels.known]:
            notes.append(Note(TOPIC, "info", f"The sample {sample} has no comparable prices of {listed(absent)}."))
    check = Check.of(whole)
    main = check.gaps(panel)
    odd = OddProducts.of(panel, whole, main, options)
    rows += _rows(SAME_PERIOD, gaps, main) if check.moved else ()
    rows += _rows(WITHOUT_ODD, gaps, odd.without) if odd.without else ()
    notes += [*_on_same_period(check, gaps, base), *odd.notes, *_on_units(main, gaps, base)]
    sellers = [base, *(gaps[number][0] for number in main.found)]
    covariance = pd.DataFrame(np.pad(main.covariance, (1, 0)), sellers, sellers)
    return PriceLevels(PRICE_LEVELS.frame(rows), tuple(notes), base, covariance, odd.table, odd.moved)


def _fit_samples(
    panel: Panel, wanted: Mapping[str, Sequence[tuple[str, str]]], options: RegressionOptions
) -> dict[str, Levels | NotEstimableError]:
    """Each sample's fit, or why it has none, given the pairs of a seller and a base that are ``wanted`` from it."""
    comparisons, empty = {}, {}
    for sample, gaps in wanted.items():
        try:
            comparison = Comparison.of_sellers(panel, gaps, *sample_of(panel, sample, options))
            comparisons[sample] = replace(comparison, checked=sample == "all")
        except NotEstimableError as error:
            empty[sample] = error.reason()
    return empty | dict(zip(comparisons, fit_levels(panel, list(comparisons.values()), options), strict=True))


def sample_of(panel: Panel, sample: str, options: RegressionOptions) -> tuple[NDArray[np.bool_], range]:
    """The products and the periods of a sample."""
    common, recent = SAMPLES.get(sample, SAMPLES["all"])
    sells = listings(panel)
    products = np.asarray(sells.all(axis=0) if common else sells.any(axis=0))
    if not products.any():
        raise NotEstimableError("no product is sold by every seller.")
    first = _recent_start(panel, options) if recent else 0
    if recent and not first:
        raise NotEstimableError(f"the panel covers no more than the last {options.recent_days} days (recent_days).")
    return products, range(first, len(panel.grid))


def _recent_start(panel: Panel, options: RegressionOptions) -> int:
    """The first period of the recent samples, which is 0 if the panel is no longer than they are."""
    return int(np.argmax(panel.grid.day >= panel.grid.day[-1] - options.recent_days))


def _linked_groups(panel: Panel, preferred: Sequence[str]) -> list[list[str]]:
    """The groups of two or more sellers that chains of shared products link, with the ``preferred`` ones first."""
    sells = listings(panel).astype(np.float32)
    linked = chained(sells @ sells.T > 0)
    ranked = list(dict.fromkeys([*preferred, *panel.sellers]))
    numbers = [panel.sellers.index(seller) for seller in ranked]
    groups = dict.fromkeys(tuple(np.flatnonzero(row)) for row in linked[np.ix_(numbers, numbers)])
    return [[ranked[at] for at in group] for group in groups if len(group) > 1]


def _rows(sample: str, pairs: Sequence[tuple[str, str]], gaps: Gaps) -> Iterator[dict[str, Any]]:
    """Each base, then the sellers that are compared with it."""
    shared = {"sample": sample, "n": gaps.observations, "products": gaps.products, "errors": gaps.errors}
    estimates: dict[tuple[str, str], Mapping[str, float]] = {}
    for number, gap in gaps.found.items():
        seller, base = pairs[number]
        estimates.setdefault((base, base), dict.fromkeys(("estimate", "std_error", "lower", "upper"), 0.0))
        estimates[seller, base] = gap
    for (seller, base), estimate in estimates.items():
        yield {"seller": seller, "base": base, "premium": np.expm1(estimate["estimate"]), **estimate, **shared}


def _on_same_period(check: Check, gaps: Sequence[tuple[str, str]], base: str) -> Iterator[Note]:
    unlinked, moved = ([gaps[number][0] for number in numbers] for numbers in (check.unlinked, check.moved))
    if unlinked:
        yield _warning(
            f"No chain of prices that stand at the same time links {listed(unlinked)} to {base}. The usual regression "
            "bridges the gap by how other products' prices moved."
        )
    if moved:
        yield _warning(
            "The sellers list products at different times, and not all products' prices move alike. That shifts the "
            f"usual regression's premium of {listed(moved)}, so the findings compare only prices that stand at the "
            "same time."
        )


def _on_units(main: Gaps, gaps: Sequence[tuple[str, str]], base: str) -> Iterator[Note]:
    if far := [gaps[number][0] for number, gap in main.found.items() if abs(gap["estimate"]) > _OTHER_UNITS]:
        yield _warning(
            f"The prices of {listed(far)} differ from those of {base} by a factor of over 1.5. Check that they are in "
            "the same currency and unit, and for the same pack."
        )


def _caveats(
    panel: Panel,
    levels: Levels,
    compared: Sequence[str],
    apart: Sequence[Sequence[str]],
    wanted_base: str,
    options: RegressionOptions,
) -> Iterator[Note]:
    inference, (base, *rivals) = levels.inference, compared
    if base != wanted_base:
        yield _warning(f"{wanted_base} can be compared with no other seller, so the base is {base}.")
    for group in apart:
        yield _warning(f"No shared product links {listed(group)} to {base}, so they are compared only with each other.")
    if lone := [seller for seller in panel.sellers if not any(seller in group for group in (compared, *apart))]:
        yield _warning(f"No shared product links {listed(lone)} to {base}, so there is no price level.")
    if not options.clustered:
        carried = ", even those that only carry forward a logged price" if panel.kind == "changes" else ""
        yield _warning(
            f"{inference.kind.capitalize()} errors count every period as an independent observation{carried}. "
            "They overstate the precision."
        )
        return
    if inference.fell_back:
        scope, short = ("", "weeks") if inference.kind == "product" else (_SCOPE, "products")
        yield _warning(
            f"There are too few {short} to cluster by (under {options.min_clusters} effective), so the errors are "
            f"{inference.describe(levels.span)}.{scope}"
        )
    if few := [seller for seller, count in zip(rivals, inference.clusters, strict=True) if count < FEWEST_CLUSTERS]:
        yield _warning(f"Fewer than five effective clusters inform the error of {listed(few)}. Do not rely on it.")


def _warning(text: str) -> Note:
    return Note(TOPIC, "warning", text)
