"""Fitting many problems in the same passes over a panel, so that each partition is loaded and prepared once for all."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algoprice import progress
from algoprice.errors import NotEstimableError
from algoprice.evidence.partition_sums import added, sum_terms
from algoprice.evidence.regression.arrays import Integers
from algoprice.evidence.regression.coupling import kept_within
from algoprice.evidence.regression.design import Block, Design, Problem, Request, Scores
from algoprice.evidence.regression.fixed_effects import UnitSums, Within, absorb, unit_sums
from algoprice.evidence.regression.ols import ClusterSums, Fit, LeastSquares
from algoprice.evidence.regression.run_block import RunBlock
from algoprice.evidence.regression.sample import Census, Sample
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import partitions
from algoprice.workers import has_room, in_order, room_for_a_result

_BYTES_IN_BATCH = 250e6  # of sums by period, at most; problems beyond this wait for passes of their own
_BYTES_OF_COUPLINGS = 50e6  # that such a batch keeps in memory
_OTHER_SUMS = 5  # by period, beside those of the variables
_FEW_PARTITIONS = 3  # so many are held at once, if there is room, and are then prepared once for both passes
_RUNS_KEPT = 1_000_000  # of one problem in one such partition, from the first pass to the second

# What each pass finds of one problem. Sums are None where it has no observation, as most pairs of sellers have in
# the few products of a long panel's partition.
_First = tuple[Sequence[Any], UnitSums | None]  # the design's tallies, and its sums
_Second = tuple[Census, list[ClusterSums]]


@dataclass(frozen=True)
class Fitted:
    """One variant of a problem: a fit for each model, unless its sample is empty, and the design's ``tallies``."""

    fits: Sequence[Fit]
    tallies: Any
    outcome_mean: float = np.nan

    def require_sample(self) -> None:
        if not self.fits:
            raise NotEstimableError("no two series are observed in the same periods.")


@dataclass(frozen=True)
class _Plan:
    """What the first pass found, and asks of the second. ``live`` periods are not known to be singletons."""

    within: Sequence[Within]
    requests: Sequence[Request]
    live: NDArray[np.bool_]
    outcome_mean: float


def fit_all(
    panel: Panel, problems: Sequence[Problem], prepare: Callable[[Panel], Any], *, errors: Collection[str], doing: str
) -> list[list[Fitted]]:
    """Each problem's variants, fitted. ``prepare`` makes of a partition what the problems' designs are built from.

    The covariances "robust" and "two_way" take longer, and are there only if they are among the ``errors``.
    """
    loaders = partitions(panel)
    if problems and len(loaders) <= (_FEW_PARTITIONS if has_room() else 1):
        prepared = list(in_order(lambda load: prepare(load()), loaders, f"{doing}: loading"))
        return list(in_order(partial(_fit_alone, prepared, errors), problems, doing))
    widths = [problem.variants * (len(problem.models[0].terms) + 1) + _OTHER_SUMS for problem in problems]
    sizes = 8 * np.multiply(widths, [problem.periods for problem in problems])
    # A problem's share does not follow the limit on memory, which must not change the order of any sum.
    share = _BYTES_OF_COUPLINGS * max(sizes.sum() / _BYTES_IN_BATCH, 1) / max(len(problems), 1)
    rounds, fitted = list(_batches_within(sizes, min(_BYTES_IN_BATCH, room_for_a_result()))), []
    for number, batch in enumerate(rounds, 1):
        step = f"{doing}, part {number} of {len(rounds)}" if len(rounds) > 1 else doing
        fitted += _fit_together(panel, problems[batch], prepare, errors, step, share)
    return fitted


def _batches_within(sizes: Integers, most: float) -> Iterator[slice]:
    """Consecutive problems whose ``sizes`` add up to at ``most`` so much. A larger one is alone."""
    first = 0
    while first < len(sizes):
        stop = first + max(int((np.cumsum(sizes[first:]) <= most).sum()), 1)
        yield slice(first, stop)
        first = stop


def _fit_together(
    panel: Panel,
    problems: Sequence[Problem],
    prepare: Callable[[Panel], Any],
    errors: Collection[str],
    doing: str,
    bytes_of_coupling: float,
) -> list[list[Fitted]]:
    with kept_within(bytes_of_coupling) as keep:

        def kept(total: _First) -> _First:
            tallies, sums = total
            return tallies, sums and replace(sums, coupling=keep(sums.coupling))

        first = sum_terms(_first_pass, panel, prepare, problems, doing=f"{doing}: sums", kept=kept)
        tallies = [own for own, _ in first]
        plans = [_plan(problem, first.pop(0)[1], errors) for problem in progress.counted(problems, f"{doing}: effects")]
    second = sum_terms(_second_pass, panel, prepare, problems, plans, doing=f"{doing}: standard errors")
    while unsettled := {at: own for at, own in enumerate(second) if own and own[0].has_singletons}:
        again = [(problems[at], census.per_period > 1) for at, (census, _) in unsettled.items()]
        counted = sum_terms(_count_again, panel, prepare, again, doing=f"{doing}: singletons")
        for (at, (_, sums)), census in zip(unsettled.items(), counted, strict=True):
            second[at] = census, sums
    return list(map(_fitted, problems, tallies, plans, second))


