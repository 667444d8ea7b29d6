"""A printed result beside ours, and what each paper's modules return. A verdict is worked out, and never declared."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from algoprice.charts import Plot

Verdict = Literal["matches", "differs", "misprint", "not replicable"]

Kind = Literal["number", "statement"]  # a formula is a statement
Source = Literal["paper", "package", "chosen", "inferred"]

_ROUNDING = 1e-9  # so that a value on the very edge of a printed digit is not decided by floating point
_UNEXPLAINED = "The cause is not known."


@dataclass(frozen=True)
class Row:
    """One result.

    Attributes:
        printed: What the paper has, as text, to keep its digits.
        basis: Where the tolerance comes from.
        cause: What is known about a difference.
        explained: For a difference, whether a calculation shows that ``cause`` accounts for it.
        inputs_from, inputs: Where the inputs come from if not all are in the paper, and what those are: the authors'
            replication ``package``, values ``chosen`` by us beforehand, or values ``inferred`` from the very result
            that they reproduce, which makes a match weaker evidence.
    """

    where: str
    what: str
    printed: str
    ours: float | str | None
    verdict: Verdict
    tolerance: float | None = None
    basis: str = ""
    cause: str = ""
    kind: Kind = "number"
    explained: bool | None = None
    inputs_from: Source = "paper"
    inputs: str = ""


def resting_on(source: Source, inputs: str, rows: Iterable[Row]) -> list[Row]:
    """The rows, marked as resting on ``inputs`` that the paper does not give."""
    return [replace(row, inputs_from=source, inputs=inputs) for row in rows]


def unexplained(rows: Iterable[Row]) -> list[Row]:
    """The rows, with any ``cause`` marked as no more than what is known about the difference."""
    return [replace(row, explained=False) if row.verdict == "differs" else row for row in rows]


def number(where: str, what: str, printed: str, ours: float, *, cause: str = "") -> Row:
    """A rounded number, which ours matches if it is within half a unit of the last printed digit.

    ``cause`` is what is known about a difference, and is kept only if there is one.
    """
    return _compare(where, what, printed, ours, _half_unit(printed), "printed digits", cause)


def numbers(where: str, whats: Iterable[str], printed: str, ours: Iterable[float], *, cause: str = "") -> list[Row]:
    """A line of a table: ``printed`` holds its numbers, separated by spaces."""
    cells = zip(whats, printed.split(), ours, strict=True)
    return [number(where, what, text, value, cause=cause) for what, text, value in cells]


def exact(where: str, what: str, printed: str, ours: float, *, cause: str = "") -> Row:
    """A number that the paper gives exactly, such as "1.25" or "4/3". Ours must agree to six decimals."""
    return _compare(where, what, printed, ours, 5e-7, "exact value", cause)


def claim(where: str, what: str, printed: str, ours: str, *, holds: bool, cause: str = "") -> Row:
    """A statement in words or a formula. ``holds`` must come from a calculation, which ``ours`` sums up."""
    if holds:
        return Row(where, what, printed, ours, "matches", basis="statement", kind="statement")
    return Row(
        where, what, printed, ours, "differs", None, "statement", cause or _UNEXPLAINED, "statement", bool(cause)
    )


def misprint(where: str, what: str, printed: str, ours: float | str, *, confirmed: bool, cause: str) -> Row:
    """A slip of the pen. ``confirmed`` must come from a calculation: the printed form fails, the mended one holds."""
    shown = ours if isinstance(ours, str) else float(ours)
    kind: Kind = "statement" if isinstance(ours, str) else "number"
    verdict: Verdict = "misprint" if confirmed else "differs"
    return Row(where, what, printed, shown, verdict, None, "", cause if confirmed else _UNEXPLAINED, kind, confirmed)


def not_replicable(where: str, what: str, *, cause: str, printed: str = "") -> Row:
    """A result that needs something the paper does not give."""
    return Row(where, what, printed, None, "not replicable", cause=cause)


def _compare(where: str, what: str, printed: str, ours: float, tolerance: float, basis: str, cause: str) -> Row:
    numerator, _, denominator = printed.partition("/")
    if abs(ours - float(numerator) / float(denominator or 1)) <= tolerance + _ROUNDING:
        return Row(where, what, printed, float(ours), "matches", tolerance, basis)
    return Row(
        where, what, printed, float(ours), "differs", tolerance, basis, cause or _UNEXPLAINED, explained=bool(cause)
    )


def _half_unit(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


@dataclass(frozen=True, eq=False)
class Figure:
    """A figure of the paper, redrawn from our solution. ``where`` is its number there, such as "Figure 3"."""

    where: str
    caption: str
    plots: list[Plot]


@dataclass(frozen=True, eq=False)
class Findings:
    """``paper`` is its author and year. Modules that name the same paper share its section of the page."""

    paper: str
    rows: list[Row]
    figures: list[Figure]


@dataclass(frozen=True, eq=False)
class Paper:
    """All that was found for one paper. ``account`` says what it is about and how our figures were obtained."""

    name: str
    title: str
    account: str
    rows: list[Row]
    figures: list[Figure]
