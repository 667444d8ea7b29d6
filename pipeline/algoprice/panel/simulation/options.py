"""What to plant in a simulated market. The defaults resemble the panel of Brown and MacKay (2023)."""

import re
from datetime import date
from itertools import groupby
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from algoprice.errors import suggestion
from algoprice.options import Options
from algoprice.panel.options import Zone
from algoprice.panel.schedule_text import Schedule, ScheduleText

MARKER = "simulated.json"  # the file that marks a folder of prices as simulated, and holds the planted truth
FILE_PREFIX = "simulated-"
COST_FILE = f"{FILE_PREFIX}costs.csv"  # beside the prices of a market in equilibrium, and passed over by their reader
PRICE_FILE = re.compile(rf"{FILE_PREFIX}\d{{4}}-\d\d-\d\d\.(parquet|csv|csv\.gz)")
QUIET_SHARE = 0.1  # of an unscheduled seller's changes, those made outside a product's busy seasons
_MOST_CHANGES_A_DAY = 12  # on an hourly grid, more would leave a reaction no free hour
_MOST_WEEKS = 1000
_MOST_PRODUCTS, _MOST_SELLERS = 1_000_000, 100
_MOST_CELLS = 2_000_000_000  # sellers x products x hours: over 200 times the default market
_SPEED = {"static": 0, "weekly": 0, "daily": 1, "unscheduled": 2}


class Technology(Options):
    """How a seller sets its prices."""

    schedule: ScheduleText = Field(
        default="unscheduled", description="`weekly Sun 00:00`, `daily 03:00`, `unscheduled` or `static`."
    )
    changes_per_day: float = Field(
        default=0.1, gt=0, description="Price changes per product and day, before any reaction or cost shock."
    )
    premium: float = Field(
        default=0.0, ge=-0.5, le=1, description="Mean log price above that of a seller with no premium."
    )
    busy_share: float = Field(
        default=1.0,
        gt=0,
        le=1,
        description="For an unscheduled seller, the share of the time that a product is in a busy season. Nine tenths "
        "of its changes come then. At 1 the rate is steady.",
    )

    @property
    def timetable(self) -> Schedule:
        return Schedule.parse(self.schedule)

    @property
    def speed(self) -> tuple[int, float]:
        """What sellers are ranked by. Equal ones share a tier."""
        kind = self.timetable.kind
        return _SPEED[kind], self.changes_per_day if kind == "unscheduled" else 0.0

    @model_validator(mode="after")
    def _rate_fits_schedule(self) -> Self:
        timetable = self.timetable
        if timetable.scheduled and (timetable.opens is None or timetable.opens % 60):
            raise ValueError(f"give {self.schedule!r} a slot on the hour, as in weekly Sun 00:00 or daily 03:00.")
        most = 24 / timetable.cycle_hours if timetable.cycle_hours else _MOST_CHANGES_A_DAY * self.busy_share
        if self.changes_per_day > most:
            raise ValueError(f"this seller has room for {most:.3g} changes_per_day at most. Lower it.")
        return self


class Switch(Technology):
    """The technology that a seller takes up within the sample."""

    week: int = Field(ge=1, le=_MOST_WEEKS, description="How many weeks into the sample the seller switches.")


class Seller(Technology):
    """One simulated retailer."""

    change_size: float = Field(default=0.08, gt=0, le=0.5, description="Mean absolute change in the log price.")
    listed: float = Field(default=1.0, gt=0, le=1, description="The share of the products that the seller lists.")
    cost_lag_hours: int = Field(
        default=0,
        ge=0,
        le=24 * 365,
        description="Hours until the seller sees a cost shock. A scheduled one then awaits its slot.",
    )
    switch: Switch | None = Field(
        default=None,
        description="A change of technology within the sample. Its keys take their own defaults, not the seller's.",
    )


