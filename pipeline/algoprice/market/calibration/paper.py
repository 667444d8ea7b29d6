"""The calibration of Brown and MacKay (2023): one cost and one value, so that speed must explain every price gap."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from algoprice.market.calibration.diagnostics import dearer_though_faster, diagnose, moment_table
from algoprice.market.calibration.identification import HEADLINE, GoodFits, change, is_narrow
from algoprice.market.calibration.moments import MomentModel, mean_margin
from algoprice.market.calibration.result import Calibration
from algoprice.market.calibration.search import Statistic, fit_from, fits_from_starts
from algoprice.market.calibration.targets import Targets
from algoprice.market.exact.family import Unknowns
from algoprice.market.market import Market
from algoprice.market.options import CalibrationOptions, describe_conduct
from algoprice.market.tables import Caution
from algoprice.results import Note
from algoprice.text import percent, percent_span

STARTS = 6

_TOPIC = "calibration"
_HIGHEST = 0.95  # the most recapture or margin that a fit may stretch the ranges to: near 1, effects have no limit
_WORDS = {"price": "prices", "profit": "profit", "consumer_surplus": "consumer surplus"}
_GIVE_MARGIN = "Price effects grow with it, so give a known margin in calibration.margin."


@dataclass(frozen=True, eq=False, repr=False)
class PaperCalibration(Calibration):
    """``good_fits`` are the parameters that fit about as well as the best. Ranges are searched over ``searched``."""

    good_fits: GoodFits
    searched: tuple[str, ...] = HEADLINE

    model = "paper"

    @cached_property
    def alternatives(self) -> tuple[Market, ...]:
        bertrand = self.market.game("bertrand")
        return tuple(self.good_fits.extremes([mean_margin, *(change(name, bertrand, None) for name in self.searched)]))

    @cached_property
    def pinned_down(self) -> bool:
        narrow = all(is_narrow(self._fits[name].min(), self._fits[name].max()) for name in ("price", "mean_margin"))
        return narrow and self.diagnostics.unique

    @cached_property
    def fit_ranges(self) -> pd.DataFrame:
        estimate = self._fits.iloc[0] if self.pinned_down else np.nan
        table = pd.DataFrame({"estimate": estimate, "low": self._fits.min(), "high": self._fits.max()})
        return table.rename_axis("measure")

    @cached_property
    def unknowns(self) -> Unknowns:
        """The usual ends of whatever is not known, stretched to take in this fit's own recapture and margins."""
        unknowns, observed = self.targets.unknowns(), self.equilibria["algorithmic"]
        if not unknowns.recapture_known:
            own = round(min(observed.mean_recapture, _HIGHEST), 2)
            unknowns = replace(unknowns, recapture=(unknowns.recapture[0], max(unknowns.recapture[1], own)))
        if not unknowns.margin_known:
            own = round(min(self._fits["mean_margin"].max() / 100, _HIGHEST), 2)
            unknowns = replace(unknowns, margin=(unknowns.margin[0], max(unknowns.margin[1], own)))
        return unknowns

    def markets_spanning(self, statistics: Iterable[Statistic]) -> list[Market]:
        """A poor fit's extremes are not worth a search."""
        return [*self.alternatives, *self.good_fits.extremes(() if self.diagnostics.poor_fit else statistics)]

    def refitted(self, prices: np.ndarray, shares: np.ndarray) -> Market | None:
        model, best = self.good_fits.model, self.good_fits.fits[0].parameters
        aimed = model.aimed_at(prices, shares)
        fit = fit_from(aimed, best, self.good_fits.whitening) or fit_from(aimed, model.neutral_start())
        return model.market(fit.parameters) if fit else None

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Warnings on the fit, the markups and the equilibria, then the ranges that are wide."""
        return (*self._on_the_fit(), *self._on_the_markups(), *self._on_the_equilibria(), *self._on_the_ranges())

    @cached_property
    def _fits(self) -> pd.DataFrame:
        """The effects and the mean margin of the best fit, then of each alternative."""
        rows = []
        for market in (self.market, *self.alternatives):
            observed = market.solve("algorithmic")
            effects = observed.change_from(market.solve("bertrand"))
            headline = {measure: getattr(effects, measure) for measure in HEADLINE}
            rows.append(headline | {"mean_margin": 100 * observed.mean_margin, "markup": effects.markup})
        return pd.DataFrame(rows)

    def _on_the_fit(self) -> Iterator[Note]:
        diagnostics = self.diagnostics
        if diagnostics.poor_fit:
            yield _warning(
                f"The model fits this market poorly ({'; '.join(diagnostics.faults)}), so its counterfactuals cannot "
                "be relied on. The exact calibration lets costs differ, and always fits: set `model: auto`.",
                Caution.POOR_FIT,
            )
        if pair := dearer_though_faster(self.targets):
            yield _warning(
                f"{pair[0]} reprices faster than {pair[1]} and yet is dearer. In the model speed makes a seller "
                "cheaper, so something else, such as costs or loyal customers, has to explain these prices."
            )
        if not diagnostics.unique and diagnostics.rank == diagnostics.parameters and not diagnostics.poor_fit:
            yield _warning(
                "More than one demand fits the targets just as well, and they give different effects, so there are "
                "only ranges. One more known margin can tell them apart."
            )
        if diagnostics.agreeing < 2:
            yield _warning(f"Only one of {diagnostics.starts} starts reached the best fit, so a better one may exist.")

    def _on_the_markups(self) -> Iterator[Note]:
        margin, diagnostics = self.fit_ranges.loc["mean_margin"], self.diagnostics
        rule = f"The rule that no seller takes over {self.options.segment_bound:.0%} of a segment"
        if self.targets.any_margin:
            if diagnostics.bound_binds:
                yield _warning(f"{rule} binds, so it shapes the fit as well as the known margin does.")
            return
        fitted = f"a mean margin of {self.equilibria['algorithmic'].mean_margin:.0%}"
        if not is_narrow(margin["low"], margin["high"]):
            ends = f"{percent(margin['low'])} to {percent(margin['high'])}"
            floor = f" {rule}, not the data, sets the lower end." if diagnostics.bound_binds else ""
            text = f"The targets do not fix the level of markups: mean margins of {ends} fit alike.{floor}"
        elif diagnostics.bound_sets_markups:
            text = f"{rule}, not the data, sets the level of markups ({fitted})."
        else:
            text = f"The level of markups ({fitted}) rests on the form of demand alone."
        yield _warning(f"{text} {_GIVE_MARGIN}", Caution.BOUND)

    def _on_the_equilibria(self) -> Iterator[Note]:
        for conduct, check in self.checks.items():
            if check.is_sound or (conduct == "bertrand" and len(self.market.order) == 1):
                continue
            text = f"The equilibrium under {describe_conduct(conduct)} is in doubt. {' '.join(check.warnings)}"
            if check.region == "saturated" and not self.diagnostics.poor_fit:
                linear = self.equilibria["algorithmic"].change_from(self.market.solve("bertrand", saturate=False))
                text += (
                    f" Algorithmic pricing changes prices by {percent(self.effects.price, signed=True)} against it, "
                    f"and by {percent(linear.price, signed=True)} on the linear formula."
                )
            yield _warning(text, Caution.POOR_FIT)

    def _on_the_ranges(self) -> Iterator[Note]:
        if self.diagnostics.poor_fit or len(self.market.order) == 1:
            return
        if self.rejected:
            yield _warning("The measured reactions are too weak for this calibration, so only its ranges are quoted.")
        ends = self.fit_ranges.loc[list(HEADLINE), ["low", "high"]].itertuples()
        wide = [f"{_WORDS[name]} by {percent_span(low, high)}" for name, low, high in ends if not is_narrow(low, high)]
        if wide:
            text = f"In calibrations that fit about as well, algorithmic pricing changes {', and '.join(wide)}."
            yield Note(_TOPIC, "info", text) if self.pinned_down else _warning(f"{text} Quote the range, not a point.")
        within, overall = (
            percent_span(*table.loc["price", ["low", "high"]]) for table in (self.fit_ranges, self.ranges)
        )
        yield _warning(
            f"This calibration takes costs as known, so that speed explains the price gaps, and puts the effect on "
            f"prices at {within}. If costs may differ, the same targets allow {overall}, and that is the range given."
        )


def calibrate_as_the_paper(options: CalibrationOptions, targets: Targets, starts: int = STARTS) -> PaperCalibration:
    """The spatial demand that fits best by least squares, with every segment covered and within the bound."""
    model = MomentModel(targets)
    fits = fits_from_starts(model, starts)
    good_fits, best = GoodFits(model, fits), fits[0]
    market, moments = model.market(best.parameters), moment_table(model, best)
    return PaperCalibration(market, moments, diagnose(good_fits, starts), options, targets, good_fits)


def _warning(text: str, code: str = "") -> Note:
    return Note(_TOPIC, "warning", text, code)
