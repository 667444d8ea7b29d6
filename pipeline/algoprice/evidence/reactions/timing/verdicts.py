"""What the timing designs alone show of a pair."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from math import isnan, nan

import numpy as np

from algoprice.evidence.reactions.tables import NO_EVIDENCE, REACTS, TOGETHER, TOO_LITTLE
from algoprice.evidence.reactions.timing.results import RobustPValues, TimingTest
from algoprice.evidence.regression.arrays import Floats
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS, holm

_MORE = "{responder} changes prices more often after {mover} does"
_CHANCE = "Any extra changes by {responder} after those of {mover} are within chance"


class Pattern(Enum):
    """A pattern in time, with its verdict and the sentence that gives the reason."""

    AFTER = REACTS, f"{_MORE}, with no sign of it beforehand."
    AFTER_AND_BEFORE = (
        TOGETHER,
        f"{_MORE}, but its rate is already unusual beforehand, so this is not shown to be a reaction.",
    )
    AFTER_AND_AT_ONCE = (
        TOGETHER,
        f"{_MORE}, but most of all in the very same period, when who moved first cannot be seen.",
    )
    AFTER_MAYBE_BEFORE = TOO_LITTLE, f"{_MORE}, but the data cannot rule out that it was doing so beforehand."
    AT_ONCE = TOGETHER, "{responder} and {mover} change prices in the same period, when who moved first cannot be seen."
    BEFORE = TOGETHER, "{responder} changes prices more often just before {mover} does."
    LEADS = NO_EVIDENCE, "{responder} changes prices before {mover} does, not after: it is {mover} that follows."
    FEW_WEEKS = TOO_LITTLE, "The products move as one, so the evidence comes down to a few weeks."
    LESS_OFTEN = NO_EVIDENCE, "{responder} changes prices less often after {mover} does, not more."
    BUNCHED = NO_EVIDENCE, f"{_CHANCE}, once the test allows for rare changes and for those that come in bunches."
    CHANCE = NO_EVIDENCE, f"{_CHANCE}."
    UNTESTED = TOO_LITTLE, ""

    def __init__(self, verdict: str, sentence: str) -> None:
        self.verdict, self.sentence = verdict, sentence


@dataclass(frozen=True)
class Judged:
    """A ``test``, its p-values after Holm's adjustment across the design's pairs, and what it shows."""

    test: TimingTest
    holm_p: float
    verdict_p: float
    pattern: Pattern

    @property
    def pair(self) -> tuple[str, str]:
        return self.test.mover, self.test.responder

    @property
    def reason(self) -> str:
        return self.pattern.sentence.format(mover=self.test.mover, responder=self.test.responder) or self.test.reason


def judge_timing(tests: Sequence[TimingTest], level: float) -> list[Judged]:
    """Each test's pattern. A finding must survive Holm's adjustment. A doubt, such as a pre-trend, need not."""
    judged = []
    for design in dict.fromkeys(test.design for test in tests):
        judged += _of_design([test for test in tests if test.design == design], level)
    outcomes = {(*own.pair, own.pattern.verdict) for own in judged}

    def is_followed(own: Judged) -> bool:
        return (*own.pair[::-1], REACTS) in outcomes and (*own.pair[::-1], TOGETHER) not in outcomes

    return [
        replace(own, pattern=Pattern.LEADS) if own.pattern is Pattern.BEFORE and is_followed(own) else own
        for own in judged
    ]


def weightiest(judged: Sequence[Judged]) -> Judged:
    """Of a pair's tests, the one that speaks for it. Co-movement in either design outweighs a reaction in the other."""
    return min(judged, key=lambda own: (TOGETHER, REACTS, NO_EVIDENCE, TOO_LITTLE).index(own.pattern.verdict))


def _of_design(tests: Sequence[TimingTest], level: float) -> list[Judged]:
    def adjusted(p_value: Callable[[TimingTest, RobustPValues], float]) -> Floats:
        return holm(np.array([p_value(test, test.robust) if test.robust else nan for test in tests]))

    plain, after = (
        adjusted(lambda test, _: test.p_value),
        adjusted(lambda test, robust: max(test.p_value, robust.after)),
    )
    before, at_once = adjusted(lambda _, robust: robust.before), adjusted(lambda _, robust: robust.at_once)
    judged = []
    for at, test in enumerate(tests):
        robust = test.robust
        if robust is None:
            pattern = Pattern.UNTESTED
        elif after[at] < level and test.estimate > 0:
            pattern = _after(test, robust, level)
        elif at_once[at] < level and robust.spikes:
            pattern = Pattern.AT_ONCE
        elif before[at] < level and robust.ahead:
            pattern = Pattern.BEFORE
        elif robust.weeks is not None and robust.weeks < FEWEST_CLUSTERS:
            pattern = Pattern.FEW_WEEKS
        elif after[at] < level:
            pattern = Pattern.LESS_OFTEN
        else:
            pattern = Pattern.BUNCHED if plain[at] < level and test.estimate > 0 else Pattern.CHANCE
        judged.append(Judged(test, plain[at], after[at], pattern))
    return judged


def _after(test: TimingTest, robust: RobustPValues, level: float) -> Pattern:
    """The pattern where the responder does change prices more often after the mover."""
    if test.pretrend_p < level:
        return Pattern.AFTER_AND_BEFORE
    if robust.spikes and test.same_period_p < level:
        return Pattern.AFTER_AND_AT_ONCE
    if isnan(test.pretrend_p) or robust.jump >= level:
        return Pattern.AFTER_MAYBE_BEFORE
    return Pattern.AFTER
