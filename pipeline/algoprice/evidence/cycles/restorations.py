"""The restorations of the cycling markets, as tables: when they came, who started them, and how prices moved."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.cycles.leadership import first_sellers, leadership, with_starters
from algoprice.evidence.cycles.rounds import local_rounds, steady_delays
from algoprice.evidence.cycles.sample import MarketSample
from algoprice.evidence.cycles.survey import Survey
from algoprice.evidence.cycles.tables import CYCLE_PATH, LOCAL_RESTORATIONS, RESTORATIONS, TYPICAL_CYCLE
from algoprice.evidence.cycles.waves import find_waves, peaks_and_rises, typical_cycle
from algoprice.evidence.over_time import by_seller_table, stretches, wall_clock
from algoprice.evidence.prices.index import PriceIndex
from algoprice.panel.panel import Panel

_DAILY_HOURS = 26  # a cycle no longer than this is drawn by the time of day


@dataclass(frozen=True, eq=False)
class Restorations:
    """``by_seller`` has the columns on leading. The others are stored tables, with no rows where nothing cycles.

    They rest on so many ``markets``, which took so many ``turns``.
    """

    by_seller: pd.DataFrame = field(default_factory=pd.DataFrame)
    waves: pd.DataFrame = field(default_factory=RESTORATIONS.frame)
    local: pd.DataFrame = field(default_factory=LOCAL_RESTORATIONS.frame)
    typical: pd.DataFrame = field(default_factory=TYPICAL_CYCLE.frame)
    path: pd.DataFrame = field(default_factory=CYCLE_PATH.frame)
    markets: int = 0
    turns: int = 1


def restorations_of(panel: Panel, found: Survey) -> Restorations:
    sample, sellers = found.sample, len(panel.sellers)
    if not sample or found.index is None or found.rises.empty:
        return Restorations()
    rises = _in_rounds(found.rises, sample, sellers)
    if rises.empty:
        return Restorations()
    markets, cycle = rises["product"].nunique(), float(rises["cycle"].median())
    waves = find_waves(rises, sample.watched(found.series), markets / sample.turns)
    rises = with_starters(rises.assign(block=waves.block).query("round >= 0"))
    followed = waves.table.drop(index=_unfollowed(rises), errors="ignore")
    starter = first_sellers(rises).reindex(followed.index, fill_value=-1)
    group, first = stretches(panel.grid)
    (prices,) = found.index.pooled().grouped(group).prices(np.bincount(group))
    path = {"time": wall_clock(panel.grid, panel.grid.edges[first]), "price": prices}
    return Restorations(
        leadership(rises, found.series, sellers),
        _waves(panel, followed.assign(first_seller=starter), found.index, cycle),
        _local(panel, rises[rises["sellers"] > 1]),
        _typical(panel, followed, found.index, cycle),
        pd.DataFrame(path),
        markets,
        sample.turns,
    )


def _in_rounds(rises: pd.DataFrame, sample: MarketSample, sellers: int) -> pd.DataFrame:
    """``rises`` with their times and their ``round``. A round counts whole if it starts in its market's turn."""
    rises = rises.assign(
        time=(rises["earliest"] + rises["latest"]) / 2, cycle=3600 * rises["product"].map(sample.markets["cycle_hours"])
    )
    rises["aligned"] = rises["time"] - steady_delays(rises, sellers)[rises["seller"]]
    rises["round"] = local_rounds(rises)
    start = rises.groupby("round")["aligned"].transform("min").where(rises["round"] >= 0, rises["aligned"])
    return rises[sample.in_turn(rises["product"], start)].reset_index(drop=True)


def _unfollowed(rises: pd.DataFrame) -> pd.Index:
    """The blocks in which most rises were one seller's alone, in markets where others restore too: failed attempts."""
    alone = (rises["sellers"] == 1) & (rises.groupby("product")["seller"].transform("nunique") > 1)
    share = alone.groupby(rises["block"]).mean()
    return share.index[share > 1 / 2]


def _names(panel: Panel, numbers: pd.Series) -> NDArray:
    """Sellers' names, with a blank for -1."""
    return np.array([*panel.sellers, ""])[numbers.to_numpy(int)]


def _waves(panel: Panel, waves: pd.DataFrame, index: PriceIndex, cycle: float) -> pd.DataFrame:
    grid = panel.grid
    peak, rise = peaks_and_rises(waves, index, grid, cycle)
    return pd.DataFrame(
        {
            "start": wall_clock(grid, waves["start"]),
            "middle": wall_clock(grid, waves["middle"]),
            "peak": wall_clock(grid, grid.edges[peak]),
            "rise": rise,
            "share": waves["share"].to_numpy(),
            "first_seller": _names(panel, waves["first_seller"]),
        }
    )


def _local(panel: Panel, rises: pd.DataFrame) -> pd.DataFrame:
    by_round, starters = rises.groupby("round"), rises[rises["started"] > 0].groupby("round")["seller"]
    rounds = by_round[["product", "sellers"]].first()
    rounds = rounds.assign(
        start=by_round["latest"].min(),
        end=by_round["latest"].max(),
        first=starters.min().where(starters.min() == starters.max(), -1),
    ).sort_values(["product", "start"])
    return pd.DataFrame(
        {
            "product": np.array(panel.products)[rounds["product"]],
            "start": wall_clock(panel.grid, rounds["start"]),
            "first_seller": _names(panel, rounds["first"]),
            "sellers": rounds["sellers"].to_numpy(),
            "hours": (rounds["end"] - rounds["start"]).to_numpy() / 3600,
        }
    )


def _typical(panel: Panel, waves: pd.DataFrame, index: PriceIndex, cycle: float) -> pd.DataFrame:
    """The typical day where cycles are that short and keep to the clock, or else the typical wave."""
    minutes, group = np.unique(panel.grid.minute_of_week % (24 * 60), return_inverse=True)
    by_clock = cycle <= 3600 * _DAILY_HOURS and _keep_to_the_clock(waves, panel, cycle)
    if by_clock:
        hours, prices = minutes / 60, index.means(group)
    elif len(waves):
        hours, prices = typical_cycle(waves, index, panel.grid, cycle)
    else:
        return TYPICAL_CYCLE.frame()
    return by_seller_table(panel, "hours", hours, price=prices).assign(clock=by_clock)


def _keep_to_the_clock(waves: pd.DataFrame, panel: Panel, cycle: float) -> bool:
    """Whether most waves come a day after another, give or take an eighth of a cycle. With none, the day must do."""
    middle = waves["middle"].to_numpy()
    if not len(middle):
        return True
    slack = max(cycle / 8, 60 * panel.grid.step_minutes)
    low, high = (np.searchsorted(middle, middle - 86_400 + side * slack) for side in (-1, 1))
    return bool(np.mean(high > low) > 0.5)
