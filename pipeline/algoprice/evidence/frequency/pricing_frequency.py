"""How often each seller changes its prices, on what schedule, and so in what order the sellers move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from algoprice.errors import InputError
from algoprice.evidence.frequency.change_points import History
from algoprice.evidence.frequency.notes import collection_notes, order_notes, schedule_notes, unresolved
from algoprice.evidence.frequency.options import Order, TimingOptions
from algoprice.evidence.frequency.statistics import SellerDays
from algoprice.evidence.frequency.timing import Pace, timing_of
from algoprice.panel.intervals import by_seller
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import moves_of
from algoprice.panel.schedules import slot_share
from algoprice.progress import counted
from algoprice.results import Note, Record


@dataclass(frozen=True, eq=False, repr=False)
class Frequency:
    """The sellers' pricing technologies. ``record`` is all of it, as the pipeline stores it."""

    record: Record

    @property
    def table(self) -> pd.DataFrame:
        """A row for each seller, slowest first: its schedule, slot and tier, and how often it changes prices."""
        return self.record.tables["sellers"]

    @property
    def daily_statistics(self) -> pd.DataFrame:
        """Each seller's range, prices and changes on an average day."""
        return self.record.tables["daily_statistics"]

    @property
    def hour_of_week(self) -> pd.DataFrame:
        """Each seller's changes by hour of the week, from Sunday 00:00 on the sellers' clock."""
        return self.record.tables["hour_of_week"]

    @property
    def order(self) -> Order:
        """The tiers, slowest first."""
        return tuple(map(tuple, self.record.values["order"]))

    @property
    def base(self) -> str:
        """The seller that prices are compared with."""
        return str(self.record.values["base"])

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.record.notes

    def __repr__(self) -> str:
        shown = self.table.loc[:, "seller":"changes_per_day"].to_string(index=False, float_format="{:.3g}".format)
        return "\n".join([shown, *(f"{note.level}: {note.text}" for note in self.notes)])


def pricing_frequency(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    base: str | None = None,
    tier_ratio: float = TimingOptions.model_fields["tier_ratio"].default,
) -> Frequency:
    """Measure how often each seller reprices, and detect its schedule and tier.

    The keywords are the keys under ``timing`` in params.yaml. What they state replaces what would be detected.
    """
    if not isinstance(panel, Panel):
        raise InputError(f"pricing_frequency needs a panel, not a {type(panel).__name__}. Use read_panel first.")
    given = {"order": order, "schedules": schedules or {}, "base": base, "tier_ratio": tier_ratio}
    options = TimingOptions.parse(given, "timing")
    moves = moves_of(panel)
    timing = timing_of(panel, options, moves)
    reasons = unresolved(panel, moves, timing)
    parts = zip(by_seller(panel, panel.spells), by_seller(panel, panel.changes), strict=True)
    days = {seller: SellerDays(*part, panel.grid) for seller, part in zip(panel.sellers, parts, strict=True)}
    paces = {seller: Pace.of(moves[seller], panel.grid) for seller in panel.sellers}
    ranges = panel.series.groupby("seller")["product"].agg(["size", "nunique"])

    sellers, statistics, profiles, warnings = [], [], [], []
    for seller in counted(sorted(panel.sellers, key=lambda name: (timing.tier(name), paces[name].rate)), "seller"):
        own, day, schedule = moves[seller], days.pop(seller), timing.schedules[seller]
        history = History(seller, own, day.spells, panel.grid)
        sellers.append(
            {
                "seller": seller,
                "schedule": schedule.kind,
                "slot": schedule.slot,
                "tier": timing.tier(seller),
                "median_hours_between_updates": day.median_hours_between_updates,
                "changes_per_day": day.changes_per_day,
                "observations": int((day.spells["end"] - day.spells["start"]).sum()),
                "series": ranges.at[seller, "size"],
                "products": ranges.at[seller, "nunique"],
                "changes": len(day.changes),
                "moves_in_gaps": int((~own.timed).sum()),
                "slot_share": slot_share(schedule, own, panel.grid),
                "hours_between_looks": own.wait * panel.grid.step_hours,
                "resolvable": seller not in reasons,
                "stated": seller in options.schedules,
                "technology_changed": len(history.outline) > 1,
            }
        )
        statistics.append({"seller": seller, **day.daily_statistics()})
        profiles.append(day.profile(own.looks).assign(seller=seller))
        if len(history.outline) > 1:
            warnings.append(history.warning(*history.outline[:2]))

    table = pd.DataFrame(sellers)
    profile = pd.concat(profiles, ignore_index=True)[["seller", "hour", "changes", "share", "looks"]]
    notes = (
        *schedule_notes(table, reasons),
        *collection_notes(table, moves, panel),
        *order_notes(timing, paces, options),
    )
    record = Record(
        {"sellers": table, "daily_statistics": pd.DataFrame(statistics), "hour_of_week": profile},
        {"order_stated": bool(options.order), "timezone": panel.grid.timezone, "step_hours": panel.grid.step_hours},
        (*notes, *warnings),
    )
    return Frequency(timing.record | record)
