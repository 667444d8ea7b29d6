"""Price cycles and who leads them: the finding, and the headline figures."""

from typing import Any

import pandas as pd

from algoprice.evidence.cycles.tables import (
    CYCLE_SUMMARY,
    CYCLES,
    LEADER_LEVEL,
    MARKET_CYCLES,
    RESTORATIONS,
    CycleSummary,
    Pattern,
)
from algoprice.report.findings.data_quality import conversion_cautions
from algoprice.report.metrics import rounded
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import counted, date, duration, listed, sentences, some_of, verb

_APART = 0.1  # of the longest lag: sellers whose lags are closer are named together
_SELDOM_FIRST = 0.5  # of the starts that its outlets would give it, below which a seller is called late
_OFTEN_FIRST = 0.1  # of its local restorations, beyond chance, for a seller to be named though no test can tell
_LONG_TAIL = 1.5  # times the median delay, beyond which its upper quartile is given too
_MOST_DATES = 6


def findings(study: Study) -> dict[str, Finding]:
    summary = summary_of(study)
    if summary and study.value(MARKET_CYCLES):
        caution = (
            "Where prices cycle, the static model below describes averages at best. Leading a rise is not proof of an "
            "agreement."
        )
        cautions = [*conversion_cautions(study), caution, *study.said("warning", CYCLES.stage, "cycles")]
        few = len(study.table(RESTORATIONS)) <= _MOST_DATES
        shown, folded = (dates(study), "") if few else ("", dates(study))
        text = sentences(description(summary), shown, order_of_rises(study))
        return {"cycles": Finding(text, cautions, "cycles", folded, leads=True)}
    if summary and summary.too_short:
        rises, cuts = study.table(CYCLES)[["rises", "cuts"]].sum()
        text = (
            f"Prices may cycle: {cuts / max(rises + cuts, 1):.0%} of changes are cuts, and many series undo them in "
            "one large rise. The panel is too short to show that this repeats."
        )
        caution = "If prices do cycle, every average in this report depends on where in a cycle the panel falls."
        return {"cycles": Finding(text, [caution], "cycles")}
    return {}


def metrics(study: Study) -> dict[str, Any]:
    if not (summary := summary_of(study)):
        return {}
    cycling = bool(study.value(MARKET_CYCLES))
    figures = {
        "cycling": cycling,
        "percent_of_series": rounded(100 * summary.cycling_series / max(summary.series, 1)),
        "cycle_hours": rounded(summary.cycle_hours) if cycling else None,
        "leader": _leader(_by_lag(study)) if cycling else None,
    }
    return {"cycles": figures}


def summary_of(study: Study) -> CycleSummary | None:
    stored = study.value(CYCLE_SUMMARY)
    return CycleSummary(**stored) if stored else None


def description(summary: CycleSummary) -> str:
    """Where prices cycle and how, in a sentence. Some series must cycle."""
    assert summary.cycle_hours and summary.amplitude is not None and summary.share_of_cuts is not None
    where = some_of(summary.cycling_markets, summary.markets, "market")
    if not summary.cycling_markets:
        where = f"{summary.cycling_series:,} of the {summary.series:,} series"
    rise = f"{100 * summary.amplitude:.{0 if summary.amplitude >= 0.1 else 1}f}%"
    shape = "at set times of day" if summary.pattern == Pattern.DAILY else "and then fall in small steps"
    daily = round(summary.restorations_per_day or 0)
    pace = f", {daily} times a day" if daily > 1 else f" every {duration(summary.cycle_hours)}"
    return (
        f"Prices cycle in {where}: they rise by about {rise}{pace}, {shape} "
        f"({summary.share_of_cuts:.0%} of their changes are cuts)."
    )


def order_of_rises(study: Study) -> str:
    """Who restores first and who later, as far as the data show it."""
    table = _by_lag(study)
    if len(table) < 2:
        return ""
    leader, lags = _leader(table), table["lag_hours"]
    opens_group = lags.diff() > _APART * lags.max()
    opens_group.iloc[1] |= leader is not None
    first, *later = (group for _, group in table.groupby(opens_group.cumsum()))
    if leader:
        delays = [f"{listed(group['seller'])} after {_delay(group)}" for group in later]
        delays[0] = f"{verb(later[0]['seller'], 'follows', 'follow')} after {_delay(later[0])}"
        return f"{leader} leads the rises; {', '.join(delays)}."
    untold = _no_leader(study, table)
    if later and (later[-1]["starts"] < _SELDOM_FIRST * later[-1]["starts_by_chance"]).all():
        early = verb(first["seller"], "rises", "rise")
        late = ", ".join(f"{listed(group['seller'])} typically {_delay(group)} later" for group in later)
        if later[-1]["lag_high_hours"].mean() > _LONG_TAIL * later[-1]["lag_hours"].mean():
            late += f" (one time in four, over {_delay(later[-1], 'lag_high_hours')})"
        return f"{early} early; {late}. {untold}."
    return f"{untold}."


def _by_lag(study: Study) -> pd.DataFrame:
    table = study.table(CYCLES).dropna(subset="lag_hours")
    return table.sort_values(["lag_hours", "starts"], ascending=[True, False], kind="stable")


def _leader(by_lag: pd.DataFrame) -> str | None:
    """The earliest seller, if it alone leads."""
    alone = len(by_lag) and by_lag["leader"].iloc[0] and by_lag["leader"].sum() == 1
    return by_lag["seller"].iloc[0] if alone else None


def delay(hours: float) -> str:
    """In minutes for as long as a reader would count them."""
    hours = round(60 * hours) / 60
    return counted(60 * hours, "minute") if hours < 3 and hours % 1 else duration(hours)


def _delay(group: pd.DataFrame, column: str = "lag_hours") -> str:
    return delay(group[column].mean())


def _no_leader(study: Study, table: pd.DataFrame) -> str:
    """Why no one leader is named. With n restorations, no p-value is under 2^-n times the number of sellers."""
    if len(ahead := table.loc[table["leader"], "seller"]):
        return f"{verb(ahead, 'is', 'are')} first more often than by chance, but no one seller is ahead of all"
    waves = len(study.table(RESTORATIONS))
    if waves and len(table) * 0.5**waves >= LEADER_LEVEL:
        extra = table["starts"] - table["starts_by_chance"]
        if not extra.max() >= _OFTEN_FIRST:
            return "There are too few restorations to tell a leader from chance"
        return (
            f"{table.loc[extra.idxmax(), 'seller']} is first most often, but in too few restorations to rule out chance"
        )
    return "No seller leads more often than chance would have it"


def dates(study: Study) -> str:
    """When many markets rose together, if they did."""
    waves = study.table(RESTORATIONS)
    if waves.empty:
        return ""
    if len(waves) > _MOST_DATES:
        swept = f"{counted(len(waves), 'restoration')} swept through {waves['share'].median():.0%} of the series there"
        return f"{swept}, from {date(waves['start'].iloc[0])} to {date(waves['start'].iloc[-1])}."
    days = [date(stamp) for stamp in waves["peak"]]
    if len({day[-4:] for day in days}) == 1:
        days[:-1] = [day[:-5] for day in days[:-1]]
    return f"{'One such restoration' if len(days) == 1 else 'Such restorations'} of prices peaked on {listed(days)}."
