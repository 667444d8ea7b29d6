"""From the files' distinct keys to series: the lookup, names, filters, groups and the choice of sellers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError, require_known
from algoprice.panel import tables
from algoprice.panel.formats.table import ERROR_CELLS, RawColumn, fold_header
from algoprice.panel.names import PART_SEPARATOR, fold_code, fold_name, lookalikes, mapped, unify
from algoprice.panel.options import MOST_SELLERS, PanelOptions
from algoprice.panel.parse.inputs import Inputs
from algoprice.panel.parse.keys import key_columns
from algoprice.panel.parse.listings import told_apart
from algoprice.panel.parse.lookup import Joined, LookupTable
from algoprice.panel.parse.plan import HEADERS, KEY_SEPARATOR
from algoprice.panel.parse.prices import parse_amounts
from algoprice.panel.parse.survey import Survey
from algoprice.panel.row_status import RowStatus
from algoprice.results import Note, Record
from algoprice.text import listed

IDENTITY = ["seller", "product", "outlet"]
ROUNDED_CODES = "rounded_codes"  # the code of the note that a spreadsheet has damaged the products' codes
_ROUNDED_CODE = re.compile(r"\d([.,]\d{1,5})?[Ee]\+\d\d")


@dataclass(frozen=True, eq=False)
class Catalogue:
    """For each key its ``names``, its status and, if kept, its number among the ``series``.

    Series are in the panel's order, and carry their ``rows``. A key that is dropped has the number 0.
    ``faults`` says, for each way in which the lookup table fails a key, where it does so for the largest such key.
    """

    names: pd.DataFrame
    statuses: NDArray[np.uint8]
    series_of: NDArray[np.int64]
    series: pd.DataFrame
    log: Record
    faults: dict[RowStatus, str]


def catalogue_of(inputs: Inputs, found: Survey, options: PanelOptions) -> Catalogue:
    """The catalogue of the keys that were ``found`` in the ``inputs``."""
    split = pc.split_pattern(found.keys, KEY_SEPARATOR)
    headers = [fold_header(name) for name, _ in inputs.plan.keys]
    raw = pd.DataFrame({name: pc.list_element(split, at).to_pandas() for at, name in enumerate(headers)})
    rows, lookup = found.key_rows, inputs.lookup
    joined = lookup.join(raw, options.leading_zeros) if lookup else Joined(raw, np.zeros(len(raw), np.int64), ())
    columns = options.columns
    product = (*columns.product, HEADERS) if fold_header(HEADERS) in raw else columns.product
    cells, log = _unified(joined.cells, rows, options)
    parts = {"seller": [columns.seller], "product": product, "outlet": columns.outlet}
    names = pd.DataFrame({role: _joined(cells, headers) for role, headers in parts.items()})

    naming = list(dict.fromkeys(fold_header(name) for name in (columns.seller, *product)))
    blank_in_lookup = cells[[name for name in naming if lookup and name in lookup.added]] == ""
    filtered = _filtered(cells, rows, options)
    status = np.select(
        *zip(
            (rows == 0, RowStatus.NOT_DATA),
            (joined.row < 0, RowStatus.NOT_IN_LOOKUP),
            (filtered, RowStatus.FILTERED),
            (blank_in_lookup.any(axis=1).to_numpy(), RowStatus.BLANK_IN_LOOKUP),
            (cells[naming].isin(ERROR_CELLS).any(axis=1).to_numpy(), RowStatus.ERROR_NAME),
            (((names["seller"] == "") | (names["product"] == "")).to_numpy(), RowStatus.NO_NAME),
            strict=True,
        )
    ).astype(np.uint8)
    names = _grouped(names, rows, options.groups)
    chosen, choice = _chosen(names.assign(rows=rows)[status == RowStatus.KEPT], options)
    status[~names["seller"].isin(chosen).to_numpy() & (status == RowStatus.KEPT)] = RowStatus.OTHER_SELLER
    is_kept = status == RowStatus.KEPT

    notes, faults = [*joined.notes, *_prices_held_through_filters(names, status, options)], {}
    if lookup:
        faults = _lookup_faults(raw, rows, status, lookup, joined, blank_in_lookup)
        is_log = options.kind == "changes"
        listings = _listings(raw[is_kept], lookup, joined.row[is_kept], options)
        names.loc[is_kept, "outlet"], more = told_apart(names[is_kept], listings, found.key_spans, is_log)
        notes += more
    kept = names.assign(rows=rows, **_packs(cells, product, options))[is_kept]
    by_series = kept.sort_values("rows", ascending=False, kind="stable").groupby(IDENTITY)
    series = by_series.agg({name: "sum" if name == "rows" else "first" for name in kept if name not in IDENTITY})
    series_of = by_series.ngroup().reindex(names.index, fill_value=0).to_numpy(np.int64)
    notes += [*_damaged_codes(cells[rows > 0], options), *_unknown_sizes(series, options)]
    return Catalogue(names, status, series_of, series.reset_index(), log | choice | Record(notes=tuple(notes)), faults)


def _unified(cells: pd.DataFrame, rows: NDArray[np.int64], options: PanelOptions) -> tuple[pd.DataFrame, Record]:
    cells, merged, notes = cells.copy(deep=False), [], []
    for header, setting in [*key_columns(options), (HEADERS, "wide")]:
        column, is_seller = fold_header(header), setting == "columns.seller"
        if setting in ("columns.size", "lookup.key") or column not in cells:
            continue
        preferred = options.sellers if is_seller else ()
        cells[column], spellings = unify(cells[column], rows, preferred, not is_seller, options.leading_zeros)
        merged += [(header, spelling, name) for spelling, name in sorted(spellings.items())]
        for are_codes, how in ((False, "spacing, case or Unicode form"), (True, "leading zeros or a final .0")):
            pairs = [
                pair for pair in sorted(spellings.items()) if (fold_name(pair[0]) != fold_name(pair[1])) == are_codes
            ]
            if examples := listed((f"{spelling!r} as {name!r}" for spelling, name in pairs), 4):
                text = f"Names in {header} that differ only in {how} were read as one: {examples}."
                notes.append(Note("names", "info", text))
    table = pd.DataFrame(merged, columns=list(tables.MERGED_NAMES.columns), dtype="str")
    return cells, tables.MERGED_NAMES.record(table) | Record(notes=tuple(notes))


def _listings(raw: pd.DataFrame, lookup: LookupTable, row: NDArray[np.int64], options: PanelOptions) -> pd.Series:
    """Each key as the lookup table has it, less the parts that name its series already.

    Spellings of one code are one listing, so that a table can join them.
    """
    named = {fold_header(name) for name in (options.columns.seller, *options.columns.product, *options.columns.outlet)}
    named -= set(lookup.added)
    parts = {str(at): lookup.keys[at].take(row) for at, name in enumerate(lookup.key) if fold_header(name) not in named}
    if not parts:
        return pd.Series("", raw.index, "str")
    listings = _joined(pd.DataFrame({name: cells.array for name, cells in parts.items()}, raw.index), parts)
    return listings.groupby(mapped(listings, fold_code)).transform("first")


def _lookup_faults(
    raw: pd.DataFrame,
    rows: NDArray[np.int64],
    status: NDArray[np.uint8],
    lookup: LookupTable,
    joined: Joined,
    blank: pd.DataFrame,
) -> dict[RowStatus, str]:
    faults = {}
    for fault in {RowStatus.NOT_IN_LOOKUP, RowStatus.BLANK_IN_LOOKUP} & set(np.unique(status).tolist()):
        at = int(np.argmax(np.where(status == fault, rows, 0)))
        key = lookup.describe(raw.iloc[at])
        if fault == RowStatus.NOT_IN_LOOKUP:
            faults[RowStatus(fault)] = f"{key}, which is not in the lookup table {lookup.source.name}"
        else:
            faults[RowStatus(fault)] = (
                f"{key}, which has no {blank.iloc[at].idxmax()} in {lookup.place(joined.row[at])}"
            )
    return faults


def _prices_held_through_filters(names: pd.DataFrame, status: NDArray[np.uint8], options: PanelOptions) -> list[Note]:
    """In a log, to drop some of a series' rows is to hold the price before them, which is seldom what is meant."""
    if options.kind != "changes" or options.columns.in_stock or not (status == RowStatus.FILTERED).any():
        return []
    dropped, kept = (names[status == each].drop_duplicates() for each in (RowStatus.FILTERED, RowStatus.KEPT))
    if (both := dropped.merge(kept)).empty:
        return []
    text = (
        f"Filters drop some of the rows of {len(both):,} series, such as {both['seller'][0]}, {both['product'][0]}, "
        "so the price before each is held through them. If they mark a stock-out, set `columns.in_stock` instead."
    )
    return [Note("rows", "warning", text, "filter_holds_prices")]


