"""Which columns hold the time."""

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.detect.field import Field, count, joint
from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.header_words import says_utc
from algoprice.panel.formats.path_columns import FILE_NUMBER
from algoprice.panel.formats.table import RawColumn
from algoprice.panel.parse.timestamps import DAY

_MOSTLY = 0.6
_CLOCK_TIME = r"(?i)^(\d{4}-\d\d-\d\d[ t])?\d{1,2}[:h]\d\d"
_ROWS_COMPARED = 100_000


def choose_time(fields: list[Field], findings: Findings) -> list[Field]:
    """The column of stamps, or a date and a time of day. There is none if no column reads as dates."""
    dates = [field for field in fields if holds_dates(field)]
    if not dates:
        findings.fail("columns.time", f"No column or file name reads as dates. {_remedy(fields)}")
        return []
    if len(dates) > 1:
        others = _other_cells(fields)
        dates.sort(key=lambda field: _fitness(field, others), reverse=True)
    chosen = dates[:1]
    if _are_dates([chosen[0].header]).all():
        text = (
            f"The first row holds {chosen[0].header!r}, so there seems to be no header. Add one that names each column."
        )
        findings.fail("columns.time", text)
        return []
    seconds = chosen[0].seconds[~np.isnan(chosen[0].seconds)]
    if len(np.unique(seconds % DAY)) <= 2 and not (seconds % 900).any():  # midnights, on a clock that may change
        clocks = [field for field in fields if field is not chosen[0] and _holds_times_of_day(field)]
        chosen += sorted(clocks, key=lambda field: -field.suggests("hour"))[:1]
    findings.column("time", [field.header for field in chosen], [field.header for field in dates])
    if rivals := [field for field in dates if field not in chosen and field.distinct > 1 and not field.in_path]:
        findings.ask(
            "columns.time", f"Is {chosen[0].header} when the price was seen or set? {rivals[0].header} holds dates too."
        )
    if len(chosen) == 2 and chosen[1].is_whole and not chosen[1].suggests("hour"):
        findings.ask("columns.time", f"Is {chosen[1].header} the hour of the day? It holds {chosen[1].examples()}.")
    if any(says_utc(field.header) for field in chosen):
        findings.panel["stamps_in"] = "UTC"
        findings.reasons["stamps_in"] = "The header says so."
    return chosen


def _are_dates(headers: list[str]) -> NDArray[np.bool_]:
    return ~np.isnan(Field("", RawColumn.of_objects(headers)).seconds)


def _remedy(fields: list[Field]) -> str:
    if _are_dates([field.header for field in fields]).sum() > 1:
        return "The dates are in the headers: reshape the table to a row for each date, seller and product."
    if any(field.is_whole and 1995 <= field.numbers.min() <= np.nanmax(field.numbers) <= 2040 for field in fields):
        return "If the year, month and day or week have a column each, join them into one date."
    return "One must say when each price was seen."


def is_temporal(field: Field) -> bool:
    """Whether a column says when, and so names nothing."""
    return holds_dates(field) or (_holds_times_of_day(field) and (not field.is_whole or field.suggests("hour") > 0))


def holds_dates(field: Field) -> bool:
    if field.time_share < _MOSTLY or field.is_path_part:
        return False
    if field.number_share < _MOSTLY or field.suggests("time"):
        return True
    # Bare numbers under a header that says nothing: only seconds from 1970, or finer, are unlike any price or code.
    named = any(field.suggests(role) for role in ("price", "code", "product", "outlet", "seller"))
    return not named and bool(np.nanmedian(field.numbers) > 1e7)


def _other_cells(fields: list[Field]) -> NDArray[np.int64]:
    """The first rows, numbered by their cells that recur and are no times."""
    recurring = [field for field in fields if not is_temporal(field) and field.distinct < 0.5 * len(field.blank)]
    return joint(np.zeros_like(fields[0].codes[:_ROWS_COMPARED]), *(each.codes[:_ROWS_COMPARED] for each in recurring))


def _fitness(field: Field, others: NDArray[np.int64]) -> tuple[bool, float, bool, float, int]:
    """A listing's rows differ in when they were seen, but not in when it was launched or its offer ends."""
    complete = field.blank_share < 0.1 or not field.blank[0]
    told_apart = round(count(others, field.codes[:_ROWS_COMPARED]) / len(others), 1)
    return field.distinct > 1 and complete, told_apart, not field.in_path, field.suggests("time"), field.distinct


def _spans_the_day(field: Field) -> bool:
    """Whether numbers such as 00, 06, 12 and 18, or 0030 and 1230, go round the clock in even steps."""
    numbers = field.amounts // 100 if field.length == len("hhmm") else field.amounts
    hours = np.unique(numbers)
    return len(hours) > 1 and hours[-1] < 24 and bool((np.diff(hours) == 24 / len(hours)).all())


def _holds_times_of_day(field: Field) -> bool:
    if field.in_path and field.header == FILE_NUMBER:
        return _spans_the_day(field)
    if field.share_like(_CLOCK_TIME) >= _MOSTLY:
        return field.time_share < _MOSTLY or bool(np.nanmax(field.seconds) < DAY)  # a workbook's, on its day zero
    if field.is_whole and field.distinct == 24 and np.nanmax(field.amounts) == 23:
        return not any(field.suggests(role) for role in ("code", "product", "outlet", "seller", "measure"))
    clock_like = field.number_share >= _MOSTLY or field.share_like(r"(?i)^\d{1,2} ?[ap]m$") >= _MOSTLY
    return clock_like and bool(field.suggests("hour")) and not (field.numbers > 240_000).any()
