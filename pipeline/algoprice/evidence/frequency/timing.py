"""Who moves when: each seller's schedule, the tiers from slowest to fastest, and the base seller."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from algoprice.evidence.frequency import tables
from algoprice.evidence.frequency.options import Order
from algoprice.panel.schedule_text import Schedule
from algoprice.results import Record


@dataclass(frozen=True)
class Timing:
    """``order`` lists the tiers, slowest first. Prices are compared with those of ``base``.

    ``other_orders`` are those that the data cannot rule out. The ``unranked`` sellers have no tier. Every order lists
    them with the slowest, so that it names every seller, but nothing may rest on that.
    """

    schedules: Mapping[str, Schedule]
    order: Order
    base: str
    other_orders: tuple[Order, ...] = ()
    unranked: tuple[str, ...] = ()

    @classmethod
    def from_record(cls, record: Record) -> Timing:
        """The timing that the frequency stage stored."""
        schedules = {seller: Schedule.parse(text) for seller, text in tables.SCHEDULES.read(record).items()}
        order, *others = (
            tuple(map(tuple, tiers)) for tiers in [tables.ORDER.read(record), *(tables.OTHER_ORDERS.read(record) or ())]
        )
        return cls(schedules, order, tables.BASE.read(record), tuple(others), tuple(tables.UNRANKED.read(record) or ()))

    @property
    def record(self) -> Record:
        order, *others = ([list(tier) for tier in tiers] for tiers in (self.order, *self.other_orders))
        return (
            tables.ORDER.record(order)
            | tables.BASE.record(self.base)
            | tables.SCHEDULES.record({seller: str(schedule) for seller, schedule in self.schedules.items()})
            | tables.OTHER_ORDERS.record(others)
            | tables.UNRANKED.record(list(self.unranked))
        )

    @property
    def bases(self) -> list[str]:
        """The sellers that prices could be compared with, best first: the base, then from fastest to slowest."""
        ranked = [seller for tier in self.order[::-1] for seller in tier if seller not in self.unranked]
        return list(dict.fromkeys([self.base, *ranked, *self.unranked]))

    def tier(self, seller: str) -> int:
        """The seller's place in the order of moves: 0 is slowest."""
        return next(number for number, tier in enumerate(self.order) if seller in tier)
