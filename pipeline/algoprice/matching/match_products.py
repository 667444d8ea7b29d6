"""Rivals' listings of the same product, by barcode and then by title."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice.errors import InputError, require_type, suggestion
from algoprice.matching import barcodes
from algoprice.matching.grouping import Grouping
from algoprice.matching.reasons import Doubt
from algoprice.matching.title_links import Catalogues
from algoprice.panel.detect.field import amounts_of
from algoprice.panel.formats.table import RawColumn, as_text, fold_header
from algoprice.panel.names import fold_name
from algoprice.results import Note, Result
from algoprice.text import counted

Listing = tuple[str, str]  # the seller, and its own code or name for the listing

DECIDED = "decided"
MOST_LISTINGS = 1_000_000
MOST_SEARCHES = 5_000_000  # each listing is looked for at each other seller
_BARCODE_HEADERS = ("barcode", "gtin", "ean", "upc", "isbn")
_PRICE_RATIO = 2
_LONGEST_NAME = 80


@dataclass(frozen=True, eq=False, repr=False)
class ProductMatches(Result):
    """Which listings are the same product.

    Attributes:
        table: The rows that were given, with these columns added.
            ``product``: a name that matched listings share. It is missing where a listing is unmatched.
            ``score``: 1 for a common barcode, and else how alike the titles are, from 0 to 1. It is no probability.
            ``review``: whether a person should look at the row.
            ``basis``: "barcode" or "title", or "decided" where the product was given.
            ``reason``: why the row is for review.
            ``candidate``: for an unmatched row under review, the product that it may be.
            ``compared_with``: the seller and title of the listing in question.
        notes: How many were matched, and what was wrong with the barcodes.
    """

    table: pd.DataFrame
    notes: tuple[Note, ...]

    _shown = ("seller", "listing", "title", "product", "score", "review")
    _figure = "matching.figures"


def match_products(listings: pd.DataFrame, *, decided: Mapping[Listing, str | None] | None = None) -> ProductMatches:
    """Find the listings of different sellers that are the same product.

    Barcodes are joined first, however they are spelt. Titles are then matched one to one, where they agree in pack
    count, quantity, model number and variant. A wrong match is worse than none, so a doubtful pair is left unmatched
    and marked for review.

    Args:
        listings: The columns ``seller``, ``listing`` (the seller's own code or name for it) and ``title``. A column
            called ``barcode``, ``gtin``, ``ean``, ``upc`` or ``isbn`` is used if there is one. So is ``price``, but
            only to mark matches for review. A listing may have many rows, as in a table of prices.
        decided: Your own decisions, which stand: the product of each ``(seller, listing)``, or None for no match.

    Returns:
        The matches. Saved with ``to_csv``, their ``table`` is a ``lookup`` with the key ``[seller, listing]``.

    Raises:
        InputError: A column is missing, or there are too many listings.

    Example:
        >>> listings = pd.DataFrame({
        ...     "seller": ["North", "North", "South", "South"],
        ...     "listing": ["n1", "n2", "s1", "s2"],
        ...     "title": ["Fizz Cola 1.5 L", "Fizz Cola 6 x 330ml", "FIZZ cola bottle 1500ml", "Fizz Cola 330 ml"],
        ... })
        >>> ap.match_products(listings).table["product"].fillna("-").tolist()
        ['Fizz Cola 1.5 L', '-', 'Fizz Cola 1.5 L', '-']
    """
    require_type(listings, pd.DataFrame, "match_products", "a DataFrame with the columns seller, listing and title")
    given, notes = _columns(listings)
    given["number"] = given.groupby([_folded(given["seller"]), given["listing"]]).ngroup()
    distinct = _distinct(given)
    seller = pd.factorize(_folded(distinct["seller"]))[0]
    _require_within_limits(len(distinct), int(seller.max(initial=-1)) + 1)
    catalogues = Catalogues(distinct["title"].tolist(), seller)
    grouping = Grouping(catalogues, distinct["barcode"].tolist(), _by_position(decided, distinct))
    grouping.join_titles(catalogues.links(grouping.join_barcodes()))
    found = _outcome(grouping, distinct)
    if grouping.placeholders:
        text = f"Barcodes such as {min(grouping.placeholders)} stand on many of one seller's titles, and were not used."
        notes.append(Note("barcodes", "warning", text))
    added = found.iloc[given["number"]].set_axis(listings.index)
    spelt = {header: name for name in ("seller", "listing", "title") if (header := _header(listings, name))}
    table = listings.rename(columns=spelt).drop(columns=list(added), errors="ignore").assign(**added)
    return ProductMatches(table, (_summary(found), *notes))


def _header(listings: pd.DataFrame, name: str) -> str | None:
    found = [header for header in listings if fold_header(str(header)) == name]
    if len(found) > 1:
        raise InputError(f"match_products: {len(found)} columns are called {name!r}. Keep one.")
    return found[0] if found else None


def _text(cells: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(cells.map(as_text) if cells.dtype == object else cells, use_na_sentinel=False)
    return pd.Series(pd.array([as_text(cell).strip() for cell in distinct], "str").take(codes))


def _folded(names: pd.Series) -> pd.Series:
    return names.map({name: fold_name(name) for name in names.unique()})


def _columns(listings: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Each row's seller, listing, title and barcode as text, and its price."""
    given = pd.DataFrame(index=pd.RangeIndex(len(listings)))
    for name in ("seller", "listing", "title"):
        if (header := _header(listings, name)) is None:
            hint = suggestion(name, map(str, listings.columns))
            raise InputError(
                f"match_products needs the columns seller, listing and title, and {name} is missing. {hint}"
            )
        given[name] = _text(listings[header])
        if name != "title" and (blank := given[name] == "").any():
            raise InputError(f"match_products: row {listings.index[blank.argmax()]} has no {name}. Fill it or drop it.")
    written = pd.Series("", given.index, "str")
    for header in listings:
        if fold_header(str(header)).rstrip("0123456789") in _BARCODE_HEADERS:
            written = written.mask(written == "", _text(listings[header]))
    if (written == "").all():  # a seller's own codes may be barcodes
        for _, codes in given.groupby("seller")["listing"]:
            if barcodes.look_like_barcodes(codes.unique()[:1000].tolist()):
                written[codes.index] = codes
    given["barcode"] = pd.array(barcodes.canonical(written.tolist()), "str")
    given["price"] = np.nan
    if len(given) and (header := _header(listings, "price")):
        given["price"] = amounts_of(RawColumn.of_objects(listings[header].to_numpy(object)))
    rounded = [cell for cell in written.unique() if barcodes.is_rounded(cell)]
    text = "which a spreadsheet has rounded, were not used. Use the file as it was before that."
    return given, [Note("barcodes", "warning", f"Barcodes such as {cell}, {text}") for cell in rounded[:1]]


def _distinct(given: pd.DataFrame) -> pd.DataFrame:
    """A row for each listing, in order of seller and listing, with its latest title and barcode."""
    by_listing = given.replace({"title": {"": None}, "barcode": {"": None}}).groupby("number")
    latest = by_listing[["seller", "listing", "title", "barcode"]].last().fillna("")
    return latest.assign(price=by_listing["price"].median()).reset_index(drop=True)


def _require_within_limits(listings: int, sellers: int) -> None:
    if sellers < 2:
        raise InputError(f"Matching needs the listings of two sellers or more, and these have {sellers}.")
    if listings > MOST_LISTINGS or listings * (sellers - 1) > MOST_SEARCHES:
        raise InputError(
            f"{listings:,} listings of {sellers:,} sellers are too many to match. The limits are {MOST_LISTINGS:,} "
            f"listings, and {MOST_SEARCHES:,} listings times rivals. Keep fewer sellers, or one category at a time."
        )


def _by_position(decided: Mapping[Listing, str | None] | None, distinct: pd.DataFrame) -> dict[int, str]:
    if decided is None:
        return {}
    require_type(decided, Mapping, "match_products: decided", "a mapping from (seller, listing) to a product")
    position = {key: at for at, key in enumerate(zip(_folded(distinct["seller"]), distinct["listing"], strict=True))}
    spellings: dict[str, str] = {}
    names = {}
    for key, product in decided.items():
        is_pair = isinstance(key, tuple) and len(key) == 2
        at = position.get((fold_name(as_text(key[0])), as_text(key[1]).strip())) if is_pair else None
        if at is None:
            raise InputError(f"match_products: decided names {key!r}, which is no (seller, listing) among the rows.")
        name = as_text(product).strip()
        names[at] = spellings.setdefault(fold_name(name), name)
    return names


class _Names:
    """A name for each group, which no other has, and which comes through a spreadsheet whole."""

    def __init__(self, grouping: Grouping, distinct: pd.DataFrame) -> None:
        self.grouping = grouping
        self.rows = list(distinct[["seller", "listing", "title"]].itertuples(index=False))
        firsts = [self._first(at) for at, members in enumerate(grouping.group) if at == members[0]]
        self.uses = Counter(fold_name(self._title(at)) for at in firsts)
        self.taken = set(map(fold_name, grouping.decided.values()))

    def of(self, listing: int) -> str:
        for at in self.grouping.group[listing]:
            if at in self.grouping.decided:
                return self.grouping.decided[at]
        first = self._first(listing)
        title = self._title(first)
        is_safe = title.isascii() and sum(map(str.isalpha, title)) > 5  # not "Mar 5", "TRUE" or "None"
        if is_safe and self.uses[fold_name(title)] == 1 and fold_name(title) not in self.taken:
            return title
        return f"{title} [{listing_id(*self.rows[first][:2])[:8]}]".strip()

    def _first(self, listing: int) -> int:
        return min(self.grouping.group[listing], key=lambda at: (not self.rows[at].title, at))

    def _title(self, listing: int) -> str:
        return " ".join(self.rows[listing].title.split()).lstrip("=+-@'\"# ")[:_LONGEST_NAME].strip()


def listing_id(seller: str, listing: str) -> str:
    """A short code for a listing, which no spreadsheet takes for a number or a date."""
    return "k" + hashlib.sha256(f"{fold_name(seller)}\t{listing}".encode(errors="replace")).hexdigest()[:15]


def _outcome(grouping: Grouping, distinct: pd.DataFrame) -> pd.DataFrame:
    """The columns that matching adds, with a row for each listing."""
    names, price = _Names(grouping, distinct), distinct["price"].tolist()
    rows = []
    for at, members in enumerate(grouping.group):
        score, basis = grouping.evidence.get(at, (np.nan, ""))
        product, reason, candidate, other = "", "", "", None
        link = grouping.doubts.get(at)
        if at in grouping.decided:
            product, basis = grouping.decided[at], DECIDED
        elif grouping.is_matched(at):
            product = names.of(at)
            # Such a match stands: to drop pairs for their prices would hide the gaps that are to be measured.
            apart = [each for each in members if _are_far_apart(price[at], price[each])]
            reason, other = (Doubt.PRICES, apart[0]) if apart else ("", None)
        elif link:
            other = link.one + link.other - at
            is_named = grouping.is_matched(other) or other in grouping.decided
            score, reason, candidate = link.score, link.doubt or "", names.of(other if is_named else link.one)
        rival = "" if other is None else f"{names.rows[other].seller}: {names.rows[other].title}"
        rows.append((product or None, round(score, 3), bool(reason), basis, str(reason), candidate, rival))
    columns = ["product", "score", "review", "basis", "reason", "candidate", "compared_with"]
    return pd.DataFrame(rows, columns=columns).astype({"product": "str"})


def _are_far_apart(one: float, other: float) -> bool:
    return max(one, other) > _PRICE_RATIO * min(one, other) > 0


def _summary(found: pd.DataFrame) -> Note:
    matched = found["product"].notna()
    text = (
        f"{matched.sum():,} of {counted(len(found), 'listing')} are matched, in "
        f"{counted(found['product'].nunique(), 'product')}: {(found['basis'] == 'barcode').sum():,} by barcode and "
        f"{(found['basis'] == 'title').sum():,} by title. Marked for review: {found['review'].sum():,}."
    )
    return Note("matching", "info" if matched.any() else "warning", text)
