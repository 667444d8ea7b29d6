"""Numbers and lists as they stand in a sentence or a table."""

import re
from collections.abc import Iterable

MISSING = "–"


def number(value: float, specification: str = ",.0f") -> str:
    """A number with a true minus sign, and no sign at all when it rounds to zero."""
    text = format(float(value), specification.replace("d", ".0f"))
    if not re.search(r"[1-9a-z]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def percent(value: float, signed: bool = False) -> str:
    """A value that is already a percentage, to one decimal."""
    return number(value, "+,.1f" if signed else ",.1f") + "%"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def counted(count: float, noun: str, plural: str = "") -> str:
    """As in "1 seller" and "3 sellers"."""
    return f"{count:,.0f} {noun if round(count) == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int = 6) -> str:
    """As in "A, B and C". A list longer than ``most`` ends "and 4 others"."""
    names = list(items)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence_case(text: str) -> str:
    """A stored key as a label: "lead_lag" becomes "Lead lag". Not for names from the data."""
    return (text[:1].upper() + text[1:]).replace("_", " ")
