"""Price cycles: which series and markets have them, what they are like, and who leads."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import require_type
from algoprice.evidence.cycles import tables
from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.cycles.restorations import restorations_of
from algoprice.evidence.cycles.survey import Survey, survey
from algoprice.evidence.cycles.tables import CycleSummary, Pattern
from algoprice.evidence.sample_size import sample_note
from algoprice.options import documents
from algoprice.panel.names import PART_SEPARATOR
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record, Result
from algoprice.text import duration

_MAIN_SERIES, _MAIN_CHANGES = 1 / 5, 1 / 3  # with either share in cycles, every other result describes cycles
_LEAST_TOO_SHORT = 1 / 4  # of the series with enough changes to judge
_MOST_KINDS = 12


@dataclass(frozen=True, eq=False, repr=False)
class PriceCycles(Result):
    """docs/outputs.md explains every column.

    Attributes:
        table: By seller: its cycles, and its place in restorations.
        cycling: Whether cycles are a main fact about the panel.
        overall: The same for all sellers together.
        series: The series that cycle.
        markets: The markets (products) that cycle.
        kinds: How much each kind of product cycles, where names have a part such as the fuel.
        restorations: Those in which many markets rose together.
        local_restorations: Those of each market.
        typical_cycle: Each seller's mean price through the day, or around a restoration.
        path: The mean price in the cycling markets, over the whole panel.
    """

    table: pd.DataFrame
    cycling: bool
    overall: CycleSummary
    series: pd.DataFrame
    markets: pd.DataFrame
    kinds: pd.DataFrame
    restorations: pd.DataFrame
    local_restorations: pd.DataFrame
    typical_cycle: pd.DataFrame
    path: pd.DataFrame
    notes: tuple[Note, ...]

    _shown = ("seller", "cycling", "cycle_hours", "amplitude", "share_of_cuts", "lag_hours", "starts", "leader")
    _figure = "cycles.figures"

    def to_record(self) -> Record:
        return (
            tables.CYCLES.record(self.table)
            | tables.MARKET_CYCLES.record(self.cycling)
            | tables.CYCLE_SUMMARY.record(asdict(self.overall))
            | tables.CYCLING_SERIES.record(self.series)
            | tables.CYCLING_MARKETS.record(self.markets)
            | tables.CYCLING_KINDS.record(self.kinds)
            | tables.RESTORATIONS.record(self.restorations)
            | tables.LOCAL_RESTORATIONS.record(self.local_restorations)
            | tables.TYPICAL_CYCLE.record(self.typical_cycle)
            | tables.CYCLE_PATH.record(self.path)
            | Record(notes=self.notes)
        )


@documents(CycleOptions)
def price_cycles(panel: Panel, **options: Any) -> PriceCycles:
    """Find price cycles, whether over hours or weeks, date their restorations, and say who leads them.

    A restoration is the large rise that ends a run of undercutting. Sellers are compared within a product, which is
    taken for a market. Leading is a pattern of timing, and no proof of an agreement.

    Args:
        panel: The posted prices, from ``read_panel``.
        {options}

    Returns:
        A ``table`` by seller, with ``cycling`` (the share of its series that cycle), ``cycle_hours``,
        ``share_of_cuts``, ``lag_hours`` (its delay behind the earliest seller) and a test of leading. Also the
        ``series`` and ``markets`` that cycle, and their ``restorations``.

    Example:
        >>> days = pd.DataFrame({"timestamp": pd.date_range("2025-01-01", periods=100), "product": "petrol"})
        >>> first = days.assign(seller="A", price=170 - np.arange(100) % 10)
        >>> second = days.assign(seller="B", price=np.roll(first["price"], 2))
        >>> cycles = ap.price_cycles(ap.read_panel(pd.concat([first, second])))
        >>> cycles.table[["seller", "cycle_hours", "lag_hours", "leader"]].to_numpy().tolist()
        [['A', 240.0, 0.0, True], ['B', 240.0, 48.0, False]]
    """
    require_type(panel, Panel, "price_cycles", "a panel, from read_panel")
    return cycles_from(panel, survey(panel, CycleOptions.parse(options, "price_cycles")))


def cycles_from(panel: Panel, found: Survey) -> PriceCycles:
    """``price_cycles``, given the survey. It reads no spells."""
    restored = restorations_of(panel, found)
    overall = _overall(panel, found, restored.markets)
    cycling, changes = found.series["cycling"], found.series["rises"] + found.series["cuts"]
    is_main = overall.cycling_series >= _MAIN_SERIES * overall.series
    is_main |= changes[cycling].sum() > _MAIN_CHANGES * changes.sum()
    named = found.series[cycling].drop(columns=["seller", "product"]).join(panel.series)
    markets = found.markets.assign(product=np.array(panel.products)[found.markets.index])
    return PriceCycles(
        table=tables.CYCLES.frame(_by_seller(panel, found.series).join(restored.by_seller).to_dict("records")),
        cycling=bool(is_main and len(markets)),
        overall=overall,
        series=named[list(tables.CYCLING_SERIES.columns)].reset_index(drop=True),
        markets=markets[list(tables.CYCLING_MARKETS.columns)].reset_index(drop=True),
        kinds=_by_kind(panel, found.series),
        restorations=restored.waves,
        local_restorations=restored.local,
        typical_cycle=restored.typical,
        path=restored.path,
        notes=_notes(panel, overall, restored.turns),
    )


def _by_seller(panel: Panel, series: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"seller": panel.sellers})
    table = table.join(series.groupby("seller")[["rises", "cuts", "risen", "fallen"]].sum())
    table = table.join(series[series["cycling"]].groupby("seller")[["cycle_hours", "amplitude"]].median())
    return table.assign(
        cycling=series.groupby("seller")["cycling"].mean(),
        share_of_cuts=table["cuts"] / (table["rises"] + table["cuts"]),
        mean_rise=table["risen"] / table["rises"],
        mean_cut=table["fallen"] / table["cuts"],
    )


def _by_kind(panel: Panel, series: pd.DataFrame) -> pd.DataFrame:
    """By the part of the products' names that has the fewest values, if it has a few."""
    parts = pd.Series(panel.products).str.split(PART_SEPARATOR, expand=True)
    values = parts.nunique()[parts.notna().all()]
    values = values[values.between(2, _MOST_KINDS)]
    if parts.shape[1] < 2 or values.empty or not series["cycling"].any():
        return tables.CYCLING_KINDS.frame()
    kinds = series["cycling"].groupby(parts[values.idxmin()].to_numpy()[series["product"]])
    return kinds.agg(series="size", cycling="mean").rename_axis("kind").reset_index()


