"""Which columns hold the time and the price."""

import numpy as np

from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.header_words import says_utc, suggests
from algoprice.panel.detect.sample import Field
from algoprice.panel.parse.timestamps import DAY

_MOSTLY = 0.6
_CLOCK_TIME = r"(?i)^(\d{4}-\d\d-\d\d[ t])?\d{1,2}[:h]\d\d"
_NOT_AMOUNTS = ("code", "measure", "area", "size", "hour", "time")


def choose_time(fields: list[Field], findings: Findings) -> list[Field]:
    """The column of stamps, or a date and a time of day. There is none if no column reads as dates."""
    dates = sorted((field for field in fields if _holds_dates(field)), key=_fitness_as_time, reverse=True)
    if not dates:
        findings.ask("columns.time", "No column reads as dates. Name the one that says when each price was seen.")
        return []
    chosen = dates[:1]
    seconds = chosen[0].seconds[~np.isnan(chosen[0].seconds)]
    if not (seconds % DAY).any():
        clocks = [field for field in fields if field is not chosen[0] and _holds_times_of_day(field)]
        chosen += sorted(clocks, key=lambda field: -suggests(field.header, "hour"))[:1]
    findings.column("time", [field.header for field in chosen], [field.header for field in dates])
    if rivals := [field for field in dates if field not in chosen and field.distinct > 1 and not field.in_path]:
        findings.ask(
            "columns.time", f"Is {chosen[0].header} when the price was seen or set? {rivals[0].header} holds dates too."
        )
    if any(says_utc(field.header) for field in chosen):
        findings.panel["stamps_in"] = "UTC"
        findings.reasons["stamps_in"] = "The header says so."
    return chosen


def amounts_among(fields: list[Field]) -> list[Field]:
    """The columns that could hold prices, the likeliest first."""
    return sorted((field for field in fields if _holds_amounts(field)), key=_fitness_as_price, reverse=True)


def choose_price(amounts: list[Field], findings: Findings) -> list[Field]:
    """The price column of a table that has a row for each price."""
    if not amounts:
        findings.ask("columns.price", "No column reads as prices. Name the one that holds them.")
        return []
    best, headers = amounts[0].header, [field.header for field in amounts]
    findings.column("price", [best], headers)
    rivals = [field.header for field in amounts[1:] if suggests(field.header, "price") == 1]
    if rivals or (len(amounts) > 1 and not suggests(best, "price")):
        findings.ask("columns.price", f"Is {best} the price that buyers pay? {(rivals or headers[1:])[0]} could be.")
    return amounts[:1]


def is_temporal(field: Field) -> bool:
    """Whether a column says when, and so names nothing."""
    return _holds_dates(field) or _holds_times_of_day(field)


def _holds_dates(field: Field) -> bool:
    if field.time_share < _MOSTLY or (field.in_path and field.header.endswith("_name")):
        return False
    if field.number_share < _MOSTLY or suggests(field.header, "time"):
        return True
    # Bare numbers under a header that says nothing: only seconds from 1970, or finer, are unlike any price or code.
    named = any(suggests(field.header, role) for role in ("price", "code", "product", "outlet", "seller"))
    return not named and bool(np.nanmedian(field.numbers) > 1e7)


def _fitness_as_time(field: Field) -> tuple[bool, bool, float, int]:
    complete = field.blank.mean() < 0.1 or not field.blank[0]
    return field.distinct > 1 and complete, not field.in_path, suggests(field.header, "time"), field.distinct


def _holds_times_of_day(field: Field) -> bool:
    if field.share_like(_CLOCK_TIME) >= _MOSTLY:
        return field.time_share < _MOSTLY or bool(np.nanmax(field.seconds) < DAY)  # a workbook's, on its day zero
    clock_like = field.number_share >= _MOSTLY or field.share_like(r"(?i)^\d{1,2} ?[ap]m$") >= _MOSTLY
    return clock_like and bool(suggests(field.header, "hour")) and not (field.numbers > 240_000).any()


def _holds_amounts(field: Field) -> bool:
    header, named = field.header, suggests(field.header, "price")
    if field.in_path or field.number_share < (0.3 if named else _MOSTLY) or suggests(header, "code"):
        return False
    if named:
        return True
    numbers = field.numbers[~np.isnan(field.numbers)]
    is_flag = np.isin(numbers, [0, 1, 2, 3]).all()
    is_code = field.share_like(r"^(0\d+|\d{8,})$") > 0.1 or (numbers < 0).mean() > 0.2
    is_name = not (numbers % 1).any() and any(suggests(header, role) for role in ("seller", "product", "outlet"))
    is_counter = len(numbers) > 20 and bool((np.diff(numbers) > 0).all())
    return not (is_flag or is_code or is_name or is_counter or any(suggests(header, role) for role in _NOT_AMOUNTS))


def _fitness_as_price(field: Field) -> tuple[float, bool, float, int]:
    named = suggests(field.header, "price") - 0.3 * suggests(field.header, "other price")
    return named, field.share_like(r"^\d+$") < 1, -round(field.blank.mean(), 1), -len(field.header)
