"""What was measured about a market, and the targets that follow once the user's own figures are laid over it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from algoprice.errors import InputError, NotEstimableError
from algoprice.market.calibration.calibrate import calibrate_to
from algoprice.market.calibration.exact import highest_margin
from algoprice.market.calibration.result import Calibration
from algoprice.market.calibration.targets import Targets
from algoprice.market.options import CalibrationOptions, Order
from algoprice.market.structure import restricted
from algoprice.market.tables import Caution
from algoprice.results import Note
from algoprice.text import listed, percent, verb

_TOPIC = "targets"


@dataclass(frozen=True)
class Measurements:
    """Plain values by seller, so that they pass unchanged through JSON. A market with no panel has only an ``order``.

    Attributes:
        covariance: That of ``log_prices``, or empty if it is not known.
        listings: What stands in for shares, on any scale. If the markets are ``local``, it counts outlets.
        other_orders: Orders of moves that the data cannot rule out.
        unranked: Sellers whose place in ``order`` is no evidence of their speed.
        gone: Sellers that were last seen long before the panel ends.
        margins: Margins over a series of costs.
        margins_assumed: Whether it is only assumed that those costs are in the units of prices.
    """

    order: Sequence[Sequence[str]]
    log_prices: Mapping[str, float] = field(default_factory=dict)
    covariance: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    listings: Mapping[str, float] = field(default_factory=dict)
    hours_between_updates: Mapping[str, float] = field(default_factory=dict)
    other_orders: Sequence[Sequence[Sequence[str]]] = ()
    unranked: Sequence[str] = ()
    margins: Mapping[str, float] = field(default_factory=dict)
    margins_assumed: bool = False
    local: bool = False
    gone: Sequence[str] = ()

    def calibrate(self, options: CalibrationOptions) -> Calibration:
        """Calibrate to ``options``, filled in from the measurements, among the sellers that can be modelled."""
        filled, targets = self._targets(options)
        margin = self._measured_margin(targets)
        if margin is not None and not targets.any_margin and 0 < margin < highest_margin(targets):
            filled, targets = filled.model_copy(update={"mean_margin": margin}), replace(targets, mean_margin=margin)
        return calibrate_to(filled, targets, self.local)

    def price_covariance(self, options: CalibrationOptions) -> pd.DataFrame | None:
        """The measured covariance, unless the user's own prices or errors replace it."""
        replaced = options.price_index or options.price_index_error
        return None if replaced or not self.covariance else pd.DataFrame(self.covariance)

    def left_out(self, calibration: Calibration) -> list[str]:
        """The sellers that the calibrated market lacks."""
        return [seller for tier in self.order for seller in tier if seller not in calibration.market.sellers]

    @staticmethod
    def margin_given(options: CalibrationOptions, calibration: Calibration) -> bool:
        """Whether the user's ``options`` set the level of markups. The margin of a seller left out does not."""
        return options.mean_margin is not None or any(seller in options.margin for seller in calibration.market.sellers)

    def notes(self, options: CalibrationOptions, calibration: Calibration) -> Iterator[Note]:
        """Where the targets are weaker than they look. ``options`` are as the user gave them."""
        absent = self.left_out(calibration)
        unpriced = [seller for seller in absent if seller not in (options.price_index or self.log_prices)]
        reasons = [f"there is no comparable price for {listed(unpriced)}"] if unpriced else []
        if unranked := [seller for seller in absent if seller not in unpriced]:
            reasons.append(f"{verb(unranked, 'has', 'have')} no known speed (state it in timing.order)")
        if reasons:
            text = f"The model's results speak only for {listed(calibration.market.sellers)}: {', and '.join(reasons)}."
            yield Note(_TOPIC, "warning", text, Caution.LEFT_OUT)
        if self.local and calibration.model == "paper":
            yield Note(_TOPIC, "skipped", "The paper's calibration cannot solve local markets. Set `model: auto`.")
        if gone := [seller for seller in self.gone if seller in calibration.market.sellers]:
            text = (
                f"The model has all sellers in the market together, but {verb(gone, 'was', 'were')} last seen long "
                "before the panel ends. For today's market, set panel.start and panel.sellers."
            )
            yield Note(_TOPIC, "warning", text, Caution.GONE)
        if not options.shares:
            text = (
                f"Shares of {'outlets' if self.local else 'listings'} stand in for shares of sales, and may be far "
                "from them. The ranges allow for that; give real ones in calibration.shares."
            )
            yield Note(_TOPIC, "warning", text, Caution.PROXY_SHARES)
        if not self.margin_given(options, calibration):
            yield from self._on_the_margin(calibration.targets)

    def _targets(self, options: CalibrationOptions) -> tuple[CalibrationOptions, Targets]:
        prices = self._prices(options)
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
        among = options.model_copy(update=filled).among(prices)
        order = restricted(self.order, prices) if self.listings else self.order
        others: tuple[Order, ...] = tuple(dict.fromkeys(restricted(other, prices) for other in self.other_orders))
        return among, replace(Targets.of(among, order), other_orders=others, proxy_shares=not options.shares)

    def _prices(self, options: CalibrationOptions) -> dict[str, float]:
        """The price of each seller in the model.

        No effect may rest on a seller with no known speed. So it stays only where all the others share one tier, which
        it then shares too.
        """
        prices = options.price_index or {seller: math.exp(level) for seller, level in self.log_prices.items()}
        ranked = {seller: price for seller, price in prices.items() if seller not in self.unranked}
        if len(restricted(self.order, prices)) > 1:
            prices = ranked
        if len(prices) < 2:
            raise NotEstimableError(
                "Calibration needs two or more sellers with comparable prices and a known speed. Give "
                "calibration.price_index and timing.order."
            )
        return prices

    def _measured_margin(self, targets: Targets) -> float | None:
        """The mean of the measured margins, weighted by revenue."""
        revenue = pd.Series(targets.prices * targets.shares, targets.sellers)
        margins = pd.Series(self.margins, dtype=float).reindex(revenue.index).dropna()
        return float(margins @ revenue[margins.index] / revenue[margins.index].sum()) if len(margins) else None

    def _on_the_margin(self, targets: Targets) -> Iterator[Note]:
        if (margin := self._measured_margin(targets)) is None:
            return
        found = f"The mean margin over the cost series is {percent(100 * margin)}"
        if targets.mean_margin is None:
            text = f"{found}, which no equilibrium with positive costs has, so it is not used. Check the costs' units."
            yield Note(_TOPIC, "warning", text, Caution.BAD_MARGIN)
        else:
            units = ", if the costs are in the units of prices" if self.margins_assumed else ""
            text = f"{found}{units}. Any other variable costs would lower it, and the effects on prices in proportion."
            yield Note(_TOPIC, "info", text)
