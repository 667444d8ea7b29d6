"""Every exact calibration that the known facts allow, and how far an effect can move among them.

Prices and shares fit any recapture, any margin and any pattern of substitution equally well. What is not known is
therefore varied: recapture and the margin between their ends, the order of moves among those not ruled out, and the
pattern (with the shares, if they are a proxy) over seeded draws.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from algoprice.market.exact.stack import Stack
from algoprice.market.exact.substitution import proportional_slopes, with_diversions
from algoprice.market.market import Market
from algoprice.market.options import Order
from algoprice.market.solvers.game import Game
from algoprice.market.solvers.linear import FirstOrder

ANY_RECAPTURE = (0.5, 0.9)  # from a narrow set of sellers among many, to nearly the whole market
ANY_MARGIN = (0.05, 0.4)  # from fuel to branded goods
_NOMINAL_MARGIN = 0.2  # stands in where none is known, for results that do not depend on it

# Standard deviations of the draws, in logs.
_CLOSENESS_SPREAD = 1.0  # of B_jk / (s_j s_k), for which the calibration of Brown and MacKay (2023) has 0.75
_LOYALTY_SPREAD = 1.25  # of a seller's odds of recapture: at a mean of 0.8, two sellers in three lie in 0.6 to 0.95
_SHARE_SPREAD = 0.5  # of sales for each listing: two sellers in three lie within a factor of 1.65 of the mean
_DRAWS = 160
# The quantiles of the draws at which a range ends, counted away from zero. They are about the narrowest with which
# ranges hold the truth in nine markets of ten (benchmarks/ranges.py).
_TAILS = (0.05, 0.99)  # effects of speed have a long tail, where markets unlike any draw mostly fall
_MERGER_TAILS = (0.05, 0.95)
_TAILS_AT_ENDS = (0.2, 0.9)  # of an unknown recapture: an extreme pattern seldom comes with an extreme recapture too
_CENTRING_STEPS = 6  # of Newton's method, which leave a draw's mean recapture within 1e-4 of the one given
_MOST_SAMPLED = 40  # local markets that the draws are solved on
_FEWEST_SAMPLED = 10  # of those affected, and of the rest, however little they weigh


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The ends of ``recapture`` and of the mean ``margin``, which are equal where it is known, and what else varies.

    ``diversions`` (n, n) has the ratios that are known, and NaN in the rows of the other sellers.
    """

    recapture: tuple[float, float] = ANY_RECAPTURE
    margin: tuple[float, float] = ANY_MARGIN
    diversions: np.ndarray | None = None
    uneven_substitution: bool = True
    proxy_shares: bool = False
    other_orders: tuple[Order, ...] = ()

    @property
    def recapture_known(self) -> bool:
        return bool(self.recapture[0] == self.recapture[1])

    @property
    def margin_known(self) -> bool:
        return bool(self.margin[0] == self.margin[1])

    @property
    def central_recapture(self) -> float:
        return sum(self.recapture) / 2

    @property
    def central_margin(self) -> float:
        return self.margin[0] if self.margin_known else _NOMINAL_MARGIN


class Case(NamedTuple):
    """A change from one game to another, in a market whose observed prices come from playing ``observed``.

    None stands for that game. ``savings`` are the fractions by which costs fall.
    """

    observed: Game
    before: Game | None
    after: Game | None
    savings: np.ndarray | float = 0.0


Curvature = float | tuple[float, float]  # effects under logit demand, as multiples of those under linear
CaseIn = Callable[[Market], Case]  # the same change, under whatever order of moves the market has


def against_bertrand(market: Market, conduct: str = "algorithmic") -> Case:
    """The effect of ``conduct``, where the observed prices are algorithmic ones."""
    after = None if conduct == "algorithmic" else market.game(conduct)
    return Case(market.game("algorithmic"), market.game("bertrand"), after)


class Measure(NamedTuple):
    """A markup, price, profit or consumer_surplus, of the sellers that ``among`` marks."""

    name: str
    among: np.ndarray | float = 1.0


