"""Numbers, lists and spans of time as they stand in a sentence or a table, in notes and reports alike."""

import datetime
import re
from collections.abc import Iterable

MISSING = "–"


def listed(items: Iterable[str], most: int = 6) -> str:
    """As in "A, B and C". A list longer than ``most`` ends "and 4 others"."""
    names = list(items)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentences(*parts: str) -> str:
    """The parts that are not empty, one after another."""
    return " ".join(filter(None, parts))


def some_of(part: int, whole: int, noun: str) -> str:
    """As in "3 of the 20 pairs", "all 20 pairs" or "the only pair"."""
    if part < whole:
        return f"{part:,} of the {whole:,} {noun}s"
    return f"all {whole:,} {noun}s" if whole > 1 else f"the only {noun}"


def number(value: float, specification: str = ",.0f") -> str:
    """A number with a true minus sign, and no sign at all when it rounds to zero."""
    text = format(float(value), specification.replace("d", ".0f"))
    if not re.search(r"[1-9a-z]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def percent(value: float, signed: bool = False) -> str:
    """A value that is already a percentage, to one decimal, or to two if it is small."""
    decimals = 2 if 0.005 <= abs(value) < 0.095 else 1
    return number(value, f"{'+' * signed},.{decimals}f") + "%"


def money(amount: float) -> str:
    """A modelled amount to three significant digits, which is more than the model can vouch for."""
    return number(float(f"{amount:.3g}"), ",.0f" if abs(amount) >= 100 else ".3g")


def span(low: str, high: str) -> str:
    """As in "4.9% to 5.7%", or one figure where the two read the same."""
    return low if low == high else f"{low} to {high}"


def percent_span(low: float, high: float) -> str:
    """A range of percentage changes, with their signs."""
    return span(percent(low, signed=True), percent(high, signed=True))


def moved(change: float, up: str, down: str) -> str:
    """A percentage change with its direction in words: "4.1% lower"."""
    return f"{percent(abs(change))} {down if change < 0 else up}"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def counted(count: float, noun: str, plural: str = "") -> str:
    """As in "1 seller" and "3 sellers"."""
    return f"{count:,.0f} {noun if round(count) == 1 else plural or noun + 's'}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence_case(text: str) -> str:
    """A stored key as a label: "lead_lag" becomes "Lead lag". Not for names from the data."""
    return capitalised(text).replace("_", " ")


def order_of_moves(order: Iterable[Iterable[str]]) -> str:
    """Tiers in words: "D and E, then C, then B"."""
    return ", then ".join(listed(tier, most=12) for tier in order)


def verb(names: Iterable[str], singular: str, plural: str) -> str:
    """As in "A reacts" and "A and B react"."""
    subjects = list(names)
    return f"{listed(subjects)} {singular if len(subjects) == 1 else plural}"


def rate(value: float) -> str:
    """A quantity such as hours: whole where it is whole or large, and otherwise to a decimal or two."""
    return number(value, ",.0f") if abs(value) >= 10 else number(round(value, 1 if abs(value) >= 1 else 2), "g")


def duration(hours: float) -> str:
    """A span of time in the unit that a reader would use."""
    if hours < 1:
        return counted(hours * 60, "minute")
    amount, unit = (hours, "hour") if hours <= 72 else (hours / 24, "day")
    return f"{rate(amount)} {unit}{'' if rate(amount) == '1' else 's'}"


def date(stamp: str) -> str:
    """A stored date or time as "7 April 2019"."""
    day = datetime.date.fromisoformat(stamp[:10])
    return f"{day.day} {day:%B} {day.year}"
