"""A simulated market: its cleaned panel, its raw files and the truth that was planted in it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from algoprice.charts import Line, Plot
from algoprice.errors import InputError, require_type
from algoprice.options import documents
from algoprice.panel.grid import Grid
from algoprice.panel.options import CleaningOptions
from algoprice.panel.panel import Panel
from algoprice.panel.simulation import scraper
from algoprice.panel.simulation.best_replies import EquilibriumShelf
from algoprice.panel.simulation.catalogue import Catalogue, draw_catalogue
from algoprice.panel.simulation.equilibrium import planted_market
from algoprice.panel.simulation.options import COST_FILE, MARKER, PRICE_FILE, SimulationOptions
from algoprice.panel.simulation.pricing import HOURS_IN_WEEK, Shelf
from algoprice.panel.simulation.truth import planted_truth, truth_notes, truth_table
from algoprice.progress import counted
from algoprice.results import Note, Result
from algoprice.store import atomic, write_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BLOCK_CELLS = 4_000_000  # product-hours simulated at once, which bounds the memory that a large market needs
_INCIDENTAL = {".DS_Store", "Thumbs.db", "desktop.ini", ".settings.json", ".algoprice"}  # file browsers', and a stage's
_CATALOGUE, _PRICES, _OUTAGES, _SCRAPE = range(4)  # separate streams, so that flaws in the scrape alter no price
_WEEKS_DRAWN = 8  # in a longer window an hourly seller's changes run together


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """A simulated market. It shows itself as a table of what was planted in each seller.

    Attributes:
        panel: The prices, as reading the raw files with the default cleaning gives them.
        truth: The planted ``schedules``, ``order``, ``base``, ``premia``, ``reactions``, ``shipping`` and ``switches``.
            For a market in equilibrium, ``truth["equilibrium"]`` has the true effects ``markup`` and ``price``, in
            percent, with the ``slopes``, ``shares``, ``mean_margin``, ``prices``, ``costs`` and ``demand``.
        costs: For a market in equilibrium, the ``time``, ``product`` and ``cost`` of a wholesale price list.
    """

    panel: Panel
    truth: Mapping[str, Any]
    _options: SimulationOptions
    _switchbacks: pd.DataFrame
    costs: pd.DataFrame | None = None

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the raw files, and a marker that says they are simulated. An earlier simulation there is replaced."""
        from algoprice.panel.simulation.files import write_costs, write_prices

        require_type(folder, str | PathLike, "write", "the path of a folder")
        target = Path(folder).expanduser().resolve()
        _require_replaceable(target)
        with atomic(target) as draft:
            draft.mkdir()
            write_prices(draft, self.panel, self._switchbacks, self._options)
            if self.costs is not None:
                write_costs(draft, self.costs)
            marker = {
                "note": "These prices are simulated by algoprice. No seller or product is real.",
                "seed": self._options.seed,
                "truth": self.truth,
                "options": self._options.model_dump(mode="json"),
            }
            write_json(draft / MARKER, marker)

    def to_frame(self) -> pd.DataFrame:
        """A row for each seller, slowest first."""
        return truth_table(self.truth)

    def plot(self) -> Figure:
        """The first weeks' prices of the product that most sellers list, as a matplotlib figure."""
        series, spells, end = self.panel.series, self.panel.spells, _WEEKS_DRAWN * HOURS_IN_WEEK
        product = str(series["product"].value_counts().idxmax())
        lines: list[Any] = []
        for number, seller in series.loc[series["product"] == product, "seller"].items():
            own = spells[(spells["series"] == number) & (spells["start"] < end)]
            days = own[["start", "end", "end"]].to_numpy().clip(max=end) / 24
            joined = own["price"].where(own["end"] == own["start"].shift(-1))  # a blank breaks the line at a gap
            lines.append(Line(seller, days.ravel(), np.column_stack([own["price"], own["price"], joined]).ravel()))
        chart = import_module("algoprice.report.notebook").chart  # by name, as in Result.plot
        return chart(f"Simulated prices of {product}", Plot("Days from the start", "Price", lines))

    def _notes(self) -> tuple[Note, ...]:
        return tuple(truth_notes(self.truth))


