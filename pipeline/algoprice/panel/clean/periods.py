"""The grid of periods that follows from how often prices were scraped or changed."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.clean.visits import Visits
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import keys
from algoprice.panel.options import MINUTES_IN_DAY, CleaningOptions, PanelOptions
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import Seconds, to_utc, to_wall
from algoprice.results import Note
from algoprice.text import listed

MOST_PERIODS = 3_000_000
_FEWEST_CHANGES = 50  # for a seller's share of hidden ones to be judged
_FEWEST_WAITS = 10  # for a seller to have a usual one
_BUSY = 0.01  # an hour of the day with over this share of the busiest one's rows is part of a round
_ON_TIME = 0.99  # of a log's rows, in the hours at which rounds open, if it was made by comparing scrapes
_FEWEST_ROUNDS = 7  # days on which each of those hours must recur
_HOUR = 3600
_LOG_STEPS = (60, 30, 20, 15, 10, 5)  # each halving doubles the analyses' periods, and few sellers answer within five
_LOSS_OF_AN_HOUR = 0.15  # of a seller's changes: up to this, the hour of the published studies is kept
_LOSS_OF_A_SHORTER_STEP = 0.01  # once the hour is given up, there is no reason to lose more than a trace
_LOSS_TO_WARN_OF = 0.25


def make_grid(
    visits: Visits, sellers: pd.Series, span: tuple[int, int], options: PanelOptions, cleaning: CleaningOptions
) -> tuple[Grid, list[Note]]:
    """The grid over ``span``. ``sellers`` gives each series' seller."""
    zone = options.timezone
    notes: list[Note] = []
    step = options.step_minutes or 60
    if options.kind == "snapshots" and len(visits.follows):
        step, notes = _scrape_step(visits, sellers, options.step_minutes, cleaning.carry_hours)
    clock, hours = zone, None
    if step > 60 or (options.kind == "changes" and not options.step_minutes):
        clock, hours = _rounds(visits, [zone, options.stamps_in or zone, "UTC"])
        if options.kind == "changes" and step == 60:
            hours = hours if hours is not None and _log_of_rounds(visits, clock, hours) else None
        elif hours is not None and len(hours) != _scrapes_a_day(visits, options.step_minutes):
            hours = None
    if hours is not None and step <= MINUTES_IN_DAY:
        step = MINUTES_IN_DAY // len(hours)
    elif options.kind == "changes":
        step, notes = _log_step(visits, sellers, options.step_minutes)
    if (span[1] - span[0]) / (60 * step) > MOST_PERIODS:
        raise InputError(
            f"Steps of {step} minutes over {(span[1] - span[0]) // DAY:,} days make more than the limit of "
            f"{MOST_PERIODS:,} periods. Set a longer `step_minutes`, or `start` and `end`."
        )
    if hours is not None:
        edges = _on_the_clock(span, clock, hours, step, visits)
    elif step > 60:
        edges = _on_the_clock(span, zone, np.arange(0, 24, step // 60), step, visits)
    else:
        opening = span[0] - to_wall(np.array(span[:1]), zone)[0] % (60 * step)
        edges = np.arange(opening, span[1] + 60 * step + 1, 60 * step, dtype=np.int64)
    if step != 60 and not options.step_minutes and (options.kind == "snapshots" or hours is not None):
        text = f"Prices were seen about every {_duration(step)}, so that is the length of a period, and nothing faster "
        notes.append(Note("grid", "info", text + "can be told apart. Set `step_minutes` for another."))
    return Grid(edges, step, zone), notes


def _duration(minutes: int) -> str:
    count, unit = next(
        (minutes / size, unit) for size, unit in ((1440, "day"), (60, "hour"), (1, "minute")) if minutes >= size
    )
    return unit if count == 1 else f"{count:.3g} {unit}s"


def _commonest(values: NDArray[np.int64]) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _scrape_step(visits: Visits, sellers: pd.Series, given: int | None, carry_hours: float) -> tuple[int, list[Note]]:
    """The usual gap between visits, or a longer one where a seller's changes would otherwise all fall in gaps."""
    codes, names = pd.factorize(sellers, sort=True)
    seller = codes[visits.series[visits.follows]]
    usual = {
        names[code]: _commonest(visits.steps[seller == code])
        for code in np.flatnonzero(np.bincount(seller) >= _FEWEST_WAITS)
    }
    step = given or _commonest(visits.steps)
    lost = [name for name, gap in usual.items() if gap - step > 60 * carry_hours]
    if not lost:
        return step, []
    longest = max(usual[name] for name in lost)
    seen = f"Some sellers were seen only every {_duration(longest)} ({listed(lost)})"
    if given:
        text = f"{seen}, so their changes fall in gaps and have no time. Raise `step_minutes` or `carry_hours`."
        return step, [Note("grid", "warning", text)]
    text = f"{seen}, and others every {_duration(step)}. All are compared at the slower pace. To see the faster, "
    return longest, [Note("grid", "warning", text + "leave those sellers out.")]


def _log_step(visits: Visits, sellers: pd.Series, given: int | None) -> tuple[int, list[Note]]:
    """An hour, unless that hides many of some seller's changes. Then the longest step that hides hardly any.

    Changes that even the shortest step hides, such as quick corrections, are no reason for a shorter one.
    """
    shown = _changes_shown(visits, sellers, [*_LOG_STEPS, *([given] if given else [])])
    if shown.empty:
        return given or 60, []
    step, notes = given or 60, []
    avoidable = 1 - shown.div(shown[_LOG_STEPS[-1]], axis=0)
    if not given and avoidable[60].max() > _LOSS_OF_AN_HOUR:
        step = next(step for step in _LOG_STEPS if avoidable[step].max() <= _LOSS_OF_A_SHORTER_STEP)
        text = f"Periods are {_duration(step)} long. Hourly ones would have {_hidden(shown[60])}. "
        notes.append(Note("grid", "info", text + "Set `step_minutes` for another length.", "step_shortened"))
    if 1 - shown[step].min() > _LOSS_TO_WARN_OF:
        text = f"Periods of {step:,} minutes have {_hidden(shown[step])}, so its rate of changes is understated. "
        notes.append(Note("grid", "warning", text + "A shorter `step_minutes` would show more.", "changes_hidden"))
    return step, notes


def _changes_shown(visits: Visits, sellers: pd.Series, steps: list[int]) -> pd.DataFrame:
    """For each seller with enough changes, and each step, the share of them that are the last of their period."""
    after = visits.follows
    changes = after[np.abs(visits.price[after] - visits.price[after - 1]) > 0]
    series, time = visits.series[changes], visits.time[changes]
    codes, names = pd.factorize(sellers)
    seller = codes[series]

    def shown(step: int) -> NDArray[np.int64]:
        return np.bincount(seller[np.diff(keys(series, time // (60 * step)), append=-1) != 0], minlength=len(names))

    made = np.bincount(seller, minlength=len(names))
    return pd.DataFrame({step: shown(step) / made.clip(1) for step in steps}, names)[made >= _FEWEST_CHANGES]


def _hidden(shown: pd.Series) -> str:
    return f"{1 - shown.min():.0%} of the price changes of {shown.idxmin()} hidden by a later one in the same period"


def _rounds(visits: Visits, clocks: list[str]) -> tuple[str, NDArray[np.int64] | None]:
    """The clock on which visits bunch most tightly, and the hours at which each day's rounds open on it."""
    busy = {}
    for clock in dict.fromkeys(clocks):
        counts = np.bincount(to_wall(visits.time, clock) // _HOUR % 24, minlength=24)
        busy[clock] = counts > _BUSY * counts.max()
    clock = min(busy, key=lambda clock: int(busy[clock].sum()))
    hours = np.flatnonzero(busy[clock] & ~np.roll(busy[clock], 1))
    return clock, hours if len(hours) else None


def _scrapes_a_day(visits: Visits, step: int | None) -> int:
    if step:
        return max(1, MINUTES_IN_DAY // step)
    return _commonest(np.unique(keys(visits.series, visits.time // DAY), return_counts=True)[1])


def _log_of_rounds(visits: Visits, clock: str, hours: NDArray[np.int64]) -> bool:
    """Whether a log was made by comparing scrapes: it has only dates, or its rows keep to the same few hours."""
    wall = to_wall(visits.time, clock)
    if not (wall % DAY).any():
        return True
    hour = wall // _HOUR % 24
    on_time = np.isin(hour, hours)
    rounds_of_series = np.bincount(np.unique(visits.series[on_time] * 24 + hour[on_time]) // 24)
    recurs = all(len(np.unique(wall[hour == opening] // DAY)) >= _FEWEST_ROUNDS for opening in hours)
    return bool(on_time.mean() > _ON_TIME and recurs and rounds_of_series.max() == len(hours))


def _on_the_clock(span: tuple[int, int], clock: str, hours: NDArray[np.int64], step: int, visits: Visits) -> Seconds:
    """Edges at the same ``hours`` of each day, or of every few days, through clock changes."""
    every = max(1, step // MINUTES_IN_DAY)
    days = np.arange(span[0] // DAY - every - 2, span[1] // DAY + every + 3)
    if every > 1 and len(visits.time):
        days = days[days % every == _commonest((to_wall(visits.time, clock) - _HOUR * hours[0]) // DAY % every)]
    edges = np.unique(to_utc((days[:, None] * DAY + hours * _HOUR).ravel(), clock)[0])
    first, last = np.searchsorted(edges, span, side="right")
    return edges[first - 1 : last + 1]
