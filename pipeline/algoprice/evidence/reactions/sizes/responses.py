"""How much of each rival's change each seller follows, by product and in rounds, net of costs where that can be."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.collection import Visibility, visibilities
from algoprice.evidence.reactions.sample import Census, affordable
from algoprice.evidence.reactions.sizes import cost_terms
from algoprice.evidence.reactions.sizes.changes import Changes, Floats, Integers, gather_changes
from algoprice.evidence.reactions.sizes.cost_terms import CostTerms, cost_known, day_opens
from algoprice.evidence.reactions.sizes.equations import ROWS_FOR_A_COEFFICIENT, Equations, Lags, Path
from algoprice.evidence.reactions.sizes.local_markets import FEWEST_PLACES
from algoprice.evidence.reactions.sizes.net_changes import NetChanges, Steps, block_of, routine_slots, times_of_day
from algoprice.evidence.reactions.sizes.response import TEST_HOURS, Curve, Response, periods_within
from algoprice.evidence.reactions.sizes.rounds import Rounds, Succession
from algoprice.evidence.reactions.sizes.scales import Scale, Scales
from algoprice.evidence.reactions.tables import ALL, BY_PRODUCT, COST_FILE, CUTS, OTHER_MARKETS, RISES, ROUNDS
from algoprice.panel.costs.series import Costs
from algoprice.panel.panel import Panel
from algoprice.workers import in_order

Pair = tuple[str, str]

_REACH_HOURS = 168  # of the lags behind every verdict, whatever horizons are asked for
_COST_TAIL_HOURS = 4 * 168
_MOST_EARLY_HOURS = 24
_DAYS_AHEAD = 3  # of the mover's changes in the fit on days: a cost dated a day out then cancels between two lags
_BEYOND_DOUBT = 1e-3  # a p-value that chance will seldom give to any of many pairs
_UPHEAVAL_DAYS = 7  # either side, within which all sellers have made the change
_COSTS_COVER = 0.5  # the share of the products' periods that a cost series must cover to be used
# Limits on the sample, so that the time and memory of these designs do not grow with the number of products.
_MOST_SPELLS, _MOST_CELLS, _MOST_PRODUCTS = 3e6, 15e6, 2000
_MOST_WORK = 2.5e8
_FINE_SHARE = 0.4  # of that work, for the fine scale


@dataclass(frozen=True, eq=False)
class Responses:
    """What the sizes of the changes show, by mover and responder.

    Attributes:
        by_product, in_rounds: The two designs' estimates, for the pairs that have enough data.
        rounds: Each seller's rounds of repricing.
        successions: By mover, responder and direction, how the responder's rounds come after the mover's.
        control: What stands for costs in ``by_product``, if anything does. Rounds are net only of a cost series.
        products: How many products were used, and how many two sellers share.
        upheavals: The days whose changes dwarf all others. They are left out, with a week either side.
    """

    by_product: Mapping[Pair, Response]
    in_rounds: Mapping[Pair, Response]
    visibility: Mapping[Pair, Visibility]
    rounds: Mapping[str, Rounds]
    successions: Mapping[tuple[str, str, str], Succession]
    control: str | None
    products: tuple[int, int]
    upheavals: Sequence[int]

    def designs(self, pair: Pair) -> list[Response]:
        """A pair's estimates, the fitter first: one that is net of cost, and then rounds if the mover keeps to them."""
        in_rounds = self.in_rounds.get(pair) if self.rounds[pair[0]].absorbed else None
        found = [response for response in (in_rounds, self.by_product.get(pair)) if response]
        return sorted(found, key=lambda response: not response.net_of_cost)

    def reverse(self, pair: Pair, response: Response) -> Response | None:
        """The same design with the two sellers' parts exchanged."""
        return (self.in_rounds if response.design == ROUNDS else self.by_product).get((pair[1], pair[0]))


def estimate_responses(panel: Panel, horizons: Sequence[float], min_changes: int) -> Responses:
    """Both designs, with errors at each of ``horizons`` hours that the panel is long enough for."""
    sample = _Sample(panel, Census.of(panel), horizons, min_changes)
    names, count = panel.sellers, len(sample.products)
    rounds = dict(zip(names, map(sample.rounds, sample.changes), strict=True))
    by_product, in_rounds = dict(sample.responses(BY_PRODUCT)) if count > 1 else {}, {}
    if chains := {name for name, own in rounds.items() if own.absorbed}:
        # Where rivals follow product by product, the products' differences sharpen what a few rounds could not.
        sample.pooled = not any(
            own.ordered.p_value < _BEYOND_DOUBT for pair, own in by_product.items() if pair[0] in chains
        )
        for pair, response in sample.responses(ROUNDS):
            if chains & set(pair):
                # One that answers with its whole list answers the round's step, which is more than the mean change.
                in_rounds[pair] = response.scaled(rounds[pair[0]].width) if sample.pooled else response
    visibility = {(names[mover], names[responder]): seen for (mover, responder), seen in sample.visibility.items()}
    successions = {
        (mover, responder, direction): found
        for mover, responder in visibility
        for direction in (RISES, CUTS)
        if (found := rounds[mover].succession(rounds[responder], direction, panel.grid))
    }
    products = count, len(sample.census.order)
    return Responses(by_product, in_rounds, visibility, rounds, successions, sample.control, products, sample.upheavals)


