"""The distinct listings in price files or catalogues, which may each have their own headers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import InputError, require_known
from algoprice.matching.barcodes import look_like_barcodes
from algoprice.panel.detect.field import Field, count, share_determined
from algoprice.panel.detect.header_words import LIKELY
from algoprice.panel.detect.price_columns import amounts_among
from algoprice.panel.detect.sample import header_of, layouts_of, some_of, tables_in
from algoprice.panel.detect.seller_and_product import as_seller, named
from algoprice.panel.detect.time_columns import is_temporal
from algoprice.panel.formats.path_columns import FILE_NUMBER, PATH_PARTS, path_columns
from algoprice.panel.formats.sources import Source, explaining_damage
from algoprice.panel.formats.table import RawColumn, RawTable, combine, fold_header, named_cells
from algoprice.panel.names import fold_name
from algoprice.text import listed

_ONE_TO_ONE = 0.9
_PIECES_HELD = 50  # before their repeats are dropped: each day's file has much the same listings


@dataclass(frozen=True)
class ListingColumns:
    """The headers for each role, or "" for none. ``title`` may have a brand before it and a size after."""

    seller: str = ""
    listing: str = ""
    title: tuple[str, ...] = ()
    barcode: str = ""
    price: str = ""

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys(filter(None, [self.seller, self.listing, *self.title, self.barcode, self.price])))


@dataclass(frozen=True, eq=False)
class Listings:
    """``frame`` is ready for ``match_products``. ``columns`` has the headers of each kind of file that was used."""

    frame: pd.DataFrame
    columns: list[ListingColumns]
    warnings: list[str]


def read_listings(sources: Sequence[Source], given: ListingColumns) -> Listings:
    """Read every file. The columns that are not ``given`` are detected."""
    layouts = layouts_of(tables_in(some_of(list(sources)), None))
    headers = {fold_header(field.header): field.header for layout in layouts for field in layout.fields}
    if not headers:
        raise InputError(f"{sources[0].name} holds no rows under a header. Name the files that hold the listings.")
    spelt = [headers.get(fold_header(header), header) for header in given.headers]
    require_known(spelt, headers.values(), "column", "match")
    several = len({table.name for layout in layouts for table in layout.tables}) > 1
    choices = [choice for layout in layouts if (choice := _detected(layout.fields, given, several))]
    # Where some files name their sellers, one that does not is a side table, and no seller's own.
    choices = [choice for choice in choices if choice.seller not in PATH_PARTS] or choices
    if not choices:
        raise InputError(
            f"No table in {sources[0].name} has sellers with titles or barcodes. Name the columns with --seller and "
            f"--title, from: {listed(headers.values(), 12)}."
        )
    pieces, warnings, unused = [], [], []
    for source in progress.counted(sources, "reading listings"):
        with explaining_damage(source.name):
            for table in source.tables(None):
                found = [] if table.is_empty else list(_rows(table, choices))
                pieces += found
                warnings += [warning.text for warning in table.warnings]
                unused += [] if found else [table.name]
        if len(pieces) > _PIECES_HELD:
            pieces = [pd.concat(pieces).drop_duplicates(["seller", "listing", "title", "barcode"], keep="last")]
    if unused:
        warnings.append(f"No listings were found in {listed(unused, 3)}.")
    frame = pd.concat(pieces, ignore_index=True)
    is_named = (frame["seller"] != "") & (frame["listing"] != "")
    if not is_named.all():
        warnings.append(f"Rows with no {choices[0].seller} or no {choices[0].listing} were left out.")
    return Listings(frame[is_named].reset_index(drop=True), choices, warnings)


def _detected(fields: list[Field], given: ListingColumns, several_files: bool) -> ListingColumns | None:
    by_header = {fold_header(field.header): field for field in fields}
    stated = [field for header in given.headers if (field := by_header.get(fold_header(header)))]
    price = next((field for field in amounts_among(fields) if field.suggests("price") >= LIKELY), None)
    free = [field for field in fields if field not in stated and field is not price]
    barcode = by_header.get(fold_header(given.barcode)) or _barcode(free)
    free = [field for field in free if field is not barcode and not is_temporal(field)]
    titles = [field for header in given.title if (field := by_header.get(fold_header(header)))]
    title = titles[0] if titles else _title(free)
    free = [field for field in free if field is not title]
    seller = by_header.get(fold_header(given.seller)) or _seller(free, several_files)
    if not seller or not (described := title or barcode):
        return None
    free = [field for field in free if field is not seller and not field.in_path]
    own_code = by_header.get(fold_header(given.listing)) or _own_code(free, seller, described) or described
    if title and not titles:
        titles = _with_brand_and_size(title, [field for field in free if field is not own_code], seller, own_code)
    chosen = ListingColumns(seller.header, own_code.header, tuple(field.header for field in titles))
    return replace(chosen, barcode=barcode.header if barcode else "", price=price.header if price else "")


def _barcode(fields: list[Field]) -> Field | None:
    found = [field for field in fields if field.suggests("barcode")]
    found = found or [field for field in fields if look_like_barcodes(field.tried.text.to_pylist())]
    return min(found, key=lambda field: field.blank_share, default=None)


def _title(fields: list[Field]) -> Field | None:
    """The column with many different texts of several words."""

    def fitness(field: Field) -> float:
        is_other = any(map(field.suggests, ("seller", "outlet", "area", "code"))) or field.length > 250
        wordy = field.share_like(r"\pL.* .*\pL|[^\x{0}-\x{2fff}]")
        return field.suggests("title") + wordy + 0.1 * np.log(field.distinct) - 1.5 * is_other - field.blank_share

    texts = [field for field in fields if field.share_like(r"\pL{2}") > 0.5]
    texts = [field for field in texts if not (field.in_path or field.is_link or field.describes)]
    return max((field for field in texts if fitness(field) > 0.7), key=fitness, default=None)


def _seller(fields: list[Field], several_files: bool) -> Field | None:
    """Among listings a brand is the maker's. Failing a column, each seller has a folder or a file of its own."""
    fit = sorted((field for field in fields if as_seller(field) > -1.5), key=as_seller, reverse=True)
    by_header = [field for field in fit if named(field, "seller") and not field.suggests("maker")]
    paths = [
        field
        for field in fit
        if field.in_path and field.header != FILE_NUMBER and several_files and field.share_like(r"\d{4}") < 0.5
    ]
    others = [field for field in fit if not field.in_path and field.distinct > 1 and as_seller(field) > -0.5]
    return next(iter([*by_header, *sorted(paths, key=lambda field: -field.distinct), *others]), None)


