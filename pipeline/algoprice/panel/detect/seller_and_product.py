"""Which columns name the seller and the product. Each pair of columns is judged by the panel that it would give.

In a sound panel rivals list the same products at like prices, and whatever else tells series apart is a seller's
outlets, each with several products, or a product's variants. A category or a unit is shared by rivals too, but then
each seller has many listings in it, at all sorts of prices.

A score is a sum of points. A clear header is worth 1, a sign that rules a column out costs 2 or 3, and terms of 0.3 or
less only break ties. The weights are judgements, and were not fitted.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from algoprice.panel.detect.field import Codes, Field, count, joint, share_determined
from algoprice.panel.detect.header_words import LIKELY, LOOSE
from algoprice.panel.detect.series_key import Split, Timeline
from algoprice.panel.options import MOST_SELLERS

HARDLY_SHARED = 0.05  # of the series: so few have a product in common by chance
WORTH_OF_SHARING = 1.5  # products in common outweigh a header
_SELLERS_TRIED = 4
_FEW_SELLERS = 12  # more, with one series each, are rather listings
NESTED = 0.8  # the share of series at which one column must settle another
_LIKE_PRICES = 0.25  # in logs: the usual distance between two prices of one product is less
_UNLIKE_PRICES = 0.6  # and prices further apart are of different things, however well the rows fit
_SAME_PRICES = 0.06  # and that between a seller's many listings of one product


class SeriesTable:
    """A row for each series, with the columns that keep one value within it, and its usual log price."""

    def __init__(self, timeline: Timeline, key: Sequence[Field], labels: Sequence[Field]) -> None:
        self.timeline = timeline
        self.split: Split = timeline.split(key)
        self._row = np.zeros(self.split.count, np.int64)
        self._row[self.split.series] = np.arange(len(self.split.series))
        self.fields = [each for each in labels if each in key or self.split.is_constant(each)]
        self.level = pd.Series(timeline.log_price).groupby(self.split.series).median().to_numpy()
        self.codes = cache(self._codes)

    def _codes(self, *fields: Field) -> Codes:
        return joint(np.zeros(len(self._row), np.int64), *(each.codes[self._row] for each in fields))

    def count(self, *fields: Field) -> int:
        return count(self.codes(*fields))

    def told_apart(self, roles: Roles, *more: Field) -> int:
        """How many series the keys tell apart. Those with no seller or product are left out, so cannot clash."""
        names = [each for each in (roles.seller, *roles.product[:1]) if each]
        nameless = np.logical_or.reduce([each.blank[self._row] for each in names])
        return count(self.codes(*roles.keys, *more)[~nameless]) + int(nameless.sum())

    def settles(self, cause: Sequence[Field], effect: Sequence[Field]) -> float:
        """The share of series in which ``cause`` goes with only one ``effect``."""
        return share_determined(self.codes(*cause), self.codes(*effect))

    def shared(self, seller: Field, product: Sequence[Field]) -> float:
        """The share of series whose product is also another seller's. A blank is no product."""
        named = ~np.logical_and.reduce([each.blank[self._row] for each in product]) & ~seller.blank[self._row]
        if not named.any():
            return 0
        return 1 - share_determined(self.codes(*product)[named], self.codes(seller)[named])

    def spread(self, *fields: Field) -> float:
        """The median distance in log price between two series that agree in ``fields``, where none is blank."""
        codes = self.codes(*fields)
        order = np.random.default_rng(0).permutation(len(codes))
        for each in fields:
            order = order[~each.blank[self._row[order]]]
        order = order[np.argsort(codes[order], kind="stable")]
        gaps = np.abs(np.diff(self.level[order]))[np.diff(codes[order]) == 0]
        return float(np.nanmedian(gaps)) if (~np.isnan(gaps)).any() else 0.0


@dataclass
class Roles:
    """A way to read the table. ``unexplained`` has the columns that were added on the rows' evidence alone."""

    seller: Field | None
    product: list[Field]
    outlet: list[Field] = field(default_factory=list)
    unexplained: list[Field] = field(default_factory=list)
    shared: float = 0.0
    score: float = 0.0

    @property
    def keys(self) -> list[Field]:
        return [*([self.seller] if self.seller else []), *self.product, *self.outlet]


def named(field: Field, role: str) -> float:
    """How strongly the header points to a role. "Site name" is a site's, whatever "name" suggests."""
    strength = field.suggests(role)
    others = ("seller", "outlet", "area", "description") if role == "product" else ("area", "address", "description")
    return 0 if strength <= LOOSE and any(map(field.suggests, others)) else strength


def readings(table: SeriesTable) -> list[Roles]:
    """The ways to read a table with a row for each price, from the best down."""
    sellers = sorted(table.fields, key=lambda each: -as_seller(each))[:_SELLERS_TRIED]
    pairs = [(seller, product) for seller in sellers for product in table.fields if product is not seller]
    found = [_judged(table, seller, product) for seller, product in pairs]
    return sorted(found, key=lambda roles: -roles.score)


