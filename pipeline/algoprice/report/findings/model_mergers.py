"""What mergers would do: in the local markets where there are any, and else with all sellers in one."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from algoprice.market import tables
from algoprice.panel.tables import SELLERS_LEFT_OUT
from algoprice.report import trust
from algoprice.report.metrics import rounded
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import counted, listed, percent, percent_span

_MOST_MERGERS = 3
_MOST_WARNINGS = 2
_FAR_MARKUP = 100  # percent: at a margin of a tenth, the rise in price that ``tables.FAR`` marks


def merger_finding(study: Study) -> Finding | None:
    rows, chosen = study.table(tables.MERGERS), True
    if rows.empty:
        rows, chosen = ranked_mergers(study), False
    skipped = study.said("skipped", "counterfactuals", "mergers")
    if rows.empty:
        asked = study.parameters.get("mergers")
        text = "No merger could be simulated" + ("." if skipped else " without a calibrated model.")
        return Finding(text, skipped[:1], "calibration") if asked else None
    if trust.of_calibration(study) == "illustration":
        text = "The merger simulations rest on the same unreliable model, and cannot be relied on."
        return Finding(text, (), "mergers") if chosen else None
    results = rows[rows["conduct"] == trust.merger_conduct(study)].set_index("merger")
    if len(study.table(tables.LOCAL_MERGERS)):
        return _local(study, results, skipped)
    usable, measure = results[results["trust"].isin(["estimate", "range"])], trust.merger_measure(study)
    if usable.empty:
        text = "No merger gives an equilibrium that can be relied on."
        return Finding(text, study.said("warning", "counterfactuals", "mergers")[:1], "mergers")
    largest = measure if (usable["trust"] == "estimate").all() else "merged_markup"
    shown = usable if len(usable) <= _MOST_MERGERS else usable.nlargest(_MOST_MERGERS - 1, largest)
    effects = listed(f"{_quoted(row, measure)} for {name}" for name, row in shown.iterrows())
    text = f"In the model, merging changes the parties' {trust.merger_noun(study)}s by {effects}"
    if len(shown) < len(usable):
        text += f": the largest effects among {counted(len(usable), 'merger' if chosen else 'possible merger')}"
    warnings = [*skipped[:1], *_warnings(study, results.drop(usable.index), shown, chosen)]
    return Finding(f"{text}.", warnings[:_MOST_WARNINGS], "mergers", _against_bertrand(study, rows, shown, measure))


def ranked_mergers(study: Study) -> pd.DataFrame:
    """Every pair of firms. Where a firm owns several sellers, "A+B+C" would hide who merges, so it is "A+B with C"."""
    ranking = study.table(tables.MERGER_RANKING)
    plain = ranking["first_firm"].isin(study.sellers) & ranking["second_firm"].isin(study.sellers)
    named = ranking["first_firm"] + " with " + ranking["second_firm"]
    return ranking.assign(merger=ranking["merger"].where(plain, named))


def _quoted(merger: pd.Series, measure: str) -> str:
    point = merger[measure] if merger["trust"] == "estimate" else None
    usable = merger["trust"] in ("estimate", "range")
    return trust.quoted(point, merger[f"{measure}_low"], merger[f"{measure}_high"]) if usable else "no reliable figure"


def _against_bertrand(study: Study, rows: pd.DataFrame, shown: pd.DataFrame, measure: str) -> str:
    if trust.merger_conduct(study) == "bertrand":
        return "That is a standard simulation, with all sellers pricing at once."
    standard = [row for _, row in rows[rows["conduct"] == "bertrand"].set_index("merger").loc[shown.index].iterrows()]
    effects = listed(
        percent(row[measure], True) if row["trust"] == "estimate" else _quoted(row, measure) for row in standard
    )
    same = effects == listed(_quoted(row, measure) for _, row in shown.iterrows())
    return f"A standard simulation, with all sellers pricing at once, gives {'the same' if same else effects}."


def _warnings(study: Study, unreliable: pd.DataFrame, shown: pd.DataFrame, chosen: bool) -> Iterator[str]:
    """The gravest first."""
    if study.value(tables.SCOPE) == "local" and not chosen:
        yield "These pool the local markets, which can hide most of the harm. List a merger in `mergers` to see each."
    if len(unreliable):
        yield f"Left out, for want of an equilibrium that can be relied on: {listed(unreliable.index)}."
    if study.value(tables.MODEL) == "exact" and len(far := shown[_is_far(study, shown)]):
        yield f"Demand is fitted at today's prices, so a rise as large as that for {listed(far.index)} is rough."
    if len(local := shown[(shown["deviation_gain"] > 0) & (shown["trust"] == "estimate")]):
        gain, names = percent(local["deviation_gain"].max()), listed(local.index)
        yield f"The equilibrium after {names} is local only: a large price change would gain a seller up to {gain}."


def _is_far(study: Study, mergers: pd.DataFrame) -> pd.Series:
    """Which effects, at the top of their range, lie too far from today's prices for a linear demand."""
    measure = trust.merger_measure(study)
    return mergers[f"{measure}_high"] > (tables.FAR if measure == "merged_price" else _FAR_MARKUP)


