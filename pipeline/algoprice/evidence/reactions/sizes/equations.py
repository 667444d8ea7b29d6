"""One equation for each seller: its change in log price on its own past, on all its rivals' changes, and on costs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.cost_terms import CostTerms
from algoprice.evidence.reactions.sizes.inference import Clusters, Linear, effective_count
from algoprice.evidence.reactions.sizes.lag_regression import Batch, Floats, LagRegression, Model
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.tables import ALL, CUTS, RISES

_VALUES_IN_BATCH = 1_500_000
_ROWS_FOR_A_COEFFICIENT = 3  # with fewer, the residuals are too small a guide to the errors
_NO_VARIATION = 1e-10  # a sum of squared log changes that is only rounding error


@dataclass(frozen=True, eq=False)
class Path:
    """The responder's cumulative answer to one kind of change by one mover.

    Attributes:
        values: At every lag, in steps.
        at: With their errors, at the lags that were asked for.
        variation: The mover's sum of squared changes over the responder's.
        alone: Whether the other rivals had to be left out.
    """

    values: Floats
    at: Mapping[int, Linear]
    clusters: Clusters
    observations: int
    variation: float
    alone: bool


@dataclass(frozen=True, eq=False)
class Equations:
    """What the sellers' equations share.

    Attributes:
        cluster: Each product's cluster, out of ``clusters``.
        lags, span: The longest lag, and the length of a cluster in time, in steps.
        in_common: Whether products move as one, so that only steps count as separate observations.
    """

    sellers: Sequence[NetChanges]
    costs: CostTerms | None
    cluster: NDArray[np.integer]
    clusters: int
    lags: int
    span: int
    in_common: bool

    def solve(
        self, responder: int, early: Mapping[int, int], wanted: Mapping[int, Sequence[int]]
    ) -> dict[tuple[int, str], Path]:
        """The paths by mover and direction, with errors at each mover's ``wanted`` lags.

        A mover's changes are dated ``early`` steps sooner, where its prices are scraped later than the responder's.
        Each has two channels, its change and the part due to rises, so the first alone gives the answer to cuts.
        """
        own, movers = self.sellers[responder], list(wanted)
        if not own.observed.any():
            return {}
        regression = LagRegression(lambda: self._batches(own, movers, early), self.lags, self.span, self.clusters)
        varies = regression.by_span.sum(axis=1) > _NO_VARIATION
        if not varies[0]:
            return {}
        channel = {mover: 1 + 2 * at for at, mover in enumerate(movers) if varies[1 + 2 * at]}
        controls = [at for at in range(1 + 2 * len(movers), len(varies)) if varies[at]]
        terms = self._terms(regression, channel, controls, wanted)
        if not any(term.direction == ALL and term.identified[-1] for term in terms):
            terms = []
        for mover in channel if len(channel) > 1 else ():
            if not any((term.mover, term.direction) == (mover, ALL) and term.identified[-1] for term in terms):
                terms = [term for term in terms if term.mover != mover]
                terms += self._terms(regression, {mover: channel[mover]}, controls, wanted, alone=True)
        return dict(self._paths(regression, terms, channel, wanted))

    def _terms(
        self,
        regression: LagRegression,
        channel: Mapping[int, int],
        controls: Sequence[int],
        wanted: Mapping[int, Sequence[int]],
        alone: bool = False,
    ) -> list[_Term]:
        """Fit the movers in ``channel`` together: with rises and cuts alike, and then apart."""
        changes, terms = list(channel.values()), []
        for apart in (False, True) if channel else ():
            channels = [*changes, *(at + 1 for at in changes if apart), *controls]
            if self._rows(regression) < _ROWS_FOR_A_COEFFICIENT * (len(channels) + 1) * (self.lags + 1):
                break
            model = regression.fit(channels)
            for mover, at in channel.items():
                cumulate = 1.0 * (np.arange(self.lags + 1) <= np.array(wanted[mover])[:, None])
                for direction, impulse in ({RISES: [at, at + 1], CUTS: [at]} if apart else {ALL: [at]}).items():
                    path = model.response(impulse).cumsum()
                    terms.append(_Term(mover, direction, alone, model, path, *model.sensitivities(impulse, cumulate)))
        return terms

    def _paths(
        self,
        regression: LagRegression,
        terms: Sequence[_Term],
        channel: Mapping[int, int],
        wanted: Mapping[int, Sequence[int]],
    ) -> Iterator[tuple[tuple[int, str], Path]]:
        models = list(dict.fromkeys(term.model for term in terms))
        groups = [[term for term in terms if term.model is model] for model in models]
        stacked = [np.concatenate([term.sensitivities for term in group]) for group in groups]
        for group, parts in zip(groups, regression.errors(models, stacked) if models else (), strict=True):
            rows = self._rows(regression)
            parts *= np.sqrt(rows / (rows - group[0].model.filter.size))
            cuts = np.cumsum([len(term.identified) for term in group])[:-1]
            for term, own in zip(group, np.split(parts, cuts), strict=True):
                lags, at = wanted[term.mover], channel[term.mover]
                linear = np.where(term.identified[:, None], np.column_stack([term.path[list(lags)], own]), np.nan)
                by_cluster, by_span = (
                    {ALL: squares[at], RISES: squares[at + 1], CUTS: squares[at] - squares[at + 1]}[term.direction]
                    for squares in (regression.by_cluster, regression.by_span)
                )
                clusters = Clusters(self.clusters, effective_count(by_cluster), effective_count(by_span))
                variation = regression.by_span[at].sum() / regression.by_span[0].sum()
                found = dict(zip(lags, linear, strict=True))
                path = Path(term.path, found, clusters, regression.observations, variation, term.alone)
                yield (term.mover, term.direction), path

    def _rows(self, regression: LagRegression) -> int:
        return regression.steps if self.in_common else regression.observations

    def _batches(self, own: NetChanges, movers: Sequence[int], early: Mapping[int, int]) -> Iterator[Batch]:
        steps = own.change.shape[1]
        channels = 1 + 2 * len(movers) + (self.costs.count if self.costs else 0)
        size = max(_VALUES_IN_BATCH // (steps * channels), 1)
        for first in range(0, len(own.products), size):
            rows = slice(first, first + size)
            products, observed = own.products[rows], own.observed[rows]
            values = np.zeros((channels, len(products), steps), np.float32)
            values[0] = own.change[rows]
            for at, mover in enumerate(movers):
                rival, shift = self.sellers[mover], early.get(mover, 0)
                _, here, there = np.intersect1d(products, rival.products, assume_unique=True, return_indices=True)
                values[1 + 2 * at, here, : steps - shift] = rival.change[there, shift:]
                values[2 + 2 * at, here, : steps - shift] = rival.rise[there, shift:]
            if self.costs:
                values[1 + 2 * len(movers) :] = self.costs.channels(products)
            yield Batch(np.ascontiguousarray(values.transpose(2, 0, 1), float), observed.T, self.cluster[products])


@dataclass(frozen=True, eq=False)
class _Term:
    """A path whose errors are yet to be found."""

    mover: int
    direction: str
    alone: bool
    model: Model
    path: Floats
    sensitivities: Floats
    identified: NDArray[np.bool_]
