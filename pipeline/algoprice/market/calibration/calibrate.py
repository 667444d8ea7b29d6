"""Calibration of demand under algorithmic conduct: the paper's, the exact one, or whichever fits."""

from collections.abc import Mapping
from typing import Any

from algoprice.errors import SolverError
from algoprice.market.calibration.exact import calibrate_exactly
from algoprice.market.calibration.paper import calibrate_as_the_paper
from algoprice.market.calibration.result import Calibration
from algoprice.market.calibration.targets import Targets, calibration_options
from algoprice.market.options import CalibrationOptions
from algoprice.market.structure import GivenOrder
from algoprice.options import documents


@documents(CalibrationOptions, without=("price_index", "shares", "model"))
def calibrate(
    price_index: Mapping[str, float],
    shares: Mapping[str, float],
    order: GivenOrder,
    *,
    model: str = "paper",
    **options: Any,
) -> Calibration:
    """Fit demand to each seller's price and share, and say what differences in pricing speed do in it.

    Args:
        price_index: Each seller's price for the same products, on any scale.
        shares: Each seller's share of the quantity sold, on any scale.
        order: The tiers of speed, slowest first.
        model: "paper" gives all sellers one cost, so that speed must explain every price gap, and may fit poorly.
            "exact" gives each its own cost and appeal, and always fits. "auto" is the first where it fits, and else
            the second.
        {options}

    Returns:
        A ``Calibration``: the ``market``, the ``effects`` of algorithmic pricing, their ``ranges`` and a ``trust``.

    Example:
        >>> prices, shares = {"A": 1.1, "B": 1, "C": 0.97}, {"A": 0.5, "B": 0.3, "C": 0.2}
        >>> fit = ap.calibrate(prices, shares, [["B", "C"], ["A"]], model="exact", recapture=0.8, mean_margin=0.25)
        >>> round(fit.effects.markup, 2), round(fit.effects.price, 2)
        (4.84, 1.17)
    """
    parsed = calibration_options("calibrate", price_index=price_index, shares=shares, model=model, **options)
    return calibrate_to(parsed, Targets.of(parsed, order))


def calibrate_to(options: CalibrationOptions, targets: Targets, local: bool = False) -> Calibration:
    """``calibrate``, from options and their targets.

    With one tier there is no speed to explain prices, so "auto" goes straight to the exact calibration. It ends there
    too if the markets are ``local``, which the paper's cannot solve.
    """
    if options.model == "paper":
        return calibrate_as_the_paper(options, targets)
    if options.model == "exact" or len(targets.order) == 1:
        return calibrate_exactly(options, targets)
    try:
        paper = calibrate_as_the_paper(options, targets)
        fits = paper.is_sound
    except SolverError:
        return calibrate_exactly(options, targets)
    return paper if fits and not local else calibrate_exactly(options, targets, paper)
