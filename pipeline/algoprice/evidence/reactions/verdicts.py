"""One verdict for each pair, from the timing of its changes, their sizes, and how its prices were collected.

docs/reactions.md has the rules as a table.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import isfinite, nan

import numpy as np

from algoprice.evidence.reactions.collection import Obstacle, Visibility
from algoprice.evidence.reactions.sizes.equations import NEGLIGIBLE
from algoprice.evidence.reactions.sizes.estimate_responses import Responses
from algoprice.evidence.reactions.sizes.response import Pair, Response
from algoprice.evidence.reactions.sizes.routine import Timetable
from algoprice.evidence.reactions.tables import (
    COST_FILE,
    NET_OF_COST,
    NO_EVIDENCE,
    REACTS,
    RISES,
    ROUNDS,
    TIMING,
    TOGETHER,
    TOO_LITTLE,
)
from algoprice.evidence.reactions.timing.verdicts import Judged, Pattern, weightiest
from algoprice.evidence.regression.inference import holm
from algoprice.text import duration, number

_CLEAR = 2.33  # the t-ratio of one bin of an event study: one-sided at 1%, as several bins are looked at
_GOOD_PART = 0.25  # of the extra changes, or of the covariance that runs the other way
_FEW_CHANGES = 0.1  # extra ones for each of the mover's, which a large panel finds wherever routines overlap
_SIMULTANEOUS = (Pattern.AT_ONCE, Pattern.AFTER_AND_AT_ONCE)


class Doubt(Enum):
    """Why prices that move one after the other are not called a reaction."""

    STAGGERED_SCRAPES = auto()
    FEED_CLOCKS = auto()
    TRIGGERED_SCRAPES = auto()
    NO_DIRECTION = auto()
    TIMETABLES = auto()
    COSTS = auto()
    ONLY_IN_ALL_MARKETS = auto()
    BOTH_WAYS = auto()


@dataclass(frozen=True)
class Verdict:
    """What is said of a pair, and on what evidence.

    Attributes:
        timing: The timing test that speaks for the pair.
        response: The design on sizes that gives its slope, if any can.
        by_sizes: Whether that design gives the verdict too, with the p-value ``verdict_p``.
        chain_wide: The design on rounds, if the responder follows those alone and they are not net of cost.
    """

    verdict: str
    reason: str
    basis: str
    timing: Judged
    response: Response | None
    by_sizes: bool = False
    verdict_p: float = nan
    doubt: Doubt | None = None
    chain_wide: Response | None = None

    @property
    def design(self) -> str:
        return self.response.design if self.response and self.by_sizes else self.timing.test.design


def verdicts_of(judged: Sequence[Judged], responses: Responses, level: float) -> dict[Pair, Verdict]:
    """The verdicts by mover and responder. Holm's adjustment on sizes is across all pairs and both designs."""
    tests = [*responses.by_product.values(), *responses.in_rounds.values()]
    adjusted = dict(zip(tests, holm(np.array([test.ordered.p_value for test in tests])), strict=True))
    at_once = dict(zip(tests, holm(np.array([test.at_once.p_value for test in tests])), strict=True))
    timing: dict[Pair, list[Judged]] = {}
    for own in judged:
        timing.setdefault(own.pair, []).append(own)
    return {
        pair: _Evidence(pair, weightiest(timing[pair]), responses, adjusted, at_once, level).verdict()
        for pair in sorted(timing)
    }


