"""What a release stored still opens, and what it offered is still there. Add to these files, and edit none."""

import inspect
import json
from pathlib import Path

import pytest
from typer.main import get_command

import algoprice as ap
from algoprice.cli.commands import app
from algoprice.project.project import Project
from tests.projects import REPOSITORY

HERE = Path(__file__).parent


def interface():
    """Each export's arguments, each command's options, and each key of the parameters."""
    exports = {name: getattr(ap, name) for name in ap.__all__ if name != "theory" and not name.endswith("Error")}
    exports |= {f"theory.{name}": getattr(ap.theory, name) for name in ap.theory.__all__}
    methods = ("solve", "merge", "reorder", "retime", "cap_frequency", "profits")
    exports |= {f"Market.{name}": getattr(ap.Market, name) for name in methods}
    found = {name: list(inspect.signature(export).parameters) for name, export in exports.items()}
    for name, command in get_command(app).commands.items():
        found[f"algoprice {name}"] = [option.opts[0] for option in command.params]
    for section in (REPOSITORY / "docs/parameters.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        title, *lines = section.splitlines()
        found[f"params {title}"] = [line.split("`")[1] for line in lines if line.startswith("| `")]
    return found


@pytest.mark.parametrize("file", ["interface.json", "format2/interface.json"])
def test_the_interface_has_lost_nothing(file):
    now = interface()
    for name, released in json.loads((HERE / file).read_text()).items():
        assert [part for part in now[name] if part in released] == released, name


def test_params_of_format_1():
    params = Project.load(HERE / "format1" / "params.yaml").params
    assert list(params.all_markets) == ["simulated", "paper"]
    assert params.stylised_markets["paper"].counterfactuals.revenue == 6e9


def test_spells_of_format_1():
    panel = ap.load_panel(HERE / "format1" / "panel")
    assert panel.series.to_numpy().tolist() == [["NA", "007", ""], ["Olís", "007", ""]]
    assert panel.spells.to_numpy().tolist() == [[0, 0, 2, 1.5], [0, 2, 3, 1.6], [1, 0, 3, 2.0]]
    assert panel.imputed.to_numpy().tolist() == [[1, 1, 2]]
    assert str(panel.grid.local[0]) == "2024-01-15 00:00:00+01:00"
    assert panel.log.values["raw_rows"] == 5


def test_spells_of_format_2():
    """A log in two partitions, with stamps and costs."""
    panel = ap.load_panel(HERE / "format2" / "panel")
    assert panel.series["product"].tolist() == ["007", "tea", "007", "tea"]
    assert panel.spells["price"].tolist() == [1.5, 1.6, 3.0, 2.9, 2.0, 3.1]
    assert panel.spells["start"].tolist() == [0, 2, 0, 1, 0, 0]
    assert panel.stamps["first"].tolist() == [5, 600, 0, 30, 1200, 1800]
    assert ap.margins(panel).table["margin"].tolist() == pytest.approx([1 - 10.8 / 13.4, 1 - 3.6 / 5.1])


def test_a_market_of_format_1():
    market = ap.load_market(HERE / "format1" / "demand.json")
    assert market.order == (("D", "E"), ("C",), ("B",), ("A",))
    assert market.solve("algorithmic").prices.tolist() == pytest.approx(
        [1.8485, 1.9971, 2.0192, 2.3712, 2.4499], abs=5e-5
    )
