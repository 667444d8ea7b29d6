"""What params.yaml may hold."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.options import CrosscheckOptions, DynamicsOptions, RegressionOptions
from algoprice.evidence.sales.options import SalesOptions
from algoprice.market.options import CalibrationOptions, CounterfactualOptions, Mergers, merging_sellers
from algoprice.options import Options
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.simulation.options import SimulationOptions
from algoprice.project.paths import DEVICE_NAMES, NAME, RESERVED_NAMES
from algoprice.theory.options import TheoryOptions

_LONGEST_NAME = 200  # bytes; disks allow 255 in a file's name, and a receipt's name adds to the market's
_MOST_MARKETS = 1000


class MarketParams(Options):
    """One market."""

    panel: PanelOptions | None = Field(None, description="Where the prices are, and how to read them.")
    cleaning: CleaningOptions = Field(default_factory=CleaningOptions, description="The cleaning rules.")
    costs: CostOptions | None = Field(None, description="Wholesale or input prices, for reactions and margins.")
    sales: SalesOptions = Field(default_factory=SalesOptions, description="Temporary sales and regular prices.")
    cycles: CycleOptions = Field(default_factory=CycleOptions, description="Price cycles and their leaders.")
    timing: TimingOptions = Field(default_factory=TimingOptions, description="Schedules and the order of moves.")
    regressions: RegressionOptions = Field(default_factory=RegressionOptions, description="Price levels and reactions.")
    dynamics: DynamicsOptions = Field(
        default_factory=DynamicsOptions, description="Placebos, pass-through and changes of technology."
    )
    calibration: CalibrationOptions = Field(default_factory=CalibrationOptions, description="What demand is fitted to.")
    mergers: Mergers = Field((), description="Mergers to simulate: each a list of sellers, or a mapping of terms.")
    counterfactuals: CounterfactualOptions = Field(
        default_factory=CounterfactualOptions, description="Scenarios, sensitivity and intervals."
    )
    theory: TheoryOptions = Field(default_factory=TheoryOptions, description="What the rival theories assume.")
    crosscheck: CrosscheckOptions = Field(
        default_factory=CrosscheckOptions, description="The check of the regressions against other libraries."
    )

    @model_validator(mode="after")
    def _has_prices(self) -> Self:
        if self.panel is None and not (self.calibration.price_index and self.calibration.shares and self.timing.order):
            raise ValueError(
                "give panel.path or, for a market with no panel, all of calibration.price_index, calibration.shares "
                "and timing.order."
            )
        return self

    def named_sellers(self) -> dict[str, list[str]]:
        """The sellers that each section names, apart from those that say how to read the panel."""
        sections = {name: section for name, section in self if name != "panel" and hasattr(section, "named_sellers")}
        named = {name: section.named_sellers() for name, section in sections.items()}
        return named | {"mergers": merging_sellers(self.mergers)}


class Params(Options):
    """The whole file."""

    markets: dict[str, MarketParams] = Field(
        {}, max_length=_MOST_MARKETS, description="The markets that have a price panel, by name."
    )
    stylised_markets: dict[str, MarketParams] = Field(
        {},
        max_length=_MOST_MARKETS,
        description="Markets known only by their price index, shares and order of moves, by name.",
    )
    simulations: dict[str, SimulationOptions] = Field(
        {},
        max_length=_MOST_MARKETS,
        description="Simulated scrapes, by name. Each is written to data/generated/<name> for a market to read.",
    )
    memory_limit: str | None = Field(
        None,
        pattern=r"(?i)^\d{1,7}(\.\d{1,7})? ?[MGT]i?B$",
        description="The memory to work in, such as 2GB. Beyond it the work spills to disk. It changes no result.",
    )
    scheduler: str | None = Field(
        None,
        min_length=1,
        max_length=1000,
        description="The address of a Dask scheduler, such as `tcp://HOST:8786`, whose workers share the project's "
        "folder (default: this machine's cores). It changes no result.",
    )

    @field_validator("markets", "stylised_markets", "simulations", mode="before")
    @classmethod
    def _folder_names(cls, section: Any) -> Any:
        for name in section if isinstance(section, dict) else ():
            if not isinstance(name, str):
                raise ValueError(f"DVC passes over a name that is not text. Put {name} in quotes.")
            if not NAME.fullmatch(name):
                raise ValueError(f"{name!r} names a folder, so it may hold only letters, digits, _ and -. Rename it.")
            if len(name.encode()) > _LONGEST_NAME:
                raise ValueError(f"{name[:20]!r}... names a folder, and is too long for one. Shorten it.")
            if name.casefold() in DEVICE_NAMES:
                raise ValueError(f"{name!r} names a folder, and Windows keeps that name for a device. Rename it.")
            if name.casefold() in RESERVED_NAMES:
                raise ValueError(f"{name!r} is the name of one of algoprice's own folders. Rename it.")
        return {} if section is None else section

    @model_validator(mode="after")
    def _distinct_markets(self) -> Self:
        names = [name.casefold() for name in (*self.markets, *self.stylised_markets)]
        if not names:
            raise ValueError("there is no market. Add one under `markets`, or run `algoprice init FILES`.")
        for what, folded in (("markets", names), ("simulations", [name.casefold() for name in self.simulations])):
            for name in folded:
                if folded.count(name) > 1:
                    raise ValueError(f"two {what} are called {name!r}, and would share a folder. Rename one.")
        for name, market in self.stylised_markets.items():
            if market.panel is not None:
                raise ValueError(f"stylised_markets.{name} has a panel. Move it under `markets`.")
        return self

    @property
    def all_markets(self) -> dict[str, MarketParams]:
        return self.markets | self.stylised_markets
