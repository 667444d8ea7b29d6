"""Calibration of the spatial demand by the method of moments, under algorithmic conduct."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from algoprice.market.diagnostics import Diagnostics, dearer_though_faster, diagnose, moment_table
from algoprice.market.equilibrium import Effects
from algoprice.market.fitting import fits_from_starts
from algoprice.market.model import Market
from algoprice.market.moments import MomentModel
from algoprice.market.options import CalibrationOptions
from algoprice.market.order import GivenOrder
from algoprice.market.ranges import HEADLINE, GoodFits, change, is_narrow, mean_margin
from algoprice.market.targets import Targets, calibration_options
from algoprice.results import Note

STARTS = 6
_WORDS = {"price": "prices", "profit": "profit", "consumer_surplus": "consumer surplus"}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A calibrated ``market``, with how far to trust it.

    ``moments`` sets fitted against target values. ``effects`` are those of algorithmic against Bertrand pricing, in
    percent. ``ranges`` has them and the mean margin (also in percent) as ``estimate``, with ``low`` and ``high`` over
    all the calibrations that fit about as well; where ``pinned_down`` is false, only the range means anything.
    """

    market: Market
    moments: pd.DataFrame
    effects: Effects
    ranges: pd.DataFrame
    diagnostics: Diagnostics
    options: CalibrationOptions
    good_fits: GoodFits = field(repr=False)

    def __repr__(self) -> str:
        shown = self.ranges.assign(estimate=self.ranges["estimate"].where(self.ranges["pinned_down"]))
        table = shown[["estimate", "low", "high"]].round(2).to_string(na_rep="-", index_names=False)
        warnings = [f"Warning: {note.text}" for note in self.notes if note.level == "warning"]
        return "\n".join([f"Calibrated {self.market}", "Effect of algorithmic pricing, percent", table, *warnings])

    @property
    def reliable(self) -> bool:
        """Whether the model fits, and the targets pin down both the markups and the effect on prices."""
        return not self.diagnostics.poor_fit and bool(self.ranges["pinned_down"][["price", "mean_margin"]].all())

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What a reader of the results should be told."""
        warnings = [*_fit_warnings(self), *_range_warnings(self), *_markup_warnings(self)]
        return tuple(Note("calibration", "warning", text) for text in warnings)


def calibrate(
    price_index: Mapping[str, float], shares: Mapping[str, float], order: GivenOrder, **options: Any
) -> Calibration:
    """Fit the spatial demand to each seller's price and share, given the ``order`` of moves (slowest first).

    The options are those under ``calibration:`` in the parameters, such as ``margin={"A": 0.3}``. The fit is by least
    squares, subject to every segment being covered and no seller taking more than ``segment_bound`` of one.
    """
    return calibrate_with(calibration_options("calibrate", price_index=price_index, shares=shares, **options), order)


def calibrate_with(options: CalibrationOptions, order: GivenOrder) -> Calibration:
    """``calibrate``, from options that hold the price index and the shares."""
    model = MomentModel(Targets.of(options, order))
    fits = fits_from_starts(model, STARTS)
    market, good_fits = model.market(fits[0].parameters), GoodFits(model, fits)
    bertrand = market.game("bertrand")
    others = good_fits.extremes([mean_margin, *(change(measure, bertrand, None) for measure in HEADLINE)])
    return Calibration(
        market=market,
        moments=moment_table(model, fits[0]),
        effects=market.solve("algorithmic").change_from(market.solve("bertrand")),
        ranges=_ranges([market, *others]),
        diagnostics=diagnose(model, fits, STARTS),
        options=options,
        good_fits=good_fits,
    )


def _ranges(markets: list[Market]) -> pd.DataFrame:
    rows = []
    for market in markets:
        observed = market.solve("algorithmic")
        effects = vars(observed.change_from(market.solve("bertrand")))
        rows.append({measure: effects[measure] for measure in HEADLINE} | {"mean_margin": 100 * observed.mean_margin})
    values = pd.DataFrame(rows)
    ranges = pd.DataFrame({"estimate": values.iloc[0], "low": values.min(), "high": values.max()})
    ranges["pinned_down"] = [is_narrow(*row) for row in ranges.to_numpy()]
    return ranges.rename_axis("measure")


def _fit_warnings(calibration: Calibration) -> Iterator[str]:
    diagnostics = calibration.diagnostics
    if diagnostics.poor_fit:
        faults = "; ".join(diagnostics.faults)
        yield f"The model fits this market poorly ({faults}), so its counterfactuals cannot be relied on."
    if pair := dearer_though_faster(calibration.good_fits.model.targets):
        yield (
            f"{pair[0]} reprices faster than {pair[1]} and yet is dearer. In the model speed makes a seller cheaper, "
            "so something else, such as costs or loyal customers, has to explain these prices."
        )
    if diagnostics.agreeing < 2:
        yield f"Only one of {diagnostics.starts} starts reached the best fit, so a better one may have been missed."


def _range_warnings(calibration: Calibration) -> Iterator[str]:
    loose = calibration.ranges.loc[list(HEADLINE)].query("not pinned_down")
    if len(loose):
        spans = [f"{_WORDS[row.Index]} from {row.low:+.3g}% to {row.high:+.3g}%" for row in loose.itertuples()]
        remedy = "" if calibration.options.margin else " A known margin (calibration.margin) would narrow this."
        yield (
            f"Calibrations that fit about as well put the effect of algorithmic pricing on {', on '.join(spans)}: "
            f"use {'these ranges' if len(spans) > 1 else 'this range'}, not a point.{remedy}"
        )


def _markup_warnings(calibration: Calibration) -> Iterator[str]:
    margin, options = calibration.ranges.loc["mean_margin"], calibration.options
    if options.margin:
        return
    if not margin["pinned_down"]:
        source = (
            f"The targets do not fix the markups: mean margins of {margin['low']:.0f}% to {margin['high']:.0f}% fit"
        )
    elif calibration.diagnostics.bound_sets_markups:
        source = (
            f"The rule that no seller takes over {options.segment_bound:.0%} of a segment, not the data, sets the "
            f"level of markups (a mean margin of {margin['estimate']:.0f}%)"
        )
    else:
        source = f"The level of markups (a mean margin of {margin['estimate']:.0f}%) rests on the form of demand alone"
    yield f"{source}. Price effects scale with it, so give a known margin in calibration.margin."
