"""Whether a listing was in stock, from a flag, a count of units or a shop's own words."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.formats.table import RawColumn
from algoprice.panel.names import fold_code

# Matched against a cell's letters and digits alone, in lower case, so that schema.org's OutOfStock is among them.
_OUT = re.compile(
    r"false|falsch|faux|falso|f|no?|nein|non|nee|nej|oos|out|none|closed|discontinued|preorder|presale|backorder(ed)?"
    r"|(temporarily|currently)?(outofstock|soldout|unavailable|not(available|instock))(online)?|nostock"
    r"|0(left|instock|available)|ausverkauft|nicht(verfügbar|lieferbar|auflager)|épuisé|indisponible"
    r"|(en)?rupture(destock)?|agotado|nodisponible|esaurito|esgotado|indisponível|uitverkocht"
    r"|niedostępny|slut(såld)?|utsolgt|udsolgt|tükendi|нетвналичии|在庫なし|売り?切れ?|品切れ?|缺[货貨]|[无無][货貨]|售罄|품절"
)
_IN = re.compile(
    r"true|wahr|vrai|verdadero|t|y(es)?|ja|oui|s[iíì]m?|in|open|available|instock(online)?|onlineonly|instoreonly"
    r"|(low|limited)(stock|availability)?|(only)?[1-9]\d*(left|instock|available|leftinstock)|verfügbar|auflager"
    r"|(sofort)?lieferbar|enstock|disponible|disponibile|disponível|opvoorraad"
    r"|dostępny|ilager|pålager|stokta|вналичии|在庫あり|有[货貨]|재고있음"
)
_COUNT = re.compile(r"[>≥]? ?(-?\d+(?:[.,]\d+)?)\+?")


def is_in_stock(cell: str) -> bool | None:
    """What a stock flag says, or None if it is blank or its words are not known."""
    if count := _COUNT.fullmatch(cell):
        return float(count[1].replace(",", ".")) > 0 or cell.startswith(">")
    word = re.sub(r"^.*schema\.org/|[\W_]", "", cell[:200].casefold())
    return False if _OUT.fullmatch(word) else True if _IN.fullmatch(word) else None


def out_of_stock(column: RawColumn, listed: Sequence[str]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which distinct cells say that there is no stock, and which cannot be understood. A blank says nothing.

    If the user has ``listed`` the values that mean out of stock, every other value means in stock.
    """
    cells = column.text.to_pylist()
    if listed:
        meant = set(map(fold_code, listed))
        return np.array([fold_code(cell) in meant for cell in cells], bool), np.zeros(len(cells), bool)
    said = [is_in_stock(cell) for cell in cells]
    unknown = np.array([each is None for each in said], bool)
    return np.array([each is False for each in said], bool), unknown & ~column.missing
