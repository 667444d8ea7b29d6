"""The few pairs of listings that are worth comparing, found without looking at all pairs.

A title's terms are its tokens' first letters and each four letters of its codes, weighted by TF-IDF. Its keys are its
terms and their pairs, which are rare even where every word is common. A title looks up only its rarest keys, so the
work grows with the number of listings and not with its square.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.feature_extraction import FeatureHasher
from sklearn.feature_extraction.text import TfidfTransformer

from algoprice import progress
from algoprice.matching.titles import Kind, Title, is_spaced_code

_STEM = 4
_MOST_PAIRED = 10  # tokens of a title whose pairs are keys
_MOST_LOOKED_UP = 1_500  # listings that one title's keys may lead to, at one seller
_SHORTLIST = 30  # of those, how many are ranked by the cosine of their terms
_KEPT = 5
_BLOCK = 2_000


def candidate_pairs(titles: Sequence[Title], seller: NDArray[np.int64]) -> NDArray[np.int64]:
    """Shape (pairs, 2), the lower position first: each listing with its nearest few at each other seller."""
    keys, terms = _weighted(map(_keys, titles)), _weighted(map(_terms, titles))
    found = [np.empty((0, 2), np.int64)]
    for rival in progress.counted(np.unique(seller), "searching sellers"):
        theirs, others = np.flatnonzero(seller == rival), np.flatnonzero(seller != rival)
        index = keys[theirs].T.tocsr()  # (keys, the rival's listings)
        for start in range(0, len(others), _BLOCK):
            asking = others[start : start + _BLOCK]
            rough = (_rarest(keys[asking], np.diff(index.indptr)) @ index).tocsr()
            row, column = _largest(rough, _SHORTLIST)
            cosine = np.asarray(terms[asking[row]].multiply(terms[theirs[column]]).sum(axis=1)).ravel()
            row, column = _largest(sparse.csr_matrix((cosine, (row, column)), rough.shape), _KEPT)
            found.append(np.column_stack([asking[row], theirs[column]]))
    return np.unique(np.sort(np.concatenate(found), axis=1), axis=0)


def _weighted(features: Iterable[Iterable[str]]) -> sparse.csr_matrix:
    """Shape (listings, features), each row of length one."""
    hasher = FeatureHasher(2**24, input_type="string", alternate_sign=False, dtype=np.float32)
    counts = hasher.transform(features)
    used, columns = np.unique(counts.indices, return_inverse=True)
    shape = counts.shape[0], max(1, len(used))
    return TfidfTransformer().fit_transform(
        sparse.csr_matrix((np.ones_like(counts.data), columns, counts.indptr), shape)
    )


def _stems(title: Title) -> list[str]:
    stems = [
        token.key if token.measure else token.text[:_STEM] for token in title.tokens if token.kind is not Kind.CODE
    ]
    return [*stems, *(f"x{pack}" for pack in sorted(title.packs) or [1])]


def _terms(title: Title) -> Iterator[str]:
    yield from _stems(title) if title.tokens else ()
    codes = [token.text for token in title.tokens if token.kind is Kind.CODE]
    codes += [one.text + other.text for one, other in pairwise(title.tokens) if is_spaced_code(one, other)]
    for code in codes:
        yield from (f"#{code[at : at + _STEM]}" for at in range(max(1, len(code) - _STEM + 1)))
        yield f"#{code}"


def _keys(title: Title) -> Iterator[str]:
    yield from _terms(title)
    if title.tokens:
        stems = _stems(title)
        yield from map("|".join, combinations(sorted(set(stems[:_MOST_PAIRED])), 2))
        yield "=" + "|".join(sorted(stems))


def _rarest(queries: sparse.csr_matrix, listings_with: NDArray[np.int32]) -> sparse.csr_matrix:
    """Each row's keys, from the rarest at the rival, until they lead to enough listings."""
    row = np.repeat(np.arange(queries.shape[0]), np.diff(queries.indptr))
    cost = listings_with[queries.indices].astype(np.int64)
    order = np.lexsort((cost, row))
    spent = np.concatenate([[0], np.cumsum(cost[order])])
    within = spent[1:] - spent[queries.indptr[row]] <= _MOST_LOOKED_UP
    kept = order[within]
    return sparse.csr_matrix((queries.data[kept], (row[kept], queries.indices[kept])), queries.shape)


def _largest(scores: sparse.csr_matrix, count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The rows and columns of each row's ``count`` largest entries."""
    picked = [
        np.arange(start, end) if end - start <= count else start + scores.data[start:end].argpartition(-count)[-count:]
        for start, end in pairwise(scores.indptr)
    ]
    rows = np.repeat(np.arange(len(picked)), [len(each) for each in picked])
    return rows, scores.indices[np.concatenate(picked)].astype(np.int64)
