"""How the headline effects move when the market is calibrated again under other assumptions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import InputError, SolverError
from algoprice.market.calibration.exact import calibrate_exactly
from algoprice.market.calibration.identification import HEADLINE, Trust
from algoprice.market.calibration.paper import calibrate_as_the_paper
from algoprice.market.calibration.result import Calibration, require_calibration
from algoprice.market.calibration.targets import Targets
from algoprice.market.counterfactuals.effects import (
    MEASURES,
    MERGER_CONDUCTS,
    HeadlineEffect,
    headline_effects,
    merger_case,
)
from algoprice.market.exact.family import CaseIn, Measure, against_bertrand
from algoprice.market.options import (
    BASELINE,
    CalibrationOptions,
    MergerOptions,
    Order,
    SensitivityOptions,
    describe_order,
    parsed_mergers,
)
from algoprice.market.structure import moved
from algoprice.options import documents

AS_CALIBRATED = "as calibrated"

_NEARBY_MARGINS = (0.75, 0.9, 1.1, 1.25)  # times the known or fitted one
_ANY_MARGINS = (0.05, 0.1, 0.2, 0.4)
_RECAPTURES = (0.5, 0.7, 0.9)
_HIGHEST_MARGIN = 0.95
_STARTS = 3  # for each variant of the paper's calibration


class _Variant(NamedTuple):
    assumption: str
    setting: str
    options: CalibrationOptions
    order: Order


@documents(SensitivityOptions)
def sensitivity(calibration: Calibration, mergers: Iterable[Any] = (), **options: Any) -> pd.DataFrame:
    """The effects of algorithmic pricing and of ``mergers``, recalibrated with one assumption changed at a time.

    Args:
        calibration: The result of ``calibrate``. An exact one is also tried at recaptures of 0.5, 0.7 and 0.9.
        mergers: Each a list of sellers, or a mapping of terms.
        {options}

    Returns:
        A row of percentage changes for each ``assumption`` and ``setting``, scenario and conduct.

    Example:
        >>> known = {"model": "exact", "recapture": 0.8, "mean_margin": 0.1}
        >>> fit = ap.calibrate({"A": 1, "B": 1}, {"A": 1, "B": 1}, ["B", "A"], **known)
        >>> ap.sensitivity(fit, margins=[], orders=[])["markup"].round(1).tolist()
        [18.9, 4.7, 12.0, 30.0]
    """
    require_calibration(calibration, "sensitivity")
    parsed = parsed_mergers(mergers, "sensitivity")
    return sensitivity_table(calibration, parsed, SensitivityOptions.parse(options, "sensitivity"))


def sensitivity_table(
    calibration: Calibration, mergers: Sequence[MergerOptions], options: SensitivityOptions
) -> pd.DataFrame:
    """``sensitivity``, from options. A variant that cannot be calibrated has one blank row."""
    own = _rows(calibration, mergers)
    table = [{"assumption": AS_CALIBRATED, "setting": ""} | row for row in own]
    for variant in progress.counted(list(_variants(calibration, options)), "sensitivity"):
        same = (variant.options, variant.order) == (calibration.options, calibration.market.order)
        targets = Targets.of(variant.options, variant.order)
        try:
            rows = own if same else _rows(_recalibrated(calibration, variant.options, targets), mergers)
        except (InputError, SolverError):  # a margin that implies negative costs, or no fit at all
            rows = [HeadlineEffect(BASELINE, "algorithmic")._asdict() | {"poor_fit": True, "trust": "none"}]
        table += [{"assumption": variant.assumption, "setting": variant.setting} | row for row in rows]
    return pd.DataFrame(table)


def _recalibrated(calibration: Calibration, options: CalibrationOptions, targets: Targets) -> Calibration:
    """What was in doubt stays in doubt, unless the variant assumes another order of moves."""
    was = calibration.targets
    other_orders = was.other_orders if targets.order == was.order else ()
    targets = replace(targets, proxy_shares=was.proxy_shares, other_orders=other_orders)
    if calibration.model == "exact":
        return replace(calibrate_exactly(options, targets), rejected=calibration.rejected)
    fitted = calibrate_as_the_paper(options, targets, _STARTS)
    return replace(fitted, searched=("price",), rejected=calibration.rejected)


def _rows(calibration: Calibration, mergers: Sequence[MergerOptions]) -> list[dict[str, object]]:
    """One calibration's rows of the table. Where only a range may be quoted, the points are blank."""
    effects = headline_effects(calibration, mergers)
    interior = all(effect.region == "interior" for effect in effects)
    on_formula = effects if interior else headline_effects(calibration, mergers, saturate=False)
    in_own_form, overall = _price_ranges(calibration, mergers, effects)
    of_the_fit = {
        "mean_margin": calibration.fit_ranges.at["mean_margin", "estimate"],
        "poor_fit": calibration.diagnostics.poor_fit,
    }
    markup_stands = calibration.model == "exact" and calibration.unknowns.recapture_known and not calibration.rejected
    rows = []
    for effect, formula, (low, high), (least, most) in zip(effects, on_formula, in_own_form, overall, strict=True):
        ends = {"price_low": least, "price_high": most, "fit_low": low, "fit_high": high}
        linear = {f"linear_{measure}": getattr(formula, measure) for measure in HEADLINE}
        trust = _trust(calibration, effect, low, high)
        points = [*MEASURES, "consumer_loss_share", *linear, *([] if markup_stands else ["markup"])]
        blanks = dict.fromkeys(points if trust == "range" else (), np.nan)
        rows.append(effect._asdict() | ends | linear | of_the_fit | {"trust": trust} | blanks)
    return rows


