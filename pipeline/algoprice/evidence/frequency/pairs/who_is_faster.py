"""Which of two sellers is better able to respond to the other, from their schedules, rates and delays.

A schedule shows both how often a seller reviews its prices and that it does so no more often. A rate of changes and a
delay after rivals' changes each show only that it is at least so fast. Where they leave room, so does the comparison.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from algoprice.evidence.frequency.one_seller.pace import Hours, Pace
from algoprice.evidence.frequency.pairs.delays import SOON, Delays
from algoprice.evidence.frequency.pairs.rate_ratios import RateRatio
from algoprice.evidence.frequency.tables import Basis
from algoprice.panel.schedule_text import CYCLE_HOURS

SLOWER, ALIKE, FASTER = -1, 0, 1
CLEAR = 2  # standard errors
_EVERY_WORKING_DAY = 5 / 7  # changes per day
_MONTHLY = 1 / 28  # changes per day; a slower seller is not taken for software because it keeps no hours
_FEWEST_REFRESHES = 3  # days with a move; with fewer, the feed may have been frozen in between
_SLACK_HOURS = 1  # added to a delay, so that one hour against two is no difference in speed


@dataclass(frozen=True)
class Comparison:
    """Whether one seller is SLOWER than another, ALIKE or FASTER: the ``best`` guess, the ``least`` and ``most``."""

    best: int
    least: int
    most: int
    basis: Basis

    @classmethod
    def of(cls, basis: Basis, best: int, *possible: int) -> Comparison:
        """The ``best`` guess, with room for the other ``possible`` answers."""
        return cls(best, min([best, *possible]), max([best, *possible]), basis)

    def allowing(self, *possible: int) -> Comparison:
        return Comparison.of(self.basis, self.best, self.least, self.most, *possible)

    @property
    def clear(self) -> bool:
        return self.least == self.most

    @property
    def weight(self) -> float:
        """How much this counts in the order of moves. An unclear likeness is only a failure to find a difference."""
        if self.clear:
            return 1.0
        return 0.25 if self.best == ALIKE or self.basis is Basis.UNSHARED else 0.5

    def __neg__(self) -> Comparison:
        return Comparison(-self.best, -self.most, -self.least, self.basis)


@dataclass(frozen=True, eq=False)
class Pair:
    """Two sellers, and the first's ``rates`` over the second's. A difference in speed is a factor of ``tier_ratio``."""

    names: tuple[str, str]
    paces: tuple[Pace, Pace]
    rates: RateRatio
    delays: Delays
    tier_ratio: float

    def __neg__(self) -> Pair:
        return replace(self, names=self.names[::-1], paces=self.paces[::-1], rates=-self.rates)

    def compared(self) -> Comparison:
        """The first seller's speed against the second's."""
        found = self._by_kind()
        slower = self.paces[found.best == FASTER]
        may_be_frozen = found.best != ALIKE and not slower.stated and slower.days_moved < _FEWEST_REFRESHES
        if may_be_frozen:
            found = found.allowing(ALIKE)
        if any(pace.may_keep for pace in self.paces):
            as_scripts = replace(self, paces=(self.paces[0].as_script(), self.paces[1].as_script())).compared()
            found = found.allowing(as_scripts.least, as_scripts.most)
        return found

    def _by_kind(self) -> Comparison:
        match [pace.kind == "unscheduled" for pace in self.paces]:
            case [True, True]:
                return self._neither_scheduled()
            case [True, False]:
                return self._against_a_schedule()
            case [False, True]:
                return -(-self)._against_a_schedule()
        return self._both_scheduled()

    def _both_scheduled(self) -> Comparison:
        own, other = (CYCLE_HOURS[pace.kind] for pace in self.paces)
        if own != other:
            return Comparison.of(Basis.SCHEDULES, FASTER if own < other else SLOWER)
        if follows := self._follows_its_slot():
            return follows
        if followed := (-self)._follows_its_slot():
            return -followed
        return Comparison.of(Basis.SCHEDULES, ALIKE)

    def _follows_its_slot(self) -> Comparison | None:
        """A seller whose slot is just after a rival's, in the products that the rival changed, may wait for it."""
        seller, rival = self.names
        if not (delay := self.delays.leads(rival, seller)):
            return None
        if delay.as_if_waiting:
            return Comparison.of(Basis.DELAYS, FASTER, ALIKE)
        soon = delay.hours <= SOON * CYCLE_HOURS[self.paces[0].kind]
        return Comparison.of(Basis.DELAYS, ALIKE, FASTER) if soon else None

    def _neither_scheduled(self) -> Comparison:
        rates = self._by_rates()
        lead, lag = self._head_start(), (-self)._head_start()
        margin, quicker = max(lead, lag), FASTER if lead > lag else SLOWER
        if margin < self.tier_ratio:
            hints = [side for side, pair in ((FASTER, self), (SLOWER, -self)) if pair._may_be_quicker()]
            return rates.allowing(*hints) if rates.best == ALIKE else rates
        wide = margin >= self.tier_ratio**2
        if rates.best == quicker:
            return Comparison.of(Basis.RATES, quicker)
        if rates.best == ALIKE:
            return Comparison.of(Basis.DELAYS, quicker, quicker if wide else ALIKE)
        if wide:
            return Comparison.of(Basis.CONFLICT, ALIKE, SLOWER, FASTER)
        return Comparison.of(Basis.RATES, rates.best, ALIKE)

    def _against_a_schedule(self) -> Comparison:
        """The first seller keeps no schedule, and the second does."""
        (pace, rival), rates = self.paces, self._by_rates()
        if pace.stated or (rival.schedule.kind == "static" and not pace.seldom):
            return Comparison.of(Basis.SCHEDULES, FASTER)
        if pace.seldom:
            slower = rival.kind == "daily" or rates.best == SLOWER
            if pace.monthly and not slower:
                return Comparison.of(Basis.SCHEDULES, SLOWER, ALIKE)
            return Comparison.of(Basis.RATES, SLOWER if slower else ALIKE)
        wait, rare = CYCLE_HOURS[rival.kind] / 2, rates.best == SLOWER  # the mean wait for the rival's slot
        if self.tier_ratio * self.delays.shown_hours(*self.names) <= wait:
            return Comparison.of(Basis.DELAYS, FASTER, ALIKE if rare else FASTER)
        found, delay = self._by_habits(rates), self.delays.after[self.names[0]].get(self.names[1])
        keeps_up = pace.echoes or (delay and delay.significant and delay.hours <= wait)
        if found.best == FASTER or not keeps_up:
            return found
        if rare:
            return Comparison.of(Basis.CONFLICT, ALIKE, SLOWER, FASTER)
        if pace.echoes:
            return Comparison.of(Basis.DELAYS, FASTER, ALIKE)
        return Comparison.of(Basis.DELAYS, ALIKE, found.least, FASTER)

    def _by_habits(self, rates: Comparison) -> Comparison:
        """The first seller against a script, by how often and at what hours it changes prices."""
        rival = self.paces[1]
        cycle = CYCLE_HOURS[rival.kind]
        if rates.best == SLOWER:
            return Comparison.of(rates.basis, SLOWER, ALIKE, rates.most)
        if rates.best == FASTER and self.rates.per_day[0] * cycle / 24 >= self.tier_ratio:  # beyond any such schedule
            return Comparison.of(Basis.RATES, FASTER)
        return self._against_a_daily_script(rates) if rival.kind == "daily" else self._against_a_weekly_script(rates)

    def _against_a_daily_script(self, rates: Comparison) -> Comparison:
        """The first seller does not change prices much less often than the script, nor several times a day."""
        hours, followed = self.paces[0].hours, (-self)._head_start() >= self.tier_ratio
        if hours is Hours.WORKING:
            if self.rates.per_day[0] >= _EVERY_WORKING_DAY:
                return Comparison.of(Basis.HOURS, ALIKE, SLOWER, FASTER)
            return Comparison.of(Basis.HOURS, SLOWER, SLOWER if followed else ALIKE, rates.best or SLOWER)
        on_fewer_days = self.tier_ratio * self.paces[0].days_moved <= self.paces[1].days_moved
        if hours is Hours.SEVERAL_SLOTS and not on_fewer_days:
            return Comparison.of(Basis.HOURS, FASTER, rates.best)
        if rates.best == FASTER:
            if on_fewer_days:
                return Comparison.of(rates.basis, ALIKE, SLOWER, FASTER)
            return Comparison.of(Basis.RATES, FASTER) if hours is Hours.ROUND_THE_CLOCK else rates
        if followed:
            return Comparison.of(Basis.DELAYS, SLOWER, FASTER)
        leaning = _sign(self.rates.typical, math.log(self.tier_ratio) / 2)
        return Comparison.of(Basis.RATES, leaning, ALIKE, FASTER, leaning or SLOWER)

    def _against_a_weekly_script(self, rates: Comparison) -> Comparison:
        """The first seller does not change prices much less often than the script, nor several times a week."""
        if self.paces[0].hours in (Hours.ROUND_THE_CLOCK, Hours.SEVERAL_SLOTS):
            if rates.best or self.rates.per_day[0] >= _MONTHLY:
                return Comparison.of(Basis.RATES if rates.best else Basis.HOURS, FASTER, rates.best)
            return Comparison.of(rates.basis, ALIKE, rates.least, FASTER)
        return Comparison.of(rates.basis, rates.best, rates.least, FASTER if self.rates.typical > 0 else ALIKE)

    def _by_rates(self) -> Comparison:
        """By rates alone. Sampling error, pooled rates that say otherwise or a lack of shared products leave room."""
        ratio, needed, margin = self.rates, math.log(self.tier_ratio), CLEAR * self.rates.error
        possible = [_sign(ratio.typical + side, needed) for side in (-margin, margin)]
        possible.append(_sign(ratio.pooled, max(needed, margin)))
        best = _sign(ratio.typical, max(needed, margin))
        if not ratio.products:
            return Comparison.of(Basis.UNSHARED, best, ALIKE, _sign(ratio.typical, 0), *possible)
        return Comparison.of(Basis.RATES, best, *possible)

    def _head_start(self) -> float:
        """The time that the second seller may need to respond, over the time in which the first was shown to."""
        return self._rival_needs() / (self.delays.shown_hours(*self.names) + _SLACK_HOURS)

    def _may_be_quicker(self) -> bool:
        """Whether the first seller follows some rival much sooner than the second does, if only now and then."""
        delays = self.delays.after[self.names[0]].values()
        hours = min((delay.hours for delay in delays if delay.significant), default=math.inf)
        return self._rival_needs() >= self.tier_ratio * (hours + _SLACK_HOURS)

    def _rival_needs(self) -> float:
        """The hours in which the second seller may be able to respond: the least of which there is any sign."""
        next_change = math.log(2) * 24 / self.rates.per_day[1]  # the median wait for it, at a steady rate
        return min([next_change, *(delay.hours for delay in self.delays.after[self.names[1]].values())])


def _sign(log_ratio: float, needed: float) -> int:
    return FASTER if log_ratio >= needed else SLOWER if log_ratio <= -needed else ALIKE