def _own_code(fields: list[Field], seller: Field, title: Field) -> Field | None:
    """A column with about one value for each of a seller's titles."""
    titles = count(seller.codes, title.codes)
    found = [
        field
        for field in fields
        if field.blank_share < 0.01 and not field.describes and not field.suggests("measure")
        if field.is_link or field.suggests("code") or named(field, "product") or "listing" in field.header.casefold()
        if 0.5 * titles <= count(seller.codes, field.codes) <= 2 * titles
        if field.suggests("code") or count(seller.codes, field.codes) >= _ONE_TO_ONE * titles
    ]
    return max(
        found,
        key=lambda field: (fold_header(field.header) == "listing", not field.is_link, field.distinct),
        default=None,
    )


def _with_brand_and_size(title: Field, fields: list[Field], seller: Field, own_code: Field) -> list[Field]:
    own = seller.codes * (own_code.codes.max() + 1) + own_code.codes
    fields = [field for field in fields if share_determined(own, field.codes) > _ONE_TO_ONE]
    brand = [field for field in fields if field.suggests("maker") and not field.is_whole][:1]
    size = [field for field in fields if field.suggests("size") and field.share_like(r"^\d") > 0.5][:1]
    unit = [field for field in fields if field.holds_units][:1]
    is_bare = bool(size) and size[0].share_like(r"\pL") < 0.5
    return [*brand, title, *(size if unit or not is_bare else []), *(unit if is_bare else [])]


def _rows(table: RawTable, choices: Sequence[ListingColumns]) -> Iterator[pd.DataFrame]:
    """The distinct rows of each block, under the first of ``choices`` whose columns the table has."""
    header = header_of(table)
    place = {fold_header(cell): at for at, cell in enumerate(named_cells(table.head[header]))}
    in_path = {fold_header(name): cell for name, cell in path_columns(table).items()}
    choice = next((each for each in choices if set(map(fold_header, each.headers)) <= {*place, *in_path}), None)
    if choice is None:
        return
    read = [name for name in choice.headers if fold_header(name) in place]
    for block in table.blocks(header, [place[fold_header(name)] for name in read]):
        sound = np.delete(np.arange(len(block.columns[0].codes)), np.asarray(block.malformed, np.int64))
        columns = {
            name: column.with_codes(column.codes[sound]) for name, column in zip(read, block.columns, strict=True)
        }
        for name in set(choice.headers) - set(read):
            columns[name] = RawColumn.constant(in_path[fold_header(name)], len(sound))
        combination = combine([column for name, column in columns.items() if name != choice.price])[0]
        last = np.flatnonzero(~pd.Series(combination).duplicated(keep="last"))
        cells = {name: column.text.take(column.codes[last]).to_pylist() for name, column in columns.items()}
        titles = [_one_title(parts) for parts in zip(*(cells[name] for name in choice.title), strict=True)]
        rows = {role: cells.get(getattr(choice, role), "") for role in ("seller", "listing", "barcode", "price")}
        yield pd.DataFrame(rows | {"title": titles or ""}, dtype="str")


def _one_title(parts: Sequence[str]) -> str:
    """The parts in order, less a brand or a size that the longest part already has."""
    longest = max(parts, key=len)
    folded = fold_name(longest)
    has_size = len(parts) > 2 and fold_name("".join(parts[-2:])) in folded and longest not in parts[-2:]
    kept = [
        part
        for part in (parts[:-2] if has_size else parts)
        if part is longest or len(part) < 4 or fold_name(part) not in folded
    ]
    return " ".join(filter(None, kept))
