"""The kinds of column, and the columns that the tables of both stages have."""

from functools import partial

from algoprice.results import StoredColumn as Column

text, number, whole, flag = (partial(Column, kind) for kind in ("str", "float64", "int64", "bool"))

SELLER = {"seller": text("The seller.")}
SLOPE = {
    "mover": text("The seller whose price changes."),
    "responder": text("The seller that may answer."),
    "slope": number("The responder's measured change in log price for each unit of the mover's."),
    "std_error": number("The standard error that would give its interval under the normal distribution."),
    "lower": number("The lower end of its 95% interval."),
    "upper": number("The upper end."),
    "basis": text("`net of cost` or `timing`."),
    "verdict": text("The pair's verdict."),
}


def ends(name: str, over: str = "over all the calibrations that fit") -> dict[str, Column]:
    """The columns for the two ends of the range of ``name``."""
    return {f"{name}_low": number(f"The least `{name}` {over}."), f"{name}_high": number("The greatest.")}
