"""The best reading as options: with its local markets, pack sizes and stock flag, and what the user must confirm."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from algoprice.panel.detect.field import Field, share_determined
from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.header_words import FAINT
from algoprice.panel.detect.seller_and_product import HARDLY_SHARED, NESTED, Roles, SeriesTable, named
from algoprice.panel.detect.series_key import Split
from algoprice.panel.formats.table import RawColumn, fold_header
from algoprice.panel.options import MOST_SELLERS
from algoprice.panel.parse.stock import is_in_stock
from algoprice.text import listed

_SITE = r"^(?:(?:https?:)?//(?:www\.)?([^/]+))?.*$"
_MANY_SELLERS = 30  # under a header such as "store", so many are likelier to be branches than firms
_MATCH = "Run `algoprice match` on the files to pair rivals' listings by barcode and title, and name its table under"


class Refiner:
    """``ranked`` has the readings from the best down, and ``across`` what a wide table's price columns stand for."""

    def __init__(self, table: SeriesTable, ranked: list[Roles], across: str | None, findings: Findings) -> None:
        self.table, self.ranked, self.roles, self.across, self.findings = table, ranked, ranked[0], across, findings

    def propose(self, taken: set[str]) -> None:
        """``taken`` has the folded headers of the files."""
        self._drop_what_only_changes()
        self._question_the_pair()
        self._sharing()
        self._question_the_rest()
        self._local_market()
        self._pack_size()
        roles, findings = self.roles, self.findings
        product = [field.header for field in roles.product]
        if self.across == "product" and product:
            product.append(next(name for name in ("product", "fuel", "price_column") if fold_header(name) not in taken))
        for role, headers in (("seller", [roles.seller.header] if roles.seller else []), ("product", product)):
            if headers:
                findings.column(role, headers, self._others(role))
            elif role != self.across:
                findings.column(role, ["file_name"])
                findings.ask(f"columns.{role}", f"No column names the {role}, so the file's name does. Is that right?")
        if roles.outlet:
            others = [field.header for field in self.table.fields if named(field, "outlet")]
            findings.column("outlet", [field.header for field in roles.outlet], others)
            findings.reasons["columns.outlet"] = "A seller lists the same product under several of these."

    def _drop_what_only_changes(self) -> None:
        """A title that is respelt, or a picture that is replaced, makes no second series."""
        roles = self.roles
        for field in [*roles.outlet, *roles.product[1:]]:
            others = [each for each in roles.keys if each is not field]
            if not self.table.timeline.divides(field, others):
                for fields in (roles.outlet, roles.product, roles.unexplained):
                    fields[:] = [each for each in fields if each is not field]

    @staticmethod
    def _chosen(roles: Roles, role: str) -> Field | None:
        return roles.seller if role == "seller" else next(iter(roles.product), None)

    def _others(self, role: str) -> list[str]:
        fields = dict.fromkeys(self._chosen(roles, role) for roles in self.ranked if roles.score > self.roles.score - 1)
        return [field.header for field in fields if field and field not in self.roles.keys]

    def _question_the_pair(self) -> None:
        for role in ("seller", "product"):
            field = self._chosen(self.roles, role)
            is_code = role == "product" and field and field.suggests("code") and self.roles.shared > 0.5
            if field and not named(field, role) and not is_code and self.across != role:
                text = f"Does {field.header} name the {role}? It holds {field.examples()}."
                self.findings.ask(f"columns.{role}", text)
        seller = self.roles.seller
        if seller and not self.roles.outlet and seller.distinct > _MANY_SELLERS and named(seller, "seller") <= FAINT:
            text = "If these are shops of a few chains, name a table of their chains under `lookup`."
            self.findings.ask("columns.seller", text)

    def _sharing(self) -> None:
        roles = self.roles
        if self.across or not roles.seller or not roles.product or roles.seller.distinct < 2:
            return
        header = roles.product[0].header
        if roles.shared < HARDLY_SHARED:
            self.findings.unshared = True
            text = f"No product is shared between sellers, or hardly any: each has its own {header}. {_MATCH} `lookup`."
            self.findings.ask("columns.product", text)
        elif roles.shared < 0.5:
            text = f"Only {roles.shared:.0%} of the listings have a {header} that a rival has too. {_MATCH} `lookup`."
            self.findings.ask("columns.product", text)
        product = roles.product[0]
        if len(roles.product) == 1 and product.blank_share > 0.01 and not product.in_side_table:
            self.findings.panel["exclude"] = {header: [""]}
            text = f"The {product.blank_share:.0%} of rows with no {header} are left out. {_MATCH} `lookup`."
            self.findings.ask("exclude", text)

    def _question_the_rest(self) -> None:
        for field in self.roles.unexplained:
            if field in self.roles.outlet:
                role, question = "outlet", "shops or listings apart? If it marks products, move it to `product`."
            else:
                role, question = "product", "products apart? If it marks shops or listings, move it to `outlet`."
            self.findings.ask(
                f"columns.{role}", f"Prices at one time differ by {field.header}. Does it tell {question}"
            )

    def _local_market(self) -> None:
        """An area holds whole outlets, and mostly those of several sellers."""
        roles, table = self.roles, self.table
        areas = [field for field in table.fields if field.suggests("area") and field.distinct > 1]
        areas = [field for field in areas if field is not roles.seller and field not in roles.outlet]
        if roles.outlet:
            areas = [
                field for field in areas if field in roles.product or table.settles(roles.outlet, [field]) > NESTED
            ]
        else:
            areas = [field for field in areas if field in roles.product]
        areas.sort(key=lambda field: -field.suggests("area"))
        contested = [field for field in areas if not roles.seller or table.settles([field], [roles.seller]) < NESTED]
        if contested:
            area = next((field for field in contested if field in roles.product), contested[0])
            roles.product = [area, *(field for field in roles.product if field is not area)]
            others = [field.header for field in areas if field is not area]
            self.findings.ask(
                "columns.product",
                f"Do sellers compete within each {area.header}? If not, use another area"
                f"{' such as ' + others[0] if others else ''}, join your own with `lookup`, or drop it from the list.",
            )
        elif roles.outlet and not self._are_listings():
            places = self._places()
            remedy = f"put their area first in this list: {places[0].header} may be one" if places else ""
            text = "All outlets are taken to compete in one market. If they compete locally, "
            self.findings.ask("columns.product", f"{text}{remedy or 'join areas with `lookup`'}.")

    def _are_listings(self) -> bool:
        return bool(self.roles.product) and self.table.settles(self.roles.outlet, self.roles.product) > NESTED

    def _places(self) -> list[Field]:
        roles, table = self.roles, self.table
        return [
            field
            for field in sorted(table.fields, key=lambda field: -field.distinct)
            if field not in roles.keys and field.distinct > 1 and not field.describes and roles.seller
            if table.settles(roles.outlet, [field]) > NESTED > table.settles([field], [roles.seller])
        ]

    def _pack_size(self) -> None:
        """The size, where it is known which products are one good in several sizes."""
        fields, product = self.table.fields, self.roles.product
        size = next((each for each in fields if each.suggests("size") and each.share_like(r"^\d") > 0.9), None)
        if size in product:
            family = [field for field in product if field is not size]
        else:
            family = [field for field in fields if field.suggests("family")][:1]
        if size and family:
            self.findings.column("size", [size.header])
            self.findings.column("family", [field.header for field in family])


