"""How one outcome of a market differs from another."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Effects:
    """Percentage changes between two outcomes.

    Attributes:
        price: In the mean price. It is weighted by each outcome's own quantities or, in a market that has a
            ``basket``, by that.
        profit: In total profit.
        consumer_surplus: In consumer surplus.
        quantity: In total sales.
        welfare: In consumer surplus plus profit.
        markup: In price less cost, averaged over one set of quantities: the market's ``basket``, or else those of the
            later outcome. For the effect of algorithmic pricing, both are the observed shares.
    """

    price: float
    profit: float
    consumer_surplus: float
    quantity: float
    welfare: float
    markup: float = math.nan

    def __repr__(self) -> str:
        changes = [f"{name}={change:+.2f}%" for name, change in vars(self).items() if not math.isnan(change)]
        return f"Effects({', '.join(changes)})"
