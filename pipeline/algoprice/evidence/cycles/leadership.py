"""Who starts a market's restorations, how far behind the others are, and whether that is more than chance."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr

from algoprice.evidence.cycles.tables import LEADER_LEVEL
from algoprice.evidence.regression.inference import holm

_MOST_ENUMERATED = 12  # blocks of time whose signs are all tried. With more, the normal law is close enough.
_TIME_TO_FOLLOW = 1 / 3  # of a cycle
_MOST_SPREAD = 1 / 5  # of a cycle, between the quartiles of two sellers' gaps. Unrelated rises give a third or more.
_LEAST_SHARED = 1 / 4  # of a rival's restorations, in the markets where both make any
_LEAST_FIRST_RISES = 5  # fewer are mostly a follower's rises whose leader's was too small to count


def with_starters(rises: pd.DataFrame) -> pd.DataFrame:
    """``rises`` with how many ``sellers`` are in each one's round, and its share in having ``started`` that round.

    The start is shared among all the rises that are not known to have come after another. A round is kept to one
    ``block``: a stretch of time within which markets may not be independent.
    """
    by_round = rises.groupby("round")
    may_be_first = rises["earliest"] < by_round["latest"].transform("min")
    return rises.assign(
        block=by_round["block"].transform("min"),
        sellers=by_round["seller"].transform("nunique"),
        started=may_be_first / may_be_first.groupby(rises["round"]).transform("sum"),
        chance=1 / by_round["seller"].transform("size"),
    )


def leadership(rises: pd.DataFrame, series: pd.DataFrame, sellers: int) -> pd.DataFrame:
    """By seller's number, the columns of the table of cycles that concern leading. See ``with_starters``."""
    parts = _parts(rises)
    shared = parts[parts["sellers"] > 1]
    pairs = _pairs(shared)
    gaps = _steady_gaps(pairs, parts)
    table = pd.DataFrame(index=pd.RangeIndex(sellers))

    # How far behind the earliest seller each is.
    table["lag_hours"] = _lags(gaps, sellers) / 3600
    delays = (pairs["gap"] / 3600 + table["lag_hours"].to_numpy()[pairs["seller_rival"]]).groupby(pairs["seller"])
    quartiles = delays.quantile(np.array([0.25, 0.75])).unstack().reindex(index=table.index, columns=[0.25, 0.75])
    table[["lag_low_hours", "lag_high_hours"]] = quartiles.where(table["lag_hours"].notna())

    # Whether it starts more rounds than chance would give it, and is not behind another that does.
    table["restorations"] = np.bincount(shared["seller"], minlength=sellers)
    table[["starts", "starts_by_chance"]] = shared.groupby("seller")[["started", "chance"]].mean()
    table["leader_p"] = holm(_leads_by_chance(shared, pairs).reindex(table.index).to_numpy())
    ahead = table["leader_p"] < LEADER_LEVEL
    behind = gaps.loc[(gaps["low"] > 0) & gaps["seller_rival"].map(ahead).astype(bool), "seller"]
    table["leader"] = ahead & table["lag_hours"].notna() & ~table.index.isin(behind)

    # How often it rises first and nobody follows.
    first = parts[(parts["started"] > 0) & _has_rival(parts, series) & ~_is_afterthought(parts)]
    table["first_rises"] = np.bincount(first["seller"], minlength=sellers)
    table["not_followed"] = (first["sellers"] == 1).groupby(first["seller"]).mean()
    table["not_followed"] = table["not_followed"].where(table["first_rises"] >= _LEAST_FIRST_RISES)
    return table


def _parts(rises: pd.DataFrame) -> pd.DataFrame:
    """Each seller's part in each round: the times of its median outlet, and its shares in the start."""
    by_seller = rises.groupby(["round", "seller"])
    parts = by_seller[["time", "earliest", "latest"]].median().join(by_seller[["started", "chance"]].sum())
    return parts.join(by_seller[["sellers", "product", "cycle", "block"]].first()).reset_index()


def _pairs(parts: pd.DataFrame) -> pd.DataFrame:
    """Each part beside each rival's in the same round. There may be millions, so they have few columns.

    ``gap`` is how much later it came, and ``allowed`` how widely steady gaps may spread. ``wins`` is 1 if it surely
    came first, and -1 if the rival surely did.
    """
    rows = pd.DataFrame({"round": parts["round"].to_numpy(), "row": np.arange(len(parts), dtype=np.int32)})
    own, rival = rows.merge(rows, on="round")[["row_x", "row_y"]].query("row_x != row_y").to_numpy().T
    seller, block = parts[["seller", "block"]].to_numpy(np.int32).T
    time, earliest, latest, cycle = parts[["time", "earliest", "latest", "cycle"]].to_numpy(float).T
    unsure = latest - earliest
    columns = {
        "seller": seller[own],
        "seller_rival": seller[rival],
        "block": block[own],
        "gap": time[own] - time[rival],
        "allowed": _MOST_SPREAD * cycle[own] + (unsure[own] + unsure[rival]) / 2,
        "wins": (latest[own] <= earliest[rival]).astype(np.int32) - (latest[rival] <= earliest[own]),
    }
    return pd.DataFrame(columns, copy=False)


