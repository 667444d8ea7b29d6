"""A merger, market by market: where the parties overlap, what that does to prices, and what a sale would undo."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from algoprice.market.exact.family import Case
from algoprice.market.exact.local_markets import LocalMarkets
from algoprice.market.exact.stack import Outcome, Stack
from algoprice.market.solvers.game import Game

_AT_ONCE = 5_000  # markets solved in one stack, which bounds the memory that a nationwide chain needs


@dataclass(frozen=True, eq=False)
class LocalMerger:
    """The merger of the sellers ``members``, as ``case``, in the ``local`` markets."""

    local: LocalMarkets
    members: tuple[str, ...]
    case: Case

    @cached_property
    def overlaps(self) -> np.ndarray:
        """Whether two or more of the merging firms are in each market."""
        return np.asarray((self.local.presence(self.members) > 0).sum(axis=1) > 1)

    @cached_property
    def parties(self) -> np.ndarray:
        """Whether each seller is one of the members."""
        return self.local.pooled.market.in_firm(*self.members)

    def table(self) -> pd.DataFrame:
        """A row for each overlap. Changes are in percent, and their ends are those of recapture and the margin."""
        family, unknowns = self.local.among(self.overlaps), self.local.pooled.unknowns
        recaptures, margins = (unknowns.central_recapture, *unknowns.recapture), (unknowns.central_margin,)
        stack = family.stack(self.case.observed, recaptures, margins + unknowns.margin * (not unknowns.margin_known))
        before, after = stack.outcome(), stack.outcome(self.case.after, self.case.savings)
        columns = {
            "product": self.local.counts.index[self.overlaps],
            "firms_before": self.local.firms[self.overlaps],
            "outlets": self.local.counts.to_numpy()[self.overlaps] @ self.parties,
            "merged_share": 100 * family.shares @ self.parties,
        }
        for measure in ("price", "markup"):
            changes = _rise(before, after, measure, self.parties)[:, :, 0]  # (margins, recaptures, overlaps)
            columns[f"merged_{measure}"] = changes[0, 0]
            columns[f"merged_{measure}_low"] = changes.min(axis=(0, 1))
            columns[f"merged_{measure}_high"] = changes.max(axis=(0, 1))
        return pd.DataFrame(columns)

    def outlets_to_sell(self, side: np.ndarray, recapture: float, threshold: float) -> np.ndarray:
        """For each overlap, how many outlets of the sellers ``side`` must go for a rise of ``threshold`` % at most.

        It is the least number from which on every larger sale passes too, and one more than they have if none does.
        """
        family = self.local.among(self.overlaps)
        stack = family.stack(self.case.observed, [recapture], [family.unknowns.central_margin])
        markups, pattern, scale = stack.markups[0, 0, 0], stack.pattern[0, 0], stack.scale[0, 0, 0]
        owned = self.local.counts.to_numpy()[self.overlaps] @ side
        market = np.repeat(np.arange(len(owned)), owned + 1)
        sold = np.concatenate([np.arange(count + 1) for count in owned])
        rises = []
        for part in np.array_split(np.arange(len(market)), 1 + len(market) // _AT_ONCE):
            rows = market[part]
            markets = Stack(family.prices, family.shares[rows], markups[rows], pattern[rows], scale[rows])
            rises.append(self._rise_after_sale(markets, side, sold[part] / owned[rows].clip(1)))
        needed = np.zeros(len(owned), dtype=int)
        np.maximum.at(needed, market, np.where(np.concatenate(rises) > threshold, sold + 1, 0))
        return needed

    def _rise_after_sale(self, markets: Stack, side: np.ndarray, fraction: np.ndarray) -> np.ndarray:
        """The rise in the price at all the parties' old outlets, if an entrant buys ``fraction`` of those of ``side``.

        Each seller j of the side becomes a kept and a sold part, with fractions f of its sales. They divide its slopes
        with others in proportion, and between them lies a segment like any other, k f f' s_j^2. Priced together they
        are the seller as it was.
        """
        size, split = len(side), np.flatnonzero(side)
        origin = np.append(np.arange(size), split)
        parts = np.column_stack([1 - fraction[:, None] * side, np.repeat(fraction[:, None], len(split), axis=1)])
        shares, whole = markets.shares[:, origin] * parts, markets.shares[:, origin]
        slopes = markets.pattern[:, origin][:, :, origin]
        own = np.diagonal(slopes, axis1=1, axis2=2)
        contested = markets.pattern.sum(axis=-1)[:, origin] - own  # k s_j (1 - s_j)
        identity, siblings = np.eye(len(origin)), origin[:, None] == origin
        both_parts = parts[:, :, None] * parts[:, None, :]
        within = both_parts * (contested * whole / (1 - whole))[:, :, None] * siblings * (1 - identity)
        diagonal = np.where(shares > 0, parts * own - within.sum(axis=-1), -1.0)
        pattern = both_parts * slopes * ~siblings + within + diagonal[..., None] * identity

        markups = markets.markups[:, origin] * (shares > 0)
        stack = Stack(markets.prices[origin], shares, markups, pattern, markets.scale)
        savings = np.append(self.case.savings * np.ones(size), np.zeros(len(split)))
        return _rise(stack.outcome(), stack.outcome(self._with_buyer(split), savings), "price", self.parties[origin])

    def _with_buyer(self, split: np.ndarray) -> Game:
        """The game after the merger, with one more firm, whose outlets reprice as fast as they did before."""
        before, after = self.case.observed, self.case.after
        assert after is not None
        size, bought = len(after.cost), len(after.cost) + np.arange(len(split))
        weights = np.zeros((size + len(split),) * 2)
        weights[:size, :size], weights[size:, size:] = after.weights, 1

        # A tier may have emptied in the merger, so the tiers after it are placed by the old tiers of their sellers.
        was = {seller: number for number, tier in enumerate(before.tiers) for seller in tier}
        tiers: list[list[int]] = [[] for _ in before.tiers]
        for tier in filter(len, after.tiers):
            outsiders = [was[seller] for seller in tier if not self.parties[seller]]
            tiers[max(outsiders or [was[seller] for seller in tier])] += list(tier)
        for seller, part in zip(split, bought, strict=True):
            tiers[was[seller]].append(int(part))
        order = tuple(np.array(tier) for tier in tiers if tier)
        cost = np.append(after.cost, after.cost[split])
        return replace(after, cost=cost, weights=weights, tiers=order, speed=(1.0,) * (len(order) - 1))


def _rise(before: Outcome, after: Outcome, measure: str, among: np.ndarray) -> np.ndarray:
    return np.asarray((100 * (after.level(measure, among) / before.level(measure, among) - 1)).round(10) + 0.0)
