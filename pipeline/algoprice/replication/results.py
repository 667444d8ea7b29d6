"""One printed result beside ours. The verdict is always worked out from the two, never declared.

What one replication module returns: its rows, and its figures declared as data for the report to draw.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from numpy.typing import ArrayLike

Verdict = Literal["matches", "differs", "misprint", "not replicable"]

_ROUNDING = 1e-9  # so that a value on the very edge of a printed digit is not decided by floating point
_STANDARD_ERRORS = 3
_UNEXPLAINED = "The cause is not known."


@dataclass(frozen=True)
class Row:
    """``printed`` is text, to keep the paper's digits. ``basis`` says where the tolerance comes from."""

    where: str
    what: str
    printed: str
    ours: float | str | None
    verdict: Verdict
    tolerance: float | None = None
    basis: str = ""
    cause: str = ""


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


def simulated(where: str, what: str, printed: str, ours: float, *, std_error: float, cause: str = "") -> Row:
    """A Monte Carlo result. ``std_error`` is that of the difference between the paper's run and ours."""
    tolerance = _half_unit(printed) + _STANDARD_ERRORS * float(std_error)
    basis = f"printed digits and {_STANDARD_ERRORS} Monte Carlo standard errors"
    return _compare(where, what, printed, ours, tolerance, basis, cause)


def claim(where: str, what: str, printed: str, ours: str, *, holds: bool, cause: str = "") -> Row:
    """A statement in words or a formula. ``holds`` must come from a calculation, which ``ours`` sums up."""
    if holds:
        return Row(where, what, printed, ours, "matches", basis="statement")
    return Row(where, what, printed, ours, "differs", basis="statement", cause=cause or _UNEXPLAINED)


def misprint(where: str, what: str, printed: str, ours: float | str, *, confirmed: bool, cause: str) -> Row:
    """A slip of the pen. ``confirmed`` must come from a calculation: the printed form fails, the mended one holds."""
    shown = ours if isinstance(ours, str) else float(ours)
    if confirmed:
        return Row(where, what, printed, shown, "misprint", cause=cause)
    return Row(where, what, printed, shown, "differs", cause=_UNEXPLAINED)


def not_replicable(where: str, what: str, *, cause: str, printed: str = "") -> Row:
    """A result that needs something the paper does not give."""
    return Row(where, what, printed, None, "not replicable", cause=cause)


def _compare(where: str, what: str, printed: str, ours: float, tolerance: float, basis: str, cause: str) -> Row:
    numerator, _, denominator = printed.partition("/")
    if abs(ours - float(numerator) / float(denominator or 1)) <= tolerance + _ROUNDING:
        return Row(where, what, printed, float(ours), "matches", tolerance, basis)
    return Row(where, what, printed, float(ours), "differs", tolerance, basis, cause or _UNEXPLAINED)


def _half_unit(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


@dataclass(frozen=True, eq=False)
class Line:
    """A curve. Layers of one figure with the same label share a colour, and an empty label stays out of the legend."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["solid", "dashed", "reference"] = "solid"  # a reference line is thin and grey
    kind: str = field(default="line", init=False)


@dataclass(frozen=True, eq=False)
class Points:
    """Markers, or a ``cloud`` of many small dots. ``x`` may hold names."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["filled", "hollow", "cloud"] = "filled"
    kind: str = field(default="points", init=False)


@dataclass(frozen=True, eq=False)
class Map:
    """Colour over a grid: ``z[i, j]`` belongs to ``y[i]`` and ``x[j]``, and NaN is left blank.

    With ``categories``, ``z`` holds positions in that list. With ``centre``, colours diverge from that value.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    categories: tuple[str, ...] = ()
    centre: float | None = None
    kind: str = field(default="map", init=False)


@dataclass(frozen=True, eq=False)
class Plot:
    """One pair of axes, with its layers from bottom to top."""

    x_label: str
    y_label: str
    layers: list[Line | Points | Map]
    title: str = ""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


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
