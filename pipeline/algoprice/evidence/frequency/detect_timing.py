"""From prices to a ``Timing``: each seller's pace, then each pair's comparison, then the tiers and the base."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from algoprice.errors import InputError, require_known
from algoprice.evidence.frequency.one_seller.change_points import History
from algoprice.evidence.frequency.one_seller.pace import FEWEST_DAYS, Pace
from algoprice.evidence.frequency.options import Order, TimingOptions
from algoprice.evidence.frequency.pairs.delays import MOSTLY, Delays, delays_of
from algoprice.evidence.frequency.pairs.rate_ratios import ProductRates, RateRatio, rate_ratio
from algoprice.evidence.frequency.pairs.who_is_faster import Comparison, Pair
from algoprice.evidence.frequency.tables import Unranked
from algoprice.evidence.frequency.tiers import orders_from
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import JITTER, MoveCounts, ScrapedSpells, scraped_spells
from algoprice.panel.schedules import SHARE_NEEDED, Schedule, schedules_from, slot_share, windows

_LASTING = 0.75  # of the longest span among the fastest; a base that left early compares with few prices
_BEYOND_THE_SLOT = 0.2  # of a seller's moves; a script that overruns its window leaves fewer outside
_LESS_PUNCTUAL = 2 / 3  # than its rival; a rule that takes one hour or two, by chance, is half as punctual
_FEWEST_OWN_MOVES = 0.05  # of a seller's moves; fewer outside its slot may be corrections or scraping errors


@dataclass(frozen=True, eq=False)
class Speeds:
    """The ``timing``, with the evidence for it. ``ratios`` and ``comparisons`` hold each ranked pair both ways round.

    ``echoes`` has the slot of each seller that only seemed to keep one, because it follows a rival that does.
    """

    timing: Timing
    paces: Mapping[str, Pace]
    histories: Mapping[str, History]
    unranked: Mapping[str, Unranked]
    echoes: Mapping[str, Schedule]
    delays: Delays
    ratios: Mapping[tuple[str, str], RateRatio]
    comparisons: Mapping[tuple[str, str], Comparison]


@dataclass(frozen=True, eq=False)
class SpeedCounts:
    """One seller's counts, which add over partitions. Only their sum shows whether its switchbacks are real."""

    counts: MoveCounts
    without_switchbacks: ProductRates
    with_switchbacks: ProductRates

    @classmethod
    def of(cls, spells: ScrapedSpells, partition: Panel) -> SpeedCounts:
        counts, lasting = spells.counts(), ProductRates.of(spells, partition, with_switchbacks=False)
        return cls(counts, lasting, ProductRates.of(spells, partition, True) if counts.switchbacks.total else lasting)

    def rates(self, with_switchbacks: bool) -> ProductRates:
        return self.with_switchbacks if with_switchbacks else self.without_switchbacks


def timing_of(panel: Panel, options: TimingOptions | None = None) -> Timing:
    """The stated timing, with whatever is not stated detected."""
    counts = sum_partitions(_count, panel, doing="timing price changes")
    return speeds_of(panel, options or TimingOptions(), counts).timing


