"""Whether a panel's products are the same goods in different places, such as a fuel in each postcode."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.names import PART_SEPARATOR
from algoprice.panel.panel import Panel

FEWEST_PLACES = 4  # two for each of two independent stand-ins for cost
_SETTLED = 0.9  # the share of outlets that must keep to one place: a few move, or are misfiled
# The most by which one good's log price may differ between places, as a standard deviation. Outlets that each sell
# several goods show the places beyond doubt. With names alone, or one good, only like prices mark a good as one.
ONE_GOODS_SPREAD = 0.25
_SPREAD = {"outlets": np.inf, "names": ONE_GOODS_SPREAD, "one good": 0.1}


@dataclass(frozen=True, eq=False)
class LocalMarkets:
    """Each product's ``good`` and ``place``. Places are numbered in the order of their names."""

    good: NDArray[np.intp]
    place: NDArray[np.intp]


def local_markets(panel: Panel, log_price: NDArray[np.float64]) -> LocalMarkets | None:
    """The reading of the products' names as a place and a good under which a good's ``log_price`` varies least."""
    readings = list(_readings(panel, log_price))
    return min(readings, key=lambda reading: reading[0])[1] if readings else None


def spread_within(group: NDArray[np.integer], log_price: NDArray[np.float64]) -> float:
    """The standard deviation of products' ``log_price`` about the mean of their ``group``."""
    levels = pd.Series(log_price)
    return float((levels - levels.groupby(group).transform("mean")).std())


def _readings(panel: Panel, log_price: NDArray[np.float64]) -> Iterator[tuple[float, LocalMarkets]]:
    names = pd.Series(panel.products, dtype="str")
    parts = names.str.split(PART_SEPARATOR, expand=True, regex=False).fillna("")
    outlets = panel.series.assign(number=panel.product_of)[panel.series["outlet"] != ""]
    for column in parts:
        place = pd.factorize(parts[column], sort=True)[0]
        others = [other for other in parts if other != column]
        good = parts.groupby(others).ngroup().to_numpy() if others else np.zeros(len(names), np.intp)
        widely_sold = np.bincount(good)[good] >= FEWEST_PLACES
        if widely_sold.mean() < 0.5:
            continue
        by_outlet = pd.Series(place[outlets["number"]], outlets.index).groupby([outlets["seller"], outlets["outlet"]])
        if len(outlets) and (by_outlet.nunique() == 1).mean() >= _SETTLED:
            evidence = "outlets" if others and (by_outlet.size() > 1).any() else "one good"
        elif others and (outlets.empty or _one_outlet_each(outlets)):
            evidence = "names"
        else:
            continue
        spread = spread_within(good[widely_sold], log_price[widely_sold])
        if spread <= _SPREAD[evidence]:
            yield spread, LocalMarkets(good, place)


def _one_outlet_each(outlets: pd.DataFrame) -> bool:
    """Whether no seller has two outlets for a product, so that their names may be mere labels, as in "station 1"."""
    return not outlets.duplicated(["seller", "number"]).any()
