"""What people put among the rows for the eye: blank rows, repeated headers, footers, and blanks for "as above"."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.formats.table import RawColumn, flags, fold_header

_TOTALS = ("total", "totals", "grand total", "sum", "average", "mean", "summe", "gesamt", "totale", "totaal")
_MAY_BE_A_LETTER = r"[^\x00-@£€]"  # \pL takes longer to compile than a small file takes to read


class Tidier:
    """Takes one table's blocks in turn, as columns by their position in ``headers``. ``prices`` are among them."""

    def __init__(self, name: str, headers: list[str], prices: list[int], fill_down: bool) -> None:
        self.name, self.prices, self.fill_down = name, prices, fill_down
        self.headers = [fold_header(header) for header in headers]
        self.above: dict[int, pa.Array] = {}

    def tidy(self, columns: dict[int, RawColumn], first_row: int) -> tuple[dict[int, RawColumn], NDArray[np.bool_]]:
        """The columns, filled down if that was asked for, and which rows are not data."""
        repeated = self._repeated_headers(columns, first_row)
        not_data = repeated | self._captions(columns)
        if not self.fill_down:
            return columns, not_data
        labels = {at: column for at, column in columns.items() if at not in self.prices}
        if labels:
            first, *others = labels.values()
            not_data |= _totals(first, others)
        return columns | {at: self._filled(at, column, repeated, not_data) for at, column in labels.items()}, not_data

    def _captions(self, columns: dict[int, RawColumn]) -> NDArray[np.bool_]:
        """Rows with nothing, or nothing but a first cell."""
        others = [column for at, column in columns.items() if at != min(columns) or at in self.prices]
        if len(others) == 1 and len(columns) > 1:  # a name and a blank price are all that such a row can have
            others = list(columns.values())
        if all(column.blank.any() for column in others):
            return np.asarray(np.logical_and.reduce([column.blank[column.codes] for column in others]))
        return np.zeros(len(others[0].codes), bool)

    def _repeated_headers(self, columns: dict[int, RawColumn], first_row: int) -> NDArray[np.bool_]:
        price = columns[self.prices[0]]
        repeated = np.zeros(len(price.codes), bool)
        if price.holds_numbers:
            return repeated
        wordy = np.flatnonzero(flags(pc.match_substring_regex(price.text, _MAY_BE_A_LETTER)))
        cells = zip(wordy, price.text.take(wordy).to_pylist(), strict=True)
        codes = [code for code, cell in cells if fold_header(cell) in self.headers and any(map(str.isalpha, cell))]
        expected = [self.headers[at] for at in columns]
        for row in np.flatnonzero(np.isin(price.codes, codes)).tolist() if codes else ():
            found = [fold_header(column.cell(row)) for column in columns.values()]
            repeated[row] = found == expected
            if not repeated[row] and all(cell in self.headers for cell in found):
                raise InputError(
                    f"{self.name}, row {first_row + row}: a second header has the columns in another order. "
                    "Save the rows from there on as a file of their own."
                )
        return repeated

    def _filled(
        self, at: int, column: RawColumn, repeated: NDArray[np.bool_], not_data: NDArray[np.bool_]
    ) -> RawColumn:
        """A caption lends its name to the rows below, and a repeated header does not."""
        codes, values = column.codes, column.values
        if column.blank.any():
            last = np.maximum.accumulate(np.where(column.blank[codes] | repeated, -1, np.arange(len(codes))))
            codes = np.where(last < 0, codes, codes[last])
            if at in self.above and last[0] < 0:
                codes[last < 0] = len(values)
                values = pa.concat_arrays([values, self.above[at]])
        self.above[at] = values.take([codes[-1]])
        return RawColumn(np.where(not_data, column.codes, codes), values)


def _totals(first: RawColumn, others: list[RawColumn]) -> NDArray[np.bool_]:
    """Rows whose only label is a leading word such as "Total", unless other rows show it to be a name."""
    words = flags(pc.is_in(pc.utf8_rtrim(pc.utf8_lower(first.text), ":"), pa.array(_TOTALS)))
    if words.any():
        labelled = sum((~column.blank[column.codes] for column in others), np.zeros(len(first.codes))) > 0
        words = words & (np.bincount(first.codes[labelled], minlength=len(words)) == 0) & bool(others)
    return words[first.codes]
