"""The cleaned panel with one row for each series and period, for the user's own regressions."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain, pairwise, product
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from algoprice.errors import InputError, require_type
from algoprice.panel.export.stata import write_stata
from algoprice.panel.intervals import columns_of, rows_of
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import partitions
from algoprice.panel.stored import files_of_panel
from algoprice.panel.tables import FILES
from algoprice.progress import counted
from algoprice.store import DiskFullError, atomic

_ROWS_AT_ONCE = 500_000
_LABELS = {
    "timestamp": "When the period opens, in UTC",
    "local_time": "When the period opens, on the sellers' clock",
    "seller": "Seller",
    "product": "Product",
    "outlet": "Outlet",
    "size": "Pack size",
    "family": "The product, whatever its size",
    "price": "The period's last price",
    "changed": "1 if the period before had a price, and a different one",
    "imputed": "1 if the price was filled in, and not seen",
    "series": "Number of the seller, product and outlet",
    "period": "Number of the period",
    "simulated": "These prices are simulated",
}


def export_grid(panel: Panel, file: str | PathLike[str]) -> None:
    """Write every observation to a ``.parquet``, ``.csv``, ``.csv.gz`` or Stata ``.dta`` file.

    Rows are sorted by series and period, and a period without a price has no row. The file is written in parts, so
    it may be far larger than memory, and it replaces an earlier one only once it is complete.

    Args:
        panel: From ``read_panel`` or ``load_panel``.
        file: Its ending chooses the format.

    Returns:
        Nothing.

    Raises:
        InputError: The format is unknown, the panel is past its limits, the file is one that the panel was read
            from or belongs to a stored panel, or it cannot be written.

    Example:
        >>> import tempfile
        >>> days = pd.date_range("2024-03-01", periods=3)
        >>> rows = pd.DataFrame({"timestamp": days, "seller": "A", "product": "x", "price": [2.0, 2.0, 2.5]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ap.export_grid(ap.read_panel(rows), f"{folder}/grid.csv")
        ...     pd.read_csv(f"{folder}/grid.csv")["changed"].tolist()
        [0, 0, 1]
    """
    require_type(panel, Panel, "export_grid", "a panel, from read_panel")
    require_type(file, str | PathLike, "export_grid", "the name of a file")
    path = Path(file).expanduser()
    write = _writer(path, panel)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    try:
        _require_replaceable(path, panel)
        with atomic(path) as draft:
            write(draft, _parts(panel))
    except DiskFullError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}. Export it elsewhere.") from None


def _require_replaceable(path: Path, panel: Panel) -> None:
    """The panel's log knows its raw files by their content, wherever they are now."""
    if not path.is_file():
        return
    target = path.resolve()
    if any(target.relative_to(folder).as_posix() in files_of_panel(folder) for folder in target.parents[:2]):
        raise InputError(f"{path} is part of a stored panel, which exporting would damage. Choose another name.")
    raw = FILES.read(panel.log)
    if (raw["bytes"] == path.stat().st_size).any():
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() in set(raw["sha256"]):
                raise InputError(f"{path} is a file that the panel was read from. Choose another name.")


def _writer(path: Path, panel: Panel) -> Callable[[Path, Iterator[pa.Table]], None]:
    name = path.name.lower()
    if name.endswith(".parquet"):
        return write_parquet
    if name.endswith((".csv", ".csv.gz")):
        return write_csv
    if name.endswith(".dta"):
        return partial(write_stata, rows=panel.observations, labels=_LABELS)
    raise InputError(f"{path}: the name does not say which format to write. End it in .parquet, .csv, .csv.gz or .dta.")


def _parts(panel: Panel) -> Iterator[pa.Table]:
    described = _described(panel)
    wall = panel.grid.local.tz_localize(None).as_unit("s").asi8
    for rows, changed in _rows_in_order(panel):
        number, period = (rows[column].to_numpy(np.int32) for column in ("series", "period"))
        columns = {
            "timestamp": pa.array(panel.grid.edges[period], pa.timestamp("s", "UTC")),
            "local_time": pa.array(wall[period], pa.timestamp("s")),
            **{name: column.take(number) for name, column in described.items()},
            "price": rows["price"].to_numpy(),
            "changed": changed.astype(np.int8),
            "imputed": rows["imputed"].to_numpy(np.int8),
            "series": number,
            "period": period,
        }
        yield pa.table(columns | ({"simulated": np.ones(len(rows), np.int8)} if panel.simulated else {}))


def _rows_in_order(panel: Panel) -> Iterator[tuple[pd.DataFrame, NDArray[np.bool_]]]:
    """Series are numbered by seller and then by product, so each seller takes its turn through the partitions."""
    loaders = partitions(panel)
    held = lru_cache(1)(lambda number: loaders[number]())
    sellers_in: dict[int, NDArray[np.int32]] = {}  # of each partition that has been loaded
    first_series = np.searchsorted(panel.seller_of, np.arange(len(panel.sellers) + 1)).astype(np.int32)
    for seller, number in counted(list(product(range(len(panel.sellers)), range(len(loaders)))), "exporting part"):
        if number not in sellers_in or seller in sellers_in[number]:
            cuts = held(number).spells["series"].to_numpy().searchsorted(first_series)
            sellers_in[number] = np.flatnonzero(np.diff(cuts)).astype(np.int32)
            yield from _expanded(held(number), cuts[seller], cuts[seller + 1])


def _expanded(partition: Panel, opening: int, closing: int) -> Iterator[tuple[pd.DataFrame, NDArray[np.bool_]]]:
    """The rows of the spells from position ``opening`` up to ``closing``, and which of the rows hold a change."""
    series, start, end = columns_of(partition.spells)
    filled = partition.imputed["series"].to_numpy()
    rows_so_far = np.cumsum(end[opening:closing] - start[opening:closing], dtype=np.int64)
    cuts = opening + np.flatnonzero(np.diff(rows_so_far // _ROWS_AT_ONCE)) + 1
    for first, stop in pairwise([opening, *cuts, closing] if closing > opening else []):
        imputed = partition.imputed.iloc[
            filled.searchsorted(series[first]) : filled.searchsorted(series[stop - 1], "right")
        ]
        rows = rows_of(partition.spells.iloc[first:stop], imputed)
        changed_in = np.where(partition.opens_with_change[first:stop], start[first:stop], -1)
        yield rows, np.repeat(changed_in, end[first:stop] - start[first:stop]) == rows["period"].to_numpy()


def _described(panel: Panel) -> dict[str, pa.Array]:
    """What is known of each series. Names are held once, and a column that is blank throughout is left out."""
    columns: dict[str, pa.Array] = {}
    for name in ("seller", "product", "outlet", "size", "family"):
        if name == "size" and name in panel.series:
            columns[name] = pa.array(panel.series[name].to_numpy(float), from_pandas=True)
        elif name in panel.series and any(texts := panel.series[name].fillna("").tolist()):
            columns[name] = pa.array(texts, pa.string()).dictionary_encode()
    return columns


def write_parquet(path: Path, parts: Iterable[pa.Table]) -> None:
    """Columns of dictionary-encoded names read back as plain text."""
    rest = iter(parts)
    if (first := next(rest, None)) is None:
        return
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, first.schema, store_schema=False) as writer:
        for part in chain([first], rest):
            writer.write_table(part)


def write_csv(path: Path, parts: Iterable[pa.Table]) -> None:
    """UTF-8, with all text in quotes, and compressed if the name ends in .gz."""
    rest = map(_with_times_as_text, parts)
    if (first := next(rest, None)) is None:
        return
    compression = "gzip" if path.suffix.lower() == ".gz" else None
    with pa.output_stream(path, compression) as file, pyarrow.csv.CSVWriter(file, first.schema) as writer:
        for part in chain([first], rest):
            writer.write_table(part)


def _with_times_as_text(part: pa.Table) -> pa.Table:
    """Formatting a time is slow, and each recurs many times, so each is formatted once."""
    for at, field in enumerate(part.schema):
        if pa.types.is_timestamp(field.type):
            times = part[at].combine_chunks().dictionary_encode()
            part = part.set_column(at, field.name, times.dictionary.cast(pa.string()).take(times.indices))
    return part
