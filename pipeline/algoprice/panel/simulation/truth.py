"""What was planted in a simulated market: as plain values for its marker, and as a table with notes."""

import math
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

import pandas as pd

from algoprice.panel.simulation.equilibrium import planted_market
from algoprice.panel.simulation.options import Seller, SimulationOptions, Switch
from algoprice.results import Note
from algoprice.text import percent

_TOPIC = "simulation"


def planted_truth(options: SimulationOptions) -> dict[str, Any]:
    """Schedules, order, base seller and premia are those at the start. ``switches`` has what changes later."""
    sellers, order = dict(sorted(options.sellers.items())), options.order
    base = max(order[-1], key=lambda name: sellers[name].changes_per_day)
    truth = {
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
    if (wanted := options.equilibrium) is None:
        return truth
    found = planted_market(options, wanted).truth()
    found |= {"conduct": wanted.conduct, "recapture": wanted.recapture}
    premia = {name: round(math.log(price / found["prices"][base]), 9) for name, price in found["prices"].items()}
    return truth | {"premia": premia, "equilibrium": found}


def truth_table(truth: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each seller, slowest first. In an equilibrium, prices and costs are multiples of the list price."""
    table = pd.DataFrame(
        [(seller, number) for number, tier in enumerate(truth["order"], 1) for seller in tier],
        columns=["seller", "tier"],
    )
    columns = {"schedule": truth["schedules"], "premium": truth["premia"]}
    if found := truth.get("equilibrium"):
        columns |= {name: found[f"{name}s"] for name in ("share", "cost", "price", "bertrand_price")}
    return table.assign(**{name: table["seller"].map(values) for name, values in columns.items()})


def truth_notes(truth: Mapping[str, Any]) -> Iterator[Note]:
    """Who reacts to whom, who switches, and the true effect if there is one."""
    found = truth.get("equilibrium")
    for pair in found["slopes"] if found else truth["reactions"]:
        slope = pair["slope" if found else "pass_through"]
        yield Note(_TOPIC, "info", f"{pair['responder']} reacts to {pair['mover']}, with a slope of {slope:.2f}.")
    for switch in truth["switches"]:
        yield Note(_TOPIC, "info", "{seller} switches from {before} to {after} on {date}.".format(**switch))
    if found and found["slopes"]:
        text = f"Markups are {percent(found['markup'])} above Bertrand's, and prices {percent(found['price'])}."
        yield Note(_TOPIC, "info", text)
    elif found:
        yield Note(_TOPIC, "info", "Nobody reacts, so prices are Bertrand's and the true effect is zero.")


def _switch(name: str, before: Seller, after: Switch, options: SimulationOptions) -> dict[str, Any]:
    return {
        "seller": name,
        "date": (options.start + timedelta(weeks=after.week)).isoformat(),
        "before": before.schedule,
        "after": after.schedule,
        "premium_change": after.premium - before.premium,
    }
