"""Common owners and partial stakes, as the weight that each price's setter puts on each seller's profit."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from algoprice.errors import InputError, require_known

Groups = tuple[tuple[str, ...], ...]
Stakes = Mapping[str, Mapping[str, float]]


def common_owners(groups: Iterable[Iterable[str]], sellers: Sequence[str]) -> Groups:
    """The firms of two or more sellers, in the sellers' order. Groups that overlap are one firm."""
    firms: list[set[str]] = []
    for group in groups:
        if isinstance(group, str):
            raise InputError(f"owners: each owner is a list of sellers, so write [[{group!r}, ...]].")
        joined = set(group)
        require_known(sorted(joined), sellers, "seller", "owners")
        joined = joined.union(*(firm for firm in firms if firm & joined))
        firms = [firm for firm in firms if not firm & joined] + [joined]
    listed = [tuple(seller for seller in sellers if seller in firm) for firm in firms if len(firm) > 1]
    return tuple(sorted(listed, key=lambda firm: sellers.index(firm[0])))


def profit_weights(sellers: Sequence[str], owners: Groups, stakes: Stakes) -> np.ndarray:
    """At [j, k], what a unit of k's profit is worth to whoever sets j's price, with 1 on the diagonal.

    A stake carries profit but no control. A seller's value is its own profit plus its stakes in the value of others,
    so stakes held through a third seller count. Stakes within a firm are moot.
    """
    same_firm = np.eye(len(sellers))
    for firm in owners:
        members = [sellers.index(seller) for seller in firm]
        same_firm[np.ix_(members, members)] = 1
    if not stakes:
        return same_firm
    held = seller_matrix(stakes, sellers, "stakes") * (1 - same_firm)
    if (held < 0).any() or (held.sum(axis=0) >= 1).any():
        raise InputError("stakes: those in one seller must be fractions that add up to less than 1. Or use `owners`.")
    weights = same_firm @ np.linalg.inv(np.eye(len(sellers)) - held)
    weights[np.abs(weights) < 1e-14] = 0
    return weights / weights.diagonal()[:, None]


def seller_matrix(entries: Stakes, sellers: Sequence[str], where: str) -> np.ndarray:
    """``entries[j][k]`` at [j, k], and zero where none is given."""
    matrix = np.zeros((len(sellers), len(sellers)))
    for row, columns in entries.items():
        require_known([row, *columns], sellers, "seller", where)
        if row in columns:
            raise InputError(f"{where}: {row!r} is listed under itself. Remove that entry.")
        matrix[sellers.index(row), [sellers.index(column) for column in columns]] = list(columns.values())
    return matrix
