"""How often each seller changes its prices, on what schedule, and so in what order the sellers move."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from algoprice.errors import require_type
from algoprice.evidence.frequency import tables
from algoprice.evidence.frequency.detect_timing import SpeedCounts, Speeds, speeds_of
from algoprice.evidence.frequency.notes import Unresolved, frequency_notes, unresolved
from algoprice.evidence.frequency.one_seller.daily_statistics import DayCounts
from algoprice.evidence.frequency.options import Order, TimingOptions
from algoprice.evidence.frequency.pairs.who_is_faster import CLEAR, FASTER
from algoprice.evidence.frequency.tables import Unranked
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.partition_sums import sum_terms
from algoprice.evidence.sales.temporary_sales import temporary_sales
from algoprice.evidence.spell_arrays import listings
from algoprice.options import documents
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import scraped_spells
from algoprice.panel.schedules import slot_share
from algoprice.results import Note, Record, Result


@dataclass(frozen=True, eq=False, repr=False)
class Frequency(Result):
    """The sellers' pricing technologies. ``record`` is all of it, as the pipeline stores it."""

    record: Record

    _shown = ("seller", "schedule", "slot", "tier", "median_hours_between_updates", "changes_per_day", "delay_hours")
    _figure = "frequency.hour_of_week"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each seller, slowest first: its schedule, slot and tier, and how often it changes prices."""
        return tables.SELLERS.read(self.record)

    @property
    def comparisons(self) -> pd.DataFrame:
        """A row for each pair of sellers: which is faster, on what evidence, and their rates on shared products."""
        return tables.COMPARISONS.read(self.record)

    @property
    def daily_statistics(self) -> pd.DataFrame:
        """Each seller's range, prices and changes on an average day."""
        return tables.DAILY_STATISTICS.read(self.record)

    @property
    def hour_of_week(self) -> pd.DataFrame:
        """Each seller's changes by hour of the week, from Sunday 00:00 on the sellers' clock."""
        return tables.HOUR_OF_WEEK.read(self.record)

    @property
    def order(self) -> Order:
        """The tiers, slowest first. They name every seller, with any that are ``unranked`` among the slowest."""
        return Timing.from_record(self.record).order

    @property
    def other_orders(self) -> tuple[Order, ...]:
        """Other orders of moves that the data cannot rule out."""
        return Timing.from_record(self.record).other_orders

    @property
    def unranked(self) -> tuple[str, ...]:
        """The sellers that have no tier, because their prices never or hardly changed, or were seen too briefly."""
        return Timing.from_record(self.record).unranked

    @property
    def base(self) -> str:
        """The seller that prices are compared with."""
        return Timing.from_record(self.record).base

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.record.notes

    def to_record(self) -> Record:
        return self.record


@documents(TimingOptions)
def pricing_frequency(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    base: str | None = None,
    tier_ratio: float = TimingOptions.model_fields["tier_ratio"].default,
) -> Frequency:
    """Measure how often each seller reprices, detect its schedule, and rank the sellers by their ability to respond.

    The keywords are the keys under ``timing`` in params.yaml. What they state replaces what would be detected.

    Args:
        panel: The prices, from ``read_panel``.
        {options}

    Returns:
        Each seller's schedule, tier and rate of changes, the order of moves with any others that the data allow, and
        the comparisons of pairs behind them.

    Example:
        >>> frequency = ap.pricing_frequency(ap.simulate(weeks=26, products=40).panel)
        >>> frequency.order
        (('D', 'E'), ('C',), ('B',), ('A',))
    """
    require_type(panel, Panel, "pricing_frequency", "a panel, from read_panel")
    stated = {"order": order, "schedules": {} if schedules is None else schedules, "base": base}
    options = TimingOptions.parse(stated | {"tier_ratio": tier_ratio}, "timing")
    counts = sum_terms(count_changes, panel, doing="timing price changes")
    return frequency_from(panel, counts, options, temporary_sales(panel).sale_share)


def count_changes(partition: Panel) -> Iterator[tuple[SpeedCounts, DayCounts]]:
    """Each seller's counts in one partition."""
    parts = zip(scraped_spells(partition), np.bincount(partition.seller_of), strict=True)
    return ((SpeedCounts.of(spells, partition), DayCounts.of(spells, count, partition.grid)) for spells, count in parts)