def _joined(cells: pd.DataFrame, headers: Iterable[str]) -> pd.Series:
    """The columns as one name, which is blank if they all are."""
    parts = [cells[fold_header(header)] for header in headers] or [pd.Series("", cells.index, "str")]
    joined = parts[0]
    for part in parts[1:]:
        joined = joined + PART_SEPARATOR + part
    return joined.mask(joined == PART_SEPARATOR * (len(parts) - 1), "")


def _spelt(given: Iterable[str], present: Iterable[str], what: str, setting: str) -> list[str]:
    """The user's names as the data spell them."""
    known = sorted(set(present))
    exact, spellings = set(known), {fold_name(name): name for name in known}
    names = [name if name in exact else spellings.get(fold_name(name), name) for name in given]
    if not exact.issuperset(names):
        codes = {fold_code(name): name for name in known}
        names = [name if name in exact else codes.get(fold_code(name), name) for name in names]
    if known:
        require_known((name for name in names if name not in exact), known, what, setting)
    return names


def _filtered(cells: pd.DataFrame, rows: NDArray[np.int64], options: PanelOptions) -> NDArray[np.bool_]:
    dropped = np.zeros(len(cells), bool)
    for setting, filters in (("where", options.where), ("exclude", options.exclude)):
        for header, values in filters.items():
            column = cells[fold_header(header)]
            is_named = column.isin(_spelt(values, column[rows > 0].unique(), "value", f"{setting}.{header}")).to_numpy()
            dropped |= is_named if setting == "exclude" else ~is_named
    return dropped


