"""The listed mergers in each local market, and the sales of outlets that would answer them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import SolverError
from algoprice.market import tables
from algoprice.market.counterfactuals.effects import MERGER_CONDUCTS, merger_case
from algoprice.market.exact.divestitures import fewest_outlets
from algoprice.market.exact.local_markets import LocalMarkets
from algoprice.market.exact.local_mergers import LocalMerger
from algoprice.market.options import MergerOptions
from algoprice.market.records.storing import table_record
from algoprice.results import Note, Record

_TOPIC = "local_mergers"
_NEEDS_MARGIN = (
    "Which outlets to sell depends on the rise in prices, and so on the margin: give calibration.mean_margin."
)


def local_mergers_record(local: LocalMarkets, mergers: Sequence[MergerOptions], threshold: float) -> Record:
    """Each merger under both conducts. ``threshold`` is the tolerable rise in the parties' price, in percent."""
    market, unknowns = local.pooled.market, local.pooled.unknowns
    effects, sales, outlets, notes = [], [], [], []
    for merger in progress.counted(mergers, "local merger"):
        members = market.firm(*merger.parties)
        for conduct in MERGER_CONDUCTS:
            labels = {"merger": merger.label, "conduct": conduct}
            solved = LocalMerger(local, members, merger_case(merger, conduct, market))
            if not solved.overlaps.any():
                notes.append(Note(_TOPIC, "info", f"{merger.label}: the parties meet in no local market."))
                break
            table = solved.table().assign(**labels)
            lost = 0 if merger.stake else (local.presence(members) > 0).sum(axis=1)[solved.overlaps] - 1
            effects.append(table.assign(firms_after=table["firms_before"] - lost))
            if not unknowns.margin_known:
                effects[-1]["merged_price"] = np.nan
                notes.append(Note(_TOPIC, "skipped", _NEEDS_MARGIN))
                continue
            try:
                found = _divestitures(solved, threshold)
            except SolverError as error:
                notes.append(Note(_TOPIC, "skipped", f"{merger.label}: {error}"))
                continue
            sales.append(found[0].assign(**labels))
            outlets.append(found[1].assign(**labels))
    return (
        table_record(tables.LOCAL_MERGERS, *effects)
        | table_record(tables.DIVESTITURES, *sales)
        | table_record(tables.DIVESTED_OUTLETS, *outlets)
        | Record(notes=tuple(dict.fromkeys(notes)))
    )


def _divestitures(merger: LocalMerger, threshold: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for the central recapture and for each of its ends, and the outlets to sell at the central one."""
    unknowns = merger.local.pooled.unknowns
    recaptures = sorted({unknowns.central_recapture, *unknowns.recapture})
    found = {recapture: fewest_outlets(merger, recapture, threshold) for recapture in recaptures}
    rows = [
        sale._asdict()
        | {"threshold": threshold, "recapture": recapture, "outlets_sold": len(sale.outlets)}
        | {"central": recapture == unknowns.central_recapture}
        for recapture, sale in found.items()
    ]
    return pd.DataFrame(rows), found[unknowns.central_recapture].outlets
