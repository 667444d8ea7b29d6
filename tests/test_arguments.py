"""A slip in an argument gets an answer or an ``AlgopriceError``, never an error from deep inside the code.

Each public function is called as its own example calls it, with one argument at a time replaced by a slip.
"""

import doctest
import inspect
import traceback
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from tests.projects import STYLISED
from tests.test_help import EXPORTS, WITH_EXAMPLES

METHODS = {
    "merge": ("Fast", "Slow"),
    "solve": ("algorithmic",),
    "reorder": (["Slow", "Fast", "Middling"],),
    "retime": ("Slow", "Fast"),
    "profits": ([1.0, 1.1, 1.2],),
    "cap_frequency": ({"Fast": 1, "Middling": 24, "Slow": 168}, 24),
}
PLAIN = (None, "A", 1, 2.5, ["A", "B"], [1.0, 2.0], {"A": 1.0, "B": 2.0}, pd.Series({"A": 1.0, "B": 2.0}))


@cache
def panel():
    hours = pd.date_range("2024-03-13", periods=12, freq="h")
    rows = [(time, seller, "tea", 4 + time.hour // 3) for time in hours for seller in "AB"]
    return ap.read_panel(pd.DataFrame(rows, columns=["timestamp", "seller", "product", "price"]))


@cache
def calibration():
    return ap.calibrate(**STYLISED["calibration"], **STYLISED["timing"])


def slips(right, default):
    """What a user might pass in place of ``right``: another kind of thing, or the same kind with a gap in it."""
    given = [None, "no", 1] if isinstance(right, bool) else list(PLAIN)
    if type(right).__module__.startswith(("algoprice", "pandas")):
        market = calibration().market
        given += [panel(), panel().spells, calibration(), market, market.demand, market.solve("bertrand")]
    given = [slip for slip in given if type(slip) is not type(right) and slip is not default]
    if isinstance(right, dict) and right:
        given.append(right | {next(iter(right)): None})
    if isinstance(right, list | tuple) or default is None:
        given += [[None], [["A", None]]]
    return given


class Called(Exception):
    """Carries the arguments of a call, and spares the rest of the example."""


def example_call(name, monkeypatch):
    export = EXPORTS[name]
    required = [key for key, part in inspect.signature(export).parameters.items() if part.default is part.empty]
    if required in (["panel"], ["panel", "options"]):
        return (panel(),), {}

    def stop(*given, **named):
        raise Called(given, named)

    names = {"ap": ap, "np": np, "pd": pd}
    with monkeypatch.context() as patch, pytest.raises(Called) as called:
        patch.setattr(f"algoprice.{name}", stop)
        for example in doctest.DocTestParser().get_examples(inspect.getdoc(export)):
            exec(example.source, names)
    return called.value.args


def raw_errors(function, given, named):
    """A line for each slip that is answered by an error that is not ours."""
    signature, found = inspect.signature(function), []
    right = signature.bind(*given, **named).arguments
    for key, part in signature.parameters.items():
        if part.kind == part.VAR_KEYWORD:
            tries = [{"no_such_option": 1}]
        elif part.kind == part.VAR_POSITIONAL:
            tries = [(slip,) for slip in slips("", "")]
        else:
            tries = slips(right.get(key, part.default), part.default)
        for slip in tries:
            call = inspect.BoundArguments(signature, right | {key: slip})
            call.apply_defaults()
            try:
                with suppress(ap.AlgopriceError), warnings.catch_warnings(action="ignore"):
                    function(*call.args, **call.kwargs)
            except Exception as error:
                shown = repr(slip) if isinstance(slip, list | tuple | dict | str | float | int | None) else type(slip)
                frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "algoprice" in frame.filename]
                place = f"{Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
                found.append(f"{key}={shown}: {type(error).__name__} at {place}")
    return found


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_no_slip_in_a_call_gives_a_raw_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = raw_errors(EXPORTS[name], *example_call(name, monkeypatch))
    assert not found, "\n".join(found)


@pytest.mark.parametrize("name", METHODS)
def test_nor_in_a_method_of_a_market(name):
    method = getattr(calibration().market, name)
    method(*METHODS[name])
    found = raw_errors(method, METHODS[name], {})
    assert not found, "\n".join(found)


def test_no_owners_means_no_common_owners():
    demand = ap.LogitDemand([2, 1.8], -1.2)
    prices = [ap.Market(demand, cost=1, **owners).solve("bertrand").prices for owners in ({}, {"owners": None})]
    assert prices[0].equals(prices[1])
