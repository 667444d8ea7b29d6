import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from algoprice.panel.formats.numbering import dictionary_encoded, numbered_pairs

ROWS = 100_000


@pytest.mark.parametrize("distinct", [1, 3000, 2**15, 2**15 + 1, 2**15 + 2, ROWS])
@pytest.mark.parametrize("kind", [pa.float64(), pa.int64(), pa.timestamp("ms", "Europe/Berlin")], ids=str)
def test_a_column_is_encoded_as_by_arrow(kind, distinct):
    numbers = np.random.default_rng(0).permutation(ROWS + 7) % distinct - 5
    cells = pa.array(numbers / 100) if kind == pa.float64() else pa.array(numbers * 2**20).cast(kind)
    assert dictionary_encoded(cells[7:]).equals(pc.dictionary_encode(cells[7:]))
    assert dictionary_encoded(cells).equals(pc.dictionary_encode(cells))


@pytest.mark.parametrize("odd", [None, np.nan, np.inf, -0.0])
def test_cells_that_are_no_plain_number_come_back_as_they_were(odd):
    cells = pa.array([1.5, odd, 0.0] * ROWS, pa.float64())
    assert list(map(str, dictionary_encoded(cells)[:6].to_pylist())) == list(map(str, [1.5, odd, 0.0] * 2))


@pytest.mark.parametrize(("rows", "height", "width"), [(0, 0, 0), (500, 7, 9), (500, 100_000, 100_000)])
def test_pairs_are_numbered_as_by_pandas(rows, height, width):
    first, second = (np.random.default_rng(n).integers(max(n, 1), size=rows, dtype=np.int32) for n in (height, width))
    expected = pd.factorize(first.astype(np.int64) * width + second)
    for found, own in zip(numbered_pairs(first, second, width, height * width), expected, strict=True):
        np.testing.assert_array_equal(found, own)


@pytest.mark.parametrize(("first", "second"), [(2, 0), (0, 3), (-1, 0)])
def test_a_code_that_stands_for_no_value_is_refused(first, second):
    with pytest.raises(IndexError):
        numbered_pairs(np.full(9, first, np.int32), np.full(9, second, np.int32), 3, 6)