class Reaction(Options):
    """How one seller's algorithm answers another's change to the price of the same product."""

    mover: str = Field(description="The seller whose changes are answered.")
    responder: str = Field(description="The seller that answers. It must be unscheduled, and no reaction's mover.")
    extra_changes: float = Field(gt=0, le=3, description="The responder's extra changes for each of the mover's.")
    pass_through: float = Field(
        default=0.0, ge=-2, le=2, description="The responder's change in log price per unit of the mover's."
    )
    hours: int = Field(default=12, ge=1, le=30, description="The median delay. Every delay is under twice this.")


class EquilibriumOptions(Options):
    """A known linear demand, described by its algorithmic equilibrium. The sellers' `premium` gives their prices."""

    conduct: Literal["algorithmic", "bertrand"] = Field(
        default="algorithmic",
        description="`algorithmic`: faster sellers reply to slower ones, which anticipate it. `bertrand`: the twin, "
        "with the same demand, schedules and shocks, in which nobody looks at a rival's price.",
    )
    shares: dict[str, Annotated[float, Field(gt=0)]] = Field(
        default={}, description="Each seller's share of the quantity sold, on any scale (default: equal)."
    )
    recapture: float = Field(
        default=0.8, gt=0, lt=1, description="The share of a seller's lost sales that its rivals gain."
    )
    mean_margin: float = Field(default=0.25, gt=0, lt=1, description="Profit over revenue, all sellers together.")
    shock_size: float = Field(
        default=0.25, gt=0, le=0.5, description="The largest shock to a cost, as a share of the least markup."
    )
    response_hours: int = Field(
        default=3, ge=1, le=30, description="An unscheduled seller's median wait before it turns to a rival's change."
    )


def _retailers() -> dict[str, Seller]:
    weekly = "weekly Sun 00:00"
    return {
        "A": Seller(changes_per_day=2.05, busy_share=0.22, change_size=0.05),
        "B": Seller(changes_per_day=0.27, busy_share=0.06, change_size=0.12, premium=0.064, listed=0.34),
        "C": Seller(schedule="daily 03:00", changes_per_day=0.01, change_size=0.06, premium=0.092, listed=0.4),
        "D": Seller(schedule=weekly, changes_per_day=0.021, change_size=0.15, premium=0.249, listed=0.34),
        "E": Seller(schedule=weekly, changes_per_day=0.027, change_size=0.14, premium=0.284, listed=0.29),
    }


def _reactions() -> tuple[Reaction, ...]:
    return (
        Reaction(mover="D", responder="A", extra_changes=1.2, pass_through=0.3, hours=12),
        Reaction(mover="D", responder="B", extra_changes=0.8, pass_through=0.15, hours=24),
        Reaction(mover="E", responder="A", extra_changes=1.1, pass_through=0.25, hours=12),
        Reaction(mover="E", responder="B", extra_changes=0.7, pass_through=0.15, hours=24),
    )


