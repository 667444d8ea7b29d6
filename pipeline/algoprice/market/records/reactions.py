"""The model against the measured reactions: each pair's slope, the support, and the effect under measured conduct."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from algoprice.market import tables
from algoprice.market.exact.family import Family
from algoprice.market.exact.measured_conduct import MeasuredEffect, measured_effect
from algoprice.market.exact.support import Evidence, SlopeTest
from algoprice.market.records.storing import table_record, values_record
from algoprice.market.tables import Caution
from algoprice.results import Note, Record
from algoprice.text import counted, number, some_of

_TOPIC, _CONDUCT = "support", "measured_conduct"
_NOTABLY = 0.75  # of the model's slope: a smaller shortfall hardly moves the effect within its range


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
    """A slope that may come from shared costs lies between zero and what was measured, and the interval spans both.

    The point takes such slopes as zero, which is fair only while they are the lesser part.
    """
    measured = pairs[pairs["test"] != SlopeTest.NOT_MEASURED]
    if measured.empty:
        return Record.skipped(_CONDUCT, "There is no effect under measured conduct. The slopes are too imprecise.")
    usable, doubtful = measured[measured["usable"]], measured[~measured["usable"]]
    effect, notes = _effect(family, usable, seed), []
    if len(doubtful):
        most = _effect(family, measured, seed)
        effect = replace(
            effect,
            markup_high=np.maximum(effect.markup_high, most.markup_high),
            price_high=np.maximum(effect.price_high, most.price_high),
        )
        if doubtful["weight"].sum() >= usable["weight"].sum():
            effect = replace(effect, markup=np.nan, price=np.nan)
        notes.append(
            f"In {some_of(len(doubtful), len(pairs), 'pair')} the slope may come from shared costs or promotions. "
            "Such slopes count in full at the top of the interval under measured conduct, and otherwise as zero."
        )
    if missing := len(pairs) - len(measured):
        notes.append(
            f"In {some_of(missing, len(pairs), 'pair')} the slope could not be measured and counts as zero, so any "
            "reaction there would add to the effect under measured conduct."
        )
    stored = tables.MEASURED_CONDUCT.record(asdict(effect))
    return stored | Record(notes=tuple(Note(_CONDUCT, "info", text) for text in notes))


def _effect(family: Family, pairs: pd.DataFrame, seed: int) -> MeasuredEffect:
    slopes, errors = np.zeros((2, len(family.prices), len(family.prices)))
    place = tuple(family.market.index.get_indexer(pd.Index(pairs[role])) for role in ("responder", "mover"))
    slopes[place], errors[place] = pairs["slope"], pairs["std_error"]
    return measured_effect(family, slopes, errors, seed)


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
            text += "It is more like a rule that matches prices, which can raise them more than this model allows."
        yield Note(_TOPIC, "warning", text, Caution.STEEP)
    if len(mutual := pairs[pairs["test"] == SlopeTest.NOT_IN_MODEL]):
        text = (
            f"In {counted(len(mutual), 'pair')} a seller answers a rival that is no slower. The model leaves that out, "
            "while the effect under the reactions as measured counts it."
        )
        yield Note(_TOPIC, "warning", text, Caution.MUTUAL)
    if evidence.support != "supported":
        return
    reacting = pairs[pairs["responder_faster"] & pairs["usable"] & (pairs["lower"] > 0)]
    if not reacting["net_of_cost"].all():
        text = "The slopes rest on timing alone, and a shared cost taken up late would raise them: give `costs`."
        yield Note(_TOPIC, "warning", text, Caution.TIMING)
    if evidence.mean.is_below(_NOTABLY):
        less, so = ("less", "points to") if evidence.point_stands else ("far less", "leaves only")
        text = (
            f"Faster sellers answer {less} than the model's central figure assumes, which {so} the lower part of the "
            f"range: weighted as in that model, the mean slope is {number(evidence.mean.measured, '.2f')} against "
            f"{evidence.mean.implied:.2f}."
        )
        yield Note(_TOPIC, "warning", text, Caution.WEAKER)