def question_the_sites(fields: list[Field], roles: Roles, findings: Findings) -> None:
    """Where the seller is named only within the pages' addresses, whatever was taken for it is something else."""
    if not roles.seller or (named(roles.seller, "seller") and not roles.seller.suggests("maker")):
        return
    for field in fields:
        if field.is_link and not field.describes:
            sites = RawColumn.of_array(pc.replace_substring_regex(field.cells.text, _SITE, r"\1"))
            site = sites.codes[field.cells.codes].astype(np.int64)
            if 1 < len(sites.values) <= MOST_SELLERS and share_determined(roles.seller.codes, site) < 0.5:
                text = f"{field.header} points to several sites, such as {listed(sites.text.to_pylist(), 3)}."
                findings.ask("columns.seller", f"{text} If those are the sellers, add a column that names them.")
                return


def question_the_currencies(fields: list[Field], findings: Findings) -> None:
    """The reader warns of mixed currencies within the prices, but knows nothing of a column beside them."""
    if field := next((field for field in fields if len(field.currencies) > 1), None):
        findings.ask(
            "where",
            f"{field.header} holds {listed(field.currencies)}, and no price is converted. If those are the prices' "
            f"currencies, convert them first, or keep one, as in `where: {{{field.header}: {field.tried.cell(0)}}}`.",
        )


def choose_stock(fields: list[Field], split: Split, findings: Findings) -> None:
    """A column whose header or words speak of stock. Any other flag that comes and goes is worth a question."""
    fields = [field for field in fields if field.distinct > 1 and not field.in_path and not field.suggests("price")]
    for field in fields:
        inverted = field.suggests("sold out") > 0 and field.is_flag
        in_words = not field.is_flag and field.number_share < 0.5 and field.distinct <= 10
        if not (inverted or field.suggests("stock") or in_words):
            continue
        cells = field.tried.text.to_pylist() if field.distinct > 10 else field.cells.text.to_pylist()
        states = {cell: is_in_stock(cell) for cell in cells if cell}
        if set(states.values()) == {True, False}:
            findings.column("in_stock", [field.header])
            findings.reasons["columns.in_stock"] = "A row that is out of stock has no price, whatever it shows."
            if inverted:
                findings.panel["out_of_stock"] = [cell for cell, state in states.items() if state]
            return
        if field.suggests("stock") and None in states.values():
            text = f"If {field.header} tells what is in stock, name it here, and list under `out_of_stock` which of "
            findings.ask("columns.in_stock", f"{text}its values mean that it is not. It holds {field.examples()}.")
            return
    for field in fields:
        is_promotion = field.suggests("sale") or field.suggests("description") or field.suggests("other price")
        if field.is_flag and not is_promotion and 0 < split.switches(field).sum() < 0.3 * len(split.later):
            text = f"{field.header} comes and goes. If it says whether the product can be bought, name it here."
            findings.ask("columns.in_stock", text)
            return
