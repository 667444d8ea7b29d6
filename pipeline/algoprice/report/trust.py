"""How far a result of the calibrated model can be trusted, and what that allows the report to show.

The market stages grade every result: an ``estimate`` may be quoted with its range; of a ``range`` only the ends may; an
``illustration`` comes from a model that fits poorly or has left the region where it holds; ``none`` has no number.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from algoprice.market import tables
from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block, Fold, flattened
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import number, percent, percent_span

STATUS = Column("status", "Status")
STATUSES = {"estimate": "estimate", "range": "not pinned down", "illustration": "unreliable", "none": "no result"}
CONDUCTS = {"bertrand": "Bertrand", "algorithmic": "Algorithmic", "collusive": "Collusive"}

_CAVEATS = {"range": "one of many calibrations that fit", "illustration": "unreliable model, for illustration only"}
_REJECTED = ("What the model would say, if sellers reacted as it assumes", "assumes stronger reactions than measured")
_FOLDS = {
    "range": "Figures for one of the many calibrations that fit",
    "illustration": "Figures from the unreliable model, for illustration only",
}


def of_calibration(study: Study) -> str:
    return study.value(tables.CALIBRATION_TRUST) or "none"


def has_tiers(study: Study) -> bool:
    return len(study.value(tables.ORDER) or ()) > 1


def has_prices(study: Study) -> bool:
    """Whether anything sets the level of markups, and so the effects on prices."""
    return study.value(tables.MODEL) != "exact" or bool(study.value(tables.MARGIN_KNOWN))


def merger_measure(study: Study) -> str:
    """The column that a merger's effect is quoted from. A range of prices over all margins would say little."""
    priced = study.value(tables.MARGIN_KNOWN) or (has_prices(study) and of_calibration(study) != "range")
    return "merged_price" if priced else "merged_markup"


def merger_noun(study: Study) -> str:
    """That measure in a word: "price" or "markup"."""
    return merger_measure(study).removeprefix("merged_")


def merger_conduct(study: Study) -> str:
    """The conduct that a merger's effect is quoted under: never one that the evidence contradicts."""
    return "algorithmic" if has_tiers(study) and study.value(tables.SUPPORT) != "contradicted" else "bertrand"


def change(value: float) -> str:
    """A percentage change in a table, with a second decimal where it is under one."""
    return number(value, "+,.2f" if 0 < abs(value) < 0.995 else "+,.1f")


def quoted(point: Any, low: Any, high: Any) -> str:
    """As in "+5.1% (+2.0% to +7.3%)", or the range alone if there is no point, or nothing if there is neither."""
    if pd.isna(low):
        return ""
    ends = percent_span(low, high)
    return ends if pd.isna(point) or ends == percent(point, signed=True) else f"{percent(point, signed=True)} ({ends})"


def quoted_from(row: Mapping[str, Any] | pd.Series, key: str) -> str:
    """The same, of a row's ``key``, ``key_low`` and ``key_high``."""
    return quoted(row[key], row[f"{key}_low"], row[f"{key}_high"])


def ranged(key: str, heading: str, group: str = "") -> Column:
    """A percentage change with its range."""
    return Column(key, heading, change, group=group, bounds=(f"{key}_low", f"{key}_high"))


def caveat(study: Study) -> str:
    """What an exhibit must say if it shows points from the calibration."""
    return _set_aside_as(study)[1]


def _set_aside_as(study: Study) -> tuple[str, str]:
    """The summary of the fold, and the caveat on each exhibit."""
    trust = of_calibration(study)
    if trust == "range" and study.value(tables.POINT_REJECTED):
        return _REJECTED
    return _FOLDS.get(trust, ""), _CAVEATS.get(trust, "")


def graded(results: pd.DataFrame, points: Sequence[str] = ()) -> pd.DataFrame:
    """``results`` with a ``status`` in words, and with ``points`` blank wherever only a range means anything."""
    if results.empty:
        return results
    blanked = {point: results[point].mask(results["trust"] == "range") for point in points if point in results}
    named = {"conduct": results["conduct"].map(CONDUCTS)} if "conduct" in results else {}
    return results.assign(status=results["trust"].map(STATUSES), **blanked, **named)


def status_note(results: pd.DataFrame) -> str:
    """What the statuses in a table mean, if any needs explaining."""
    meanings = {
        "range": "Not pinned down: other calibrations that fit the evidence give clearly different figures.",
        "illustration": "Unreliable: the model fits poorly, or the equilibrium fails its checks.",
    }
    return " ".join(text for trust, text in meanings.items() if len(results) and (results["trust"] == trust).any())


def set_aside(study: Study, blocks: Sequence[Block], trusts: Sequence[str] = tuple(_FOLDS)) -> list[Block]:
    """If the calibration is graded as one of ``trusts``, ``blocks`` in a fold and with a caveat on each exhibit."""
    return [_folded(*_set_aside_as(study), blocks)] if of_calibration(study) in trusts else list(blocks)


def unless_contradicted(study: Study, blocks: Sequence[Block]) -> list[Block]:
    """Likewise if the measured reactions contradict the model."""
    if study.value(tables.SUPPORT) != "contradicted":
        return list(blocks)
    inner = list(flattened(blocks))
    return [_folded("What the model would say, were it not contradicted", "contradicted by the evidence", inner)]


def _folded(summary: str, mark: str, blocks: Sequence[Block]) -> Fold:
    marked = [replace(block, caveat=mark) if isinstance(block, Table | Figure) else block for block in blocks]
    return Fold(summary, marked)
