"""Placebos: each reaction estimated again, with the mover's changes shifted by whole weeks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from scipy import special

from algoprice.evidence.estimates import Estimates, stated_timing
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import DynamicsOptions, RegressionOptions, split_options
from algoprice.evidence.reactions.estimate import estimate_reactions
from algoprice.evidence.reactions.sample import ProductCounts, within_spells
from algoprice.evidence.reactions.tables import REACTS
from algoprice.evidence.reactions.timing.pairs import Estimated, estimate_pairs
from algoprice.evidence.reactions.timing.tables import LEAD_LAG, PLACEBOS, SCHEDULED
from algoprice.evidence.regression.inference import holm
from algoprice.evidence.sample_size import sample_note
from algoprice.options import documents
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record
from algoprice.text import listed

_TOPIC = "placebos"
_TEST = ("design", "mover", "responder")
_MOST_SPELLS = 3e6  # a placebo is a check for a large effect, which this many spells would show
_MOST_PERIODS = 2_000_000  # of all the shifts that are fitted together, since each has sums by period of its own
_BEYOND_CHANCE = 1e-3  # the chance of so many rejections; it is strict, as a pair's placebos are not independent
_TELLING = 1 / 3  # the share of the real estimate that a placebo must reach to cast doubt on it


@dataclass(frozen=True, eq=False, repr=False)
class Placebos(Estimates):
    """The reactions with the mover's changes ``shift_weeks`` later. A shift of 0 is the real estimate."""

    _shown = (*_TEST, "shift_weeks", "estimate", "std_error", "holm_p")
    _figure = "placebos.placebo_estimates"

    def to_record(self) -> Record:
        return PLACEBOS.record(self.table) | Record(notes=self.notes)

    record = property(to_record)


@documents(
    DynamicsOptions, RegressionOptions, only=("placebo_weeks", "errors", "min_clusters", "min_changes", "significance")
)
def placebos(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> Placebos:
    """Estimate the timing of reactions again, with the mover's changes shifted by whole weeks.

    A reaction vanishes. A weekly routine or a price cycle does not.

    Args:
        panel: The prices, from ``read_panel``.
        order, schedules: As in ``pricing_frequency``.
        {options}

    Returns:
        A ``table`` by design, pair and shift, in which a shift of 0 is the real estimate, and ``notes``.

    Example:
        >>> sellers = {"Slow": {"changes_per_day": 0.1}, "Fast": {"changes_per_day": 0.5}}
        >>> panel = ap.simulate(weeks=12, products=30, sellers=sellers).panel
        >>> ap.placebos(panel, placebo_weeks=[2]).table["shift_weeks"].unique().tolist()
        [0, 2]
    """
    regressions, dynamics = split_options(options, "placebos")
    timing = stated_timing(panel, "placebos", order=order, schedules=schedules)
    real = estimate_reactions(panel, timing, regressions).table
    return estimate_placebos(panel, ProductCounts.of(panel), timing, real, regressions, dynamics)


def estimate_placebos(
    panel: Panel,
    counts: ProductCounts,
    timing: Timing,
    reactions: pd.DataFrame,
    options: RegressionOptions,
    dynamics: DynamicsOptions,
) -> Placebos:
    """``placebos``, for the rows of a table of ``reactions`` that have a test."""
    tested = reactions[reactions["design"].isin([SCHEDULED, LEAD_LAG])].dropna(subset="p_value")
    sample, products = within_spells(panel, counts, _MOST_SPELLS) if len(tested) else (panel, 0)
    shifted = PLACEBOS.frame(_shifted(sample, timing, tested, options, dynamics.placebo_weeks))
    if shifted.empty:
        why = "no reaction has enough data to be tested" if tested.empty else "too little is left after the shifts"
        return Placebos(shifted, (Note(_TOPIC, "skipped", f"There are no placebos, because {why}."),))
    shifted["holm_p"] = shifted.groupby("design")["p_value"].transform(lambda p_values: holm(p_values.to_numpy()))
    table = pd.concat([tested.assign(shift_weeks=0)[list(PLACEBOS.columns)], shifted])
    table = table.sort_values([*_TEST, "shift_weeks"], ascending=[False, True, True, True], ignore_index=True)
    notes = list(_notes(shifted, reactions, options.significance))
    if sample is not panel:
        text = f"The placebos use a random {products:,} of the {len(panel.products):,} products."
        notes.append(sample_note(_TOPIC, text, products, len(panel.products)))
    return Placebos(table, tuple(notes))


def _shifted(
    panel: Panel, timing: Timing, tested: pd.DataFrame, options: RegressionOptions, shifts: Sequence[int]
) -> Iterator[dict[str, Any]]:
    pairs = list(tested[list(_TEST)].itertuples(index=False, name=None))
    at_once = max(_MOST_PERIODS // len(panel.grid), 1)
    turns = [shifts[first : first + at_once] for first in range(0, len(shifts), at_once)]
    for number, some in enumerate(turns, 1):
        doing = f"placebos {number} of {len(turns)}" if len(turns) > 1 else "placebos"
        for (pair, weeks), found in estimate_pairs(panel, pairs, timing, options, doing, some).items():
            if isinstance(found, Estimated) and not found.shortage:
                row = dict(zip(_TEST, pair, strict=True)) | {"shift_weeks": weeks, "n": found.inference.fit.n}
                yield row | found.inference.estimate(found.after)


def _notes(shifted: pd.DataFrame, reactions: pd.DataFrame, level: float) -> Iterator[Note]:
    rejected = int((shifted["p_value"] < level).sum())
    text = f"{rejected} of the {len(shifted)} placebos differ from zero at the {100 * level:g}% level"
    text += f"; about {level * len(shifted):.0f} would by chance."
    if special.bdtrc(rejected - 1, len(shifted), level) < _BEYOND_CHANCE:
        text += (
            " So routines or price cycles line these sellers' changes up even weeks apart, and a timing estimate is "
            "evidence only as far as it stands out from its own placebos."
        )
    yield Note(_TOPIC, "info", text)
    verdicts = reactions[reactions["decides"]].set_index(["mover", "responder"])["verdict"]
    both = shifted.merge(reactions[reactions["verdict"] == REACTS], on=list(_TEST), suffixes=("", "_real"))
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