def speeds_of(panel: Panel, options: TimingOptions, counts: Sequence[SpeedCounts]) -> Speeds:
    """The timing and its evidence, from each seller's counts and one more pass for the delays."""
    if options.order:
        _require_everyone(options.order, panel.sellers)
    require_known([options.base] if options.base else [], panel.sellers, "seller", "timing.base")
    by_seller = dict(zip(panel.sellers, counts, strict=True))
    moves = {name: own.counts.moves(panel.grid) for name, own in by_seller.items()}
    ranges = {name: own.rates(moves[name].with_switchbacks) for name, own in by_seller.items()}
    schedules = schedules_from(panel, moves, options.schedules)
    paces = {name: Pace(moves[name], schedules[name], name in options.schedules, panel.grid) for name in moves}
    delays = delays_of(panel, paces, ranges)
    echoes = {name: paces[name].schedule for name in delays.prompted if _echoes(name, paces, delays)}
    rules = [name for name in delays.prompted if name not in echoes and _only_answers(name, paces, delays)]
    for seller, pace in paces.items():
        if seller in echoes or seller in rules:
            slot = pace.schedule if seller in rules else None
            paces[seller] = replace(pace, schedule=Schedule("unscheduled"), echoes=True, may_keep=slot)
        elif pace.schedule.kind == "daily" and pace.monthly and not pace.stated:
            paces[seller] = replace(pace, schedule=Schedule("unscheduled"))
    histories = {seller: History(seller, pace, panel) for seller, pace in paces.items()}
    for seller, history in histories.items():
        if not paces[seller].schedule.scheduled and not paces[seller].echoes and len(history.outline) > 1:
            paces[seller] = replace(paces[seller], throughout=history.kind_throughout, shifts=True)

    most_days = max(pace.days_seen for pace in paces.values())
    unranked = {seller: reason for seller, pace in paces.items() if (reason := pace.unranked(most_days))}
    ranked = [seller for seller in panel.sellers if seller not in unranked]
    ratios: dict[tuple[str, str], RateRatio] = {}
    comparisons: dict[tuple[str, str], Comparison] = {}
    busyness = dict.fromkeys(ranked, 0.0)  # the sum of a seller's log ratios of rates to its rivals'
    for one, other in combinations(ranked, 2):
        both = paces[one], paces[other]
        ratio = rate_ratio(both, (ranges[one], ranges[other]))
        found = Pair((one, other), both, ratio, delays, options.tier_ratio).compared()
        ratios |= {(one, other): ratio, (other, one): -ratio}
        comparisons |= {(one, other): found, (other, one): -found}
        busyness[one] += ratio.typical
        busyness[other] -= ratio.typical

    no_tier = () if options.order else tuple(unranked)
    if options.order:
        orders = [options.order]
    else:
        detected = orders_from(sorted(ranked, key=busyness.__getitem__), comparisons) if ranked else [((),)]
        orders = [(tuple(sorted([*slowest, *no_tier])), *faster) for slowest, *faster in detected]
    base = options.base or _base(orders[0][-1], paces, busyness)
    schedules = {seller: pace.schedule for seller, pace in paces.items()}
    timing = Timing(schedules, orders[0], base, tuple(orders[1:]), no_tier)
    return Speeds(timing, paces, histories, unranked, echoes, delays, ratios, comparisons)


def _count(partition: Panel) -> list[SpeedCounts]:
    return [SpeedCounts.of(spells, partition) for spells in scraped_spells(partition)]


def _base(fastest: Sequence[str], paces: Mapping[str, Pace], busyness: Mapping[str, float]) -> str:
    """The busiest of the fastest tier, among those that are ranked and were there for most of the sample."""
    candidates = sorted(set(fastest) & set(busyness) or fastest)
    longest = max(paces[seller].days_spanned for seller in candidates)
    lasting = [seller for seller in candidates if paces[seller].days_spanned >= _LASTING * longest]
    return max(lasting, key=lambda seller: busyness.get(seller, 0))


def _echoes(seller: str, paces: Mapping[str, Pace], delays: Delays) -> bool:
    """Whether a seller's slot is only a rival's.

    Either it follows scheduled rivals outside the slot too, or the moves that none of them prompted come at any time.
    """
    pace = paces[seller]
    if pace.stated:
        return False
    following = delays.share_following(seller, [name for name in paces if paces[name].schedule.scheduled])
    if following >= MOSTLY and slot_share(pace.schedule, pace.moves, pace.grid) <= following - _BEYOND_THE_SLOT:
        return True
    own = pace.moves.timed - delays.prompted[seller]
    elsewhere = own * ~windows(pace.schedule, pace.grid)[1]
    days = len(np.unique(pace.grid.day[elsewhere > 0]))
    if days < FEWEST_DAYS or elsewhere.sum() < _FEWEST_OWN_MOVES * pace.moves.timed.sum():
        return False
    return bool(1 - elsewhere.sum() / own.sum() < SHARE_NEEDED[pace.schedule.kind] / 2)


def _only_answers(seller: str, paces: Mapping[str, Pace], delays: Delays) -> bool:
    """Whether a seller that keeps to its slot behaves there like a rule that waits for a scheduled rival.

    A later script on the same costs would change the same products. But it would reach each at the same hour every
    time, and seldom in the very next scrape.
    """
    pace = paces[seller]
    for rival, punctuality in delays.punctuality.items():
        delay = delays.leads(rival, seller)
        if delay and delay.as_if_waiting and not pace.stated:
            at_once = delay.hours <= JITTER * min(pace.scrape_hours, 1)
            if at_once or delays.punctuality[seller] < _LESS_PUNCTUAL * punctuality:
                return True
    return False


def _require_everyone(order: Order, sellers: tuple[str, ...]) -> None:
    named = [seller for tier in order for seller in tier]
    require_known(named, sellers, "seller", "timing.order")
    if missing := [seller for seller in sellers if seller not in named]:
        raise InputError(
            f"timing.order leaves out {', '.join(map(repr, missing))}. Give every seller a tier, "
            "or list just the ones that you want under panel.sellers."
        )