class _Sample:
    """The chosen products, and all that the fits on them share. If ``pooled``, rounds take the products' mean."""

    pooled = True

    def __init__(self, panel: Panel, census: Census, horizons: Sequence[float], min_changes: int) -> None:
        self.panel, self.census, self.grid, self.min_changes = panel, census, panel.grid, min_changes
        self.horizons = periods_within((0, *TEST_HOURS, *horizons), self.grid)
        order = census.order
        known = cost_known(panel.costs, order, self.grid) if panel.costs else np.full(len(order), len(self.grid))
        self.costs = panel.costs if len(order) and 1 - known.mean() / len(self.grid) >= _COSTS_COVER else None
        self.products = order[known < len(self.grid)] if self.costs else order
        self.channels = 2 * len(panel.sellers) - 1 + (cost_terms.CHANNELS + len(panel.sellers) - 1 if self.costs else 0)
        self._usual = Scales.of(self.grid, self.grid.periods_in(_REACH_HOURS), self.channels).coarse
        self.products = self.products[: self._affordable(self._usual, _MOST_WORK)]
        self.changes = gather_changes(panel, self.products)
        self.upheavals = sorted({day for own in self.changes if (day := own.upheaval(self.grid)) is not None})
        self.visibility = visibilities(self.changes, self.grid)
        place = census.local.place[self.products] if census.local else self.products
        self.cluster = np.unique(place, return_inverse=True)[1]

    @cached_property
    def control(self) -> str | None:
        return COST_FILE if self.costs else OTHER_MARKETS if self._goods is not None else None

    @cached_property
    def _goods(self) -> Integers | None:
        """Each product's good, if goods move together across places. If not, other places say nothing of costs."""
        if self.census.local is None or not len(self.products):
            return None
        good = np.unique(self.census.local.good[self.products], return_inverse=True)[1]
        length = block_of(Steps(1, len(self.grid)), self.grid)
        blocks = Steps(length, -(-len(self.grid) // length))
        sellers = (NetChanges.of(changes, blocks, len(self.products)) for changes in self.changes)
        return good if any(seller.moves_with_other_places(good, self.cluster, 1) for seller in sellers) else None

    @cached_property
    def _peers(self) -> Integers:
        """The groups within which products are compared: one good, or one series of costs, or else all."""
        if self._goods is not None:
            return self._goods
        if self.costs:
            series = np.unique(self.costs.series_of[self.products], return_inverse=True)[1]
            if np.bincount(series).min() >= FEWEST_PLACES:
                return series
        return np.zeros(len(self.products), np.intp)

    @cached_property
    def _directions(self) -> dict[tuple[int, int], list[str]]:
        """For each mover and responder, the kinds of change of which there are enough while both are observed."""
        counts = {pair: self.changes[pair[0]].witnessed_by(self.changes[pair[1]]) for pair in self.visibility}
        return {
            (mover, responder): [name for name, count in own.items() if count >= self.min_changes]
            for (mover, responder), own in counts.items()
            if min(own[ALL], counts[responder, mover][ALL]) >= self.min_changes
        }

    def rounds(self, changes: Changes) -> Rounds:
        """A seller's rounds. Those that only keep to a timetable leave the design on rounds nothing but noise."""
        rounds = Rounds.of(changes, self.grid)
        if not rounds.absorbed:
            return rounds
        steps = self._usual.steps
        seller = NetChanges.of(changes, replace(steps, averaged=False), len(self.products))
        return replace(rounds, absorbed=seller.moves_beyond_routine(routine_slots(steps, self.grid)))

    def responses(self, design: str) -> Iterator[tuple[Pair, Response]]:
        """Longer horizons get a fit of their own, so that asking for them changes no verdict."""
        if not self._directions:
            return
        usual = self.grid.periods_in(_REACH_HOURS)
        if design == ROUNDS:  # only steps count as observations, so fewer lags let all the rivals in at once
            usual = min(usual, len(self.grid) // (ROWS_FOR_A_COEFFICIENT * self.channels + 1))
        usual = max(usual, *periods_within(TEST_HOURS, self.grid))
        curves = self._curves(design, usual)
        longer = self._curves(design, max(self.horizons)) if max(self.horizons) > usual else {}
        basis = self.costs is not None or (design == BY_PRODUCT and self.control is not None)
        for (mover, responder), directions in self._directions.items():
            found = {
                direction: curve.extended(longer.get((mover, responder, direction)))
                for direction in directions
                if (curve := curves.get((mover, responder, direction))) and curve.clusters.ways
            }
            if ALL in found:
                pair = self.panel.sellers[mover], self.panel.sellers[responder]
                yield pair, Response(design, basis, found, self.visibility[mover, responder].unordered, self.grid)

    def _curves(self, design: str, reach: int) -> dict[tuple[int, int, str], Curve]:
        scales = Scales.of(self.grid, reach, self.channels)
        early = {
            pair: min(seen.early, self.grid.periods_in(_MOST_EARLY_HOURS)) for pair, seen in self.visibility.items()
        }
        coarse = self._paths(design, scales.coarse, _MOST_WORK, scales.joint[0], early)
        fine = self._paths(design, scales.fine, _FINE_SHARE * _MOST_WORK, scales.joint[1], early) if scales.fine else {}
        curves = {key: Curve.joined(scales, path, fine.get(key), self._marks(key[:2])) for key, path in coarse.items()}
        if not self.costs or (opens := day_opens(self.costs, self.grid)) is None:
            return curves
        days = scales.daily(self.grid, opens)
        daily = self._paths(design, days, _MOST_WORK, 1, dict.fromkeys(early, _DAYS_AHEAD * days.steps.length))
        return {
            key: curve.capped(daily[key], days.steps.length, self.visibility[key[:2]].unordered)
            for key, curve in curves.items()
            if key in daily
        }

    def _marks(self, pair: tuple[int, int]) -> list[int]:
        """The lags, in periods, at which a pair's errors are needed."""
        return sorted({*self.horizons, self.visibility[pair].unordered})

    def _paths(
        self, design: str, scale: Scale, work: float, joint: int, early: Mapping[tuple[int, int], int]
    ) -> dict[tuple[int, int, str], Path]:
        length = scale.steps.length
        shifts = {pair: min(-(-early[pair] // length), scale.lags) for pair in self._directions}
        equations = self._equations(design, replace(scale, lags=scale.lags + max(shifts.values())), work)
        movers: dict[int, dict[int, Lags]] = {}
        for (mover, responder), shift in shifts.items():
            lags = sorted({joint, *(mark // length for mark in self._marks((mover, responder)))})
            wanted = [shift + lag for lag in lags if lag <= scale.lags]
            unordered = shift + self.visibility[mover, responder].unordered // length
            movers.setdefault(responder, {})[mover] = Lags(shift, unordered, wanted)
        solved = in_order(lambda own: equations.solve(own, movers[own]), list(movers), "sizes of changes")
        return {
            (mover, responder, direction): replace(path, values=path.values[: scale.lags + 1])
            for responder, paths in zip(movers, solved, strict=True)
            for (mover, direction), path in paths.items()
        }

    def _equations(self, design: str, scale: Scale, work: float) -> Equations:
        count, steps = self._affordable(scale, work), scale.steps
        products, costs, sellers = self.products[:count], None, []
        if self.costs:
            tail = max(self.grid.periods_in(_COST_TAIL_HOURS) // steps.length, 1)
            costs = CostTerms.of(self.costs, products, steps, scale.lags, tail)
            costs = costs.net_of_peers(self._peers[:count]) if design == BY_PRODUCT else costs
            costs = costs.pooled() if costs and design == ROUNDS and self.pooled else costs
        for changes in self.changes:
            seller = NetChanges.of(changes, steps, count, with_cost=self.costs is not None)
            if self.upheavals:
                day = self.grid.day[(np.arange(steps.count) * steps.length - steps.offset).clip(0, len(self.grid) - 1)]
                seller = seller.where(np.abs(day[:, None] - self.upheavals).min(axis=1) > _UPHEAVAL_DAYS)
            if self.costs:
                seller = seller.where(self._costed(products[seller.products], steps, self.costs))
            if design == BY_PRODUCT:
                for_cost = self.control is not None and costs is None
                seller = seller.net_of_peers(self._peers, self.cluster, block_of(steps, self.grid), for_cost)
                sellers.append(seller.net_of_own_days(times_of_day(steps, self.grid)))
            else:
                seller = seller.pooled() if self.pooled else seller.net_of_own_days(times_of_day(steps, self.grid))
                sellers.append(seller.net_of_routine(routine_slots(steps, self.grid)))
        cluster = self.cluster if design == BY_PRODUCT else np.zeros_like(self.cluster)
        return Equations(sellers, costs, cluster, cluster.max() + 1, scale.lags, scale.span)

    def _costed(self, products: Integers, steps: Steps, costs: Costs) -> NDArray[np.bool_]:
        """The steps in which any change of cost would be in the series, even if it were dated a day out."""
        day, ends = self.grid.periods_in(24), np.arange(1, steps.count + 1) * steps.length - steps.offset
        known = cost_known(costs, products, self.grid)[:, None]
        return (ends - steps.length >= known + day) & (ends <= len(self.grid) - day)

    def _affordable(self, scale: Scale, work: float) -> int:
        stretches = self.census.stretches[:, self.products]
        loads: list[Floats] = [
            scale.work(stretches, self.channels) / work,
            scale.cells(stretches) / _MOST_CELLS,
            self.census.spells[self.products] / _MOST_SPELLS,
        ]
        return min(*map(affordable, loads), _MOST_PRODUCTS)
