"""From the files' distinct keys to series: the lookup, names, filters, groups and the choice of sellers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError, require_known
from algoprice.panel.formats.table import RawColumn, fold_header
from algoprice.panel.names import fold_name, listing, unify
from algoprice.panel.options import PanelOptions
from algoprice.panel.parse.keys import key_columns
from algoprice.panel.parse.lookup import LookupTable
from algoprice.panel.parse.prices import parse_amounts
from algoprice.panel.row_status import RowStatus
from algoprice.results import Note, Record

MOST_SELLERS = 1000
IDENTITY = ["seller", "product", "outlet"]
_JOINT = " / "
_ROUNDED_CODE = re.compile(r"\d[.,]\d{1,5}E\+\d\d")


@dataclass(frozen=True, eq=False)
class Catalogue:
    """For each key its ``names``, its ``fate`` and, if kept, its number among the ``series``.

    Series are sorted by product, so that a batch of them can hold whole products. They carry their ``rows``.
    """

    names: pd.DataFrame
    fate: NDArray[np.uint8]
    series_of: NDArray[np.int64]
    series: pd.DataFrame
    log: Record


def catalogue(
    cells: pd.DataFrame, rows: NDArray[np.int64], options: PanelOptions, lookup: LookupTable | None
) -> Catalogue:
    """``cells`` has a row for each key, in ``rows`` raw rows, and a column for each folded header."""
    fate = np.where(rows > 0, RowStatus.KEPT, RowStatus.NOT_DATA).astype(np.uint8)
    unmatched = np.zeros(len(cells), bool)
    if lookup:
        cells, unmatched = lookup.join(cells)
    cells, log = _unified(cells, rows, options)
    columns = options.columns
    parts = {"seller": [columns.seller], "product": columns.product, "outlet": columns.outlet}
    names = pd.DataFrame({role: _joined(cells, headers) for role, headers in parts.items()})
    nameless = (names["seller"] == "") | (names["product"] == "")
    for dropped, reason in (
        (unmatched, RowStatus.NOT_IN_LOOKUP),
        (_filtered(cells, rows, options), RowStatus.FILTERED),
        (nameless.to_numpy(), RowStatus.NO_NAME),
    ):
        fate[dropped & (fate == RowStatus.KEPT)] = reason
    names = _grouped(names, rows, options.groups)
    chosen, choice = _chosen(names.assign(rows=rows)[fate == RowStatus.KEPT], options)
    fate[~names["seller"].isin(chosen).to_numpy() & (fate == RowStatus.KEPT)] = RowStatus.OTHER_SELLER

    kept = names.assign(rows=rows, **_packs(cells, options))[fate == RowStatus.KEPT]
    by_series = kept.sort_values("rows", ascending=False, kind="stable").groupby(["product", "seller", "outlet"])
    series = by_series.agg({name: "sum" if name == "rows" else "first" for name in kept if name not in IDENTITY})
    series_of = by_series.ngroup().reindex(names.index, fill_value=0).to_numpy(np.int64)
    notes = _damaged_codes(cells[rows > 0], options) + _unknown_sizes(series, options)
    return Catalogue(names, fate, series_of, series.reset_index(), log | choice | Record(notes=notes))


def _unified(cells: pd.DataFrame, rows: NDArray[np.int64], options: PanelOptions) -> tuple[pd.DataFrame, Record]:
    unified, merged, notes = {}, [], []
    for header, setting in key_columns(options):
        column = fold_header(header)
        if setting == "columns.size":
            unified[column] = cells[column]
            continue
        is_seller = setting == "columns.seller"
        unified[column], spellings = unify(cells[column], rows, options.sellers if is_seller else (), not is_seller)
        merged += [(header, spelling, name) for spelling, name in sorted(spellings.items())]
        if spellings:
            examples = listing((f"{spelling!r} as {name!r}" for spelling, name in sorted(spellings.items())), 4)
            text = f"Names in {header} that differ only in spacing, case or Unicode form were read as one: {examples}."
            notes.append(Note("names", "info", text))
    table = pd.DataFrame(merged, columns=["column", "spelling", "name"], dtype="str")
    return pd.DataFrame(unified), Record({"merged_names": table}, notes=tuple(notes))


def _joined(cells: pd.DataFrame, headers: Iterable[str]) -> pd.Series:
    """The columns as one name, which is blank if they all are."""
    parts = [cells[fold_header(header)] for header in headers] or [pd.Series("", cells.index, "str")]
    joined = parts[0]
    for part in parts[1:]:
        joined = joined + _JOINT + part
    return joined.mask(joined == _JOINT * (len(parts) - 1), "")


def _spelt(given: Iterable[str], present: Iterable[str], what: str, setting: str) -> list[str]:
    """The user's names as the data spell them."""
    spellings = {fold_name(name): name for name in sorted(set(present))}
    names = [spellings.get(fold_name(name), name) for name in given]
    if spellings:
        require_known(names, spellings.values(), what, setting)
    return names


def _filtered(cells: pd.DataFrame, rows: NDArray[np.int64], options: PanelOptions) -> NDArray[np.bool_]:
    dropped = np.zeros(len(cells), bool)
    for setting, filters in (("where", options.where), ("exclude", options.exclude)):
        for header, values in filters.items():
            column = cells[fold_header(header)]
            listed = column.isin(_spelt(values, column[rows > 0].unique(), "value", f"{setting}.{header}")).to_numpy()
            dropped |= listed if setting == "exclude" else ~listed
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
    within = (seller + _JOINT + outlet).mask(outlet == "", seller)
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
    note = Note("sellers", "info", f"{why} analysed. Left out: {listing(left_out, 20)}.{remedy}")
    return chosen, Record({"sellers_found": found}, {"sellers_left_out": left_out}, (note,) if left_out else ())


def _packs(cells: pd.DataFrame, options: PanelOptions) -> dict[str, pd.Series | NDArray[np.float64]]:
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
    family = _joined(cells, columns.family or columns.product)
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
        if code := min(padded, default=None):
            text = f"{header} holds both {code!r} and {code.lstrip('0')!r}, which were kept apart. If a spreadsheet "
            notes.append(Note("names", "warning", text + "stripped the zeros, join such codes with `lookup`."))
        if code := min(filter(_ROUNDED_CODE.fullmatch, codes), default=None):
            text = f"{header} holds codes such as {code!r}, which a spreadsheet has rounded, so different ones may "
            notes.append(Note("names", "warning", text + "have become one. Use the file as it was before that."))
    return tuple(notes)