class SimulationOptions(Options):
    """A simulated market, and how it is scraped."""

    seed: int = Field(default=1, ge=0, description="The same seed gives the same files.")
    start: date = Field(default=date(2018, 4, 10), description="The first day. Put it in quotes.")
    weeks: int = Field(default=77, ge=1, le=_MOST_WEEKS, description="The length of the sample.")
    products: int = Field(
        default=140, ge=1, le=_MOST_PRODUCTS, description="How many products there are. Rows grow in proportion."
    )
    timezone: Zone = Field(default="America/New_York", description="The sellers' clock.")
    sellers: dict[str, Seller] = Field(
        default_factory=_retailers,
        min_length=1,
        max_length=_MOST_SELLERS,
        description="The sellers, by name. By default A and B are unscheduled, C is daily, and D and E are weekly.",
    )
    reactions: tuple[Reaction, ...] | None = Field(
        default=None,
        description="Who reacts to whom; [] for nobody. With the default sellers, A and B react to D and E by default.",
    )
    equilibrium: EquilibriumOptions | None = Field(
        default=None,
        description="Makes every price a best reply on a known demand, so that the effect of algorithmic pricing is "
        "known. `{}` takes the defaults. Sellers' own changes are then shocks to their own costs, all list every "
        "product, and `change_size` is not used.",
    )
    cost_shocks: float = Field(
        default=0.0, ge=0, le=7, description="Shocks per product and week to a cost that all sellers share and follow."
    )
    shipping: float = Field(default=3.0, ge=0, le=4, description="The part of each price that no pack size alters.")
    same_products: bool = Field(default=False, description="Whether every seller lists every product.")
    gaps: bool = Field(default=True, description="Whether the scrape has missed hours, outages and stock-outs.")
    switchbacks: bool = Field(default=True, description="Whether scheduled sellers' snapshots have one-hour errors.")
    kind: Literal["snapshots", "changes"] = Field(
        default="snapshots", description="Whether the files hold hourly snapshots or a log of changes."
    )
    format: Literal["parquet", "csv"] = Field(default="parquet", description="The format of the files.")
    files: Literal["month", "week", "day"] = Field(default="month", description="The span that one file holds.")

    @property
    def planted_reactions(self) -> tuple[Reaction, ...]:
        if self.reactions is not None:
            return self.reactions
        return _reactions() if self.sellers == _retailers() and self.equilibrium is None else ()

    @property
    def order(self) -> list[list[str]]:
        """The tiers of speed at the start, slowest first."""
        ranked = sorted(self.sellers, key=lambda name: (self.sellers[name].speed, name))
        return [list(tier) for _, tier in groupby(ranked, key=lambda name: self.sellers[name].speed)]

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if (cells := len(self.sellers) * self.products * self.weeks * 7 * 24) > _MOST_CELLS:
            raise ValueError(
                f"sellers x products x hours is {cells:,}, and the limit is {_MOST_CELLS:,}. Lower products or weeks."
            )
        return self

    @model_validator(mode="after")
    def _switches_fall_within_the_sample(self) -> Self:
        for name, seller in self.sellers.items():
            if seller.switch and seller.switch.week >= self.weeks:
                raise ValueError(f"{name!r} switches after the sample ends. Give it a week under {self.weeks}.")
        return self

    @model_validator(mode="after")
    def _an_equilibrium_decides_all_prices(self) -> Self:
        if self.equilibrium is None:
            return self
        if len(self.sellers) < 2:
            raise ValueError("an equilibrium needs two or more sellers. Add one.")
        if self.reactions:
            raise ValueError("in an equilibrium the reactions follow from demand. Remove `reactions`.")
        for name, seller in self.sellers.items():
            if seller.switch:
                raise ValueError(f"an equilibrium has one order of moves throughout. Remove the switch of {name!r}.")
            if self.equilibrium.shares and name not in self.equilibrium.shares:
                raise ValueError(f"equilibrium.shares leaves out {name!r}. Give every seller a share.")
        for name in self.equilibrium.shares:
            if name not in self.sellers:
                raise ValueError(f"equilibrium.shares: unknown seller {name!r}. {suggestion(name, self.sellers)}")
        return self

    @model_validator(mode="after")
    def _reactions_are_what_an_estimator_would_find(self) -> Self:
        pairs = [(reaction.mover, reaction.responder) for reaction in self.planted_reactions]
        for mover, responder in pairs:
            for name in (mover, responder):
                if name not in self.sellers:
                    raise ValueError(f"reactions: unknown seller {name!r}. {suggestion(name, self.sellers)}")
            if self.sellers[responder].schedule != "unscheduled" or self.sellers[responder].switch:
                raise ValueError(f"reactions: {responder!r} cannot respond. Make it unscheduled throughout.")
            if any(responder == other for other, _ in pairs):
                raise ValueError(f"reactions: {responder!r} both responds and is responded to. Break the chain.")
            if pairs.count((mover, responder)) > 1:
                raise ValueError(f"reactions: {responder!r} responds to {mover!r} twice. Keep one.")
        return self
