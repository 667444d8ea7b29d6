"""Which columns name the seller, the product, the outlet and the local market.

Headers suggest, and the rows decide: rivals list the same products, an outlet has one seller and one place, and a
series has one price at a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.series import MOST_SELLERS
from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.header_words import suggests
from algoprice.panel.detect.sample import Field
from algoprice.panel.detect.time_and_price import amounts_among, choose_price, choose_time, is_temporal
from algoprice.panel.formats.table import RawColumn, combine

_MOST_LABELS = 12  # columns tried as seller and product, in every pairing
_FEW_CLASHES = 0.01
_MANY_BLANKS = 0.05


def choose_columns(fields: list[Field], findings: Findings) -> None:
    """Propose ``columns``, and with them ``wide`` and ``fill_down``."""
    time = choose_time(fields, findings)
    rest = [field for field in fields if field not in time and not is_temporal(field)]
    amounts = amounts_among(rest)
    labels = _labels([field for field in rest if field not in amounts])
    if len(amounts) > 1 and (across := _across(labels, amounts)):
        prices = [field for field in amounts if not suggests(field.header, "other price")] or amounts
        keys = _wide(across, labels, sorted(prices, key=fields.index), findings)
    else:
        prices = choose_price(amounts, findings)
        whole = [
            field for field in amounts[1:] if field.share_like(r"^\d+$") == 1 and not suggests(field.header, "price")
        ]
        labels += whole
        keys = _seller_and_product(labels, findings)
    if time and prices and keys:
        _Series(time, prices[0], keys, [field for field in labels if field not in keys.values()], findings).refine()


def _labels(fields: list[Field]) -> list[Field]:
    """The columns that could name something. A file's name does only where files are few and hold many rows."""
    return [
        field
        for field in fields
        if (field.distinct > 1 or not field.in_path)
        and not (suggests(field.header, "measure") and field.number_share > 0.9)
        and (field.distinct < 0.9 * len(field.blank) or suggests(field.header, "product") or len(field.blank) < 20)
    ]


def _named(field: Field, role: str) -> float:
    """How strongly the header points to a role. "Site name" is a site's, whatever "name" suggests."""
    if field.in_path and field.header.endswith("_name"):
        return 0
    strength = suggests(field.header, role)
    others = ("seller", "outlet", "area") if role == "product" else ("area", "address")
    return 0 if strength <= 0.6 and any(suggests(field.header, other) for other in others) else strength


def _across(labels: list[Field], amounts: list[Field]) -> str | None:
    """What the price columns stand for, if the table is wide: it then lacks a column of products or of sellers."""
    plain = [field for field in amounts if not suggests(field.header, "other price")]
    if len(plain) < 2 or sum(suggests(field.header, "price") == 1 for field in plain) == 1:
        return None
    has_product = any(_named(field, "product") for field in labels)
    has_seller = any(_named(field, "seller") or _named(field, "outlet") for field in labels)
    if has_product != has_seller and (has_seller or sum(not field.in_path for field in labels) < 3):
        return "seller" if has_product else "product"
    return "seller" if sum(not field.in_path for field in labels) < 2 and not has_seller else None


def _wide(across: str, labels: list[Field], prices: list[Field], findings: Findings) -> dict[str, Field]:
    down = "product" if across == "seller" else "seller"
    ranked = sorted(labels, key=lambda field: (-_named(field, down), field.in_path, field.distinct))
    findings.panel["wide"] = across
    findings.column(down, [ranked[0].header if ranked else "file_name"], [field.header for field in ranked])
    findings.column("price", [field.header for field in prices])
    findings.ask("wide", f"Does each column under `price` hold the prices of one {across}? Remove any that does not.")
    return {down: ranked[0]} if ranked else {}


