"""What the tests of a pair allow one to say, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from algoprice.evidence.inference import holm
from algoprice.evidence.options import RegressionOptions

REACTS, TOGETHER, NO_EVIDENCE, TOO_LITTLE = "reacts", "moves together", "no evidence", "too little data"
_PRECEDENCE = (TOGETHER, REACTS, NO_EVIDENCE, TOO_LITTLE)
_FEWEST_CLUSTERS = 5

Row = dict[str, Any]


def judged(rows: list[Row], options: RegressionOptions) -> list[Row]:
    """One design's rows, with Holm's adjustment across the pairs that have enough data, a verdict and its reason.

    A finding must survive the adjustment. A doubt need not: an unadjusted pre-trend or spike rules out "reacts".
    """
    lacks = [row.get("reason") or _shortage(row, options) for row in rows]

    def adjusted(test: str) -> np.ndarray:
        return holm(np.array([np.nan if lack else row[test] for row, lack in zip(rows, lacks, strict=True)]))

    tests = zip(adjusted("p_value"), adjusted("pretrend_p"), adjusted("same_period_p"), strict=True)
    results = []
    for row, lack, (after, before, at_once) in zip(rows, lacks, tests, strict=True):
        verdict, reason = (TOO_LITTLE, lack) if lack else _verdict(row, after, before, at_once, options.significance)
        results.append(row | {"holm_p": after, "verdict": verdict, "reason": reason})
    return results


def by_pair(reactions: pd.DataFrame) -> pd.DataFrame:
    """One verdict for each pair. Co-movement in either design outweighs a reaction in the other."""
    ranked = reactions.assign(rank=reactions["verdict"].map(_PRECEDENCE.index)).sort_values("rank", kind="stable")
    best = ranked.drop_duplicates(["mover", "responder"]).sort_values(["mover", "responder"])
    return best[["mover", "responder", "verdict", "design", "estimate", "reason"]].reset_index(drop=True)


def verdict_of(verdicts: pd.DataFrame) -> Mapping[tuple[str, str], str]:
    """The table of ``by_pair``, by mover and responder."""
    return {(row.mover, row.responder): row.verdict for row in verdicts.itertuples()}


def _shortage(row: Row, options: RegressionOptions) -> str:
    mover, responder = row["mover"], row["responder"]
    if row["mover_changes"] < options.min_changes:
        return f"Changes by {mover} while {responder} is observed: only {row['mover_changes']}."
    if row["responder_changes"] < options.min_changes:
        return f"Changes by {responder} around those of {mover}: only {row['responder_changes']}."
    if row["clusters"] < _FEWEST_CLUSTERS:
        return "The estimate rests on too few products and weeks for a test."
    if np.isnan(row["pretrend_p"]):
        return f"Too little is seen before the changes of {mover} to test for a pre-trend."
    return ""


def _verdict(row: Row, after: float, before: float, at_once: float, level: float) -> tuple[str, str]:
    mover, responder = row["mover"], row["responder"]
    follows = after < level and row["estimate"] > 0
    spike = row["same_period"] > 0 and row["peaks_at_once"]
    more = f"{responder} changes prices more often after {mover} does"
    if follows and row["pretrend_p"] < level:
        return TOGETHER, f"{more}, but its rate is already unusual beforehand, so this is not shown to be a reaction."
    if follows and spike and row["same_period_p"] < level:
        return TOGETHER, f"{more}, but most of all in the very same period, when who moved first cannot be seen."
    if follows:
        return REACTS, f"{more}, with no sign of it beforehand."
    if before < level and row["ahead"]:
        return TOGETHER, f"{responder} changes prices more often just before {mover} does."
    if spike and at_once < level:
        return TOGETHER, f"{responder} and {mover} change prices in the same period, when who moved first cannot be seen."
    if after < level:
        return NO_EVIDENCE, f"{responder} changes prices less often after {mover} does, not more."
    return NO_EVIDENCE, f"Any extra changes by {responder} after those of {mover} are within chance."
