"""The costs that a caller gives, and whether they are in the units of prices."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from algoprice.errors import InputError, require_type
from algoprice.panel.costs.read import with_costs
from algoprice.panel.costs.rows import TOPIC
from algoprice.panel.panel import Panel
from algoprice.results import Note


def costed(panel: Panel, costs: pd.DataFrame | None, same_units: bool | None, where: str) -> Panel:
    """The panel with the ``costs`` given to the function ``where``, or else with its own."""
    require_type(panel, Panel, where, "a panel, from read_panel")
    require_type(same_units, bool | np.bool_ | None, "same_units", "True, False or None")
    if costs is not None:
        panel = with_costs(panel, costs, same_units)
    if panel.costs is None:
        reason = " ".join(note.text for note in cost_notes(panel))
        raise InputError(f"{where} needs costs. {reason or 'Give costs=, a DataFrame with the columns time and cost.'}")
    if same_units is not None:
        panel = copy.copy(panel)
        vars(panel)["costs"] = replace(panel.costs, same_units=bool(same_units))  # type: ignore[type-var]
    return panel


def cost_notes(panel: Panel) -> tuple[Note, ...]:
    """What the reader of the costs warned of."""
    return tuple(note for note in panel.log.notes if note.topic == TOPIC and note.level == "warning")
