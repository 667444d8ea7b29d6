"""What the regressions' public results have in common."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from algoprice.errors import InputError
from algoprice.evidence.frequency.detect_timing import timing_of
from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.timing import Timing
from algoprice.panel.panel import Panel
from algoprice.results import Note, Result


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Result):
    """A ``table`` of estimates, and ``notes`` on how far to trust them."""

    table: pd.DataFrame
    notes: tuple[Note, ...]


def stated_timing(panel: Panel, where: str, **stated: object) -> Timing:
    """The panel's timing, as detected except for what the caller of the function ``where`` states."""
    if not isinstance(panel, Panel):
        raise InputError(f"{where} needs a panel, not a {type(panel).__name__}. Read the prices with read_panel first.")
    given = {key: value for key, value in stated.items() if value is not None}
    return timing_of(panel, TimingOptions.parse(given, where))