def _overall(panel: Panel, found: Survey, sampled_markets: int) -> CycleSummary:
    patterns, cycling = found.series["pattern"], found.series[found.series["cycling"]]
    judged = (patterns != Pattern.TOO_FEW_CHANGES).sum()
    counts = CycleSummary(
        series=len(found.series),
        markets=len(panel.products),
        cycling_series=len(cycling),
        cycling_markets=len(found.markets),
        sampled_markets=sampled_markets,
        too_short=bool((patterns == Pattern.TOO_SHORT).sum() > max(_LEAST_TOO_SHORT * judged, len(cycling))),
    )
    if cycling.empty:
        return counts
    return replace(
        counts,
        pattern=str(cycling["pattern"].mode().iloc[0]),
        cycle_hours=float(cycling["cycle_hours"].median()),
        restorations_per_day=float(
            (86_400 * cycling["restorations"] / (cycling["closes"] - cycling["opens"])).median()
        ),
        amplitude=float(cycling["amplitude"].median()),
        share_of_cuts=float(cycling["cuts"].sum() / max(cycling["cuts"].sum() + cycling["rises"].sum(), 1)),
    )


def _notes(panel: Panel, overall: CycleSummary, turns: int) -> tuple[Note, ...]:
    notes = []
    if overall.too_short:
        text = (
            "Many series fall in small steps and rise in large ones, as in a price cycle, but the panel holds too few "
            "of their rises to show that this repeats. A longer panel would tell."
        )
        notes.append(Note("cycles", "warning", text, "too_short_for_cycles"))
    if overall.pattern == Pattern.DAILY:
        text = (
            f"The cycles are too quick for periods of {duration(panel.grid.step_hours)} to show their cuts one by one. "
            "Rises that are undone within a period are missed, which can hide a leader and lengthen the cycle."
        )
        remedy = " Set a shorter `panel.step_minutes`." if panel.kind == "changes" else ""
        notes.append(Note("cycles", "warning", text + remedy, "cycles_too_quick"))
    taken, cycling = overall.sampled_markets, overall.cycling_markets
    if taken < cycling or turns > 1:
        which = f"a fixed sample of {taken:,} of the" if taken < cycling else "all"
        when = f", each for one of {turns} equal stretches of the panel" if turns > 1 else ""
        text = (
            f"Restorations were dated and compared in {which} {cycling:,} cycling markets{when}. "
            "The screen covers every series."
        )
        notes.append(sample_note("cycles", text, taken, cycling, "markets_sampled"))
    return tuple(notes)