@dataclass(frozen=True)
class _Evidence:
    """All that bears on one pair. ``ordered_p`` and ``at_once_p`` are adjusted p-values."""

    pair: Pair
    timing: Judged
    responses: Responses
    ordered_p: Mapping[Response, float]
    at_once_p: Mapping[Response, float]
    level: float

    def verdict(self) -> Verdict:
        verdict, rises = self._weighed(), self.responses.successions.get((*self.pair, RISES))
        if verdict.verdict not in (NO_EVIDENCE, TOO_LITTLE) or rises is None or not rises.leads:
            return verdict
        reason = (
            f"{verdict.reason} The chain-wide rises of {self._responder} do come {duration(rises.median_hours)} after "
            f"those of {self._mover}, but two timetables would give the same."
        )
        return replace(verdict, reason=reason)

    def _weighed(self) -> Verdict:
        designs = self.responses.designs(self.pair)
        net = [response for response in designs if response.net_of_cost and isfinite(response.ordered.p_value)]
        if net:
            return self._net_of_cost(net, designs)
        on_timing = self._on_timing(designs)
        if self.responses.control == COST_FILE and on_timing.verdict == REACTS:
            reason = (
                f"{self._responder} changes prices after {self._mover} does, but there are too few changes by "
                f"{self._mover} that the cost does not explain to tell which of the two it follows."
            )
            return replace(on_timing, verdict=TOGETHER, reason=reason, basis=NET_OF_COST, doubt=Doubt.COSTS)
        if self.responses.partly_net and on_timing.verdict == REACTS and not any(map(self._follows, designs)):
            reason = (
                f"{self._responder} changes prices after {self._mover} does, but is not shown to follow more of its "
                "changes than the costs explain."
            )
            return replace(on_timing, verdict=TOGETHER, reason=reason, doubt=Doubt.COSTS)
        return on_timing

    @property
    def _mover(self) -> str:
        return self.pair[0]

    @property
    def _responder(self) -> str:
        return self.pair[1]

    @property
    def _visibility(self) -> Visibility:
        return self.responses.visibility[self.pair]

    @property
    def _timetable(self) -> Timetable | None:
        """One that the products of both sellers keep. The timing designs are not net of it."""
        return next((own for own in self.responses.product_timetables if set(self.pair) <= set(own.sellers)), None)

    def _follows(self, response: Response) -> bool:
        """Whether it follows in a seen order. Where the timing has passed Holm's test, sizes need only agree."""
        agrees = self.timing.pattern is Pattern.AFTER and response.ordered.p_value < self.level
        return bool(agrees or self.ordered_p[response] < self.level)

    def _at_once(self, response: Response) -> bool:
        return bool(self.at_once_p[response] < self.level and response.moves_at_once)

    def _sized(self, verdict: str, reason: str, response: Response, doubt: Doubt | None = None) -> Verdict:
        p_value = response.ordered.p_value if self.timing.pattern is Pattern.AFTER else self.ordered_p[response]
        return Verdict(verdict, reason, response.basis, self.timing, response, True, p_value, doubt)

    def _net_of_cost(self, net: Sequence[Response], designs: Sequence[Response]) -> Verdict:
        mover, responder = self.pair
        if following := list(filter(self._follows, net)):  # rounds that costs drive leave little but errors in dates
            response = min(following, key=lambda own: own.slope.std_error)
            return self._sized(REACTS, f"Net of cost, {self._following(response)}.", response)
        response = net[0]
        if self._at_once(response):
            return self._unordered(response)
        for other in designs:
            if not other.net_of_cost and self._follows(other):
                reason = (
                    f"{self._following(other)}, but not its changes in one market alone. A shared cost would look the "
                    "same as an answer to chain-wide moves."
                )
                return replace(self._sized(TOGETHER, reason, response, Doubt.ONLY_IN_ALL_MARKETS), chain_wide=other)
        if at_once := next(filter(self._at_once, designs), None):
            return replace(self._unordered(at_once), response=response, basis=response.basis)
        if response.slope.lower > 0:
            reason = (
                f"Net of cost, the prices of {responder} move with those of {mover}, but the part that is seen to come "
                "afterwards is within chance, once the test allows for the number of pairs."
            )
            return self._sized(TOGETHER, reason, response)
        unshown = f"is not shown to follow the changes of {mover}."
        if self.responses.rounds[mover].absorbed and self.pair not in self.responses.in_rounds:
            unshown += f" That leaves out the rounds in which {mover} reprices its range, which could not be tested."
        if self.timing.pattern in (Pattern.AFTER, Pattern.AFTER_AND_BEFORE, Pattern.AFTER_AND_AT_ONCE):
            reason = f"{responder} changes prices after {mover} does, but net of cost it {unshown}"
            return self._sized(TOGETHER, reason, response, Doubt.COSTS)
        return self._sized(NO_EVIDENCE, f"Net of cost, {responder} {unshown}", response)

    def _on_timing(self, designs: Sequence[Response]) -> Verdict:
        pattern, first = self.timing.pattern, designs[0] if designs else None
        following = next(filter(self._follows, designs), None)
        by_timing = Verdict(pattern.verdict, self.timing.reason, TIMING, self.timing, following or first)
        if pattern is Pattern.AFTER:
            if following is None and self._visibility.obstacle and not self._goes_on_in_order:
                return self._hidden(by_timing)
            if first and not following and (timetable := self._timetable):
                reason = (
                    f"{self._responder} changes prices after {self._mover} does, but products' prices at both "
                    f"repeat a pattern every {timetable.name}, and it is not shown to follow departures from that."
                )
                return replace(by_timing, verdict=TOGETHER, reason=reason, doubt=Doubt.TIMETABLES)
            if following is None and self._brought_forward:
                reason = (
                    f"Changes by {self._responder} show soon after those of {self._mover}, but do not go the same way, "
                    "and a lull follows. That is how it looks when one seller's change prompts a scrape of the other."
                )
                return replace(by_timing, verdict=TOGETHER, reason=reason, doubt=Doubt.TRIGGERED_SCRAPES)
            return self._in_no_direction(by_timing, first) if first and not following else by_timing
        if following:
            return self._by_sizes_alone(following, by_timing)
        if at_once := next(filter(self._at_once, designs), None):
            return self._unordered(at_once)
        if pattern.verdict == TOO_LITTLE and first and first.design == ROUNDS and isfinite(first.ordered.p_value):
            reason = f"{self._responder} is not shown to follow the rounds in which {self._mover} reprices."
            return self._sized(NO_EVIDENCE, reason, first)
        return by_timing

    def _in_no_direction(self, verdict: Verdict, response: Response) -> Verdict:
        """Where extra changes follow the mover's, but their sizes are not shown to."""
        if self.timing.test.estimate < _FEW_CHANGES and response.slope.upper < NEGLIGIBLE:
            reason = (
                f"{self._responder} changes prices a little more often after {self._mover} does, but follows none of "
                "its change, so the two may only review the same products at about the same time."
            )
            return replace(verdict, verdict=TOGETHER, reason=reason, doubt=Doubt.NO_DIRECTION)
        if response.slope.lower > 0:
            return verdict
        return replace(verdict, reason=f"{verdict.reason} Its changes are not shown to go the same way.")

    def _by_sizes_alone(self, response: Response, by_timing: Verdict) -> Verdict:
        """News that reaches each seller after its own delay makes each follow the other, so one way must prevail."""
        reverse = self.responses.reverse(self.pair, response)
        answered = reverse is not None and reverse.ordered.p_value < self.level
        if reverse and answered and reverse.covariance > _GOOD_PART * response.covariance:
            reason = (
                f"{self._following(response)}, and {self._mover} follows {_share(reverse.followed.estimate)} of the "
                f"changes of {self._responder}. On timing alone, answering each other looks the same as following one "
                "cost."
            )
            return self._sized(TOGETHER, reason, response, Doubt.BOTH_WAYS)
        if response.at_once.estimate > response.followed.estimate and self._at_once(response):
            return self._unordered(response)
        if self.timing.pattern in _SIMULTANEOUS:
            return by_timing
        back = "far more than the other way round" if answered else "and not the other way round"
        return self._sized(REACTS, f"{self._following(response)}, {back}.", response)

    def _unordered(self, response: Response) -> Verdict:
        reason = (
            f"{self._responder} and {self._mover} move alike in the same period, when who moved first cannot be seen."
        )
        verdict = self._sized(TOGETHER, reason, response)
        return self._hidden(verdict) if self._visibility.obstacle else verdict

    def _hidden(self, verdict: Verdict) -> Verdict:
        """The verdict where all that the responder does comes before its order can be seen."""
        mover, responder = self.pair
        reason = f"Changes by {responder} are recorded after those of {mover}, but "
        if self._visibility.obstacle is Obstacle.FEED_CLOCKS:
            reason += "each seller's changes show at a single scrape, so the order may be that of publication."
            return replace(verdict, verdict=TOGETHER, reason=reason, doubt=Doubt.FEED_CLOCKS)
        reason += f"{responder} was not scraped in between, so it may have moved first."
        return replace(verdict, verdict=TOGETHER, reason=reason, doubt=Doubt.STAGGERED_SCRAPES)

    @property
    def _goes_on_in_order(self) -> bool:
        """Whether a good part of the extra changes come once the order can be seen."""
        test = self.timing.test
        later = [own for own in test.event_study if own.first_hour > self._visibility.hours]
        return sum(own.estimate for own in later if own.estimate > _CLEAR * own.std_error) > _GOOD_PART * test.estimate

    @property
    def _brought_forward(self) -> bool:
        """Whether the extra changes are followed by a shortfall, as if they had only been waiting to be seen."""
        after = [own for own in self.timing.test.event_study if own.first_hour >= 0]
        peak = max(range(len(after)), key=lambda at: after[at].estimate / after[at].hours, default=0)
        return any(own.estimate < -_CLEAR * own.std_error for own in after[peak + 1 : peak + 3])

    def _following(self, response: Response) -> str:
        changes = "rounds of repricing" if response.design == ROUNDS else "changes"
        share = _share(response.followed.estimate)
        within = duration(response.followed_by * response.grid.step_hours)
        half = f" (half of that within {duration(hours)})" if (hours := response.hours_to(0.5)) > 0 else ""
        return f"{self._responder} is seen to follow {share} of the {changes} of {self._mover} within {within}{half}"


def _share(value: float) -> str:
    return number(value, ".0%")
