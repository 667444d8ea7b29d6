"""The fewest outlets whose sale keeps every local price rise under a threshold.

An outlet sells several products, and so stands in several markets. Choosing them is a covering problem:

    minimise   the number of outlets sold
    such that  in each market over the threshold, some side sells at least as many as it must there.

A side is all the merging firms but one. Each party's outlets go to a different buyer, new to each market.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from algoprice.errors import SolverError
from algoprice.market.exact.local_mergers import LocalMerger

_MOST_NODES = 2_000  # of branch and bound: a limit on time would let the answer depend on the machine


class Divestiture(NamedTuple):
    """The ``outlets`` to sell, by ``seller`` and ``outlet``.

    Of ``markets_over`` the threshold, no sale cures ``incurable``. Unless ``proved_fewest``, fewer might do.
    """

    outlets: pd.DataFrame
    markets_over: int
    incurable: int
    proved_fewest: bool


class _Cure(NamedTuple):
    """One way to cure a ``market``: sell ``needed`` of the ``outlets``, given by their numbers."""

    market: str
    needed: int
    outlets: np.ndarray


def fewest_outlets(merger: LocalMerger, recapture: float, threshold: float) -> Divestiture:
    """The sale that keeps the parties' price rise at or under ``threshold`` percent wherever they overlap."""
    local, market = merger.local, merger.local.pooled.market
    products = local.counts.index[merger.overlaps]
    listed = local.outlets[local.outlets["seller"].isin(merger.members) & local.outlets["product"].isin(products)]
    listed = listed.assign(number=listed.groupby(["seller", "outlet"]).ngroup())
    sides = [merger.parties & ~market.in_firm(*firm) for firm in dict.fromkeys(map(market.firm, merger.members))]
    needs = np.array([merger.outlets_to_sell(side, recapture, threshold) for side in sides])
    over = needs.min(axis=0) > 0

    cures = []
    for side, needed in zip(sides, needs, strict=True):
        owned = listed[listed["seller"].isin(market.index[side])]
        numbers, rows_in = owned["number"].to_numpy(), owned.groupby("product").indices
        for product, count in zip(products[over], needed[over], strict=True):
            if count <= len(rows := rows_in.get(product, [])):
                cures.append(_Cure(product, count, numbers[rows]))
    sold, proved = _cheapest_cover(cures, len(listed)) if cures else (np.empty(0), True)
    outlets = listed.loc[listed["number"].isin(sold), ["seller", "outlet"]].drop_duplicates()
    incurable = int(over.sum()) - len({cure.market for cure in cures})
    return Divestiture(outlets.sort_values(["seller", "outlet"]), int(over.sum()), incurable, proved)


def _cheapest_cover(cures: list[_Cure], outlets: int) -> tuple[np.ndarray, bool]:
    """The numbers of the outlets to sell, and whether no fewer would do.

    There is a variable x for each outlet and y for each cure, all 0 or 1. For each cure, the sum of its x is at least
    needed times y. For each market, the sum of its y is at least 1.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    each = np.arange(len(cures))
    cure_of = np.repeat(each, [len(cure.outlets) for cure in cures])
    members = (np.ones(len(cure_of)), (cure_of, np.concatenate([cure.outlets for cure in cures])))
    sales = sparse.coo_array(members, shape=(len(cures), outlets))
    needs = sparse.diags_array([-float(cure.needed) for cure in cures])
    market_of, markets = pd.factorize(np.array([cure.market for cure in cures]))
    chosen = sparse.coo_array((np.ones(len(cures)), (market_of, each)))
    at_least = np.append(np.zeros(len(cures)), np.ones(len(markets)))
    found = milp(
        np.append(np.ones(outlets), np.zeros(len(cures))),
        integrality=np.ones(outlets + len(cures)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(sparse.block_array([[sales, needs], [None, chosen]]), lb=at_least),
        options={"node_limit": _MOST_NODES},
    )
    if found.x is None:
        raise SolverError("the search for the fewest outlets to sell found no answer. Try a higher threshold.")
    return np.flatnonzero(found.x[:outlets] > 0.5), bool(found.success)