def frequency_from(
    panel: Panel, counts: Sequence[tuple[SpeedCounts, DayCounts]], options: TimingOptions, sale_share: pd.Series
) -> Frequency:
    """``pricing_frequency``, once the partitions are counted, given the share of sales in each seller's changes."""
    days = {seller: by_day for seller, (_, by_day) in zip(panel.sellers, counts, strict=True)}
    speeds, grid = speeds_of(panel, options, [own for own, _ in counts]), panel.grid
    reasons = unresolved(panel, speeds.paces)
    histories = speeds.histories.values()
    shifts = {history.seller: history.warning(*history.outline[:2]) for history in histories if history.outline[1:]}

    table = _sellers(panel, speeds, days, reasons)
    table = table.assign(technology_changed=table["seller"].isin(shifts), sale_share=table["seller"].map(sale_share))
    statistics = [{"seller": seller, **asdict(days[seller].daily_statistics(grid))} for seller in table["seller"]]
    profiles = [
        days[seller].by_hour_of_week(speeds.paces[seller].moves.scraped, grid).assign(seller=seller)
        for seller in table["seller"]
    ]
    return Frequency(
        speeds.timing.record
        | tables.SELLERS.record(table)
        | tables.COMPARISONS.record(_comparisons(speeds))
        | tables.DAILY_STATISTICS.record(pd.DataFrame(statistics))
        | tables.HOUR_OF_WEEK.record(pd.concat(profiles, ignore_index=True))
        | tables.ORDER_STATED.record(bool(options.order))
        | tables.TIMEZONE.record(grid.timezone)
        | tables.STEP_HOURS.record(grid.step_hours)
        | Record(notes=(*frequency_notes(panel, table, speeds, reasons, options), *shifts.values()))
    )


def _sellers(
    panel: Panel, speeds: Speeds, days: Mapping[str, DayCounts], reasons: Mapping[str, Unresolved]
) -> pd.DataFrame:
    """The table of sellers, but for the columns that other analyses give."""
    grid, timing, sellers = panel.grid, speeds.timing, panel.sellers
    paces, counts = [speeds.paces[seller] for seller in sellers], [days[seller] for seller in sellers]
    table = pd.DataFrame(
        {
            "seller": sellers,
            "schedule": [pace.schedule.kind for pace in paces],
            "slot": [pace.schedule.slot for pace in paces],
            "tier": [math.nan if seller in timing.unranked else timing.tier(seller) for seller in sellers],
            "median_hours_between_updates": [own.median_hours_between_updates(grid) for own in counts],
            "changes_per_day": [
                own.changes_per_day(pace.frozen, grid) if pace.moves.span else math.nan
                for own, pace in zip(counts, paces, strict=True)
            ],
            "observations": [int(own.observations.sum()) for own in counts],
            "series": np.bincount(panel.seller_of),
            "products": listings(panel).sum(axis=1),
            "changes": [own.changes.sum() for own in counts],
            "moves_in_gaps": [pace.moves.after_gaps.total for pace in paces],
            "slot_share": [slot_share(pace.schedule, pace.moves, grid) for pace in paces],
            "hours_between_looks": [pace.scrape_hours for pace in paces],
            "resolvable": [name not in reasons and speeds.unranked.get(name) != Unranked.BRIEF for name in sellers],
            "stated": [pace.stated for pace in paces],
            "delay_hours": [speeds.delays.shown_hours(seller) for seller in sellers],
            "unranked": [speeds.unranked[seller].value if seller in timing.unranked else "" for seller in sellers],
        }
    ).replace({"delay_hours": math.inf}, math.nan)
    return table.sort_values(["tier", "changes_per_day"], na_position="first", ignore_index=True)


def _comparisons(speeds: Speeds) -> pd.DataFrame:
    """The table of pairs. Each stands once: with the faster seller first, or else the busier."""
    pairs = [
        (seller, other)
        for (seller, other), found in speeds.comparisons.items()
        if (found.best, speeds.ratios[seller, other].typical, seller) > (0, 0, other)
    ]
    ratios, found = [speeds.ratios[pair] for pair in pairs], [speeds.comparisons[pair] for pair in pairs]
    if not pairs:
        return tables.COMPARISONS.frame()
    typical, error, pooled = np.array([(ratio.typical, ratio.error, ratio.pooled) for ratio in ratios]).T
    typical[np.isinf(error)] = pooled[np.isinf(error)] = np.nan
    return pd.DataFrame(pairs, columns=["seller", "other"]).assign(
        products=[ratio.products for ratio in ratios],
        rate_ratio=np.exp(typical),
        lower=np.exp(typical - CLEAR * error),
        upper=np.exp(typical + CLEAR * error),
        pooled_ratio=np.exp(pooled),
        faster=[comparison.best == FASTER for comparison in found],
        clear=[comparison.clear for comparison in found],
        basis=[comparison.basis.value for comparison in found],
    )
