"""Placebos: each reaction estimated again, with the mover's changes shifted by whole weeks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.estimates import Estimates, stated_timing, table_of
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import DynamicsOptions, RegressionOptions, split_options
from algoprice.evidence.reactions.designs import Row, design_of
from algoprice.evidence.reactions.estimate import PAIR, estimate_reactions
from algoprice.evidence.reactions.events import activities
from algoprice.evidence.reactions.verdicts import REACTS, verdict_of
from algoprice.evidence.regression.inference import STATISTICS, holm
from algoprice.panel.panel import Panel
from algoprice.progress import counted
from algoprice.results import Note, Record
from algoprice.text import listed

_TOPIC = "placebos"
_COLUMNS = (*PAIR, "shift_weeks", *STATISTICS, "holm_p", "n")
_TELLING = 1 / 3  # the share of the real estimate that a placebo must reach to cast doubt on it


@dataclass(frozen=True, eq=False, repr=False)
class Placebos(Estimates):
    """The reactions with the mover's changes ``shift_weeks`` later. A shift of 0 is the real estimate."""

    _shown = (*PAIR, "shift_weeks", "estimate", "std_error", "holm_p")

    @property
    def record(self) -> Record:
        """The placebos as the pipeline stores them."""
        return Record({"placebos": self.table}, notes=self.notes)


def placebos(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> Placebos:
    """Estimate the reactions again with the mover's changes shifted by each of ``placebo_weeks``.

    A reaction vanishes; a weekly routine or a price cycle does not. ``order`` and ``schedules`` are as under
    ``timing:`` in params.yaml, and the other options as under ``dynamics:`` and ``regressions:``.
    """
    regressions, dynamics = split_options(options, "placebos")
    timing = stated_timing(panel, "placebos", order=order, schedules=schedules)
    return estimate_placebos(panel, timing, estimate_reactions(panel, timing, regressions).table, regressions, dynamics)


def estimate_placebos(
    panel: Panel, timing: Timing, reactions: pd.DataFrame, options: RegressionOptions, dynamics: DynamicsOptions
) -> Placebos:
    """``placebos``, for the rows of a table of ``reactions`` that have a test."""
    tested = reactions.dropna(subset="p_value")
    shifted = table_of(_shifted(panel, timing, tested, options, dynamics.placebo_weeks), _COLUMNS)
    if shifted.empty:
        why = "no reaction has enough data to be tested" if tested.empty else "too little is left after the shifts"
        return Placebos(shifted, (Note(_TOPIC, "skipped", f"There are no placebos, because {why}."),))
    shifted["holm_p"] = shifted.groupby("design")["p_value"].transform(lambda p_values: holm(p_values.to_numpy()))
    table = pd.concat([tested.assign(shift_weeks=0)[list(_COLUMNS)], shifted])
    table = table.sort_values([*PAIR, "shift_weeks"], ascending=[False, True, True, True], ignore_index=True)
    return Placebos(table, tuple(_notes(shifted, reactions, options.significance)))


def _shifted(
    panel: Panel, timing: Timing, tested: pd.DataFrame, options: RegressionOptions, shifts: Sequence[int]
) -> Iterator[Row]:
    sellers = activities(panel)
    for (name, mover), pairs in counted(list(tested.groupby(["design", "mover"])), "placebos"):
        for weeks in shifts:
            moves = sellers[mover].moves.shifted(panel.grid, weeks)
            design = design_of(name, sellers[mover], moves, timing.schedules[mover])
            for responder in pairs["responder"]:
                with suppress(NotEstimableError):
                    found = design.estimate(sellers[responder], options).statistics()
                    if "p_value" in found:
                        yield {"design": name, "mover": mover, "responder": responder, "shift_weeks": weeks, **found}


def _notes(shifted: pd.DataFrame, reactions: pd.DataFrame, level: float) -> Iterator[Note]:
    rejected = int((shifted["p_value"] < level).sum())
    text = f"{rejected} of the {len(shifted)} placebos differ from zero at the {100 * level:g}% level"
    yield Note(_TOPIC, "info", f"{text}; about {level * len(shifted):.0f} would by chance.")
    verdicts = verdict_of(reactions)
    both = shifted.merge(reactions[reactions["verdict"] == REACTS], on=list(PAIR), suffixes=("", "_real"))
    survives = (holm(both["p_value"].to_numpy()) < level) & (both["estimate"] > _TELLING * both["estimate_real"])
    pairs = both.loc[survives, ["mover", "responder"]].to_numpy()
    doubtful = [f"{responder} after {mover}" for mover, responder in pairs if verdicts[mover, responder] == REACTS]
    if doubtful:
        yield Note(
            _TOPIC,
            "warning",
            f"A placebo finds much of the reaction of {listed(dict.fromkeys(doubtful))}. A weekly routine or a price "
            "cycle may be behind it, or the mover may change the same products week after week.",
        )