@dataclass(frozen=True, eq=False)
class Family:
    """Markets with the sellers, owners and order of ``market``, at ``prices`` (n).

    ``shares`` (markets, n) has a row for each market, and ``sizes`` their weights in every total. A pooled market is
    one row.
    """

    market: Market
    prices: np.ndarray
    shares: np.ndarray
    sizes: np.ndarray
    unknowns: Unknowns
    ranking: np.ndarray = field(repr=False)  # of the sellers, so that draws do not depend on their names or places

    def knowing(self, **facts: Any) -> Self:
        """The family that is left once some of the unknowns are settled."""
        return replace(self, unknowns=replace(self.unknowns, **facts))

    def pattern(self, recaptures: Sequence[float]) -> np.ndarray:
        """Proportional substitution, or the known diversions: (recaptures, 1, markets, n, n)."""
        return self._known(proportional_slopes(self.shares, np.reshape(recaptures, (-1, 1, 1, 1))))

    def stack(self, game: Game, recaptures: Sequence[float], margins: Sequence[float]) -> Stack:
        """The markets calibrated under ``game``, along the axes (margins, recaptures, 1, markets)."""
        return self._fitted(game, self.shares, self.pattern(recaptures), margins)

    @property
    def relative_margins(self) -> np.ndarray:
        """Each seller's margin over its market's mean, at the central recapture: (markets, n)."""
        stack = self.stack(self.market.game("algorithmic"), [self.unknowns.central_recapture], [1.0])
        return np.asarray(stack.markups[0, 0, 0] / self.prices)

    def effects(
        self, case: Case, measures: Sequence[Measure], recaptures: Sequence[float], margins: Sequence[float]
    ) -> np.ndarray:
        """Percentage changes with proportional substitution: (measures, margins, recaptures)."""
        return self._changes(self.stack(case.observed, recaptures, margins), case, measures)[..., 0]

    def point(self, case: Case, measures: Sequence[Measure]) -> np.ndarray:
        """The changes at the known recapture and margin, or else at the central ones: (measures)."""
        unknowns = self.unknowns
        return self.effects(case, measures, [unknowns.central_recapture], [unknowns.central_margin])[:, 0, 0]

    def corners(self, case: Case, measures: Sequence[Measure]) -> np.ndarray:
        """The changes at the ends of recapture and margin alone: (measures, corners)."""
        return self.effects(case, measures, *self._ends).reshape(len(measures), -1)

    def ranges(self, case_in: CaseIn, measures: Sequence[Measure], curvature: Curvature = 1.0) -> np.ndarray:
        """The least and the greatest change over all the unknowns: (measures, 2)."""
        case = case_in(self.market)
        corners = self.corners(case, measures)
        found = [corners, *(multiple * corners for multiple in np.atleast_1d(curvature))]
        found += [self.corners(case_in(self.market.reorder(order)), measures) for order in self.unknowns.other_orders]
        if self.unknowns.uneven_substitution or self.unknowns.proxy_shares:
            sample = self.sample(case)
            drawn = sample._changes(sample._fitted(case.observed, *sample._drawn, self._ends[1]), case, measures)
            away = np.where(drawn.mean(axis=-1) < 0, -1, 1)
            tails = away * np.quantile(away[..., None] * drawn, self._tails(case), axis=-1)
            found.append(np.moveaxis(tails, 0, -1).reshape(len(measures), -1))
        values = np.concatenate(found, axis=1)
        return np.column_stack([values.min(axis=1), values.max(axis=1)])

    def sample(self, case: Case) -> Self:
        """A few markets that stand for all: evenly spaced by weight, in the order of their effect on markups.

        Those that ``case`` affects are sampled apart from the rest, or a small chain's could be missed altogether.
        """
        if len(self.sizes) <= _MOST_SAMPLED:
            return self
        stack = self.stack(case.observed, [self.unknowns.central_recapture], [_NOMINAL_MARGIN])
        ratio = stack.outcome(case.after).level("markup") / stack.outcome(case.before).level("markup")
        ratio = ratio.ravel().round(12)
        ordered = ratio.argsort(kind="stable")
        groups = [group for group in (ordered[ratio[ordered] == 1], ordered[ratio[ordered] != 1]) if len(group)]
        chosen, sizes = map(np.concatenate, zip(*map(self._evenly_spaced, groups), strict=True))
        return replace(self, shares=self.shares[chosen], sizes=sizes)

    def _evenly_spaced(self, markets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Some of ``markets``, in proportion to their part of the whole, and the weight that each stands for."""
        reached = self.sizes[markets].cumsum()
        count = max(round(_MOST_SAMPLED * reached[-1] / self.sizes.sum()), _FEWEST_SAMPLED)
        step = reached[-1] / count
        chosen, marks = np.unique(
            markets[np.searchsorted(reached, step * (np.arange(count) + 0.5))], return_counts=True
        )
        return chosen, step * marks

    def _tails(self, case: Case) -> tuple[float, float]:
        if not self.unknowns.recapture_known:
            return _TAILS_AT_ENDS
        is_merger = case.before is None and case.after and not np.array_equal(case.after.weights, case.observed.weights)
        return _MERGER_TAILS if is_merger else _TAILS

    @property
    def _ends(self) -> tuple[list[float], list[float]]:
        return sorted(set(self.unknowns.recapture)), sorted(set(self.unknowns.margin))

    @cached_property
    def _drawn(self) -> tuple[np.ndarray, np.ndarray]:
        """Shares (draws, markets, n) and patterns (recaptures, draws, markets, n, n). A draw holds in every market."""
        size, place = len(self.prices), self.ranking.argsort()
        half = np.random.default_rng(0).standard_normal((_DRAWS // 2, 1, size + 2, size))
        normal = np.concatenate([half, -half])[..., place]  # in opposite pairs, so that the draws are centred
        by_pair, by_loyalty, by_share = normal[..., place, :], normal[..., size, :], normal[..., size + 1, :]
        uneven = self.unknowns.uneven_substitution

        shares = self.shares * np.exp(_SHARE_SPREAD * self.unknowns.proxy_shares * by_share)
        shares = shares / shares.sum(axis=-1, keepdims=True)
        closeness = np.exp(_CLOSENESS_SPREAD * uneven * (by_pair + by_pair.mT) / np.sqrt(2))
        ends = np.reshape(self._ends[0], (-1, 1, 1, 1))
        recapture = _spread_about(ends, _LOYALTY_SPREAD * uneven * by_loyalty, shares)
        return shares, self._known(proportional_slopes(shares, recapture, closeness))

    def _known(self, pattern: np.ndarray) -> np.ndarray:
        return pattern if self.unknowns.diversions is None else with_diversions(pattern, self.unknowns.diversions)

    def _fitted(self, game: Game, shares: np.ndarray, pattern: np.ndarray, margins: Sequence[float]) -> Stack:
        by_margin = np.reshape(margins, (-1, 1, 1, 1, 1))
        return Stack.fitted(self.prices, shares, pattern, by_margin, FirstOrder.under(pattern, game))

    def _changes(self, stack: Stack, case: Case, measures: Sequence[Measure]) -> np.ndarray:
        """Percentage changes over the markets: (measures, margins, recaptures, draws)."""
        outcomes = stack.outcome(case.before), stack.outcome(case.after, case.savings), stack.outcome()
        return np.array([self.mean_change(*(outcome.level(*measure) for outcome in outcomes)) for measure in measures])

    def mean_change(self, before: np.ndarray, after: np.ndarray, today: np.ndarray) -> np.ndarray:
        """The mean of the markets' percentage changes in a level (..., markets), weighted by its size ``today``."""
        weights = self.sizes * today
        changes = np.divide(after - before, before, out=np.zeros(np.broadcast(after, before).shape), where=before != 0)
        mean = 100 * (weights * changes).sum(axis=-1) / weights.sum(axis=-1)
        return np.asarray(mean.round(10) + 0.0)  # no rounding noise where nothing changes


def _spread_about(mean: np.ndarray, loyalty: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each seller's recapture (..., n): log odds that differ by ``loyalty``, shifted to have the given ``mean``.

    It is the mean by ``shares`` that a user states. Centring the log odds would leave it nearer to a half than that.
    """
    log_odds = np.log(mean / (1 - mean)) - loyalty + (shares * loyalty).sum(axis=-1, keepdims=True)
    for _ in range(_CENTRING_STEPS):
        recapture = 1 / (1 + np.exp(-log_odds))
        short = mean - (shares * recapture).sum(axis=-1, keepdims=True)
        slope = (shares * recapture * (1 - recapture)).sum(axis=-1, keepdims=True)
        log_odds = log_odds + (short / slope).clip(-1, 1)  # a longer step can overshoot
    return np.asarray(1 / (1 + np.exp(-log_odds)))