def as_seller(field: Field) -> float:
    """How much a column looks like the seller by itself: a few short names."""
    is_other = any(map(field.suggests, ("area", "size", "measure", "address"))) or named(field, "product") > 0
    unfit = field.is_link or (field.describes and not field.suggests("seller")) or field.distinct > MOST_SELLERS
    return (
        named(field, "seller")
        - 3.0 * unfit
        - 0.8 * (is_other and not named(field, "seller"))
        - 0.8 * (field.distinct < 2)
        - 0.2 * (field.is_whole or field.suggests("code") > 0)
        - 0.3 * (field.length > 30)
        - 0.06 * np.log(field.distinct)
        - 0.1 * field.in_path
        - field.blank_share
    )


def as_product(field: Field) -> float:
    """How much a column looks like the product by itself."""
    is_other = named(field, "seller") > 0 or any(map(field.suggests, ("area", "size", "measure", "outlet")))
    return (
        named(field, "product")
        + 0.3 * (field.suggests("code") > 0 and not is_other)
        - 2.0 * field.describes
        - 0.5 * (is_other and not named(field, "product"))
        - 0.3 * field.is_link
        - 0.1 * (field.in_path or field.in_side_table)
        - field.blank_share
    )


def completed(table: SeriesTable, roles: Roles) -> Roles:
    """Add the columns that it takes to tell all series apart: as outlets if they are one seller's, else as variants."""
    while (have := table.told_apart(roles)) < 0.99 * table.split.count:
        counts = {each: table.told_apart(roles, each) for each in table.fields if each not in roles.keys}
        most = max(counts.values(), default=have)
        if most <= 1.01 * have:
            break
        best = max((each for each in counts if counts[each] - have >= 0.97 * (most - have)), key=_as_outlet)
        is_own = (
            roles.seller is not None and roles.seller.distinct > 1 and table.settles([best], [roles.seller]) > NESTED
        )
        is_outlet = is_own or (best.suggests("outlet") > 0 and not best.suggests("area"))
        (roles.outlet if is_outlet else roles.product).append(best)
        if not any(map(best.suggests, ("outlet", "size", "area"))) and not (is_own and best.suggests("code")):
            roles.unexplained.append(best)
    roles.product[1:] = sorted(roles.product[1:], key=table.fields.index)
    return roles


def _as_outlet(field: Field) -> tuple[bool, bool, float, float, float, bool, float]:
    """A code lasts, where a name is respelt."""
    is_named = bool(field.suggests("outlet") or field.suggests("code")) and not field.suggests("area")
    code, address = field.suggests("code"), field.suggests("address")
    return not field.describes, is_named, -field.blank_share, code, address, not field.in_side_table, -field.length


def _comes_in_blocks(field: Field) -> float:
    """Up to 1, as a column keeps its value from row to row: a scraper goes through one shop at a time."""
    return float(np.mean(np.diff(field.codes) == 0)) ** 10 if len(field.codes) > 1 else 0


def _judged(table: SeriesTable, seller: Field, product: Field) -> Roles:
    """The reading with this seller and product, and its score."""
    roles = completed(table, Roles(seller, [product]))
    added = [*roles.product[1:], *roles.outlet]
    roles.shared = table.shared(seller, roles.product)
    # What has to be added settles the product: so that is a class of listings, and must show that they are alike.
    listings = [each for each in added if table.settles([each], [product]) > NESTED]
    shops = [each for each in roles.outlet if each not in listings]
    per_seller = table.count(*roles.keys) / table.count(seller, product)
    spread, overall = table.spread(*roles.product), table.spread()
    allowed = _UNLIKE_PRICES if not listings else _SAME_PRICES if per_seller > 2 else _LIKE_PRICES
    is_class = product.distinct > 1 and (
        any(each in roles.product for each in listings) or (spread > allowed and named(product, "product") < LIKELY)
    )
    # Products differ in price more than sellers do, and outlets belong to the seller.
    explained = [1 - table.spread(*fields) / overall if overall else 0 for fields in (roles.product, [seller])]
    is_a_listing = seller.distinct > _FEW_SELLERS and table.split.count < 1.5 * seller.distinct
    roles.shared *= not (is_class or is_a_listing)
    roles.score = (
        as_seller(seller)
        + as_product(product)
        + WORTH_OF_SHARING * min(1, 2 * roles.shared)
        - 2.0 * is_class
        + 0.3 * (roles.shared > 0) * (explained[0] - explained[1])
        - 0.15 * len(set(roles.unexplained) - set(shops))
        + 0.05 * bool(shops)
        + (roles.shared < HARDLY_SHARED) * (0.2 * _comes_in_blocks(seller) - 0.5 * seller.suggests("maker"))
        - 0.3 * bool(listings)
        + 0.02 * np.log(product.distinct)
        - 1.0 * (1 - table.told_apart(roles) / table.split.count)
    )
    return roles
