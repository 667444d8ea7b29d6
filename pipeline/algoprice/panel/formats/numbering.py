"""Numbering the distinct values of a column, or of a pair of columns, in the order in which they first come."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.compiled.kernel import indices, kernel

_SLOT_BITS = 17  # so that the table stays in the processor's cache
_MOST_DISTINCT = 2 ** (_SLOT_BITS - 2)  # or values would too often share a slot
_FEWEST_CELLS = 30_000  # for the table to be worth clearing
_SCATTER = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio: multiplying by it spreads any bit over the upper ones


def dictionary_encoded(cells: pa.Array | pa.ChunkedArray) -> pa.DictionaryArray | pa.ChunkedArray:
    """As Arrow gives it, which takes over twice as long over a long column of a few prices or times."""
    is_plain = isinstance(cells, pa.DoubleArray | pa.TimestampArray | pa.Int64Array) and not cells.null_count
    if is_plain and len(cells) >= _FEWEST_CELLS:
        codes, distinct = np.empty(len(cells), np.int32), np.empty(_MOST_DISTINCT + 1, np.uint64)
        slots, bits = np.full(2**_SLOT_BITS, -1, np.int32), cells.view(pa.uint64()).to_numpy()
        _number_by_hash(bits, slots=slots, codes=codes, distinct=distinct)
        if (count := np.count_nonzero(slots >= 0)) <= _MOST_DISTINCT:
            return pa.DictionaryArray.from_arrays(codes, pa.array(distinct[:count]).view(cells.type), safe=False)
    return pc.dictionary_encode(cells)


def numbered_pairs(
    first: NDArray[np.int32], second: NDArray[np.int32], width: int, size: int
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Each ``first * width + second``, which is under ``size``, as its position among the distinct ones; and those.

    With a ``width`` of 0, the ``second`` alone is numbered.
    """
    if size > 4 * len(first):
        codes, distinct = pd.factorize(np.multiply(first, width, dtype=np.int64) + second)
        return codes.astype(np.int32), distinct
    code_of, codes = np.full(size, -1, np.int32), np.empty(len(first), np.int32)  # a table beats hashing
    checked = indices(first, size // max(width, 1)), indices(second, width or size)  # a damaged file can have any code
    _number_by_table(*checked, width, code_of=code_of, codes=codes)
    seen = np.flatnonzero(code_of >= 0)
    distinct = np.empty_like(seen)
    distinct[code_of[seen]] = seen
    return codes, distinct


@kernel
def _number_by_hash(
    bits: NDArray[np.uint64], slots: NDArray[np.int32], codes: NDArray[np.int32], distinct: NDArray[np.uint64]
) -> None:
    """A value's code is in the first free slot from its hash on. This gives up once ``distinct`` is full."""
    count = code = 0
    for row in range(len(bits)):
        if row and bits[row] == bits[row - 1]:  # as the times in snapshots mostly are
            codes[row] = code
            continue
        slot = (bits[row] ^ bits[row] >> np.uint64(32)) * np.uint64(_SCATTER) >> np.uint64(64 - _SLOT_BITS)
        while slots[slot] >= 0 and distinct[np.uint32(slots[slot])] != bits[row]:
            slot = (slot + np.uint64(1)) & np.uint64(2**_SLOT_BITS - 1)
        if slots[slot] < 0:
            if count == len(distinct):
                return
            slots[slot], distinct[count] = count, bits[row]
            count += 1
        codes[row] = code = slots[slot]


@kernel
def _number_by_table(first: NDArray, second: NDArray, width: int, code_of: NDArray, codes: NDArray) -> None:
    count = 0
    for row in range(len(codes)):
        pair = np.uint64(first[row] * width + second[row])
        if code_of[pair] < 0:
            code_of[pair] = count
            count += 1
        codes[row] = code_of[pair]
