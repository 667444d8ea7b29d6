"""A design on sizes: what is taken out of the changes, on which steps of time they are fitted, and the fits joined."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from algoprice.caching import cached_property
from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.cost_terms import CHANNELS, CostTerms, day_opens
from algoprice.evidence.reactions.sizes.equations import ROWS_FOR_A_COEFFICIENT, Equations, Lags, Path, Seller
from algoprice.evidence.reactions.sizes.lag_series import Channel, Layers
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.own_delays import OwnDelays
from algoprice.evidence.reactions.sizes.response import TEST_HOURS, Curve, Pair, Response, periods_within
from algoprice.evidence.reactions.sizes.routine import Timetable, routine_slots, times_of_day
from algoprice.evidence.reactions.sizes.scales import REACH_HOURS, Scale, Scales
from algoprice.evidence.reactions.sizes.steps import Steps, block_of
from algoprice.evidence.reactions.sizes.uneven_costs import evened
from algoprice.evidence.reactions.tables import ALL, BY_PRODUCT, ROUNDS
from algoprice.evidence.regression.arrays import Integers
from algoprice.workers import in_order

Numbers = tuple[int, int]  # of a mover and a responder
Answer = tuple[int, int, str]  # the same, and the direction of the mover's change

_COST_TAIL_HOURS = 4 * 168  # beyond the lags of cost, for sellers that take a month to pass one on
_MOST_EARLY_HOURS = 24  # by which a mover's changes are dated sooner; each step of it adds a lag to the equation
_DAYS_AHEAD = 3  # of the mover's changes in the fit on days: a cost dated a day out then cancels between two lags
_UPHEAVAL_DAYS = 7  # either side, within which all sellers have made the change
_FINE_SHARE = 0.4  # of the usual work, for the fine scale


@dataclass(frozen=True, eq=False)
class SizeDesign:
    """The design ``name``, which is by product or in rounds, on the ``chosen`` products.

    Attributes:
        peers: Each product's group, within which the design by product compares them.
        directions: For each pair, the kinds of change of which there are enough to be answered.
        horizons: The lags, in periods, at which errors are wanted.
        pooled: Whether the products are averaged into one series, which only rounds may be.
        timetables: What rounds are net of, besides the weekly routine.
        product_timetables: The cycles in which each product is net of its own pattern.
        delays: Each product's own behind its cost, which the design by product is net of.
    """

    name: str
    chosen: ChosenProducts
    peers: Integers
    directions: Mapping[Numbers, Sequence[str]]
    horizons: Sequence[int]
    pooled: bool = False
    timetables: Sequence[Timetable] = ()
    product_timetables: Sequence[Timetable] = ()
    delays: OwnDelays | None = None

    def responses(self) -> dict[Pair, Response]:
        """Longer horizons get a fit of their own, so that asking for them changes no verdict."""
        if not self.directions:
            return {}
        chosen, grid, found = self.chosen, self.chosen.grid, {}
        reach = grid.periods_in(REACH_HOURS)
        if self.name == ROUNDS:  # only steps count as observations, so fewer lags let all the rivals in at once
            reach = min(reach, len(grid) // (ROWS_FOR_A_COEFFICIENT * chosen.channels + 1))
        reach = max(reach, *periods_within(TEST_HOURS, grid))
        uncapped = self._curves(reach)
        usual = self._capped(uncapped, reach)
        longer = self._capped(self._curves(last), last) if (last := max(self.horizons)) > reach else {}
        net_of_cost = chosen.reliable_control is not None and (self.name == BY_PRODUCT or chosen.costs is not None)
        for (mover, responder), directions in self.directions.items():
            # Rounds have a row for each day, and often too few for the fit on days. They are then not net of cost.
            is_unchecked = self.name == ROUNDS and (mover, responder, ALL) not in usual
            curves = {
                direction: curve.extended(longer.get((mover, responder, direction)))
                for direction in directions
                if (curve := (uncapped if is_unchecked else usual).get((mover, responder, direction)))
                and curve.clusters.ways
            }
            if ALL in curves:
                unordered = chosen.visibility[mover, responder].unordered
                response = Response(self.name, net_of_cost and not is_unchecked, curves, unordered, grid)
                found[chosen.sellers[mover], chosen.sellers[responder]] = response
        return found

    def _curves(self, reach: int) -> dict[Answer, Curve]:
        """The coarse and fine fits to ``reach`` periods, joined."""
        chosen, grid = self.chosen, self.chosen.grid
        scales, most_early = Scales.of(grid, reach, chosen.channels), grid.periods_in(_MOST_EARLY_HOURS)
        early = {pair: min(seen.early, most_early) for pair, seen in chosen.visibility.items()}
        coarse = self._paths(scales.coarse, scales.joint[0], early)
        fine = self._paths(scales.fine, scales.joint[1], early, _FINE_SHARE) if scales.fine else {}
        return {key: Curve.joined(scales, path, fine.get(key), self._marks(key[:2])) for key, path in coarse.items()}

    def _capped(self, curves: dict[Answer, Curve], reach: int) -> dict[Answer, Curve]:
        """If costs are daily, those that a fit on days gives too, and no higher than it does."""
        chosen, grid = self.chosen, self.chosen.grid
        if not chosen.costs or self._peers_for_cost or (opens := day_opens(chosen.costs, grid)) is None:
            return curves
        days = Scales.of(grid, reach, chosen.channels).daily(grid, opens)
        daily = self._paths(days, 1, dict.fromkeys(chosen.visibility, _DAYS_AHEAD * days.steps.length))
        return {
            key: curve.capped(daily[key], days.steps.length, chosen.visibility[key[:2]].unordered)
            for key, curve in curves.items()
            if key in daily
        }

    @cached_property
    def _peers_for_cost(self) -> bool:
        """Whether the peers' mean price takes the place of the cost. It also shows the hour of each change."""
        return self.name == BY_PRODUCT and self.chosen.is_cost_shared(self.peers)

    def _marks(self, pair: Numbers) -> list[int]:
        """The lags, in periods, at which a pair's errors are needed."""
        return sorted({*self.horizons, self.chosen.visibility[pair].unordered})

    def _cycle(self, pair: Numbers) -> int:
        """The periods of the longest timetable that rules both sellers, or 0.

        What it leaves is mostly that one cycle is higher than another, which is a single observation.
        """
        names = {self.chosen.sellers[number] for number in pair}
        days = max((own.days for own in self.timetables if names <= set(own.ruled)), default=0)
        return self.chosen.grid.periods_in(24 * days)

    def _paths(self, scale: Scale, joint: int, early: Mapping[Numbers, int], share: float = 1) -> dict[Answer, Path]:
        """Every seller's equation on one scale, with errors at the marks and at the lag ``joint``.

        Each mover's changes are dated ``early`` periods sooner, and the fit may take this ``share`` of the usual work.
        """
        length = scale.steps.length
        shifts = {pair: min(-(-early[pair] // length), scale.lags) for pair in self.directions}
        equations = self._equations(replace(scale, lags=scale.lags + max(shifts.values())), share)
        movers: dict[int, dict[int, Lags]] = {}
        for (mover, responder), shift in shifts.items():
            lags = sorted({joint, *(mark // length for mark in self._marks((mover, responder)))})
            wanted = [shift + lag for lag in lags if lag <= scale.lags]
            unordered = shift + self.chosen.visibility[mover, responder].unordered // length
            spans = max(round(self._cycle((mover, responder)) / (length * scale.span)), 1)
            movers.setdefault(responder, {})[mover] = Lags(shift, unordered, wanted, spans)
        return {
            (mover, responder, direction): replace(path, values=path.values[: scale.lags + 1])
            for responder, paths in equations.solve(movers).items()
            for (mover, direction), path in paths.items()
        }

    def _equations(self, scale: Scale, share: float) -> Equations:
        chosen, steps = self.chosen, scale.steps
        products = chosen.products[: chosen.affordable(scale, share)]
        as_given = self._cost_terms(products, scale)
        costs = self._net_costs(as_given, steps) if as_given else None

        def net_changes(number: int) -> NetChanges:
            seller = NetChanges.of(chosen.changes[number], steps, len(products), with_cost=chosen.costs is not None)
            if chosen.upheavals or chosen.costs:
                seller = seller.where(self._usable(products[seller.products], steps))
            if as_given:
                seller = evened(seller, as_given, steps.length * chosen.grid.step_hours)
            return self._net(seller, steps)

        watched = (np.unique(own.watched[own.runs_among(len(products))]) for own in chosen.changes)
        series = len(chosen.sellers) if self.pooled else sum(map(len, watched))
        rows = (3 if chosen.costs else 2) * series + (CHANNELS * len(costs.change) if costs else 0)
        layers = Layers(np.empty((rows, steps.count), np.float32), max(chosen.grid.periods_in(24) // steps.length, 1))
        nets = in_order(net_changes, range(len(chosen.sellers)), "changes net of what they share")
        sellers = [Seller(net.products, net.observed, layers.add(net.layers), net.left) for net in nets]
        channels = [Channel(layer, costs.row) for layer in layers.add(costs.layers())] if costs else []
        cluster = chosen.cluster if self.name == BY_PRODUCT else np.zeros_like(chosen.cluster)
        return Equations(layers, sellers, channels, cluster, cluster.max() + 1, scale.lags, scale.span)

    def _cost_terms(self, products: Integers, scale: Scale) -> CostTerms | None:
        if not self.chosen.costs or self._peers_for_cost:
            return None
        tail = max(self.chosen.grid.periods_in(_COST_TAIL_HOURS) // scale.steps.length, 1)
        return CostTerms.of(self.chosen.costs, products, scale.steps, scale.lags, tail)

    def _net_costs(self, terms: CostTerms, steps: Steps) -> CostTerms:
        if self.name == BY_PRODUCT:
            return terms.net_of_peers(self.peers[: len(terms.row)])
        slots = routine_slots(steps, self.chosen.grid, np.ones((1, steps.count), bool), self.timetables)
        return (terms.pooled() if self.pooled else terms).net_of_routine(slots)

    def _usable(self, products: Integers, steps: Steps) -> NDArray[np.bool_]:
        """Products by steps: away from any upheaval, and where a change of cost would show even if dated a day out."""
        chosen, grid = self.chosen, self.chosen.grid
        usable = np.ones((len(products), steps.count), bool)
        for day in chosen.upheavals:
            usable &= np.abs(steps.at_opening(grid.day) - day) > _UPHEAVAL_DAYS
        if chosen.costs:
            series, row = np.unique(chosen.costs.series_of[products], return_inverse=True)
            first, last = steps.opens - grid.periods_in(24), steps.opens + steps.length - 1 + grid.periods_in(24)
            usable &= chosen.costs.are_known(series, first, last, len(grid))[row]
        return usable

    def _net(self, seller: NetChanges, steps: Steps) -> NetChanges:
        chosen, grid = self.chosen, self.chosen.grid
        if not self.pooled:  # first, or they would blur the loadings on cost
            seller = seller.net_of_timetables(self.product_timetables, steps, grid)
        if self.name == BY_PRODUCT:
            seller = seller.net_of_peers(self.peers, chosen.cluster, block_of(steps, grid), self._peers_for_cost)
            if self.delays:
                seller = self.delays.removed_from(seller, steps)
            return seller.net_of_own_days(times_of_day(steps, grid, seller.observed))
        seller = seller.pooled() if self.pooled else seller.net_of_own_days(times_of_day(steps, grid, seller.observed))
        return seller.net_of_routine(routine_slots(steps, grid, seller.observed, self.timetables))