def _seller_and_product(labels: list[Field], findings: Findings) -> dict[str, Field]:
    labels = sorted(labels, key=lambda field: -max(_named(field, "seller"), _named(field, "product")))[:_MOST_LABELS]
    if len(labels) < 2:
        found = {max(("seller", "product"), key=lambda role: _named(field, role)): field for field in labels}
        for role in ("seller", "product"):
            findings.column(role, [found[role].header if role in found else "file_name"])
            if role not in found:
                findings.ask(f"columns.{role}", f"No column names the {role}, so the file's name does. Is that right?")
        return {}
    _, distinct = combine([field.filled for field in labels])
    listings = {
        field: field.cells.with_codes(codes.astype(np.int32)) for field, codes in zip(labels, distinct, strict=True)
    }

    def fitness(pair: tuple[Field, ...]) -> float:
        seller, product = pair
        shared = 1 - _share_determined(listings[product], listings[seller])
        size = -1.0 if not 2 <= seller.distinct <= MOST_SELLERS else 0.1 * (seller.distinct <= product.distinct)
        detail = (
            0.01 * np.log(product.distinct) - 0.01 * np.log(seller.distinct) - 0.05 * (seller.in_path + product.in_path)
        )
        return float(_named(seller, "seller") + _named(product, "product") + min(1, 2 * shared) + size + detail)

    chosen = dict(zip(("seller", "product"), max(permutations(labels, 2), key=fitness), strict=True))
    for role, field in chosen.items():
        others = [other.header for other in labels if other not in chosen.values() and _named(other, role)]
        sure = _named(field, role) > 0
        findings.column(role, [field.header], others if sure else [other.header for other in labels])
        if not sure:
            examples = ", ".join(map(repr, field.tried.text[:3].to_pylist()))
            findings.ask(f"columns.{role}", f"Does {field.header} name the {role}? It holds {examples}.")
    if (
        _share_determined(listings[chosen["product"]], listings[chosen["seller"]]) > 0.9
        and chosen["seller"].distinct > 1
    ):
        text = "Hardly any product is listed by two sellers. If each has its own names, match them with `lookup`."
        findings.ask("columns.product", text)
    return chosen