def _grouped(names: pd.DataFrame, rows: NDArray[np.int64], groups: Mapping[str, tuple[str, ...]]) -> pd.DataFrame:
    """Members of a group become outlets of one seller, so their listings stay apart."""
    group_of: dict[str, str] = {}
    present = names["seller"][rows > 0].unique()
    for group, members in groups.items():
        namesakes = [seller for seller in present if fold_name(seller) == fold_name(group)]
        for member in [*_spelt(members, present, "seller", f"groups.{group}"), *namesakes]:
            if group_of.setdefault(member, group) != group:
                raise InputError(f"groups: {member!r} is in both {group_of[member]!r} and {group!r}. Keep it in one.")
    if not group_of:
        return names
    seller, outlet = names["seller"], names["outlet"]
    within = (seller + PART_SEPARATOR + outlet).mask(outlet == "", seller)
    return names.assign(seller=seller.replace(group_of), outlet=outlet.mask(seller.isin(group_of), within))


def _chosen(keys: pd.DataFrame, options: PanelOptions) -> tuple[list[str], Record]:
    by_listing = keys.groupby(IDENTITY, as_index=False)["rows"].sum()
    found = by_listing.groupby("seller", as_index=False).agg(listings=("rows", "size"), rows=("rows", "sum"))
    found = found.sort_values(["listings", "rows"], ascending=False, kind="stable", ignore_index=True)
    if len(found) > MOST_SELLERS and not options.sellers:
        raise InputError(
            f"The column {options.columns.seller!r} has {len(found):,} different values, and the limit for sellers is "
            f"{MOST_SELLERS:,}. If they are shops, make it `columns.outlet`; or name the ones to keep in `sellers`."
        )
    chosen = _spelt(options.sellers, found["seller"], "seller", "sellers") or list(
        found["seller"][: options.max_sellers]
    )
    found["kept"] = found["seller"].isin(chosen)
    left_out = list(found["seller"][~found["kept"]])
    why = "Only the sellers asked for are" if options.sellers else f"The {len(chosen)} sellers with most listings are"
    remedy = "" if options.sellers else " Choose with `sellers`, `groups` or `max_sellers`."
    note = Note("sellers", "info", f"{why} analysed. Left out: {listed(left_out, 20)}.{remedy}")
    stored = tables.SELLERS_FOUND.record(found) | tables.SELLERS_LEFT_OUT.record(left_out)
    return chosen, stored | Record(notes=(*([note] if left_out else []), *_mistyped(found["seller"], chosen)))


