"""The model against the measured reactions: each pair's slope, the support, and the effect under measured conduct."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from algoprice.market import tables
from algoprice.market.exact.family import Family
from algoprice.market.exact.measured_conduct import measured_effect
from algoprice.market.exact.support import Evidence, SlopeTest
from algoprice.market.records.storing import table_record, values_record
from algoprice.market.tables import Caution
from algoprice.results import Note, Record
from algoprice.text import counted, number, some_of

_TOPIC = "support"


def reactions_record(family: Family, evidence: Evidence, seed: int) -> Record:
    """What the measured slopes say of the model, and what they imply by themselves."""
    pairs, support = evidence.pairs, tables.SUPPORT.record(evidence.support)
    if pairs["slope"].isna().all():
        return support
    means = evidence.mean._asdict() if np.isfinite(evidence.mean.measured) else None
    return (
        support
        | values_record({tables.MEAN_SLOPES: means, tables.POINT_REJECTED: not evidence.point_stands})
        | table_record(tables.SLOPE_TESTS, pairs)
        | Record(notes=tuple(_notes(family, evidence)))
        | _measured_conduct(family, pairs, seed)
    )


def _measured_conduct(family: Family, pairs: pd.DataFrame, seed: int) -> Record:
    """A pair with no usable slope counts as no reaction, which is fair only while such pairs are the lesser part."""
    used = pairs[pairs["usable"]]
    confounded = pairs.loc[pairs["test"] == SlopeTest.SHARED_COSTS, "weight"].sum()
    if used["weight"].sum() <= confounded or used.empty:
        cause = "may come from shared costs: give `costs` to part them" if confounded else "are too imprecise"
        return Record.skipped("measured_conduct", f"There is no effect under measured conduct. The slopes {cause}.")
    slopes, errors = np.zeros((2, len(family.prices), len(family.prices)))
    place = tuple(family.market.index.get_indexer(pd.Index(used[role])) for role in ("responder", "mover"))
    slopes[place], errors[place] = used["slope"], used["std_error"]
    record = tables.MEASURED_CONDUCT.record(asdict(measured_effect(family, slopes, errors, seed)))
    if len(used) == len(pairs):
        return record
    text = (
        f"Measured conduct counts the slopes of {some_of(len(used), len(pairs), 'pair')}. The rest are imprecise or "
        "may come from shared costs, and are taken as zero, so any reaction among them would add to the effect."
    )
    return record | Record(notes=(Note("measured_conduct", "info", text),))


def _notes(family: Family, evidence: Evidence) -> Iterator[Note]:
    pairs = evidence.pairs
    if len(steep := pairs[pairs["test"] == SlopeTest.TOO_STEEP]):
        worst, recapture = steep.nlargest(1, "slope").iloc[0], family.unknowns.recapture[1]
        others = f" (and so in {counted(len(steep) - 1, 'other pair')})" if len(steep) > 1 else ""
        text = (
            f"{worst['responder']} follows {worst['mover']} with a slope of {number(worst['slope'], '.2f')}, too steep "
            f"for a best reply{others}: at a recapture of {recapture:.2g} that is {recapture / 2:.2f} at most. "
        )
        if worst["lower"] <= 1 / 2:
            text += f"It would take a recapture of {2 * worst['lower']:.2f} or more."
        else:
            text += "It looks like a rule that matches prices, which can raise them more than this model allows."
        yield Note(_TOPIC, "warning", text, Caution.STEEP)
    if evidence.support != "supported":
        return
    reacting = pairs[pairs["responder_faster"] & pairs["usable"] & (pairs["lower"] > 0)]
    if not reacting["net_of_cost"].all():
        text = "The slopes rest on timing alone, and a shared cost taken up late would raise them: give `costs`."
        yield Note(_TOPIC, "warning", text, Caution.TIMING)
    if evidence.mean.is_below():
        less, so = ("less", "points to") if evidence.point_stands else ("far less", "leaves only")
        text = (
            f"Faster sellers answer {less} than the model's central figure assumes, which {so} the lower part of the "
            f"range: weighted as in that model, the mean slope is {number(evidence.mean.measured, '.2f')} against "
            f"{evidence.mean.implied:.2f}."
        )
        yield Note(_TOPIC, "warning", text, Caution.WEAKER)