class _Series:
    """Adds to the seller and the product whatever else it takes to tell one series of prices from another."""

    def __init__(
        self, time: list[Field], price: Field, keys: dict[str, Field], spare: list[Field], findings: Findings
    ) -> None:
        self.time, self.price, self.spare, self.findings = time, price, spare, findings
        self.seller = [keys["seller"]] if "seller" in keys else []
        self.product = [keys["product"]] if "product" in keys else []
        self.outlet: list[Field] = []
        self.size: Field | None = None

    @property
    def keys(self) -> list[Field]:
        return [*self.seller, *self.product, *self.outlet]

    def refine(self) -> None:
        self._outlet()
        self._pack_size()
        self._local_market()
        self._whatever_clashes()
        self._family()
        if len(self.product) > 1 or (self.product and not self.findings.panel["columns"].get("product")):
            headers = [field.header for field in self.product]
            across = ["product"] if self.findings.panel.get("wide") == "product" else []
            self.findings.column("product", headers + across)
        elif self.product and self.findings.panel.get("wide") == "product":
            self.findings.column("product", [self.product[0].header, "product"])
        self._fill_down()

    def _splitting(self, role: str) -> list[Field]:
        """The spare columns of a role that vary within series, but not from row to row."""
        series = _count(self.keys)
        named = [field for field in self.spare if field not in self.keys and suggests(field.header, role)]
        return [field for field in named if 1.02 * series < _count([*self.keys, field]) <= 0.7 * len(field.blank)]

    def _outlet(self) -> None:
        def fitness(field: Field) -> tuple[float, float, float, int]:
            header = field.header
            clashes = round(self._clashes([*self.keys, field]) / _FEW_CLASHES)
            return -clashes, suggests(header, "code"), suggests(header, "address"), field.distinct

        found = [field for field in self._splitting("outlet") if not suggests(field.header, "area")]
        found.sort(key=fitness, reverse=True)
        if found:
            self.outlet = found[:1]
            self.findings.column("outlet", [found[0].header], [field.header for field in found])
            self.findings.reasons["columns.outlet"] = "A seller lists the same product under several of these."

    def _pack_size(self) -> None:
        sizes = [field for field in self.spare if suggests(field.header, "size") and field.share_like(r"^\d") > 0.9]
        if not sizes or not self.product:
            return
        self.size = sizes[0]
        if self.size in self._splitting("size"):
            self.product = [*self.product, self.size]

    def _family(self) -> None:
        """The product whatever its size, once all that makes a product is known."""
        if self.size in self.product:
            family = [field for field in self.product if field is not self.size]
        else:
            family = [field for field in self.spare if suggests(field.header, "family")][:1]
        if self.size and family:
            self.findings.column("size", [self.size.header])
            self.findings.column("family", [field.header for field in family])

    def _local_market(self) -> None:
        areas = self._splitting("area")
        if self.outlet:
            named = [field for field in self.spare if suggests(field.header, "area") and field.distinct > 1]
            areas = [field for field in named if _share_determined(self.outlet[0].filled, field.filled) > 0.8]
        areas.sort(key=lambda field: -suggests(field.header, "area"))
        contested = [
            field for field in areas if not self.seller or _share_determined(field.filled, self.seller[0].filled) < 0.8
        ]
        if contested:
            self.product = [contested[0], *self.product]
            others = [field.header for field in areas if field is not contested[0]]
            self.findings.ask(
                "columns.product",
                f"Do sellers compete within each {contested[0].header}? If not, use another area"
                f"{' such as ' + others[0] if others else ''}, join your own with `lookup`, or drop it from the list.",
            )
        elif self.outlet:
            text = "All outlets are taken to compete in one market. If they compete locally, join areas with `lookup`."
            self.findings.ask("columns.product", text)

    def _whatever_clashes(self) -> None:
        """While series have two prices at once, add the column that best explains it."""
        while (clashes := self._clashes(self.keys)) > _FEW_CLASHES:
            spare = [field for field in self.spare if field not in self.keys]
            spare = [field for field in spare if _count([*self.keys, field]) <= 0.7 * len(field.blank)]
            best = min(spare, key=lambda field: (self._clashes([*self.keys, field]), field.distinct), default=None)
            if best is None or self._clashes([*self.keys, best]) > clashes / 2:
                return
            if self.seller and _share_determined(best.filled, self.seller[0].filled) > 0.8:
                self.outlet = [*self.outlet, best]
                self.findings.column("outlet", [field.header for field in self.outlet])
                role, question = (
                    "outlet",
                    "shops or listings apart? If it marks products, move it to `product`.",
                )
            else:
                self.product = [*self.product, best]
                role, question = "product", "products apart? If it marks shops or listings, move it to `outlet`."
            self.findings.ask(f"columns.{role}", f"Prices at one time differ by {best.header}. Does it tell {question}")

    def _clashes(self, keys: Sequence[Field]) -> float:
        """The share of rows that give one more price for a series at one instant."""
        instants = [field.filled for field in (*keys, *self.time)]
        prices = len(combine([*instants, self.price.cells])[1][0])
        return (prices - len(combine(instants)[1][0])) / len(self.price.blank)

    def _fill_down(self) -> None:
        priced = ~self.price.blank
        gappy = [field for field in (*self.keys, *self.time) if field.blank[priced].mean() > _MANY_BLANKS]
        if not gappy:
            return
        names = " or ".join(field.header for field in gappy)
        mixes_owners = (
            self.seller and self.outlet and _share_determined(self.outlet[0].filled, self.seller[0].filled) < 0.8
        )
        if mixes_owners or any(field.blank[priced][0] for field in gappy):
            self.findings.ask("fill_down", f'Many rows have no {names}. If a blank means "as above", set this to true.')
            return
        self.findings.panel["fill_down"] = True
        self.findings.reasons["fill_down"] = f"Many rows leave {names} blank under a filled cell."
        if len(gappy) == 1:
            self.findings.ask(
                "fill_down", f'Does a blank {names} mean "as above"? If it means unknown, set this to false.'
            )


def _count(fields: Sequence[Field]) -> int:
    return len(combine([field.filled for field in fields])[1][0])


def _share_determined(cause: RawColumn, effect: RawColumn) -> float:
    """The share of rows whose ``cause`` goes with only one ``effect``."""
    causes: NDArray[np.int64] = combine([cause, effect])[1][0]
    return float((np.bincount(causes)[cause.codes] == 1).mean())
