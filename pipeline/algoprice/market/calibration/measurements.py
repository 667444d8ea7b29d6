"""What was measured about a market, and the targets that follow once the user's own figures are laid over it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from algoprice.errors import InputError, NotEstimableError
from algoprice.market.calibration.calibrate import Calibration, calibrate_with
from algoprice.market.options import CalibrationOptions, Order
from algoprice.market.structure import restricted
from algoprice.results import Note
from algoprice.text import listed

_TOPIC = "targets"


@dataclass(frozen=True)
class Measurements:
    """Plain values by seller, so that they pass unchanged through JSON. A market with no panel has only an ``order``.

    ``covariance`` is that of ``log_prices``, or empty if it is not known. ``listings`` is on any scale.
    """

    order: Sequence[Sequence[str]]
    log_prices: Mapping[str, float] = field(default_factory=dict)
    covariance: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    listings: Mapping[str, float] = field(default_factory=dict)
    hours_between_updates: Mapping[str, float] = field(default_factory=dict)

    def calibrate(self, options: CalibrationOptions) -> Calibration:
        """Calibrate to ``options``, filled in from the measurements, among the sellers that have a price."""
        prices = options.price_index or {seller: math.exp(level) for seller, level in self.log_prices.items()}
        if len(prices) < 2:
            raise NotEstimableError(
                "Calibration needs two or more sellers with comparable prices. Give calibration.price_index."
            )
        if missing := [seller for seller in prices if options.shares and seller not in options.shares]:
            raise InputError(
                f"calibration.shares leaves out {listed(map(repr, missing))}. Give every seller a share, or take "
                "out of the market those that have none."
            )
        filled = {
            "price_index": prices,
            "shares": options.shares or dict(self.listings),
            "hours_between_updates": {**self.hours_between_updates, **options.hours_between_updates},
        }
        order: Order = tuple(map(tuple, self.order))
        among = options.model_copy(update=filled).among(prices)
        return calibrate_with(among, restricted(order, prices) if self.listings else order)

    def price_covariance(self, options: CalibrationOptions) -> pd.DataFrame | None:
        """The measured covariance, unless the user's own prices or errors replace it."""
        replaced = options.price_index or options.price_index_error
        return None if replaced or not self.covariance else pd.DataFrame(self.covariance)

    def left_out(self, calibration: Calibration) -> list[str]:
        """The sellers that the calibrated market lacks."""
        return [seller for tier in self.order for seller in tier if seller not in calibration.market.sellers]

    def notes(self, options: CalibrationOptions, calibration: Calibration) -> Iterator[Note]:
        """Where the targets are weaker than they look."""
        if not options.shares:
            text = (
                "Shares are those of listings, a proxy that may be far from the shares of sales. Every counterfactual "
                "rests on them, so give real ones in calibration.shares."
            )
            yield Note(_TOPIC, "warning", text)
        if absent := self.left_out(calibration):
            text = (
                f"There is no comparable price for {listed(absent)}, so the market is calibrated without "
                f"{'them' if len(absent) > 1 else 'it'}, and the other sellers' shares add up to one."
            )
            yield Note(_TOPIC, "warning", text)
