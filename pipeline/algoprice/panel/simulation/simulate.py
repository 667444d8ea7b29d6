"""A simulated market: its cleaned panel, its raw files and the truth that was planted in it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import InputError
from algoprice.panel.grid import Grid
from algoprice.panel.options import CleaningOptions
from algoprice.panel.panel import Panel
from algoprice.panel.simulation import scraper
from algoprice.panel.simulation.catalogue import (
    Catalogue,
    draw_catalogue,
)
from algoprice.panel.simulation.options import FILE_PREFIX, MARKER, Seller, SimulationOptions, Switch, Technology
from algoprice.panel.simulation.pricing import HOURS_IN_WEEK, Shelf
from algoprice.progress import counted
from algoprice.store import atomic, write_json

_BLOCK_CELLS = 4_000_000  # product-hours simulated at once, which bounds the memory that a large market needs
_INCIDENTAL = {".DS_Store", "Thumbs.db", ".settings.json"}  # left by file browsers, and by `algoprice run`
_CATALOGUE, _PRICES, _OUTAGES, _SCRAPE = range(4)  # separate streams, so that flaws in the scrape alter no price
_SPEED = {"static": 0, "weekly": 0, "daily": 1, "unscheduled": 2}


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated market.

    Attributes:
        panel: The prices, as reading the raw files with the default cleaning gives them.
        truth: The planted ``schedules``, ``order``, ``base``, ``premia``, ``reactions``, ``shipping`` and ``switches``.
    """

    panel: Panel
    truth: Mapping[str, Any]
    _options: SimulationOptions = field(repr=False)
    _switchbacks: pd.DataFrame = field(repr=False)

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the raw files, and a marker that says they are simulated. An earlier simulation there is replaced."""
        from algoprice.panel.simulation.files import write_prices

        target = Path(folder).resolve()
        _require_replaceable(target)
        with atomic(target) as draft:
            draft.mkdir()
            write_prices(draft, self.panel, self._switchbacks, self._options)
            marker = {
                "note": "These prices are simulated by algoprice. No seller or product is real.",
                "seed": self._options.seed,
                "truth": self.truth,
                "options": self._options.model_dump(mode="json"),
            }
            write_json(draft / MARKER, marker)


def simulate(options: SimulationOptions | None = None, /, **keys: Any) -> Simulation:
    """Simulate hourly prices at online retailers. The keywords are the keys under ``simulations`` in params.yaml."""
    options = SimulationOptions.parse({**dict(options or ()), **keys}, "simulate")
    midnight = pd.Timestamp(options.start).tz_localize(options.timezone, ambiguous=True, nonexistent="shift_forward")
    grid = Grid.regular(midnight, options.weeks * HOURS_IN_WEEK, 60, options.timezone)
    catalogue = draw_catalogue(options, np.random.default_rng([options.seed, _CATALOGUE]))
    ranges = [catalogue.products[listed].assign(seller=name, outlet="") for name, listed in catalogue.listed.items()]
    series = pd.concat(ranges, ignore_index=True)[["seller", "product", "outlet", "size", "family"]]
    pieces = dict(_scrape(options, catalogue, grid))
    spells, imputed, switchbacks = (
        pd.concat(
            [pieces[first][table].assign(series=pd.col("series") + first) for first in sorted(pieces)],
            ignore_index=True,
        )
        for table in range(3)
    )
    imputed = imputed if options.kind == "snapshots" else imputed[:0]
    panel = Panel(series, spells, grid, options.kind, imputed, simulated=True)
    return Simulation(panel, planted_truth(options), options, switchbacks)


def _scrape(
    options: SimulationOptions, catalogue: Catalogue, grid: Grid
) -> Iterator[tuple[int, tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]]]:
    """For each block of products and each seller: its first series, and its spells, imputed runs and switchbacks."""
    periods, carry = len(grid), grid.periods_in(CleaningOptions.parse({}).carry_hours)
    random = np.random.default_rng([options.seed, _OUTAGES])
    down = scraper.draw_gaps(scraper.MARKET_GAPS, 1, periods, random)
    outages = {name: down | scraper.draw_gaps(scraper.SELLER_GAPS, 1, periods, random) for name in catalogue.listed}
    counts = [int(listed.sum()) for listed in catalogue.listed.values()]
    next_series = {name: sum(counts[:number]) for number, name in enumerate(catalogue.listed)}
    width = max(_BLOCK_CELLS // periods, 1)
    for block in counted(range(0, options.products, width), "simulating products, block"):
        pricing, random = (np.random.default_rng([options.seed, stream, block]) for stream in (_PRICES, _SCRAPE))
        for name, cents in Shelf(options, catalogue, grid, slice(block, block + width), pricing).prices():
            missed = (
                outages[name] | scraper.draw_gaps(scraper.SERIES_GAPS, len(cents), periods, random)
            ) & options.gaps
            seller = options.sellers[name]
            misread = options.switchbacks and seller.schedule != "unscheduled" and not seller.switch
            switchbacks = scraper.draw_switchbacks(cents, missed, random)
            yield (
                next_series[name],
                (*scraper.cleaned(cents, missed, carry), switchbacks if misread else switchbacks[:0]),
            )
            next_series[name] += len(cents)


def _require_replaceable(folder: Path) -> None:
    """Refuse to replace anything that the simulator did not write."""
    names = {path.name for path in folder.iterdir()} - _INCIDENTAL if folder.is_dir() else set()
    ours = MARKER in names and all(name == MARKER or name.startswith(FILE_PREFIX) for name in names)
    if folder.is_file() or (names and not ours):
        raise InputError(f"{folder} holds files that the simulator did not write. Choose a new or empty folder.")


def planted_truth(options: SimulationOptions) -> dict[str, Any]:
    """Schedules, order, base seller and premia are those at the start. ``switches`` has what changes later."""
    sellers = dict(sorted(options.sellers.items()))
    ranked = sorted(sellers, key=lambda name: _speed(sellers[name]))
    order = [list(tier) for _, tier in groupby(ranked, key=lambda name: _speed(sellers[name]))]
    base = max(order[-1], key=lambda name: sellers[name].changes_per_day)
    return {
        "schedules": {name: seller.schedule for name, seller in sellers.items()},
        "order": order,
        "base": base,
        "premia": {name: seller.premium - sellers[base].premium for name, seller in sellers.items()},
        "reactions": [
            reaction.model_dump(exclude={"hours"}) | {"median_hours": reaction.hours}
            for reaction in options.planted_reactions
        ],
        "shipping": options.shipping,
        "switches": [
            _switch(name, seller, seller.switch, options) for name, seller in sellers.items() if seller.switch
        ],
    }


def _speed(technology: Technology) -> tuple[int, float]:
    kind = technology.timetable.kind
    return _SPEED[kind], technology.changes_per_day if kind == "unscheduled" else 0.0


def _switch(name: str, before: Seller, after: Switch, options: SimulationOptions) -> dict[str, Any]:
    return {
        "seller": name,
        "date": (options.start + timedelta(weeks=after.week)).isoformat(),
        "before": before.schedule,
        "after": after.schedule,
        "premium_change": after.premium - before.premium,
    }