def _local_warnings(study: Study, fewest: pd.DataFrame) -> Iterator[str]:
    if left_out := study.value(SELLERS_LEFT_OUT):
        yield (
            f"The analysis leaves out {counted(len(left_out), 'seller')} in the files ({listed(left_out, 3)}), so the "
            "parties may have more local rivals than are counted here."
        )
    if _is_far(study, fewest).any():
        yield "Demand is linear and fitted at today's prices, so the largest rises are rough in size."


def _local(study: Study, pooled: pd.DataFrame, skipped: list[str]) -> Finding:
    """The merger with the largest sum of local rises."""
    measure, conduct = trust.merger_measure(study), trust.merger_conduct(study)
    every = study.table(tables.LOCAL_MERGERS).loc[lambda rows: rows["conduct"] == conduct]
    name = str(every.groupby("merger")[measure].sum().idxmax())
    overlaps = every[every["merger"] == name]
    fewest = overlaps[overlaps["firms_after"] == overlaps["firms_after"].min()]

    def median(markets: pd.DataFrame) -> str:
        return percent_span(*markets[[f"{measure}_low", f"{measure}_high"]].median())

    text = (
        f"In the merger {name} the parties meet in {counted(len(overlaps), 'local market')}, where their "
        f"{trust.merger_noun(study)}s would change by a median of {median(overlaps)}"
    )
    if len(fewest) < len(overlaps):
        left = fewest["firms_after"].iloc[0]
        rivals = "no rival among these sellers" if left == 1 else f"only {counted(left - 1, 'rival')}"
        text += f", and by {median(fewest)} in the {len(fewest):,} with {rivals}"
    whole = _quoted(pooled.loc[name], measure)
    detail = [
        "That assumes that lost sales go to rivals in proportion to their shares. With all sellers in one market, and "
        f"without that assumption, the change is {whole}."
    ]
    sales = study.table(tables.DIVESTITURES).loc[lambda rows: (rows["merger"] == name) & (rows["conduct"] == conduct)]
    if sales["outlets_sold"].any():
        detail.append(_sale(sales))
    if (others := len(pooled) - 1) > 0:
        detail.append(f"The section has {counted(others, 'other merger')}.")
    warnings = [*skipped[:1], *_local_warnings(study, fewest)]
    return Finding(f"{text}.", warnings, "mergers", " ".join(detail), in_full=True)


def _sale(sales: pd.DataFrame) -> str:
    central, sold = sales[sales["central"]].iloc[0], sales["outlets_sold"]
    at = f" at a recapture of {central['recapture']:.2g} ({sold.min():,} to {sold.max():,} over its range)"
    but = f", except in {counted(central['incurable'], 'market')}" if central["incurable"] else ""
    return (
        f"Keeping every local rise within {central['threshold']:g}% takes the sale of "
        f"{counted(central['outlets_sold'], 'outlet')}{at if len(sales) > 1 else ''}{but}."
    )


def merger_metrics(study: Study) -> dict[str, Any]:
    """Each listed merger as one market, and the number of local markets in which its parties meet."""
    overlaps = study.table(tables.LOCAL_MERGERS).groupby("merger")["product"].nunique()
    figures = {name: _graded(results) for name, results in (study.value(tables.MERGER_HEADLINES) or {}).items()}
    if study.value(tables.SCOPE) == "local":
        return {name: own | {"overlaps": int(overlaps.get(name, 0))} for name, own in figures.items()}
    return figures


def _graded(results: Mapping[str, Any]) -> dict[str, Any]:
    points = ["merged_price", "market_price", "consumer_surplus"]
    ends = [f"merged_{name}_{end}" for name in ("price", "markup") for end in ("low", "high")]
    shown = {"estimate": points + ends, "range": ends}.get(results["trust"], [])
    return {"trust": results["trust"]} | {
        key: rounded(results.get(key) if key in shown else None) for key in points + ends
    }
