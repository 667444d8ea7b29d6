"""What was planted, in the units of the estimators that should find it."""

from datetime import timedelta
from itertools import groupby
from typing import Any

from algoprice.panel.simulation.options import Seller, SimulationOptions, Switch, Technology

_SPEED = {"static": 0, "weekly": 0, "daily": 1, "unscheduled": 2}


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
