"""How much of each rival's change each seller follows, by product and in rounds, net of costs where that can be."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from algoprice.evidence.margins.cost_checks import CostCheck
from algoprice.evidence.reactions.collection import Visibility
from algoprice.evidence.reactions.sizes.changes import Changes
from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.own_delays import own_delays
from algoprice.evidence.reactions.sizes.regions import Regions, regions_of
from algoprice.evidence.reactions.sizes.response import TEST_HOURS, Pair, Response, periods_within
from algoprice.evidence.reactions.sizes.rounds import Rounds, Succession
from algoprice.evidence.reactions.sizes.routine import Timetable, routine_slots
from algoprice.evidence.reactions.sizes.size_design import Numbers, SizeDesign
from algoprice.evidence.reactions.sizes.steps import days_of
from algoprice.evidence.reactions.sizes.timetables import chain_timetables, product_timetables
from algoprice.evidence.reactions.tables import ALL, BY_PRODUCT, CUTS, RISES, ROUNDS

_BEYOND_DOUBT = 1e-3  # a p-value that chance will seldom give to any of many pairs


@dataclass(frozen=True, eq=False)
class Responses:
    """What the sizes of the changes show, by mover and responder.

    Attributes:
        by_product, in_rounds: The two designs' estimates, for the pairs that have enough data.
        rounds: Each seller's rounds of repricing.
        successions: By mover, responder and direction, how the responder's rounds come after the mover's.
        control: What stands for costs in ``by_product``, if anything does. Rounds are net only of a cost series.
        cost_check: What prices say of the cost series. One that is misdated is no ``control``.
        partly_net: Whether such a series is taken out all the same, for want of another control.
        cost_is_index: Whether one series stands for the costs of different goods.
        regions: Those within which local markets are compared, if the products are such.
        products: How many products were used, how many could have been, and how many two sellers share.
        wild: By seller, how many changes were left out as too large.
        upheavals: The days whose changes dwarf all others. They are left out, with a week either side.
        timetables: What sellers' mean prices repeat beyond one weekly routine. Rounds are net of it.
        product_timetables: Those in which each product has its own pattern, and is net of it.
        unevenly_late: The sellers whose products take up the cost each at its own pace, if that is allowed for.
    """

    by_product: Mapping[Pair, Response]
    in_rounds: Mapping[Pair, Response]
    visibility: Mapping[Pair, Visibility]
    rounds: Mapping[str, Rounds]
    successions: Mapping[tuple[str, str, str], Succession]
    control: str | None
    cost_check: CostCheck
    partly_net: bool
    cost_is_index: bool
    regions: Regions | None
    products: tuple[int, int, int]
    wild: Mapping[str, int]
    upheavals: Sequence[int]
    timetables: Sequence[Timetable]
    product_timetables: Sequence[Timetable]
    unevenly_late: Sequence[str]

    def designs(self, pair: Pair) -> list[Response]:
        """A pair's estimates, the fitter first: one that is net of cost, and then rounds if the mover keeps to them."""
        in_rounds = self.in_rounds.get(pair) if self.rounds[pair[0]].absorbed else None
        found = [response for response in (in_rounds, self.by_product.get(pair)) if response]
        return sorted(found, key=lambda response: not response.net_of_cost)

    def reverse(self, pair: Pair, response: Response) -> Response | None:
        """The same design with the two sellers' parts exchanged."""
        return (self.in_rounds if response.design == ROUNDS else self.by_product).get((pair[1], pair[0]))


