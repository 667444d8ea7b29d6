"""How the headline effects move when the market is calibrated again under other assumptions."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from algoprice import progress
from algoprice.errors import SolverError
from algoprice.market.calibration.calibrate import Calibration, calibrate_with
from algoprice.market.calibration.identification import HEADLINE
from algoprice.market.counterfactuals.effects import MEASURES, headline_effects
from algoprice.market.options import (
    BASELINE,
    CalibrationOptions,
    MergerOptions,
    Order,
    SensitivityOptions,
    describe_order,
    parsed_mergers,
)
from algoprice.market.structure import checked_order, moved
from algoprice.text import percent

AS_CALIBRATED = "as calibrated"

_NEARBY_MARGINS = (0.75, 0.9, 1.1, 1.25)  # times the known or fitted one
_ANY_MARGINS = (0.05, 0.1, 0.2, 0.4)
_HIGHEST_MARGIN = 0.95


class _Variant(NamedTuple):
    assumption: str
    setting: str
    options: CalibrationOptions
    order: Order


def sensitivity(calibration: Calibration, mergers: Iterable[Any] = (), **options: Any) -> pd.DataFrame:
    """The effects of algorithmic pricing and of ``mergers``, recalibrated with one assumption changed at a time.

    The options are ``segment_bounds``, ``margins`` and ``orders``, as under ``counterfactuals.sensitivity`` in the
    parameters. Each merger is a list of sellers or a mapping of terms.
    """
    parsed = parsed_mergers(mergers, "sensitivity")
    return sensitivity_table(calibration, parsed, SensitivityOptions.parse(options, "sensitivity"))


def sensitivity_table(
    calibration: Calibration, mergers: Sequence[MergerOptions], options: SensitivityOptions
) -> pd.DataFrame:
    """``sensitivity``, from options. A variant that cannot be calibrated has one blank row."""
    own = _rows(calibration, mergers)
    tables = [own.assign(assumption=AS_CALIBRATED, setting="")]
    for variant in progress.counted(list(_variants(calibration, options)), "sensitivity"):
        try:
            same = (variant.options, variant.order) == (calibration.options, calibration.market.order)
            rows = own if same else _rows(calibrate_with(variant.options, variant.order), mergers)
        except SolverError:
            blank = {"scenario": BASELINE, "conduct": "algorithmic", "region": "failed", "poor_fit": True}
            rows = pd.DataFrame([blank | {"trust": "none"}])
        tables.append(rows.assign(assumption=variant.assumption, setting=variant.setting))
    return pd.concat(tables, ignore_index=True)[["assumption", "setting", *own]]


def _rows(calibration: Calibration, mergers: Sequence[MergerOptions]) -> pd.DataFrame:
    market = calibration.market
    table = pd.DataFrame(headline_effects(market, mergers))
    prices = pd.DataFrame(
        [row.price for row in headline_effects(fit, mergers)] for fit in (market, *calibration.alternatives)
    )
    linear = pd.DataFrame(headline_effects(market, mergers, saturate=False))[list(HEADLINE)].add_prefix("linear_")
    table = table.assign(price_low=prices.min(), price_high=prices.max(), **linear)
    table = table.assign(
        mean_margin=calibration.ranges.at["mean_margin", "estimate"], poor_fit=calibration.diagnostics.poor_fit
    )
    table["trust"] = [_trust(calibration, row) for row in table.itertuples()]
    table.loc[table["trust"] == "range", [*MEASURES, "consumer_loss_share", *linear]] = None
    return table


def _trust(calibration: Calibration, row: Any) -> str:
    if row.region == "failed":
        return "none"
    if row.scenario == BASELINE:
        return calibration.trust
    return calibration.trust_in(row.conduct, sound=row.region == "interior", low=row.price_low, high=row.price_high)


def _variants(calibration: Calibration, options: SensitivityOptions) -> Iterator[_Variant]:
    given, market = calibration.options, calibration.market
    for bound in options.segment_bounds:
        yield _Variant("segment_bound", f"{bound:g}", given.model_copy(update={"segment_bound": bound}), market.order)
    seller = next(iter(given.margin), market.sellers[calibration.good_fits.model.base])
    for margin in _default_margins(calibration, seller) if options.margins is None else options.margins:
        others = {
            name: min(known * margin / given.margin[seller], _HIGHEST_MARGIN) for name, known in given.margin.items()
        }
        changed = given.model_copy(update={"margin": others | {seller: margin}})
        yield _Variant("margin", f"{percent(100 * margin)} at {seller}", changed, market.order)
    for order in _neighbouring_orders(market.order) if options.orders is None else options.orders:
        yield _Variant("order", describe_order(order), given, checked_order(order, market.sellers))


def _default_margins(calibration: Calibration, seller: str) -> Sequence[float]:
    """Margins around the known or the fitted one, unless that is arbitrary."""
    if seller in calibration.options.margin:
        margin = calibration.options.margin[seller]
    elif calibration.pinned_down and not calibration.diagnostics.poor_fit:
        margin = calibration.market.solve("algorithmic").margins[seller]
    else:
        return _ANY_MARGINS
    return [float(f"{factor * margin:.2g}") for factor in _NEARBY_MARGINS if factor * margin < _HIGHEST_MARGIN]


def _neighbouring_orders(order: Order) -> Iterator[Order]:
    """Each pair of neighbouring tiers joined (unless that leaves no order at all), then each pair swapped."""
    steps = range(len(order) - 1)
    if len(order) > 2:
        yield from (moved(order, order[step + 1], step) for step in steps)
    yield from ((*order[:step], order[step + 1], order[step], *order[step + 2 :]) for step in steps)