@documents(SimulationOptions)
def simulate(options: SimulationOptions | None = None, /, **keys: Any) -> Simulation:
    """Simulate hourly prices at online retailers, with a known truth to test an analysis against.

    Args:
        options: All the keys below in one object, as the pipeline passes them. Keywords override it.
        {options}

    A seller takes the keys schedule, changes_per_day, premium, busy_share, change_size, listed, cost_lag_hours and
    switch. A reaction takes mover, responder, extra_changes, pass_through and hours. An equilibrium takes conduct,
    shares, recapture, mean_margin, shock_size and response_hours. docs/simulation.md explains them.

    Returns:
        A ``Simulation``: the ``panel``, the ``truth``, any ``costs``, and ``write(folder)`` for the raw files.

    Example:
        >>> sellers = {"Slow": {"schedule": "weekly Sun 00:00"}, "Fast": {"changes_per_day": 1}}
        >>> market = ap.simulate(weeks=4, products=6, sellers=sellers, equilibrium={"recapture": 0.9})
        >>> round(market.truth["equilibrium"]["markup"], 1)
        30.0
    """
    require_type(options, SimulationOptions | Mapping | None, "simulate", "keywords, as in simulate(weeks=20)")
    options = SimulationOptions.parse({**dict(options or ()), **keys}, "simulate")
    midnight = pd.Timestamp(options.start).tz_localize(options.timezone, ambiguous=True, nonexistent="shift_forward")
    grid = Grid.regular(midnight, options.weeks * HOURS_IN_WEEK, 60, options.timezone)
    catalogue = draw_catalogue(options, np.random.default_rng([options.seed, _CATALOGUE]))
    ranges = [catalogue.products[listed].assign(seller=name, outlet="") for name, listed in catalogue.listed.items()]
    series = pd.concat(ranges, ignore_index=True)[["seller", "product", "outlet", "size", "family"]]
    scrapes = sorted(_scrape(options, catalogue, grid), key=attrgetter("first_series"))
    spells, imputed, switchbacks = (
        pd.concat(tables, ignore_index=True) for tables in zip(*(each.renumbered() for each in scrapes), strict=True)
    )
    imputed = imputed if options.kind == "snapshots" else imputed[:0]
    panel = Panel(series, spells, grid, options.kind, imputed, simulated=True)
    return Simulation(panel, planted_truth(options), options, switchbacks, _costs(options, catalogue, grid))


class _Scrape(NamedTuple):
    """One seller's tables for one block of products. They number its series from 0."""

    first_series: int
    spells: pd.DataFrame
    imputed: pd.DataFrame
    switchbacks: pd.DataFrame

    def renumbered(self) -> list[pd.DataFrame]:
        tables = (self.spells, self.imputed, self.switchbacks)
        return [table.assign(series=table["series"] + self.first_series) for table in tables]


def _shelves(options: SimulationOptions, catalogue: Catalogue, grid: Grid) -> Iterator[Shelf]:
    """The blocks of products, each with its own seeded stream."""
    wanted = options.equilibrium
    held_at_once = len(options.sellers) if wanted else 1  # an equilibrium keeps every seller's path
    width = max(_BLOCK_CELLS // (len(grid) * held_at_once), 1)
    for first in counted(range(0, options.products, width), "simulating products, block"):
        random = np.random.default_rng([options.seed, _PRICES, first])
        block = (options, catalogue, grid, slice(first, first + width), random)
        yield Shelf(*block) if wanted is None else EquilibriumShelf(*block, planted_market(options, wanted), wanted)


def _costs(options: SimulationOptions, catalogue: Catalogue, grid: Grid) -> pd.DataFrame | None:
    """The shared shocks are a shelf's first draws, so they come out as they did for its prices."""
    if options.equilibrium is None:
        return None
    shelves = _shelves(options, catalogue, grid)
    costs = pd.concat(shelf.costs() for shelf in shelves if isinstance(shelf, EquilibriumShelf))
    costs.insert(0, "time", pd.to_datetime(grid.edges[costs.pop("period")], unit="s", utc=True))
    return costs.sort_values(["time", "product"], ignore_index=True)


def _scrape(options: SimulationOptions, catalogue: Catalogue, grid: Grid) -> Iterator[_Scrape]:
    periods, carry = len(grid), grid.periods_in(CleaningOptions.parse({}).carry_hours)
    random = np.random.default_rng([options.seed, _OUTAGES])
    down = scraper.draw_gaps(scraper.MARKET_GAPS, 1, periods, random)
    outages = {name: down | scraper.draw_gaps(scraper.SELLER_GAPS, 1, periods, random) for name in catalogue.listed}
    counts = [int(listed.sum()) for listed in catalogue.listed.values()]
    next_series = {name: sum(counts[:number]) for number, name in enumerate(catalogue.listed)}
    for shelf in _shelves(options, catalogue, grid):
        random = np.random.default_rng([options.seed, _SCRAPE, shelf.products.start])
        for name, cents in shelf.prices():
            missed = outages[name] | scraper.draw_gaps(scraper.SERIES_GAPS, len(cents), periods, random)
            missed &= options.gaps  # drawn in any case, so that the later draws stay as they are
            seller = options.sellers[name]
            misread = options.switchbacks and seller.schedule != "unscheduled" and not seller.switch
            switchbacks = scraper.draw_switchbacks(cents, missed, random)
            spells, imputed = scraper.cleaned(cents, missed, carry)
            yield _Scrape(next_series[name], spells, imputed, switchbacks if misread else switchbacks[:0])
            next_series[name] += len(cents)


def _require_replaceable(folder: Path) -> None:
    """Refuse to replace anything that the simulator did not write."""
    names = {path.name for path in folder.iterdir()} - _INCIDENTAL if folder.is_dir() else set()
    ours = MARKER in names and all(name in (MARKER, COST_FILE) or PRICE_FILE.fullmatch(name) for name in names)
    if folder.is_file() or (names and not ours):
        raise InputError(f"{folder} holds files that the simulator did not write. Choose a new or empty folder.")