def _mistyped(sellers: Iterable[str], chosen: Sequence[str]) -> list[Note]:
    """One seller under two names would be its own rival, or lose the rows of the name that is left out."""
    alike = [names for names in lookalikes(sellers) if not set(names).isdisjoint(chosen)]
    examples = listed((" or ".join(map(repr, names)) for names in alike), 4)
    text = f"Sellers whose names differ only in punctuation or accents were kept apart: {examples}. If they are one, "
    return [Note("names", "warning", text + "correct the files or join them under `groups`.")] if alike else []


def _packs(
    cells: pd.DataFrame, product: Sequence[str], options: PanelOptions
) -> dict[str, pd.Series | NDArray[np.float64]]:
    """Each key's pack size and family. With no family given, a product is its own."""
    columns = options.columns
    if not columns.size:
        return {}
    column = RawColumn.of_objects(
        cells[fold_header(columns.size)].str.replace(r"\s*[^\d.,\s]+\.?$", "", regex=True).array
    )
    readings = parse_amounts(column, None).readings
    comma = options.decimal == "comma" or readings.shown == ["comma"]
    sizes = (readings.second if comma else readings.first)[column.codes]
    units = cells[fold_header(columns.size)].str.replace(r"^[\d.,\s]+", "", regex=True).str.lower()
    family = _joined(cells, columns.family or product)
    comparable = units.mask(units == "").groupby(family).transform("nunique").to_numpy() <= 1  # not 500 g with 1 kg
    return {"size": np.where((sizes > 0) & comparable, sizes, np.nan), "family": family}


def _unknown_sizes(series: pd.DataFrame, options: PanelOptions) -> tuple[Note, ...]:
    unknown = int(series["size"].isna().sum()) if options.columns.size else 0
    text = f"{unknown:,} series have no pack size: {options.columns.size} is no number, or a family mixes units."
    return (Note("names", "warning", text),) if unknown else ()


def _damaged_codes(cells: pd.DataFrame, options: PanelOptions) -> tuple[Note, ...]:
    """A spreadsheet strips the zeros from 0800, and rounds a barcode. 800 may be another code, so it stays apart."""
    notes = []
    for header in (*options.columns.product, *options.columns.outlet):
        codes = set(cells[fold_header(header)].unique().tolist())
        padded = (code for code in codes if code.startswith("0") and code.isdecimal() and code.lstrip("0") in codes)
        if options.leading_zeros == "auto" and (code := min(padded, default=None)):
            text = f"{header} holds both {code!r} and {code.lstrip('0')!r}, which were kept apart. If a spreadsheet "
            notes.append(Note("names", "warning", text + "stripped the zeros, set `leading_zeros: ignore`."))
        if code := min(filter(_ROUNDED_CODE.fullmatch, codes), default=None):
            text = f"{header} holds codes such as {code!r}, which a spreadsheet has rounded, so different ones may "
            notes.append(
                Note("names", "warning", text + "have become one. Use the file as it was before that.", ROUNDED_CODES)
            )
    return tuple(notes)
