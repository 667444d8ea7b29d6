"""The prices that simulated sellers set, hour by hour.

A log price is the list price, plus a deviation that takes a step at every change, plus the sum of the impulses
(reactions and cost shocks) so far. Deviations and impulses have mean zero, so the planted premium is the mean gap.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.grid import Grid
from algoprice.panel.schedules import openings
from algoprice.panel.simulation.catalogue import Catalogue
from algoprice.panel.simulation.options import QUIET_SHARE, Reaction, Seller, SimulationOptions, Technology

HOURS_IN_WEEK = 168
_SEASON_HOURS = 26 * HOURS_IN_WEEK  # a product's busy season comes round this often
_MAKE_GOOD_HOURS = 4 * HOURS_IN_WEEK + 84  # past the usual horizons and placebo shifts
_SCRIPT_HOURS = (0.6, 0.3, 0.1)  # the shares of a scheduled seller's changes in the hours after its slot opens
_SPREAD = 0.08  # the least standard deviation of a log price about the list price
_COST_SPREAD = 0.06
_TICK_CENTS = {"weekly": 50, "daily": 10, "static": 10, "unscheduled": 1}


@dataclass(frozen=True, eq=False)
class _Impulses:
    """Lasting shifts in log prices: each to one product, at its first change from some period on."""

    product: NDArray
    period: NDArray
    size: NDArray

    def where(self, kept: NDArray[np.bool_]) -> _Impulses:
        return _Impulses(self.product[kept], self.period[kept], self.size[kept])


@dataclass(frozen=True, eq=False)
class Shelf:
    """A block of products, simulated together. Arrays are products by hours, with prices in cents."""

    options: SimulationOptions
    catalogue: Catalogue
    grid: Grid
    products: slice
    random: np.random.Generator

    def prices(self) -> Iterator[tuple[str, NDArray[np.int32]]]:
        """Each seller's prices for the products that it lists. Movers come before their responders."""
        reactions = self.options.planted_reactions
        responders = {reaction.responder for reaction in reactions}
        shocks = self._cost_shocks()
        moves: dict[str, _Impulses] = {}
        for name in sorted(self.options.sellers, key=lambda name: (name in responders, name)):
            listed = np.flatnonzero(self.catalogue.listed[name][self.products])
            if not len(listed):
                continue
            seller = self.options.sellers[name]
            changing, impulses = self._own_changes(seller, len(listed), _among(shocks, listed))
            for reaction in reactions:
                if reaction.responder == name and reaction.mover in moves:
                    impulses.extend(self._react(reaction, _among(moves[reaction.mover], listed), changing))
            cents = self._set_prices(name, listed, changing, impulses)
            row, period = np.nonzero(changing[:, 1:])
            moves[name] = _Impulses(listed[row], period + 1, np.log(cents[row, period + 1] / cents[row, period]))
            yield name, cents

    def _cost_shocks(self) -> _Impulses:
        """Each shock draws a product's cost afresh. The first, in period 0, sets its opening level."""
        count, periods = len(self.catalogue.contents[self.products]), len(self.grid)
        shocks = self.random.poisson(self.options.cost_shocks * self.options.weeks, count)
        drawn = np.repeat(np.arange(count), shocks) * periods + self.random.integers(periods, size=shocks.sum())
        product, period = np.divmod(np.union1d(drawn, np.arange(count) * periods), periods)
        level = self.random.normal(0, _COST_SPREAD, len(product))
        return _Impulses(product, period, np.where(period == 0, level, level - np.roll(level, 1)))

    def _own_changes(self, seller: Seller, count: int, shocks: _Impulses) -> tuple[NDArray[np.bool_], list[_Impulses]]:
        """When the seller changes prices of its own accord or to follow its costs, and the impulses from costs."""
        changing = np.zeros((count, len(self.grid)), dtype=bool)
        impulses = [shocks.where(shocks.period == 0)]
        noticed = _Impulses(shocks.product, shocks.period + seller.cost_lag_hours, shocks.size).where(shocks.period > 0)
        for technology, start, end in _eras(seller, len(self.grid)):
            changing[:, start] = start == 0 or technology.premium != seller.premium  # a new premium reprices all
            due = noticed.where((noticed.period >= start) & (noticed.period < end))
            if technology.timetable.scheduled:
                impulses.append(self._run_script(technology, changing[:, :end], start, due))
            elif technology.timetable.kind == "unscheduled":
                changing[:, start:end] |= self._run_algorithm(technology, count, start, end)
                changing[due.product, due.period] = True
                impulses.append(due)
        return changing, impulses

    def _run_script(self, technology: Technology, changing: NDArray[np.bool_], start: int, due: _Impulses) -> _Impulses:
        """Mark a scheduled seller's changes from ``start`` on. A cost shock waits for the next slot."""
        count, end = changing.shape
        slots = openings(technology.timetable, self.grid)
        slots = slots[(slots >= start) & (slots + len(_SCRIPT_HOURS) <= end)]
        when = slots + self.random.choice(len(_SCRIPT_HOURS), (count, len(slots)), p=_SCRIPT_HOURS)
        days = (technology.timetable.cycle_hours or 0) / 24
        chosen = self.random.random(when.shape) < technology.changes_per_day * days
        cycle = np.searchsorted(slots, due.period, side="right")
        due, cycle = due.where(cycle < len(slots)), cycle[cycle < len(slots)]
        chosen[due.product, cycle] = True
        changing[np.nonzero(chosen)[0], when[chosen]] = True
        return _Impulses(due.product, when[due.product, cycle], due.size)

    def _run_algorithm(self, technology: Technology, count: int, start: int, end: int) -> NDArray[np.bool_]:
        """An unscheduled seller's changes. Busy seasons are staggered, so the seller's own rate is steady."""
        mean, share = technology.changes_per_day / 24, technology.busy_share
        quiet = mean * QUIET_SHARE
        phase = (self.random.permutation(count) + self.random.random()) * _SEASON_HOURS // count
        busy = (phase.astype(np.int32)[:, None] + np.arange(start, end, dtype=np.int32)) % _SEASON_HOURS
        chance = np.where(busy < share * _SEASON_HOURS, np.float32(quiet + (mean - quiet) / share), np.float32(quiet))
        return self.random.random(chance.shape, dtype=np.float32) < chance

    def _react(self, reaction: Reaction, moves: _Impulses, changing: NDArray[np.bool_]) -> list[_Impulses]:
        """Mark the answers to a rival's changes.

        Each takes an hour that has no change yet, so it is truly an extra one. Answers are scaled up for the
        changes that go unanswered, so that the mean pass-through is the planted one. Some weeks later the responder
        makes good the difference, which has mean zero, or its prices would wander ever further from its premium.
        """
        whole, part = divmod(reaction.extra_changes, 1)
        answers = int(whole) + (self.random.random(len(moves.size)) < part)
        product = np.repeat(moves.product, answers)
        period = np.repeat(moves.period, answers) + self.random.integers(1, 2 * reaction.hours, len(product))
        periods = len(self.grid)
        waiting = np.flatnonzero(period < periods)
        while len(waiting):
            cells, first = np.unique(product[waiting] * periods + period[waiting], return_index=True)
            placed = first[~changing.flat[cells]]
            changing.flat[cells] = True
            waiting = np.delete(waiting, placed)
            period[waiting] += 1
            waiting = waiting[period[waiting] < periods]
        due = moves.size * reaction.pass_through
        each = due / reaction.extra_changes
        answered = _Impulses(product, period, np.repeat(each, answers))
        made_good = _Impulses(moves.product, moves.period + _MAKE_GOOD_HOURS, due - answers * each)
        return [impulses.where(impulses.period < periods) for impulses in (answered, made_good)]

    def _set_prices(
        self, name: str, listed: NDArray, changing: NDArray[np.bool_], impulses: Sequence[_Impulses]
    ) -> NDArray[np.int32]:
        """Prices are worked out only at the ``cells`` in which one changes, and held from there to the next."""
        seller, periods = self.options.sellers[name], len(self.grid)
        cells = np.flatnonzero(changing)
        row, period = np.divmod(cells, periods)
        first = np.flatnonzero(period == 0)
        shift = np.zeros(len(cells))
        for impulse in impulses:
            change = np.searchsorted(cells, impulse.product * periods + impulse.period)
            in_sample = np.append(row, -1)[change] == impulse.product
            np.add.at(shift, change[in_sample], impulse.size[in_sample])
        total = np.cumsum(shift)
        log_price = total - (total - shift)[first][row]  # the sum of the impulses so far, within each product
        log_price += self._deviations(seller.change_size, row, np.arange(len(cells)) - first[row])
        tick = np.ones(len(cells), dtype=np.int64)
        for technology, start, end in _eras(seller, periods):
            during = (period >= start) & (period < end)
            log_price[during] += self.catalogue.log_prices(name, technology.premium)[self.products][listed][row[during]]
            tick[during] = _TICK_CENTS[technology.timetable.kind]
        cents = _price_points(100 * np.exp(log_price), tick, period > 0)
        return np.repeat(cents, np.diff(cells, append=changing.size)).reshape(changing.shape)

    def _deviations(self, change_size: float, row: NDArray, step: NDArray) -> NDArray[np.float64]:
        """A stationary autoregression for each product, read at each change's ``row`` and ``step``, both (changes).

        With x' = r x + e and Var x = s^2, a step has the variance 2 s^2 (1 - r). Its mean absolute size m is
        sqrt(2 / pi) times its standard deviation, so r = 1 - pi m^2 / (4 s^2).
        """
        variance_of_step = change_size**2 * math.pi / 2
        spread = max(_SPREAD, 0.75 * change_size)  # so that r stays above -0.4
        persistence = 1 - variance_of_step / (2 * spread**2)
        path = self.random.normal(0, spread, (step.max() + 1, row[-1] + 1))
        path[1:] *= math.sqrt(1 - persistence**2)
        for number in range(1, len(path)):
            path[number] += persistence * path[number - 1]
        return path[step, row]


def _eras(seller: Seller, periods: int) -> list[tuple[Technology, int, int]]:
    if seller.switch is None:
        return [(seller, 0, periods)]
    at = seller.switch.week * HOURS_IN_WEEK
    return [(seller, 0, at), (seller.switch, at, periods)]


def _among(impulses: _Impulses, listed: NDArray) -> _Impulses:
    """The impulses to the listed products, which are renumbered by their place in the list."""
    kept = impulses.where(np.isin(impulses.product, listed))
    return _Impulses(np.searchsorted(listed, kept.product), kept.period, kept.size)


def _price_points(wanted: NDArray, tick: NDArray, is_change: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Round to prices that end in 9 where the tick allows. A change that rounding would undo moves one tick."""
    cents = np.maximum(np.rint((wanted + 1) / tick), 2).astype(np.int64) * tick - 1
    falling = wanted < np.roll(wanted, 1)
    while (tied := is_change & (cents == np.roll(cents, 1))).any():
        at = np.flatnonzero(tied & ~np.roll(tied, 1))
        cents[at] += np.where(falling[at] & (cents[at] > tick[at]), -tick[at], tick[at])
    return cents.astype(np.int32)
