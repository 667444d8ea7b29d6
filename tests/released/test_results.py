"""Every result keeps the attributes, and its tables the columns, that it had in format 1's release."""

import json
from pathlib import Path

import pytest

from tests.released import results

FIELDS = json.loads((Path(__file__).parent / "format1" / "fields.json").read_text())


@pytest.mark.parametrize("calls", [results.of_a_panel, results.of_a_market, results.of_the_theories])
def test_results_have_lost_no_field(calls):
    now = {name: results.parts(result) for name, result in calls().items()}
    assert [(name, part) for name in now for part in FIELDS[name] if part not in now[name]] == []