def _fit_alone(prepared: Sequence[Any], errors: Collection[str], problem: Problem) -> list[Fitted]:
    """Both passes of one problem over partitions that are all at hand, without building few runs twice."""
    designs, first = [], []
    for design in map(problem.design, prepared):
        kept: list[Sequence[Block]] = []
        first.append(_first_sums(problem, design, kept))
        designs.append(replace(design, blocks=kept.copy) if kept else design)
    tallies, sums = reduce(added, first)
    plan = _plan(problem, sums, errors)
    second = reduce(added, (_second_sums(problem, design, plan) for design in designs))
    while second and second[0].has_singletons:
        live = second[0].per_period > 1
        second = reduce(added, [Census.of(design, live, problem.spans) for design in designs]), second[1]
    return _fitted(problem, tallies, plan, second)


def _first_pass(part: Panel, prepare: Callable[[Panel], Any], problems: Sequence[Problem]) -> Iterator[_First]:
    prepared = prepare(part)
    return (_first_sums(problem, problem.design(prepared)) for problem in problems)


def _first_sums(problem: Problem, design: Design, kept: list[Sequence[Block]] | None = None) -> _First:
    if design.is_empty:
        return design.tallies(), None
    blocks = design.blocks() if kept is None else _keeping(design.blocks(), kept)
    return design.tallies(), unit_sums(problem, design, blocks)


def _keeping(blocks: Iterable[Sequence[Block]], kept: list[Sequence[Block]]) -> Iterator[Sequence[Block]]:
    """Yield ``blocks``, and leave in ``kept`` either all of them or none."""
    runs = 0.0
    for variants in blocks:
        runs += sum(len(block.runs.piece) for block in variants if isinstance(block, RunBlock))
        kept[:] = [*kept, variants] if runs <= _RUNS_KEPT else []
        yield variants


def _plan(problem: Problem, sums: UnitSums | None, errors: Collection[str]) -> _Plan | None:
    if sums is None:
        return None
    within, effects = absorb(sums)
    requests, robust, two_way = [], "robust" in errors, "two_way" in errors
    for variant, own in enumerate(within):
        solved = [LeastSquares(own, model) for model in problem.models]
        residuals, directions = (
            np.array([one.residual for one in solved]),
            np.vstack([one.directions for one in solved]),
        )
        requests.append(Request(np.asfortranarray(effects[:, variant]), residuals, directions, robust, two_way))
    live = sums.repeated > 1
    outcome_mean = sums.outcome[live].sum() / max(sums.repeated[live].sum(), 1)
    return _Plan(within, requests, live, outcome_mean)


def _second_pass(
    part: Panel, prepare: Callable[[Panel], Any], problems: Sequence[Problem], plans: Sequence[_Plan | None]
) -> Iterator[_Second | None]:
    prepared = prepare(part)
    for problem, plan in zip(problems, plans, strict=True):
        yield _second_sums(problem, problem.design(prepared), plan)


def _second_sums(problem: Problem, design: Design, plan: _Plan | None) -> _Second | None:
    if plan is None or design.is_empty:
        return None
    scores: list[list[Scores]] = [[] for _ in plan.requests]
    for variants in design.blocks():
        for own, block, request in zip(scores, variants, plan.requests, strict=True):
            own.append(block.scores(request))
    return Census.of(design, plan.live, problem.spans), [
        ClusterSums.of(design, problem.spans, request, own) for request, own in zip(plan.requests, scores, strict=True)
    ]


def _count_again(
    part: Panel, prepare: Callable[[Panel], Any], problems: Sequence[tuple[Problem, NDArray[np.bool_]]]
) -> Iterator[Census]:
    prepared = prepare(part)
    return (Census.of(problem.design(prepared), live, problem.spans) for problem, live in problems)


def _fitted(problem: Problem, tallies: Sequence[Any], plan: _Plan | None, second: _Second | None) -> list[Fitted]:
    tallies = tallies or [None] * problem.variants
    if plan is None or second is None or not (sample := Sample.of(second[0])).n:
        return [Fitted((), own) for own in tallies]
    estimates = pairwise(accumulate((len(model.interest) for model in problem.models), initial=0))
    models = [(number, model, slice(*next(estimates))) for number, model in enumerate(problem.models)]
    return [
        Fitted([Fit(within, model, sample, own, at, rows) for at, model, rows in models], counts, plan.outcome_mean)
        for within, own, counts in zip(plan.within, second[1], tallies, strict=True)
    ]