def first_sellers(rises: pd.DataFrame) -> pd.Series:
    """By block, the seller whose starts most exceed its share of the outlets, where there is one."""
    extra = (rises["started"] - rises["chance"]).groupby([rises["block"], rises["seller"]]).sum().round(9)
    most = extra[(extra > 0) & (extra == extra.groupby("block").transform("max"))].index.to_frame(index=False)
    return most.drop_duplicates("block", keep=False).set_index("block")["seller"]


def _steady_gaps(pairs: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """For each ``seller`` and ``seller_rival`` that keep in step: their ``rounds``, and quartiles of the gaps in them.

    Any two sellers' rises sometimes fall in one round. A delay is given only where that is usual, and where the gaps
    spread no wider than a small part of a cycle and the data's own uncertainty.
    """
    both = ["seller", "seller_rival"]
    by_pair = pairs.groupby(both)
    gaps = by_pair.agg(rounds=("gap", "size"), median=("gap", "median"), allowed=("allowed", "median"))
    gaps["low"], gaps["high"] = by_pair["gap"].quantile(0.25), by_pair["gap"].quantile(0.75)
    made = parts.groupby(["product", "seller"]).size().reset_index(name="made")
    met = made.merge(made, on="product", suffixes=("", "_rival")).groupby(both)[["made", "made_rival"]].sum()
    usual = gaps["rounds"] >= _LEAST_SHARED * met.max(axis=1).reindex(gaps.index)
    return gaps[usual & (gaps["high"] - gaps["low"] <= gaps["allowed"])].reset_index()


def _lags(gaps: pd.DataFrame, sellers: int) -> NDArray[np.float64]:
    """The lags l that minimise sum(n_jk (d_jk - l_j + l_k)^2), with the least at zero.

    d_jk is the median, over the n_jk rounds that they share, of how long after k's median outlet j's rose. So neither
    a seller's number of outlets nor the rivals that it happens to meet move its lag. Sellers that no chain of shared
    rounds links to the largest group have none.
    """
    own, rival = gaps["seller"], gaps["seller_rival"]
    rounds, delay = np.zeros((2, sellers, sellers))
    rounds[own, rival], delay[own, rival] = gaps["rounds"], gaps["median"]
    if not rounds.any():
        return np.full(sellers, np.nan)
    laplacian = np.diag(rounds.sum(axis=1)) - rounds
    lags = np.linalg.lstsq(laplacian, (rounds * delay).sum(axis=1))[0]
    _, group = connected_components(rounds)
    lags[group != np.bincount(group, rounds.sum(axis=1)).argmax()] = np.nan
    return np.round(lags - np.nanmin(lags))


def _leads_by_chance(shared: pd.DataFrame, pairs: pd.DataFrame) -> pd.Series:
    """By seller, the larger of two p-values, since a leader must pass both tests.

    It must start more rounds than its share of the outlets in them would give. And its median outlet must rise before
    a rival's more often than after, which a small seller among chains that move all their outlets at once need not.
    """
    extra_starts = (shared["started"] - shared["chance"]).groupby([shared["seller"], shared["block"]]).sum()
    wins = pairs.groupby(["seller", "block"])["wins"].sum()
    starts_p, wins_p = (sums.groupby(level=0).agg(_sign_flip_p).astype(float) for sums in (extra_starts, wins))
    return np.maximum(starts_p, wins_p)


def _sign_flip_p(by_block: pd.Series) -> float:
    """The chance of so large a total, were each block's sum as likely to be negative as positive."""
    sums = by_block.to_numpy(float).round(9)
    sums = sums[sums != 0]
    if len(sums) > _MOST_ENUMERATED:
        return float(ndtr(-sums.sum() / np.sqrt(sums @ sums)))
    signs = np.array(list(itertools.product((1, -1), repeat=len(sums))))
    return float(np.mean(signs @ sums >= sums.sum() - 1e-9))


def _is_afterthought(parts: pd.DataFrame) -> pd.Series:
    """Whether a seller rose alone soon after its market's restoration. It was then catching up, and not leading."""
    ordered, alone = parts.sort_values("time"), parts["sellers"] == 1
    last_shared = ordered["time"].mask(alone).groupby(ordered["product"]).ffill()
    return alone & (parts["time"] - last_shared < _TIME_TO_FOLLOW * parts["cycle"])


def _has_rival(parts: pd.DataFrame, series: pd.DataFrame) -> pd.Series:
    """Whether two sellers of the product were being seen around each rise, for long enough to show an answer."""
    spans = series.groupby(["product", "seller"]).agg({"opens": "min", "closes": "max"}).droplevel("seller")
    opens = spans["opens"].sort_values().groupby(level=0).nth(1)
    closes = spans["closes"].sort_values().groupby(level=0).nth(-2)
    margin = _TIME_TO_FOLLOW * parts["cycle"]
    return parts["time"].between(parts["product"].map(opens) + margin, parts["product"].map(closes) - margin)
