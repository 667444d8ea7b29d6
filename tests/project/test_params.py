"""Mistakes in params.yaml get one line that names the key and the remedy."""

import pytest

from algoprice.project.project import Project
from tests.projects import STYLISED, contents, refusal, succeed, write_params, write_prices

MARKET = "markets:\n  shops:\n    panel: {path: data/raw/shops.csv}\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (MARKET.replace("markets", "market"), "unknown key 'market'. Did you mean 'markets'?"),
        (
            MARKET + "    cleaning: {carry_hour: 3}",
            "markets.shops.cleaning: unknown key 'carry_hour'. Did you mean 'carry_hours'?",
        ),
        (
            MARKET + "    cleaning: {carry_hours: -1}",
            "markets.shops.cleaning.carry_hours: should be greater than or equal to 0",
        ),
        (MARKET + "    cleaning: none", "markets.shops.cleaning: should hold keys with values"),
        (MARKET + "    mergers: [North, South]", "two brackets"),
        (MARKET.replace("}", ", timezone: Sydney}"), "Did you mean 'Australia/Sydney'?"),
        (MARKET.replace("}", ", kind: change}"), "markets.shops.panel.kind: should be 'snapshots' or 'changes'"),
        (MARKET.replace("path: data/raw/shops.csv", "kind: changes"), "markets.shops.panel.path: this key is required"),
        (MARKET.replace("shops:", "../shops:"), "may hold only letters"),
        (MARKET.replace("shops:", "raw:"), "one of algoprice's own folders"),
        (MARKET.replace("shops:", "2024:"), "Put 2024 in quotes"),
        (MARKET + MARKET.removeprefix("markets:\n").replace("shops:", "Shops:"), "would share a folder"),
        (MARKET + MARKET.removeprefix("markets:\n"), "line 4: not valid YAML"),
        (MARKET.replace("    panel", "\tpanel"), "line 3: not valid YAML"),
        (MARKET.replace("data/raw/shops.csv", "data"), "which algoprice overwrites"),
        (MARKET.replace("data/raw/shops.csv", "models/shops/prices.csv"), "which algoprice overwrites"),
        (MARKET.replace("shops.csv", "absent.csv"), "there is no data/raw/absent.csv"),
        (MARKET.replace("}", ", start: 2024-03-13}"), "markets.shops.panel.start: DVC cannot store a bare date"),
        (
            MARKET + "    calibration: {shares: {76: 1, Shell: 2}}",
            "calibration.shares: DVC cannot store numbers and text",
        ),
        (MARKET + "    mergers: !!set {}", "markets.shops.mergers: DVC cannot store a value with a !! tag"),
        (MARKET + "simulations:", "simulations: DVC cannot pass over an empty heading"),
        (MARKET.replace("data/raw/shops.csv", "2024"), "Put 2024 in quotes"),
        (MARKET.replace("data/raw", "~/data/raw"), "DVC does not know ~. Write the path in full"),
        (MARKET + "    costs: {path: absent.csv}", "markets.shops.costs.path: there is no absent.csv"),
        (MARKET.replace("shops:", "Aux:"), "Windows keeps that name"),
        (MARKET.replace("shops:", "s" * 300 + ":"), "too long"),
        (MARKET + "simulations: {made: {}, Made: {}}", "two simulations are called 'made'"),
        (MARKET + "a: &a [*a]", "over 200,000 entries"),
        (MARKET + "a: " + "[" * 2000, "not valid YAML"),
        ("markets:\n  shops:\n", "give panel.path"),
        ("", "there is no market"),
    ],
    ids=lambda text: text[-40:],
)
def test_a_mistake_is_named(tmp_path, monkeypatch, text, said):
    monkeypatch.setenv("HOME", str(tmp_path))
    write_prices(tmp_path / "2024" / "shops.csv")
    write_prices(tmp_path / "data/raw/shops.csv")
    (tmp_path / "params.yaml").write_text(text)
    line = refusal(tmp_path, "check")
    assert line.startswith("Error: params.yaml")
    assert said in line.replace("\\", "/")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_file_reads_the_same_however_an_editor_saved_it(tmp_path, encoding, newline):
    (tmp_path / "params.yaml").write_text(MARKET + "    mergers: [[Olís, NO, 7]]\n", encoding, newline=newline)
    assert Project.load(tmp_path / "params.yaml").market("shops").mergers[0].parties == ("Olís", "NO", "7")


def test_check_refuses_utf_16_and_takes_keys_that_are_all_numbers(tmp_path):
    write_prices(tmp_path / "data/raw/shops.csv")
    text = MARKET + "    calibration: {shares: {76: 1, 7: 2}}"
    (tmp_path / "params.yaml").write_text(text, "utf-16")
    assert "Save it as UTF-8" in refusal(tmp_path, "check")
    (tmp_path / "params.yaml").write_text(text, "utf-8-sig")
    before = contents(tmp_path)
    assert "is in order" in succeed(tmp_path, "check")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("section", "content"),
    [
        ("mergers", [["North", "Sout"]]),
        ("timing", {"order": [["North"], ["Sout"]]}),
        ("calibration", {"margin": {"Sout": 0.1}}),
        ("counterfactuals", {"scenarios": [{"seller": "Sout", "to": "fastest"}]}),
        ("theory", {"seller": "Sout"}),
    ],
)
def test_a_misspelt_seller_stops_the_run_before_any_analysis(tmp_path, section, content):
    write_prices(tmp_path / "shops.csv")
    write_params(tmp_path, markets={"shops": {"panel": {"path": "shops.csv"}, section: content}})
    assert f"markets.shops.{section}: unknown seller 'Sout'. Did you mean 'South'?" in refusal(tmp_path, "run")
    assert not (tmp_path / "models/shops/sellers.csv").exists()


def test_a_market_with_no_panel_has_its_sellers_checked_at_once(tmp_path):
    write_params(tmp_path, stylised_markets={"toy": STYLISED | {"mergers": [["fast", "Slow"]]}})
    assert "Did you mean 'Fast'?" in refusal(tmp_path, "check")


def test_a_market_with_no_panel_runs_under_markets_but_dvc_needs_it_moved(tmp_path):
    write_params(tmp_path, markets={"toy": STYLISED})
    succeed(tmp_path, "run", "--until", "calibrate")
    assert "models/toy/demand.json" in contents(tmp_path)
    assert "move it under `stylised_markets`" in refusal(tmp_path, "check")
