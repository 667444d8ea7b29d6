"""How far a result of the calibrated model can be trusted, and what that allows the report to show.

The market stages grade every result: an ``estimate`` may be quoted; of a ``range`` only the ends may; an
``illustration`` comes from a model that fits poorly or has left the region where it holds; ``none`` has no number.
"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block, Fold
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study

STATUS = Column("status", "Status")
STATUSES = {"estimate": "estimate", "range": "not pinned down", "illustration": "unreliable", "none": "no result"}
CONDUCTS = {"bertrand": "Bertrand", "algorithmic": "Algorithmic", "collusive": "Collusive"}

_CAVEATS = {"range": "one of many calibrations that fit", "illustration": "unreliable model, for illustration only"}
_FOLDS = {
    "range": "Figures for one of the many calibrations that fit",
    "illustration": "Figures from the unreliable model, for illustration only",
}


def of_calibration(study: Study) -> str:
    return study.value("calibrate", "trust") or "none"


def caveat(study: Study) -> str:
    """What an exhibit must say if it shows points from the calibration."""
    return _CAVEATS.get(of_calibration(study), "")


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
        "range": "Not pinned down: calibrations that fit about as well give clearly different figures.",
        "illustration": "Unreliable: the model fits poorly, or the equilibrium fails its checks.",
    }
    return " ".join(text for trust, text in meanings.items() if len(results) and (results["trust"] == trust).any())


def set_aside(study: Study, blocks: Sequence[Block], trusts: Sequence[str] = tuple(_FOLDS)) -> list[Block]:
    """If the calibration is graded as one of ``trusts``, ``blocks`` in a fold and with a caveat on each exhibit."""
    trust = of_calibration(study)
    if trust not in trusts:
        return list(blocks)
    marked = [replace(block, caveat=caveat(study)) if isinstance(block, Table | Figure) else block for block in blocks]
    return [Fold(_FOLDS[trust], marked)]
