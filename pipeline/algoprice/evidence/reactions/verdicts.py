"""What the tests of a pair allow one to say, in words."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from algoprice.evidence.reactions.designs import Row
from algoprice.evidence.reactions.robust_tests import Wary
from algoprice.evidence.regression.design import Floats
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS, holm

REACTS, TOGETHER, NO_EVIDENCE, TOO_LITTLE = "reacts", "moves together", "no evidence", "too little data"
_PRECEDENCE = (TOGETHER, REACTS, NO_EVIDENCE, TOO_LITTLE)


def judged(rows: list[Row], level: float) -> list[Row]:
    """The rows of all designs, each with a verdict and its reason. Holm's adjustment is across a design's pairs.

    A finding must survive the adjustment. A doubt need not: an unadjusted pre-trend or spike rules out "reacts".
    """
    results = []
    for design in dict.fromkeys(row["design"] for row in rows):
        results += _judged([row for row in rows if row["design"] == design], level)
    outcomes = {(row["mover"], row["responder"], row["verdict"]) for row in results}
    for row in results:
        mover, responder = row["mover"], row["responder"]
        explained = (responder, mover, REACTS) in outcomes and (responder, mover, TOGETHER) not in outcomes
        if explained and row["reason"] == _ahead(mover, responder):
            reason = f"{responder} changes prices before {mover} does, not after: it is {mover} that reacts."
            row |= {"verdict": NO_EVIDENCE, "reason": reason}
    return results


def by_pair(reactions: pd.DataFrame) -> pd.DataFrame:
    """One verdict for each pair. Co-movement in either design outweighs a reaction in the other."""
    ranked = reactions.assign(rank=reactions["verdict"].map(_PRECEDENCE.index)).sort_values("rank", kind="stable")
    best = ranked.drop_duplicates(["mover", "responder"]).sort_values(["mover", "responder"])
    return best[["mover", "responder", "verdict", "design", "estimate", "reason"]].reset_index(drop=True)


def verdict_of(reactions: pd.DataFrame) -> dict[tuple[str, str], str]:
    """The verdicts of ``by_pair``, by mover and responder."""
    return {(row.mover, row.responder): row.verdict for row in by_pair(reactions).itertuples()}


def _judged(rows: list[Row], level: float) -> list[Row]:
    def adjusted(test: Callable[[Row], float]) -> Floats:
        return holm(np.array([test(row) if "wary" in row else np.nan for row in rows]))

    plain, after = adjusted(lambda row: row["p_value"]), adjusted(lambda row: max(row["p_value"], row["wary"].after))
    before, at_once = adjusted(lambda row: row["wary"].before), adjusted(lambda row: row["wary"].at_once)
    results = []
    for at, row in enumerate(rows):
        row = row | {"holm_p": plain[at], "verdict_p": after[at], "verdict": TOO_LITTLE}
        if "wary" in row:
            found = _after(row, row["wary"], level) if after[at] < level and row["estimate"] > 0 else None
            row["verdict"], row["reason"] = found or _otherwise(row, before[at] < level, at_once[at] < level, level)
        results.append(row)
    return results


def _after(row: Row, wary: Wary, level: float) -> tuple[str, str]:
    """The verdict where the responder does change prices more often after the mover."""
    more = f"{row['responder']} changes prices more often after {row['mover']} does"
    if row["pretrend_p"] < level:
        return TOGETHER, f"{more}, but its rate is already unusual beforehand, so this is not shown to be a reaction."
    if wary.spikes and row["same_period_p"] < level:
        return TOGETHER, f"{more}, but most of all in the very same period, when who moved first cannot be seen."
    if np.isnan(row["pretrend_p"]) or wary.jump >= level:
        return TOO_LITTLE, f"{more}, but the data cannot rule out that it was doing so beforehand."
    return REACTS, f"{more}, with no sign of it beforehand."


def _otherwise(row: Row, before: bool, at_once: bool, level: float) -> tuple[str, str]:
    mover, responder, wary = row["mover"], row["responder"], row["wary"]
    if at_once and wary.spikes:
        return (
            TOGETHER,
            f"{responder} and {mover} change prices in the same period, when who moved first cannot be seen.",
        )
    if before and wary.ahead:
        return TOGETHER, _ahead(mover, responder)
    if wary.weeks is not None and wary.weeks < FEWEST_CLUSTERS:
        return TOO_LITTLE, "The products move as one, so the evidence comes down to a few weeks."
    if row["verdict_p"] < level:
        return NO_EVIDENCE, f"{responder} changes prices less often after {mover} does, not more."
    chance = f"Any extra changes by {responder} after those of {mover} are within chance"
    if row["holm_p"] < level and row["estimate"] > 0:
        return NO_EVIDENCE, f"{chance}, once the test allows for rare changes and for those that come in bunches."
    return NO_EVIDENCE, f"{chance}."


def _ahead(mover: str, responder: str) -> str:
    return f"{responder} changes prices more often just before {mover} does."
