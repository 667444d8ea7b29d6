"""Rows of costs, from files or a DataFrame. They go through the parser of prices, so may be written as those are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa

from algoprice.errors import InputError, require_known
from algoprice.panel.clean.outliers import nines_far_above
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.costs.slips import slips_and_jumps
from algoprice.panel.formats.binary import frame_table
from algoprice.panel.formats.sources import Source
from algoprice.panel.names import PART_SEPARATOR, fold_code
from algoprice.panel.parse.cache import Parsed, parse_in_memory, parse_source
from algoprice.panel.parse.conventions import AmbiguityError
from algoprice.panel.parse.plan import HEADERS, KEY_SEPARATOR, Plan
from algoprice.panel.parse.survey import Part, survey
from algoprice.panel.parse.timezones import EARLIEST, LATEST, to_utc
from algoprice.panel.row_status import DESCRIPTIONS, RowStatus
from algoprice.results import Note
from algoprice.text import counted

TOPIC = "costs"
MOST_ROWS = 20_000_000  # costs are held in memory; hourly ones for 2,000 products over a year come to less
_MOST_UNUSABLE = 0.05  # the share of rows that stops a reading, as `max_unreadable` does by default for prices
_REMEDIES = {
    RowStatus.MALFORMED: "Put quotes around cells that hold the delimiter",
    RowStatus.UNREADABLE_TIME: "Check `costs.columns.time` and `costs.date_order`",
    RowStatus.NO_NAME: "If a blank product means as above, set `costs.fill_down: true`",
    RowStatus.UNREADABLE_PRICE: "Check `costs.columns.cost` and `costs.decimal`",
    RowStatus.CONFLICTING: "If they are for different products or places, set `costs.columns.product` or `costs.where`",
    RowStatus.STRAY_TIME: "Check `costs.columns.time`",
    RowStatus.NOT_POSITIVE: "The cost before each holds on",
    RowStatus.SENTINEL: "The cost before each holds on",
    RowStatus.OUTLIER: "The cost before each holds on",
}
_STOPPING = (
    RowStatus.MALFORMED,
    RowStatus.UNREADABLE_TIME,
    RowStatus.NO_NAME,
    RowStatus.UNREADABLE_PRICE,
    RowStatus.CONFLICTING,
)


@dataclass(frozen=True, eq=False)
class CostRows:
    """``table`` has ``product`` ("" for all), ``time`` (seconds from the UTC epoch) and ``cost``, in order of time."""

    table: pd.DataFrame
    notes: tuple[Note, ...]


def cost_rows(given: pd.DataFrame | Sequence[Source], options: CostOptions, timezone: str) -> CostRows:
    """Read the DataFrame or the files ``given``. Stamps with no offset are in ``timezone``, unless the options say."""
    with TemporaryDirectory(prefix="algoprice-") as folder:
        try:
            files = _parsed(given, options, timezone, Path(folder))
            found = survey(files)
        except AmbiguityError as error:
            raise AmbiguityError(error.doubt, f"costs.{error.setting}", error.choices) from None
        warnings = [warning.text for parsed in files for warning in parsed.warnings]
        if not found.rows:
            why = warnings[0].removeprefix("Passed over: ") if warnings else "There is only a header."
            raise InputError(f"No rows of costs were found in {options.path}. {why}")
        if found.rows > MOST_ROWS:
            raise InputError(
                f"{options.path} holds {found.rows:,} costs, and the limit is {MOST_ROWS:,}. Keep the rows at which a "
                "cost changes."
            )
        rows = pd.concat(
            [
                _rows(part, found.keys.take(numbers), options.stamps_in or timezone)
                for part, numbers in found.with_key_numbers(found.parts)
            ],
            ignore_index=True,
        )
    rows = _named(rows, options)
    _mark(rows, rows["cost"].isin(nines_far_above(found.prices)), RowStatus.SENTINEL)
    _mark(rows, _contradicted(rows), RowStatus.CONFLICTING)
    slips, jumps = slips_and_jumps(rows[rows["status"] == RowStatus.KEPT])
    _mark(rows, rows.index.isin(slips), RowStatus.OUTLIER)
    warnings = warnings[:5] + _on_jumps(rows.loc[jumps])
    notes = [Note(TOPIC, "warning", warning) for warning in warnings] + _account(rows, options)
    notes += [Note(TOPIC, note.level, f"In the files and settings under `costs`: {note.text}") for note in found.notes]
    kept = rows.loc[rows["status"] == RowStatus.KEPT, ["product", "time", "cost"]]
    return CostRows(kept.sort_values("time", kind="stable", ignore_index=True), tuple(notes))


def _parsed(given: pd.DataFrame | Sequence[Source], options: CostOptions, timezone: str, folder: Path) -> list[Parsed]:
    columns = options.columns
    across = HEADERS if len(columns.cost) > 1 else None
    keys = [(name, "costs.where") for name in options.where]
    keys += [(name, "costs.columns.product") for name in (*columns.product, *filter(None, [across]))]
    plan = Plan(
        times=columns.time,
        keys=tuple(keys),
        prices=columns.cost,
        across=across,
        fill_down=options.fill_down,
        date_order=options.date_order,
        epoch=options.epoch,
        zones=(options.stamps_in or timezone, timezone),
        decimal=options.decimal,
        encoding=options.encoding,
        ignore=options.ignore,
        time_setting="costs.columns.time",
        price_setting="costs.columns.cost",
    )
    if isinstance(given, pd.DataFrame):
        return [parse_in_memory(frame_table(options.path, given), plan, folder)]
    return [parse_source(source, plan, folder) for source in given]


def _rows(part: Part, keys: pa.Array, timezone: str) -> pd.DataFrame:
    """A part's rows, each with its place in the file and its status so far."""
    chunk, facts = part.load(), part.facts
    seconds = part.seconds(chunk)
    possible = (seconds >= EARLIEST) & (seconds < LATEST)
    instants = np.where(possible, seconds, EARLIEST).astype(np.int64)
    instants[chunk.naive] = to_utc(instants[chunk.naive], timezone)[0]
    cost_status = chunk.offer_statuses[chunk.offer]
    rows = pd.DataFrame(
        {
            "file": facts.table,
            "row": facts.first_row + np.arange(facts.rows) % facts.height,
            "key": keys.take(chunk.key).to_pandas(),
            "time": instants[chunk.stamp],
            "cost": part.prices(chunk)[chunk.offer],
            "status": chunk.status,
        }
    )
    # A line with neither a time nor a cost is a note on sources, with which published series often end.
    no_cost = np.isin(cost_status, [RowStatus.BLANK_PRICE, RowStatus.TEXT_PRICE])
    rows.loc[no_cost & (chunk.status == RowStatus.UNREADABLE_TIME), "status"] = RowStatus.NOT_DATA
    _mark(rows, seconds[chunk.stamp] < EARLIEST, RowStatus.OUTSIDE_DATES)  # a long series may open before any panel
    _mark(rows, ~possible[chunk.stamp], RowStatus.STRAY_TIME)
    rows["status"] = np.where(rows["status"] == RowStatus.KEPT, cost_status, rows["status"])
    return rows


