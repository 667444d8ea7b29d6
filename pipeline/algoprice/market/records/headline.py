"""The effect of algorithmic pricing: its range, what that owes to each unknown, and the case of one tier."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from algoprice.market import tables
from algoprice.market.calibration.identification import Trust
from algoprice.market.calibration.result import RANGED, Calibration
from algoprice.market.exact.family import Case, Curvature, Family, Measure, against_bertrand
from algoprice.market.exact.local_markets import LocalMarkets
from algoprice.market.exact.support import Support
from algoprice.market.market import Market
from algoprice.market.records.baseline import selection_notes, speeds_record
from algoprice.market.records.storing import joined, table_record, values_record
from algoprice.market.structure import moved
from algoprice.results import Note, Record, StoredValue

_RECAPTURES = np.linspace(0.3, 0.95, 14).round(2)
_MARGINS = (0.05, 0.1, 0.2, 0.4)
_MOST_NEIGHBOURS = 50  # outlets: more than a shopper chooses among, so the market is likely to be a region
_ANY_ONE_MARGIN = (1.0, 1.0)  # for effects on markups and profit, which do not depend on it
_MARKUP = [Measure("markup")]
_ONE_TIER = (
    "All sellers move in one tier, so the model's algorithmic and Bertrand prices are the same, and it cannot say what "
    "algorithmic pricing does here. If some sellers are known to be faster, say so in timing.order."
)


def headline_record(
    calibration: Calibration, local: LocalMarkets | None, support: Support, revenue: float | None
) -> Record:
    """Algorithmic against Bertrand pricing: over the ``local`` markets if there are any, with the pooled effect too."""
    family, scope = (local.family, "local") if local else (calibration.family, "pooled")
    if len(calibration.market.order) == 1:
        return _one_tier_record(family) | tables.SCOPE.record(scope) | _local_cautions(local)
    trust = calibration.trust
    pooled = calibration.ranges.loc[list(RANGED)]
    ranges = _local_ranges(calibration, family) if local else pooled
    loss = _consumer_loss(calibration, local, revenue) if revenue and trust == "estimate" else None
    stated = ranges
    if support == "contradicted":  # the model's own range stays in its table
        stated = ranges.assign(low=ranges["low"].clip(upper=0), high=ranges["high"].clip(lower=0))
    parts = [
        _headline_values(stated, trust) | values_record({tables.SCOPE: scope, tables.CONSUMER_LOSS: loss}),
        table_record(tables.EFFECTS, pooled.assign(trust=trust).reset_index()),
        speeds_record(calibration),
        table_record(tables.EFFECT_GRID, _effect_grid(family)),
        table_record(tables.RANGE_SOURCES, _range_sources(family, calibration.curvature, ranges.loc["markup"])),
        _fast_seller_record(family) if calibration.model == "exact" else Record(),
        tables.ONE_TIER_POSSIBLE.record(any(len(order) == 1 for order in family.unknowns.other_orders)),
        Record(notes=tuple(selection_notes(calibration)) if trust == "estimate" else ()),
    ]
    if local:
        parts.append(table_record(tables.LOCAL_EFFECTS, ranges.assign(trust=trust).reset_index()))
        parts.append(table_record(tables.LOCAL_STRUCTURES, _structures(local)))
    return joined([*parts, _local_cautions(local)])


def _headline_values(ranges: pd.DataFrame, trust: Trust) -> Record:
    values: dict[StoredValue, object] = {tables.TRUST: trust}
    for measure, (point, low, high) in tables.HEADLINE.items():
        row = ranges.loc[measure]
        values |= {point: None if trust == "illustration" else row["estimate"], low: row["low"], high: row["high"]}
    return values_record(values)


def _local_ranges(calibration: Calibration, family: Family) -> pd.DataFrame:
    known = [name for name in RANGED if name != "price" or calibration.has_prices]
    measures = [Measure(name) for name in known]
    table = pd.DataFrame(family.ranges(against_bertrand, measures, calibration.curvature), known, ["low", "high"])
    quotable = family.unknowns.recapture_known and not calibration.rejected
    point = family.point(against_bertrand(family.market), measures) if quotable else np.nan
    return table.assign(estimate=point).reindex(list(RANGED)).rename_axis("measure")


def _consumer_loss(calibration: Calibration, local: LocalMarkets | None, revenue: float) -> float:
    if local is None:
        bertrand, observed = calibration.equilibria.values()
        return revenue * bertrand.surplus_change_from(observed) / observed.revenue
    family, case = local.family, against_bertrand(calibration.market)
    stack = family.stack(case.observed, [family.unknowns.central_recapture], [family.unknowns.central_margin])
    observed_at, bertrand_at = stack.outcome(), stack.outcome(case.before)
    lost = bertrand_at.level("consumer_surplus") - observed_at.level("consumer_surplus")
    return float(revenue * (lost @ family.sizes).item() / (observed_at.level("price") @ family.sizes).item())


def _effect_grid(family: Family) -> pd.DataFrame:
    unknowns = family.unknowns
    recaptures = sorted({*_RECAPTURES.tolist(), *unknowns.recapture})
    margins = sorted({*_MARGINS, unknowns.central_margin})
    measures, plain = [*_MARKUP, Measure("price")], family.knowing(diversions=None)
    # One recapture at a time, which bounds the memory that many local markets need.
    found = [plain.effects(against_bertrand(family.market), measures, [one], margins) for one in recaptures]
    markup, price = np.concatenate(found, axis=-1)
    cells = pd.MultiIndex.from_product([margins, recaptures], names=["mean_margin", "recapture"])
    return pd.DataFrame({"markup": markup.ravel(), "price": price.ravel()}, cells).reset_index()


def _range_sources(family: Family, curvature: Curvature, whole: pd.Series) -> pd.DataFrame:
    """The part of the ``whole`` range of the effect on markups that is left once each unknown in turn is settled."""
    unknowns = family.unknowns
    settled: dict[str, tuple[bool, dict[str, Any]]] = {
        "recapture": (unknowns.recapture_known, {"recapture": (unknowns.central_recapture,) * 2}),
        "diversions": (not unknowns.uneven_substitution, {"uneven_substitution": False}),
        "shares": (not unknowns.proxy_shares, {"proxy_shares": False}),
        "order": (not unknowns.other_orders, {"other_orders": ()}),
    }
    left = {
        name: family.knowing(margin=_ANY_ONE_MARGIN, **facts) for name, (known, facts) in settled.items() if not known
    }
    ends = [narrower.ranges(against_bertrand, _MARKUP, curvature)[0] for narrower in left.values()]
    table = pd.DataFrame(ends, list(left), ["markup_low", "markup_high"]).clip(whole["low"], whole["high"])
    widths = table["markup_high"] - table["markup_low"]
    return table.loc[widths.sort_values(kind="stable").index].reset_index(names="input")


def _structures(local: LocalMarkets) -> pd.DataFrame:
    firms, rows = local.firms.clip(max=tables.MANY_FIRMS), []
    for count in np.unique(firms):
        family = local.distinct(firms == count)
        case = against_bertrand(family.market)
        corners = family.corners(case, _MARKUP)
        rows.append(
            {
                "firms": count,
                "markets": (firms == count).sum(),
                "weight": 100 * family.sizes.sum() / local.family.sizes.sum(),
                "markup": corners[0, 0] if family.unknowns.recapture_known else np.nan,
                "markup_low": corners.min(),
                "markup_high": corners.max(),
            }
        )
    return pd.DataFrame(rows)


def _local_cautions(local: LocalMarkets | None) -> Record:
    if local is None:
        return Record()
    family, notes = local.family, []
    impossible = family.relative_margins.max(axis=1) * family.unknowns.margin[0] >= 1
    if impossible.any():
        text = (
            f"In local markets with {family.sizes[impossible].sum() / family.sizes.sum():.0%} of all sales, so high a "
            "mean margin implies a negative cost for the largest seller. Check the margin."
        )
        notes.append(Note("effects", "warning", text, tables.Caution.BAD_MARGIN))
    if (outlets := local.counts.sum(axis=1).median()) > _MOST_NEIGHBOURS:
        text = (
            f"The typical product is taken as one market of {outlets:,.0f} outlets. If outlets compete only with their "
            "neighbours, add the area to columns.product: effects in small markets can be several times as large."
        )
        notes.append(Note("effects", "warning", text, tables.Caution.WIDE_MARKETS))
    return Record(notes=tuple(notes))


def _one_tier_record(family: Family) -> Record:
    """No effect today. What there would be if each firm pulled ahead, and under the orders not ruled out."""
    market, unknowns = family.market, family.unknowns
    blank = pd.DataFrame(np.nan, list(RANGED), ["estimate", "low", "high"])
    others = [family.corners(against_bertrand(market.reorder(order)), _MARKUP).max() for order in unknowns.other_orders]
    return (
        _headline_values(blank, "none")
        | values_record({tables.CONSUMER_LOSS: None, tables.OTHER_ORDERS_MARKUP: max(others, default=None)})
        | _fast_seller_record(family)
        | Record.skipped("effects", _ONE_TIER)
    )


def _fast_seller_record(family: Family) -> Record:
    """Where several firms share the fastest tier, what would follow if each of them pulled ahead."""
    firms = list(dict.fromkeys(map(family.market.firm, family.market.order[-1])))
    firms.sort(key=lambda firm: -family.point(_pulling_ahead(firm, family.market), _MARKUP).item())
    rows = [_fast_firm(family.knowing(other_orders=()), firm) for firm in firms] if len(firms) > 1 else []
    return table_record(tables.FAST_SELLER, pd.DataFrame(rows))


def _fast_firm(family: Family, firm: tuple[str, ...]) -> dict[str, object]:
    measures = {"markup": Measure("markup"), "own_profit": Measure("profit", family.market.in_firm(*firm))}
    if family.unknowns.margin_known:
        measures["price"] = Measure("price")
    else:
        family = family.knowing(margin=_ANY_ONE_MARGIN)
    case_in = partial(_pulling_ahead, firm)
    points = family.point(case_in(family.market), list(measures.values()))
    ends = family.ranges(case_in, list(measures.values()))
    row: dict[str, object] = {"firm": "+".join(firm)}
    for name, point, (low, high) in zip(measures, points, ends, strict=True):
        row |= {name: point if family.unknowns.recapture_known else np.nan, f"{name}_low": low, f"{name}_high": high}
    return row


def _pulling_ahead(firm: tuple[str, ...], market: Market) -> Case:
    ahead = market.reorder(moved(market.order, firm, len(market.order)))
    return Case(market.game("algorithmic"), None, ahead.game("algorithmic"))