def estimate_responses(chosen: ChosenProducts, horizons: Sequence[float], min_changes: int) -> Responses:
    """Both designs, with errors at each of ``horizons`` hours that the panel is long enough for."""
    names, grid = chosen.sellers, chosen.grid
    changes = dict(zip(names, chosen.changes, strict=True))
    rounds = {name: Rounds.of(own, grid) for name, own in changes.items()}
    timetables = chain_timetables(chosen) if any(own.absorbed for own in rounds.values()) else []
    rounds = {name: _beyond_routine(own, changes[name], chosen, timetables) for name, own in rounds.items()}
    lags = periods_within((0, *TEST_HOURS, *horizons), grid)
    directions = _directions(chosen, min_changes)
    design, regions = _by_product(chosen, directions, lags)
    by_product = design.responses() if len(chosen.products) > 1 else {}
    visibility = {(names[mover], names[responder]): seen for (mover, responder), seen in chosen.visibility.items()}
    successions = {
        (mover, responder, direction): found
        for mover, responder in visibility
        for direction in (RISES, CUTS)
        if (found := rounds[mover].succession(rounds[responder], direction, grid))
    }
    return Responses(
        by_product=by_product,
        in_rounds=_in_rounds(replace(design, name=ROUNDS, timetables=timetables), rounds, by_product),
        visibility=visibility,
        rounds=rounds,
        successions=successions,
        control=chosen.reliable_control,
        cost_check=chosen.cost_check,
        partly_net=chosen.control != chosen.reliable_control,
        cost_is_index=chosen.is_cost_an_index,
        regions=regions,
        products=(len(chosen.products), chosen.eligible, chosen.shared),
        wild=chosen.wild,
        upheavals=chosen.upheavals,
        timetables=timetables,
        product_timetables=design.product_timetables,
        unevenly_late=design.delays.sellers if design.delays else (),
    )


def _by_product(
    chosen: ChosenProducts, directions: Mapping[Numbers, Sequence[str]], lags: Sequence[int]
) -> tuple[SizeDesign, Regions | None]:
    """The design, net of the timetables, regions and delays that the sellers' daily changes show."""
    design = SizeDesign(BY_PRODUCT, chosen, chosen.peers, directions, lags)
    if not directions:
        return design, None
    daily, days = chosen.daily_changes(), days_of(chosen.grid)
    timetables = product_timetables(chosen, daily)
    daily = [own.net_of_timetables(timetables, days, chosen.grid) for own in daily]
    regions = regions_of(chosen, daily)
    peers = regions.group if regions else chosen.peers
    return replace(design, peers=peers, product_timetables=timetables, delays=own_delays(chosen, daily, peers)), regions


def _directions(chosen: ChosenProducts, min_changes: int) -> dict[Numbers, list[str]]:
    """For each mover and responder, the kinds of change of which there are enough while both are observed."""
    witnessed = [mover.witnessed_by(chosen.changes) for mover in chosen.changes]
    counts = {(mover, responder): witnessed[mover][responder] for mover, responder in chosen.visibility}
    return {
        (mover, responder): [name for name, count in own.items() if count >= min_changes]
        for (mover, responder), own in counts.items()
        if min(own[ALL], counts[responder, mover][ALL]) >= min_changes
    }


def _beyond_routine(
    rounds: Rounds, changes: Changes, chosen: ChosenProducts, timetables: Sequence[Timetable]
) -> Rounds:
    """Rounds that only keep to a timetable leave the design on rounds nothing but noise."""
    if not rounds.absorbed:
        return rounds
    steps = chosen.scale.steps
    seller = NetChanges.of(changes, replace(steps, averaged=False), len(chosen.products))
    slots = routine_slots(steps, chosen.grid, seller.observed, timetables)
    return replace(rounds, absorbed=seller.moves_beyond_routine(slots))


def _in_rounds(
    design: SizeDesign, rounds: Mapping[str, Rounds], by_product: Mapping[Pair, Response]
) -> dict[Pair, Response]:
    """The design on rounds, for the pairs in which a seller keeps to them."""
    chains = {name for name, own in rounds.items() if own.absorbed}
    if not chains:
        return {}
    # Where rivals follow product by product, the products' differences sharpen what a few rounds could not.
    pooled = not any(own.ordered.p_value < _BEYOND_DOUBT for (mover, _), own in by_product.items() if mover in chains)
    # One that answers with its whole list answers the round's step, which is more than the mean change.
    return {
        pair: response.scaled(rounds[pair[0]].width) if pooled else response
        for pair, response in replace(design, pooled=pooled).responses().items()
        if chains & set(pair)
    }
