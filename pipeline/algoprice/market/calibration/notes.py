"""What a reader must be told about a calibration, in sentences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from algoprice.market.calibration.diagnostics import dearer_though_faster
from algoprice.market.calibration.identification import HEADLINE, is_narrow
from algoprice.results import Note
from algoprice.text import percent, percent_span


Calibration = Any

_TOPIC = "calibration"
_WORDS = {"price": "prices", "profit": "profit", "consumer_surplus": "consumer surplus"}
_GIVE_MARGIN = "Price effects grow with it, so give a known margin in calibration.margin."


def calibration_notes(calibration: Calibration) -> tuple[Note, ...]:
    """Warnings on the fit, the markups and the equilibria, then the ranges that are wide."""
    warnings = [*_fit(calibration), *_markups(calibration), *_benchmark(calibration)]
    return (*(Note(_TOPIC, "warning", text) for text in warnings), *_ranges(calibration))


def _fit(calibration: Calibration) -> Iterator[str]:
    diagnostics = calibration.diagnostics
    if diagnostics.poor_fit:
        yield (
            f"The model fits this market poorly ({'; '.join(diagnostics.faults)}), so its counterfactuals cannot be "
            "relied on. Check the shares and the order of moves, and give costs that differ in calibration.cost."
        )
    if pair := dearer_though_faster(calibration.targets):
        yield (
            f"{pair[0]} reprices faster than {pair[1]} and yet is dearer. In the model speed makes a seller cheaper, "
            "so something else, such as costs or loyal customers, has to explain these prices."
        )
    if not diagnostics.unique and diagnostics.rank == diagnostics.parameters and not diagnostics.poor_fit:
        yield (
            "More than one demand fits the targets just as well, and they give different effects, so there are only "
            "ranges. One more known margin can tell them apart."
        )
    if diagnostics.agreeing < 2:
        yield f"Only one of {diagnostics.starts} starts reached the best fit, so a better one may have been missed."


def _markups(calibration: Calibration) -> Iterator[str]:
    margin, diagnostics = calibration.ranges.loc["mean_margin"], calibration.diagnostics
    rule = f"The rule that no seller takes over {percent(100 * calibration.options.segment_bound)} of a segment"
    if calibration.options.margin:
        if diagnostics.bound_binds:
            yield f"{rule} binds, so it shapes the fit as well as the known margin does."
        return
    fitted = percent(100 * calibration.market.solve("algorithmic").mean_margin)
    if not is_narrow(margin["low"], margin["high"]):
        ends = f"{percent(margin['low'])} to {percent(margin['high'])}"
        floor = f" {rule}, not the data, sets the lower end." if diagnostics.bound_binds else ""
        yield f"The targets do not fix the level of markups: mean margins of {ends} fit alike. {_GIVE_MARGIN}{floor}"
    elif diagnostics.bound_sets_markups:
        yield f"{rule}, not the data, sets the level of markups (a mean margin of {fitted}). {_GIVE_MARGIN}"
    else:
        yield f"The level of markups (a mean margin of {fitted}) rests on the form of demand alone. {_GIVE_MARGIN}"


def _benchmark(calibration: Calibration) -> Iterator[str]:
    market = calibration.market
    for conduct, check in calibration.checks.items():
        if check.is_sound or (conduct == "bertrand" and len(market.order) == 1):
            continue
        text = f"The {conduct.replace('bertrand', 'Bertrand')} equilibrium is in doubt. {' '.join(check.warnings)}"
        if check.region == "saturated" and not calibration.diagnostics.poor_fit:
            linear = market.solve("algorithmic").change_from(market.solve("bertrand", saturate=False)).price
            text += (
                f" Algorithmic pricing changes prices by {percent(calibration.effects.price, signed=True)} against it, and by "
                f"{percent(linear, signed=True)} on the linear formula."
            )
        yield text


def _ranges(calibration: Calibration) -> Iterator[Note]:
    ends = calibration.ranges.loc[list(HEADLINE), ["low", "high"]]
    wide = [
        f"{_WORDS[name]} by {percent_span(low, high)}"
        for name, low, high in ends.itertuples()
        if not is_narrow(low, high)
    ]
    if wide and not calibration.diagnostics.poor_fit:
        text = f"In calibrations that fit about as well, algorithmic pricing changes {', and '.join(wide)}."
        if calibration.pinned_down:
            yield Note(_TOPIC, "info", text)
        else:
            yield Note(_TOPIC, "warning", f"{text} Quote the range, not a point.")
