"""How units tie periods together in the equations for the period effects.

This is the one sum of the first pass that can grow with the panel, where series have many gaps of their own. What does
not fit in its share of memory waits in a temporary file, which is read once for each step towards the solution.
"""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import IO

import numpy as np
from scipy import sparse

from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.pieces import Shapes
from algoprice.workers import scratch_file

_MOST_FILL = 8  # E'E is formed unless it would have this many times the entries of E


@dataclass(frozen=True)
class Coupling:
    """The matrix E'E, as the sum of ``formed``, of E'E for the rows in ``factors``, and of parts ``on_disk``.

    E is units x periods+1. Row u has +c / sqrt(n[u]) where a piece with c copies ends and the negative where it starts,
    so E @ (prefix sums of g) holds each unit's sum of g, over sqrt(n[u]).
    """

    formed: sparse.csr_array
    factors: tuple[sparse.csr_array, ...] = ()
    on_disk: tuple[Callable[[], Coupling], ...] = ()

    @classmethod
    def of(cls, pieces: Shapes, periods: int) -> Coupling:
        weight = pieces.copies / np.sqrt(pieces.per_unit)[pieces.unit]
        entries = np.column_stack([-weight, weight]).ravel(), np.column_stack([pieces.start, pieces.end]).ravel()
        edges = sparse.csr_array((*entries, 2 * pieces.of_unit), shape=(pieces.units, periods + 1))
        edges.sum_duplicates()
        per_row = np.diff(edges.indptr).astype(np.int64)
        if per_row @ per_row > _MOST_FILL * edges.nnz:
            return cls(sparse.csr_array((periods + 1, periods + 1)), (edges,))
        return cls(edges.T.tocsr() @ edges)

    def __add__(self, other: Coupling) -> Coupling:
        return Coupling(self.formed + other.formed, self.factors + other.factors, self.on_disk + other.on_disk)

    @property
    def bytes_held(self) -> int:
        return sum(part.data.nbytes + part.indices.nbytes for part in (self.formed, *self.factors))

    def among(self, edges: Integers) -> Callable[[Floats], Floats]:
        """Multiplication by E'E, on the only periods at which pieces start or end."""
        factors = (sparse.vstack(self.factors, format="csr")[:, edges],) if self.factors else ()
        held = Coupling(self.formed[edges][:, edges], factors)

        def with_parts_on_disk(sums: Floats) -> Floats:
            by_period = np.zeros((self.formed.shape[0], sums.shape[1]))
            by_period[edges] = sums
            return held._times(sums) + sum(load()._times(by_period)[edges] for load in self.on_disk)

        return with_parts_on_disk if self.on_disk else held._times

    def _times(self, sums: Floats) -> Floats:
        return sum((factor.T @ (factor @ sums) for factor in self.factors), self.formed @ sums)


@contextmanager
def kept_within(most_bytes: float) -> Iterator[Callable[[Coupling], Coupling]]:
    """A function that puts a coupling on disk if it holds more than so many bytes. It can be used within the block."""
    with ExitStack() as stack:
        file = cache(lambda: stack.enter_context(scratch_file()))  # few panels need one
        yield lambda coupling: _on_disk(coupling, file()) if coupling.bytes_held > most_bytes else coupling


def _on_disk(coupling: Coupling, file: IO[bytes]) -> Coupling:
    position = file.seek(0, os.SEEK_END)
    pickle.dump(replace(coupling, on_disk=()), file, pickle.HIGHEST_PROTOCOL)
    return Coupling(sparse.csr_array(coupling.formed.shape), (), (*coupling.on_disk, partial(_load, file, position)))


def _load(file: IO[bytes], position: int) -> Coupling:
    file.seek(position)
    return pickle.load(file)
