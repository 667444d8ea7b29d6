"""Calibration of the spatial demand by the method of moments, under algorithmic conduct."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from algoprice.market.calibration.diagnostics import Diagnostics, diagnose, moment_table
from algoprice.market.calibration.identification import (
    HEADLINE,
    GoodFits,
    Trust,
    change,
    is_narrow,
    mean_margin,
    trust_in,
)
from algoprice.market.calibration.moments import MomentModel, Statistic, fits_from_starts
from algoprice.market.calibration.notes import calibration_notes
from algoprice.market.calibration.targets import Targets, calibration_options
from algoprice.market.effects import Effects
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.market import Market
from algoprice.market.options import CalibrationOptions
from algoprice.market.structure import GivenOrder
from algoprice.results import Note

STARTS = 6


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A calibrated ``market``, with how far to trust it.

    ``moments`` sets fitted against target values. ``effects`` are those of algorithmic against Bertrand pricing, in
    percent. ``ranges`` has them and the mean margin (also in percent) as ``estimate``, with ``low`` and ``high`` over
    the calibrations that fit about as well. ``alternatives`` are the markets at the ends of those ranges. Unless
    ``pinned_down``, ``market`` is only one of many that fit, and ``ranges`` has no ``estimate``.
    """

    market: Market
    moments: pd.DataFrame
    effects: Effects
    ranges: pd.DataFrame
    pinned_down: bool
    alternatives: tuple[Market, ...]
    diagnostics: Diagnostics
    options: CalibrationOptions
    good_fits: GoodFits = field(repr=False)

    def __repr__(self) -> str:
        table = self.ranges.round(2).to_string(na_rep="-", index_names=False)
        warnings = [f"Warning: {note.text}" for note in self.notes if note.level == "warning"]
        heading = f"Effect of algorithmic pricing, percent (trust: {self.trust})"
        return "\n".join([f"Calibrated {self.market}", heading, table, *warnings])

    @property
    def targets(self) -> Targets:
        """What was fitted."""
        return self.good_fits.model.targets

    @cached_property
    def checks(self) -> Mapping[str, EquilibriumCheck]:
        """The tests of the Bertrand and the algorithmic equilibrium."""
        return {conduct: self.market.solve(conduct).check() for conduct in ("bertrand", "algorithmic")}

    @property
    def trust(self) -> Trust:
        """Whether the effect on prices is an "estimate", only a "range", or no more than an "illustration"."""
        sound = not self.diagnostics.poor_fit and all(check.is_sound for check in self.checks.values())
        return trust_in(sound=sound, pinned_down=self.pinned_down)

    def trust_in(self, conduct: str, *, sound: bool, low: float, high: float) -> Trust:
        """The trust in a change from the equilibrium under ``conduct``, which good fits put at ``low`` to ``high``."""
        holds = sound and not self.diagnostics.poor_fit and self.checks[conduct].is_sound
        return trust_in(sound=holds, pinned_down=self.diagnostics.unique and is_narrow(low, high))

    def markets_spanning(self, statistics: Iterable[Statistic]) -> list[Market]:
        """Good fits that include the extremes of each statistic. A poor fit's extremes are not worth a search."""
        return [*self.alternatives, *self.good_fits.extremes(() if self.diagnostics.poor_fit else statistics)]

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What a reader of the results should be told."""
        return calibration_notes(self)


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
    alternatives = good_fits.extremes([mean_margin, *(change(measure, bertrand, None) for measure in HEADLINE)])
    values = pd.DataFrame(map(_headline, [market, *alternatives]))
    ranges = pd.DataFrame({"estimate": values.iloc[0], "low": values.min(), "high": values.max()})
    diagnostics = diagnose(good_fits, STARTS)
    narrow = all(is_narrow(*ranges.loc[measure, ["low", "high"]]) for measure in ("price", "mean_margin"))
    pinned_down = narrow and diagnostics.unique
    return Calibration(
        market=market,
        moments=moment_table(model, fits[0]),
        effects=market.solve("algorithmic").change_from(market.solve("bertrand")),
        ranges=(ranges if pinned_down else ranges.assign(estimate=float("nan"))).rename_axis("measure"),
        pinned_down=pinned_down,
        alternatives=tuple(alternatives),
        diagnostics=diagnostics,
        options=options,
        good_fits=good_fits,
    )


def market_of(source: Market | Calibration) -> Market:
    """The market itself, from either of the things that a simulation can start from."""
    return source.market if isinstance(source, Calibration) else source


def _headline(market: Market) -> dict[str, float]:
    observed = market.solve("algorithmic")
    effects = vars(observed.change_from(market.solve("bertrand")))
    return {measure: effects[measure] for measure in HEADLINE} | {"mean_margin": 100 * observed.mean_margin}
