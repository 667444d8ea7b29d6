"""One equation for each seller: its change in log price on its own past, on all its rivals' changes, and on costs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.sizes.inference import Clusters, VarianceLeft, effective_count
from algoprice.evidence.reactions.sizes.lag_regression import LagRegression, Model
from algoprice.evidence.reactions.sizes.lag_series import Channel, Layers, Series, precision_for
from algoprice.evidence.reactions.tables import ALL, CUTS, RISES
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.workers import distributed, in_order, room_for_a_result

NEGLIGIBLE = 0.02  # a share of the mover's change that slight misfit could produce in a large panel
ROWS_FOR_A_COEFFICIENT = 3  # with fewer, the residuals are too small a guide to the errors
_OWN = 0.05  # of a mover's variance; if costs leave less, it is mostly errors in their dates and sizes
_NO_VARIATION = 1e-10  # a sum of squared log changes that is only rounding error
_WORTH_SENDING = 500_000  # steps of all sellers' products; with fewer, a cluster's messages take longer than the fits


@dataclass(frozen=True)
class Lags:
    """One mover's lags, in steps.

    Its changes are dated ``early`` steps sooner, where its prices are scraped later than the responder's. On that
    dating the order is not seen up to the lag ``unordered``, and errors are ``wanted`` at some lags. A cluster in time
    takes in so many ``spans``.
    """

    early: int
    unordered: int
    wanted: Sequence[int]
    spans: int = 1


@dataclass(frozen=True, eq=False)
class Path:
    """The responder's cumulative answer to one kind of change by one mover.

    Attributes:
        values: At every lag, in steps.
        at: At the lags that were asked for, two rows, each a ``Linear``. The first is the path. The second is from the
            fit that leaves out the lags at which the order is not seen.
        variation: The mover's sum of squared changes over the responder's.
    """

    values: Floats
    at: Mapping[int, Floats]
    clusters: Clusters
    observations: int
    variation: float


class Seller(NamedTuple):
    """``NetChanges``, with the numbers of their ``layers`` among all."""

    products: Integers
    observed: NDArray[np.bool_]
    layers: range
    left: VarianceLeft


@dataclass(frozen=True, eq=False)
class Equations:
    """What the sellers' equations share.

    Attributes:
        costs: The channels of cost, if any, with a row for each sampled product.
        cluster: Each product's cluster, out of ``clusters``.
        lags, span: The longest lag, and the length of a cluster in time, in steps.
    """

    layers: Layers
    sellers: Sequence[Seller]
    costs: Sequence[Channel]
    cluster: Integers
    clusters: int
    lags: int
    span: int

    def solve(self, movers: Mapping[int, Mapping[int, Lags]]) -> dict[int, dict[tuple[int, str], Path]]:
        """By responder, the paths for its ``movers``.

        Equations in single precision are never sent to a cluster, whose processors may round otherwise than this one.
        Nor are those too large for its workers: each would hold every seller's layers, and as much again in transforms.
        """
        largest_first = sorted(movers.items(), key=lambda own: -len(self.sellers[own[0]].products))  # to end together
        samples = [self.sellers[responder].observed for responder in movers]
        is_large = sum(observed.size for observed in samples) >= _WORTH_SENDING
        held = self.layers.values.nbytes
        is_sent = is_large and 2 * held <= room_for_a_result() and np.float32 not in map(precision_for, samples)
        where = distributed if is_sent else in_order
        solved = where(self._solve_one, largest_first, "sizes of changes")
        return {responder: paths for (responder, _), paths in zip(largest_first, solved, strict=True)}

    def _solve_one(self, equation: tuple[int, Mapping[int, Lags]]) -> dict[tuple[int, str], Path]:
        """The paths by mover and direction.

        Each mover has two channels, its change and the part due to rises, so the first alone gives the answer to cuts.
        With costs it has a third, as a control: the change in cost that had built up by each of its changes. A seller
        on a schedule passes costs on after no fixed lag, and the lags of cost alone would leave some of that in.
        """
        responder, movers = equation
        own = self.sellers[responder]
        if not own.observed.any():
            return {}
        regression = LagRegression(self._series(own, movers), self.lags, self.span)
        varies = regression.by_span.sum(axis=1) > _NO_VARIATION
        if not varies[0]:
            return {}
        channel = {mover: 1 + 2 * at for at, mover in enumerate(movers) if varies[1 + 2 * at]}
        controls = [at for at in range(1 + 2 * len(movers), len(varies)) if varies[at]]
        terms = self._terms(regression, channel, controls, movers)
        for mover in channel if len(channel) > 1 else ():
            if not any((term.mover, term.direction) == (mover, ALL) and term.identified[-1] for term in terms):
                terms = [term for term in terms if term.mover != mover]
                terms += self._terms(regression, {mover: channel[mover]}, controls, movers)
        return dict(self._paths(regression, own.left, terms, channel, movers))

    def _terms(
        self, regression: LagRegression, channel: Mapping[int, int], controls: Sequence[int], movers: Mapping[int, Lags]
    ) -> list[_Term]:
        """Fit the movers in ``channel`` together: with rises and cuts alike, and then apart."""
        changes = list(channel.values())
        terms: list[_Term] = []
        for apart in (False, True) if channel else ():
            channels = [*changes, *(at + 1 for at in changes if apart), *controls]
            if regression.observations < ROWS_FOR_A_COEFFICIENT * (len(channels) + 1) * (self.lags + 1):
                break
            models = [regression.fit(channels)]
            unordered = [
                (at + side, lag)
                for mover, at in channel.items()
                for lag in range(min(movers[mover].unordered, self.lags) + 1)
                for side in range(1 + apart)
            ]
            if max(abs(models[0].coefficient(*term)) for term in unordered) > NEGLIGIBLE:
                models.append(models[0].without(unordered))
            impulses = {
                (mover, direction): impulse
                for mover, at in channel.items()
                if not controls or models[0].unexplained(at, movers[mover].early) > _OWN
                for direction, impulse in ({RISES: [at, at + 1], CUTS: [at]} if apart else {ALL: [at]}).items()
            }
            for model in models if impulses else ():
                terms += self._terms_of(model, impulses, movers)
        return terms

    def _terms_of(
        self, model: Model, impulses: Mapping[tuple[int, str], Sequence[int]], movers: Mapping[int, Lags]
    ) -> Iterator[_Term]:
        """One model's path for each mover and direction, given the channels that such a change sets off."""
        gradients = [
            model.gradients(impulse, np.tri(self.lags + 1)[list(movers[mover].wanted)])
            for (mover, _), impulse in impulses.items()
        ]
        sensitivities, identified = model.sensitivities(np.concatenate(gradients))
        for (key, impulse), rows in zip(impulses.items(), _slices(map(len, gradients)), strict=True):
            yield _Term(*key, model, model.response(impulse).cumsum(), sensitivities[rows], identified[rows])

    def _paths(
        self,
        regression: LagRegression,
        left: VarianceLeft,
        terms: Sequence[_Term],
        channel: Mapping[int, int],
        movers: Mapping[int, Lags],
    ) -> Iterator[tuple[tuple[int, str], Path]]:
        errors = dict(self._with_errors(regression, left, terms, movers))
        from_past = {(term.mover, term.direction): errors[term] for term in terms if term.model.dropped}
        for term in (term for term in terms if not term.model.dropped):
            key, at = (term.mover, term.direction), channel[term.mover]
            by_cluster, by_span = (
                {ALL: squares[at], RISES: squares[at + 1], CUTS: squares[at] - squares[at + 1]}[term.direction]
                for squares in (regression.by_cluster, regression.by_span)
            )
            lags = movers[term.mover]
            clusters = Clusters(
                self.clusters, effective_count(by_cluster), effective_count(_in_runs(by_span, lags.spans))
            )
            variation = regression.by_span[at].sum() / regression.by_span[0].sum()
            both = np.stack([errors[term], from_past.get(key, errors[term])], axis=1)
            both[..., 1 + self.clusters :] = _in_runs(both[..., 1 + self.clusters :], lags.spans)
            found = {lag - lags.early: pair for lag, pair in zip(lags.wanted, both, strict=True)}
            yield key, Path(term.path[lags.early :], found, clusters, regression.observations, variation)

    def _with_errors(
        self, regression: LagRegression, left: VarianceLeft, terms: Sequence[_Term], movers: Mapping[int, Lags]
    ) -> Iterator[tuple[_Term, Floats]]:
        """For each term, a ``Linear`` at each of its mover's wanted lags."""
        models, rows = list(dict.fromkeys(term.model for term in terms)), regression.observations
        groups = [[term for term in terms if term.model is model] for model in models]
        stacked = [np.concatenate([term.sensitivities for term in group]) for group in groups]
        for group, parts in zip(groups, regression.errors(models, stacked) if models else (), strict=True):
            parts *= np.sqrt(rows / (rows - group[0].model.filter.size))  # N / (N - k) in the variance
            parts[:, : self.clusters] /= np.sqrt(left.by_product)
            parts[:, self.clusters :] /= np.sqrt(left.by_time)
            for term, own in zip(group, _slices(len(term.identified) for term in group), strict=True):
                values = term.path[list(movers[term.mover].wanted)]
                yield term, np.where(term.identified[:, None], np.column_stack([values, parts[own]]), np.nan)

    def _series(self, own: Seller, movers: Mapping[int, Lags]) -> Series:
        """The channels are the responder's change, each mover's two, each mover's built-up cost, and the costs."""
        changes = [Channel(own.layers[0], np.arange(len(own.products)))]
        controls: list[Channel] = []
        for mover, lags in movers.items():
            rival, row = self.sellers[mover], np.full(len(own.products), -1)
            _, here, there = np.intersect1d(own.products, rival.products, assume_unique=True, return_indices=True)
            row[here] = there
            change, rises, *built_up = (Channel(layer, row, lags.early) for layer in rival.layers)
            changes, controls = [*changes, change, rises], controls + built_up
        controls += [Channel(cost.layer, cost.row[own.products]) for cost in self.costs]
        return Series(self.layers, changes + controls, own.observed, self.cluster[own.products], self.clusters)


@dataclass(frozen=True, eq=False)
class _Term:
    """A path whose errors are yet to be found."""

    mover: int
    direction: str
    model: Model
    path: Floats
    sensitivities: Floats
    identified: NDArray[np.bool_]


def _in_runs(by_span: Floats, spans: int) -> NDArray[np.float64]:
    """Along the last axis, the sum of each run of so many ``spans`` in the place of its first, and zeros between."""
    sums = np.zeros(by_span.shape)
    sums[..., ::spans] = np.add.reduceat(by_span, np.arange(0, by_span.shape[-1], spans), axis=-1)
    return sums


def _slices(lengths: Iterable[int]) -> list[slice]:
    """Where each of some arrays lies once they are joined."""
    return [slice(*bounds) for bounds in pairwise(accumulate(lengths, initial=0))]
