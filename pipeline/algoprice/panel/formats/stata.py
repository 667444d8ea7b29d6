"""Stata's .dta files. Only the columns in use are given their labels and dates, so the others cannot be in the way."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from algoprice.panel.formats.request import Request
from algoprice.panel.formats.table import BLOCK_CELLS, RawBlock, RawColumn, RawTable

_EPOCH = np.datetime64("1960-01-01", "s")
_FARTHEST = 8_000 * 365 * 86_400  # seconds; Stata's own calendar ends sooner
_PERIODS_IN_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_TIME_FORMAT = re.compile(r"%-?(?:t([cCdwmqhy])|(d))")


def tables(name: str, stream: IO[bytes], request: Request) -> Iterator[RawTable]:
    with pd.read_stata(stream, iterator=True, convert_dates=False, convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        # pandas has no public way to ask for a variable's format, or for the name of its set of labels.
        formats, label_sets, rows = list(reader._fmtlist), list(reader._lbllist), reader._nobs
        labels = reader.value_labels()

        def blocks(header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
            height = max(1, BLOCK_CELLS // len(names))
            for start in range(0, rows, height):
                frame = reader.read(height)
                columns = [_column(frame.iloc[:, at], formats[at], labels.get(label_sets[at])) for at in positions]
                yield RawBlock(start + 1, columns)

        yield RawTable(name, [names], blocks)


def _column(cells: pd.Series, display: str, labels: dict[int, str] | None) -> RawColumn:
    if cells.dtype.kind not in "iuf":
        return RawColumn.of_objects(cells.tolist())
    if unit := _TIME_FORMAT.match(display):
        return RawColumn.of_array(pa.array(_times(cells.to_numpy(float), unit[1] or unit[2]), from_pandas=True))
    numbers = RawColumn.of_array(pa.array(cells))
    if not labels:
        return numbers
    text = zip(numbers.values.to_pylist(), numbers.values.cast(pa.string()).to_pylist(), strict=True)
    named = RawColumn.of_objects([labels.get(number, spelt and float(spelt)) for number, spelt in text])
    return named.with_codes(named.codes[numbers.codes])


def _times(counts: NDArray[np.float64], unit: str) -> NDArray[np.datetime64]:
    """Stata counts milliseconds (c, or C with leap seconds), days, weeks, months, quarters or halves from 1960."""
    if unit in "cCd":
        seconds = counts * 86_400 if unit == "d" else np.floor(counts / 1000 + 0.005)
        seconds = seconds - np.searchsorted(_leap_seconds(), seconds) if unit == "C" else seconds
        valid = np.abs(seconds) < _FARTHEST
        times = _EPOCH + np.where(valid, seconds, 0).astype("timedelta64[s]")
    else:
        valid = np.abs(counts) < 10**5
        whole = np.where(valid, counts, 0).astype(np.int64)
        years, within = (whole - 1960, 0 * whole) if unit == "y" else np.divmod(whole, _PERIODS_IN_YEAR[unit])
        months = 12 * years + (0 if unit in "wy" else within * (12 // _PERIODS_IN_YEAR[unit]))
        opening = _EPOCH.astype("datetime64[M]") + months.astype("timedelta64[M]")
        times = opening.astype("datetime64[s]") + (within * 7 * (unit == "w")).astype("timedelta64[D]")
    return np.where(valid, times, np.datetime64("NaT", "s"))


@cache
def _leap_seconds() -> NDArray[np.int64]:
    """When each leap second fell, in seconds from 1960 that count the earlier ones."""
    listed = (files("tzdata") / "zoneinfo" / "leapseconds").read_text(encoding="utf-8")
    days = pd.to_datetime(re.findall(r"^Leap\t(\d+\t\w+\t\d+)", listed, re.MULTILINE), format="%Y\t%b\t%d")
    return np.asarray((days.to_numpy() - _EPOCH) // np.timedelta64(1, "s") + 86_400 + np.arange(len(days)))
