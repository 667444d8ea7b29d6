"""Rounds of repricing: moments at which a seller changes much of its range at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from algoprice.evidence.reactions.sizes.changes import Changes
from algoprice.evidence.reactions.tables import CUTS, RISES
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import covering

_ROUND = 0.25  # the share of a seller's series that must change within an hour
_STANDS_OUT = 3  # times the share in its median hour, so that a seller that is always busy has no rounds
_WHOLE_RANGE = 0.75  # rounds this wide leave too few unchanged products to compare the changed ones with
_ABSORBED = 0.25  # the share of its changes' variance that period effects must take for rounds to add anything
_FOLLOWS_HOURS = 72
_USUALLY = 0.8  # the share of a leader's rounds that a rival's must follow
_MUCH_SOONER = 0.5  # of the delay the other way round
_BEYOND_CHANCE = 0.01  # strict, as there are many pairs


@dataclass(frozen=True)
class Succession:
    """How one seller's rounds come after another's. The fields are the columns of the table of rounds."""

    rounds: int
    followed: float
    median_hours: float
    leads: bool


@dataclass(frozen=True, eq=False)
class Rounds:
    """One seller's rounds.

    Attributes:
        periods: The middle period of each round of rises, and of each round of cuts.
        watched: Whether the seller is observed in each period.
        width: The share of its series that its usual round takes in, or 1 if it has no rounds.
        absorbed: Whether it has rounds, and period effects would take away much of what they could show.
    """

    periods: dict[str, Integers]
    watched: NDArray[np.bool_]
    width: float
    absorbed: bool

    @classmethod
    def of(cls, changes: Changes, grid: Grid) -> Rounds:
        step = max(grid.periods_in(1), 1)
        hour, hours = changes.period // step, -(-len(grid) // step)
        watching = covering(changes.start, changes.end, len(grid))
        series = np.maximum(np.maximum.reduceat(watching, np.arange(0, len(grid), step)), 1)
        sides = {RISES: changes.size > 0, CUTS: changes.size < 0}
        shares = {name: np.bincount(hour[side], minlength=hours) / series for name, side in sides.items()}
        periods = {name: _middles(changes.period[side], step, _in_round(shares[name])) for name, side in sides.items()}
        either = shares[RISES] + shares[CUTS]
        widths = either[_in_round(either)]
        whole_range = len(widths) >= FEWEST_CLUSTERS and np.median(widths) >= _WHOLE_RANGE
        size = changes.size.astype(float)
        common = (np.bincount(hour, size, hours) ** 2 / series).sum()
        enough = max(len(widths), sum(map(len, periods.values()))) >= FEWEST_CLUSTERS
        absorbed = whole_range or (enough and common >= _ABSORBED * (size**2).sum())
        run = np.cumsum(np.diff(_in_round(either).astype(int), prepend=0) > 0)[_in_round(either)]
        width = min(float(np.median(np.bincount(run - 1, widths))), 1.0) if len(widths) else 1.0
        return cls(periods, watching > 0, width, bool(absorbed))

    def succession(self, responder: Rounds, direction: str, grid: Grid) -> Succession | None:
        """How the responder's rounds in this direction come after these, if both have enough."""
        hours, back = self._delays(responder, direction, grid), responder._delays(self, direction, grid)
        if min(len(hours), len(back)) < FEWEST_CLUSTERS:
            return None
        median, median_back = (np.nanmedian(own) if np.isfinite(own).any() else np.nan for own in (hours, back))
        followed = float(np.isfinite(hours).mean())
        leads = followed >= _USUALLY and median > 0 and not median > _MUCH_SOONER * median_back
        leads = leads and self._by_chance(responder, direction, grid, hours) < _BEYOND_CHANCE
        return Succession(len(hours), followed, float(median), bool(leads))

    def _delays(self, responder: Rounds, direction: str, grid: Grid) -> Floats:
        """For each round, the hours to the responder's next like one, or NaN if that is late or after the next."""
        own = self.periods[direction]
        wait = responder._waits(own, direction)
        in_time = (own + wait < np.append(own[1:], np.inf)) & (wait * grid.step_hours <= _FOLLOWS_HOURS)
        return np.where(in_time, wait * grid.step_hours, np.nan)[responder.watched[own]]

    def _by_chance(self, responder: Rounds, direction: str, grid: Grid, hours: Floats) -> float:
        """The chance that as many rounds would be followed within the median of ``hours``, if they came at random.

        A responder that has a round every few hours has one soon after anything.
        """
        any_time = np.flatnonzero(self.watched & responder.watched)
        median = np.nanmedian(hours)
        usual = np.mean(responder._waits(any_time, direction) * grid.step_hours <= median)
        return float(special.bdtrc(np.count_nonzero(hours <= median) - 1, len(hours), usual))

    def _waits(self, periods: Integers, direction: str) -> Floats:
        """The periods from each of these to the seller's next round. It is infinite if none comes."""
        rounds = self.periods[direction]
        return np.append(rounds, np.inf)[np.searchsorted(rounds, periods)] - periods


def _in_round(share: Floats) -> NDArray[np.bool_]:
    return share >= max(_ROUND, _STANDS_OUT * float(np.median(share)))


def _middles(period: Integers, step: int, in_round: NDArray[np.bool_]) -> Integers:
    """The median period of the changes in each unbroken run of hours that are in a round."""
    period = np.sort(period[in_round[period // step]])
    opens = np.flatnonzero(np.diff(period // step, prepend=-2) > 1)
    return period[(opens + np.append(opens[1:], len(period))) // 2] if len(period) else period
