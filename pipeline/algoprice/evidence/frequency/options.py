"""What a user can state about the sellers' timing, in place of what would be detected."""

from pydantic import Field, field_validator

from algoprice.options import Options
from algoprice.panel.schedule_text import StatedSchedules

Order = tuple[tuple[str, ...], ...]


class TimingOptions(Options):
    """Schedules and the order of moves."""

    order: Order | None = Field(
        default=None,
        description="The order of moves: tiers of sellers, slowest first, such as [[D, E], [C], [B], [A]]. It must "
        "name every seller once. By default it is detected from schedules, rates of change and response delays.",
    )
    schedules: StatedSchedules = Field(
        default_factory=dict,
        description="Schedules that you know, by seller: `weekly Sun 00:00`, `daily 03:00`, `unscheduled` or `static`, "
        "on the sellers' clock. `weekly` or `daily` alone has its slot detected, and so has any seller left out.",
    )
    base: str | None = Field(
        default=None, description="The seller that prices are compared with. By default it is the fastest."
    )
    tier_ratio: float = Field(
        default=2.0,
        gt=1,
        le=1e6,
        description="How many times as often a seller must change the prices of shared products, or how many times as "
        "quickly it must follow rivals, to count as faster than another.",
    )

    @field_validator("order", mode="before")
    @classmethod
    def _lone_sellers_are_tiers(cls, given: object) -> object:
        if isinstance(given, list | tuple):
            return [[tier] if isinstance(tier, str | int) else tier for tier in given]
        return given

    @field_validator("order")
    @classmethod
    def _each_seller_once(cls, order: Order | None) -> Order | None:
        if order is None:
            return None
        if not order or not all(order):
            raise ValueError("every tier needs a seller. Write it like [[D, E], [C], [A]], or leave it out.")
        sellers = [seller for tier in order for seller in tier]
        for seller in sellers:
            if sellers.count(seller) > 1:
                raise ValueError(f"{seller!r} is named twice. Put each seller in one tier.")
        return order

    def named_sellers(self) -> list[str]:
        ordered = [seller for tier in self.order or () for seller in tier]
        return [*ordered, *self.schedules, *([] if self.base is None else [self.base])]