def _mark(rows: pd.DataFrame, chosen: pd.Series | np.ndarray, status: RowStatus) -> None:
    rows.loc[chosen & (rows["status"] == RowStatus.KEPT), "status"] = status


def _named(rows: pd.DataFrame, options: CostOptions) -> pd.DataFrame:
    """The rows that ``where`` keeps, with each one's ``product`` under the first of its spellings."""
    codes, keys = pd.factorize(rows["key"])
    cells = [key.split(KEY_SEPARATOR) for key in keys]
    wanted = np.ones(len(cells), bool)
    for at, (header, values) in enumerate(options.where.items()):
        present = {fold_code(key[at]): key[at] for key in cells}
        spelt = [present.get(fold_code(value), value) for value in values]
        require_known(spelt, present.values(), "value", f"costs.where.{header}")
        wanted &= [present[fold_code(key[at])] in spelt for key in cells]
    spellings: dict[tuple[str, ...], str] = {}
    products = [
        spellings.setdefault(tuple(map(fold_code, parts)), PART_SEPARATOR.join(filter(None, parts)))
        for parts in (key[len(options.where) :] for key in cells)
    ]
    rows = rows.assign(product=pd.array(products, "str").take(codes))[wanted[codes]]
    if options.columns.product:
        _mark(rows, rows["product"] == "", RowStatus.NO_NAME)
    return rows


def _contradicted(rows: pd.DataFrame) -> pd.Series:
    """Rows whose product has another cost for the same instant further down."""
    kept = rows[rows["status"] == RowStatus.KEPT]
    last = kept.groupby(["product", "time"])["cost"].transform("last")
    return (kept["cost"] != last).reindex(rows.index, fill_value=False)


def _on_jumps(rows: pd.DataFrame) -> list[str]:
    return [
        f"The costs jump severalfold in {counted(len(rows), 'row')}, such as {row['file']}, row {row['row']}. If their "
        "unit or currency changes there, put that right: the pass-through would rest on those jumps alone."
        for row in rows[:1].to_dict("records")
    ]


def _account(rows: pd.DataFrame, options: CostOptions) -> list[Note]:
    """A warning for each kind of row that was dropped, or an error if too many were. A blank cost is a holiday."""
    counts = np.bincount(rows["status"], minlength=max(RowStatus) + 1)

    def example(status: RowStatus) -> str:
        first = rows[rows["status"] == status].iloc[0]
        return f"{first['file']}, row {first['row']}: {DESCRIPTIONS[status].replace('price', 'cost')}"

    lost, worst = counts[list(_STOPPING)].sum(), max(_STOPPING, key=lambda status: counts[status])
    if lost > _MOST_UNUSABLE * len(rows):
        raise InputError(
            f"{example(worst)}. {lost:,} of {len(rows):,} rows of costs cannot be used. {_REMEDIES[worst]}."
        )
    if not counts[RowStatus.KEPT]:
        usual = f" Most rows are like this: {example(RowStatus(int(counts.argmax())))}." if len(rows) else ""
        raise InputError(f"No costs are left in {options.path}.{usual} Check `costs.columns` and `costs.where`.")
    return [
        Note(
            TOPIC, "warning", f"Dropped {counted(counts[status], 'row')} of costs, such as {example(status)}. {remedy}."
        )
        for status, remedy in _REMEDIES.items()
        if counts[status]
    ]