def _price_ranges(
    calibration: Calibration, mergers: Sequence[MergerOptions], effects: Sequence[HeadlineEffect]
) -> tuple[np.ndarray, np.ndarray]:
    """The ends (effects, 2) of each effect on prices: in the calibration's own form of demand, then in all that fit."""
    price = [Measure("price")]
    of_mergers: list[CaseIn] = [partial(merger_case, one, conduct) for one in mergers for conduct in MERGER_CONDUCTS]
    if calibration.model == "exact":
        cases = [case_in(calibration.market) for case_in in (against_bertrand, *of_mergers)]
        fits = np.array([calibration.family.corners(case, price)[0] for case in cases])
    else:
        found = [effects, *(headline_effects(fit, mergers) for fit in calibration.alternatives)]
        fits = np.array([[effect.price for effect in of_fit] for of_fit in found]).T
    of_speed = calibration.ranges_of(against_bertrand, price, calibration.curvature)
    others = np.concatenate([of_speed, *(calibration.ranges_of(case_in, price) for case_in in of_mergers)])
    return _ends(fits), _ends(np.hstack([fits, others]))


def _ends(values: np.ndarray) -> np.ndarray:
    return np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])


def _trust(calibration: Calibration, effect: HeadlineEffect, low: float, high: float) -> Trust:
    if effect.region == "failed":
        return "none"
    if effect.scenario == BASELINE:
        return calibration.trust
    return calibration.trust_in(effect.conduct, sound=effect.region == "interior", low=low, high=high)


def _variants(calibration: Calibration, options: SensitivityOptions) -> Iterator[_Variant]:
    given, order = calibration.options, calibration.market.order
    if calibration.model == "paper":
        tried = {"segment_bound": options.segment_bounds}
    else:
        tried = {"recapture": _RECAPTURES if calibration.unknowns.uneven_substitution else ()}
    for name, values in tried.items():
        yield from (_Variant(name, f"{value:g}", given.model_copy(update={name: value}), order) for value in values)
    yield from _margin_variants(calibration, options.margins)
    for other in _neighbouring_orders(order) if options.orders is None else options.orders:
        yield _Variant("order", describe_order(other), given, other)


def _margin_variants(calibration: Calibration, margins: Sequence[float] | None) -> Iterator[_Variant]:
    """Margins around the known or the fitted one, unless that is arbitrary. All known margins move in step."""
    given = calibration.options
    by_mean = given.mean_margin is not None or not calibration.has_prices
    seller = next(iter(given.margin), calibration.base)
    known = given.mean_margin if by_mean else given.margin.get(seller)
    centre = known
    if centre is None and calibration.pinned_down and not calibration.diagnostics.poor_fit:
        centre = calibration.equilibria["algorithmic"].margins[seller]
    if margins is None:
        nearby = [float(f"{factor * centre:.2g}") for factor in _NEARBY_MARGINS] if centre else _ANY_MARGINS
        margins = [margin for margin in nearby if margin < _HIGHEST_MARGIN]
    for margin in margins:
        others = {
            name: min(value * margin / (known or margin), _HIGHEST_MARGIN) for name, value in given.margin.items()
        }
        update = {"margin": others, "mean_margin": margin} if by_mean else {"margin": others | {seller: margin}}
        setting = f"{100 * margin:g}% {'on average' if by_mean else f'at {seller}'}"
        yield _Variant("margin", setting, given.model_copy(update=update), calibration.market.order)


def _neighbouring_orders(order: Order) -> Iterator[Order]:
    """Each pair of neighbouring tiers joined (unless that leaves no order at all), then each pair swapped."""
    steps = range(len(order) - 1)
    if len(order) > 2:
        yield from (moved(order, order[step + 1], step) for step in steps)
    yield from ((*order[:step], order[step + 1], order[step], *order[step + 2 :]) for step in steps)
