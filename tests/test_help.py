"""`help()` teaches each public function, its example runs, and what it returns shows itself in a notebook."""

import doctest
import inspect
import io

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.results import Result

EXPORTS = {name: getattr(ap, name) for name in ap.__all__ if name != "theory"}
EXPORTS |= {f"theory.{name}": getattr(ap.theory, name) for name in ap.theory.__all__}
FUNCTIONS = [name for name, export in EXPORTS.items() if inspect.isfunction(export)]
WITH_EXAMPLES = [name for name, export in EXPORTS.items() if name in FUNCTIONS or ">>>" in (export.__doc__ or "")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_has_every_argument_what_comes_back_and_an_example(name):
    text, signature = inspect.getdoc(EXPORTS[name]), inspect.signature(EXPORTS[name])
    described = text.partition("Args:")[2].partition("Example:")[0]
    named = [name for name, parameter in signature.parameters.items() if parameter.kind != parameter.VAR_KEYWORD]
    assert [argument for argument in named if argument not in described] == []
    assert "{options}" not in text
    assert "Returns:" in text or signature.return_annotation in (None, "None")
    assert ">>>" in text


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_and_its_result_shows_itself(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export, returned = EXPORTS[name], []
    if name in FUNCTIONS:
        package, _, own = f"algoprice.{name}".rpartition(".")
        spy = lambda *given, **options: returned.append(export(*given, **options)) or returned[-1]  # noqa: E731
        monkeypatch.setattr(f"{package}.{own}", spy)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(export), {"ap": ap, "np": np, "pd": pd}, name, "", 0)
    report, flags = io.StringIO(), doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    assert not doctest.DocTestRunner(optionflags=flags).run(example, out=report.write).failed, report.getvalue()
    assert returned or name not in FUNCTIONS
    for result in returned[:1]:
        result = result[0] if isinstance(result, tuple) else result
        if type(result).__module__.startswith("algoprice"):
            assert type(result) in EXPORTS.values()
        if isinstance(result, Result):
            assert "<table" in result._repr_html_()
            assert result.summary()
            assert result.plot().axes
