import numpy as np
import pandas as pd
import pytest

from algoprice import store
from algoprice.errors import InputError
from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.sales.options import SalesOptions
from algoprice.panel.read import read_panel
from algoprice.panel.simulation import files
from algoprice.panel.simulation import simulate as market
from algoprice.panel.simulation.simulate import simulate
from algoprice.panel.storage import save_panel
from algoprice.project.outputs import RECEIPT
from algoprice.project.paths import Layout
from algoprice.stages import frequency
from tests.panels import expanded

READING = {"timezone": "America/New_York", "columns": {"size": "size", "family": "family"}}
WEEKLY = {"schedule": "weekly Sun 00:00", "changes_per_day": 0.05}


def log_prices(panel):
    """Each seller's log prices, as hours by products."""
    wide = np.log(expanded(panel).pivot(index="period", columns=["seller", "product"], values="price"))
    return {name: wide[name].to_numpy() for name in panel.sellers}


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    """The default market, and what the frequency stage makes of its raw files."""
    layout, simulation = Layout(tmp_path_factory.mktemp("project"), "simulated"), simulate()
    simulation.write(layout.generated)
    panel = read_panel(layout.generated, **READING)
    save_panel(panel, layout.spells)
    frequency.run(layout, timing=TimingOptions(), sales=SalesOptions())
    return simulation, panel, store.read_record(layout.record("frequency"))


def test_the_raw_files_read_back_as_the_simulated_panel(default):
    simulation, panel, _ = default
    assert panel.simulated
    assert panel.log.values["switchbacks_removed"] > 100
    pd.testing.assert_frame_equal(panel.spells, simulation.panel.spells)
    pd.testing.assert_frame_equal(panel.series, simulation.panel.series)


def test_the_planted_schedules_and_order_are_detected_with_no_warning(default):
    simulation, _, record = default
    assert record.values["order"] == simulation.truth["order"] == [["D", "E"], ["C"], ["B"], ["A"]]
    assert (record.values["schedules"], record.values["base"]) == (simulation.truth["schedules"], "A")
    assert [note for note in record.notes if note.level != "info"] == []


def test_the_default_market_resembles_the_papers(default):
    _, panel, record = default
    table_1 = {
        "products": [124.9, 41.3, 49.9, 42.5, 35.1],
        "observations_per_product": [20.9, 20.4, 19.0, 21.1, 19.1],
        "mean_price": [27.18, 16.88, 17.63, 20.93, 21.74],
        "mean_absolute_change": [1.35, 2.31, 1.12, 3.28, 3.06],
        "changes_per_product": [1.89, 0.28, 0.01, 0.02, 0.03],
        "share_with_change": [0.373, 0.089, 0.008, 0.020, 0.024],
    }
    statistics = record.tables["daily_statistics"].sort_values("seller")
    for column, printed in table_1.items():
        assert list(statistics[column]) == pytest.approx(printed, rel=0.2), column
    assert panel.observations == pytest.approx(3_606_956, rel=0.1)
    assert (record.tables["data_quality"][["outages", "imputed_share"]] > 0).all(axis=None)


@pytest.mark.parametrize(
    ("kind", "form", "span"), [("snapshots", "csv", "week"), ("changes", "parquet", "day"), ("changes", "csv", "month")]
)
def test_other_kinds_of_file_and_many_blocks_read_back_too(kind, form, span, tmp_path, monkeypatch):
    monkeypatch.setattr(market, "_BLOCK_CELLS", 4000)
    monkeypatch.setattr(files, "_ROWS_AT_ONCE", 2000)
    simulation = simulate(
        weeks=6, products=12, start="2024-10-10", kind=kind, format=form, files=span, switchbacks=False
    )
    simulation.write(tmp_path)
    panel = read_panel(tmp_path, kind=kind, **READING)
    pd.testing.assert_frame_equal(panel.spells, simulation.panel.spells)
    pd.testing.assert_frame_equal(panel.imputed, simulation.panel.imputed)


def test_rates_premia_and_reactions_have_their_planted_sizes():
    sellers = {"Fast": {"changes_per_day": 0.5, "change_size": 0.02}, "Slow": {**WEEKLY, "premium": 0.2}}
    reaction = {"mover": "Slow", "responder": "Fast", "extra_changes": 0.8, "pass_through": 0.4}
    prices = log_prices(simulate(weeks=30, products=100, sellers=sellers, reactions=[reaction], gaps=False).panel)
    fast, slow = (np.diff(prices[name], axis=0) for name in sellers)
    assert 24 * (slow != 0).mean() == pytest.approx(0.05, rel=0.1)
    assert (prices["Slow"] - prices["Fast"]).mean() == pytest.approx(0.2, abs=0.02)

    hour, product = np.nonzero(slow[:-72])
    before, after = (fast[hour[:, None] + sign * np.arange(1, 73), product[:, None]] for sign in (-1, 1))
    assert (before != 0).sum(axis=1).mean() == pytest.approx(3 * 0.5, abs=0.12)
    assert (after != 0).sum(axis=1).mean() == pytest.approx(3 * 0.5 + 0.8, abs=0.12)
    assert np.polyfit(slow[hour, product], after.sum(axis=1), 1)[0] == pytest.approx(0.4, abs=0.04)


def test_a_shared_cost_reaches_each_seller_after_its_lag():
    quiet = {"changes_per_day": 1e-9, "change_size": 0.001}
    sellers = {"First": quiet, "Late": {**quiet, "cost_lag_hours": 30}, "Weekly": {**WEEKLY, **quiet}}
    panel = simulate(weeks=10, products=20, sellers=sellers, cost_shocks=0.5, gaps=False).panel
    first, late, weekly = (np.diff(prices, axis=0) for prices in log_prices(panel).values())
    assert (first != 0).sum() == pytest.approx(0.5 * 10 * 20, rel=0.3)
    assert np.array_equal(first[:-30] != 0, late[30:] != 0)
    assert np.corrcoef(first[:-30].ravel(), late[30:].ravel())[0, 1] > 0.95
    assert set(panel.grid.minute_of_week[np.nonzero(weekly)[0] + 1]) <= {0, 60, 120}
    assert np.corrcoef(first.sum(axis=0), weekly.sum(axis=0))[0, 1] > 0.5


def test_the_seed_alone_decides_the_files(tmp_path):
    def written(name, seed):
        simulate(seed=seed, weeks=2, products=8).write(tmp_path / name)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    assert written("a", 1) == written("b", 1) != written("a", 2)


def test_a_stages_receipt_does_not_stop_an_earlier_simulation_from_being_replaced(tmp_path):
    simulate(weeks=1, products=4, format="csv").write(tmp_path)
    (tmp_path / RECEIPT).write_text("{}")
    simulate(weeks=1, products=4).write(tmp_path)
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".parquet"}


@pytest.mark.parametrize("name", ["mine.csv", "simulated-notes.csv"])
def test_the_users_files_are_never_replaced(tmp_path, name):
    simulation = simulate(weeks=1, products=4)
    simulation.write(tmp_path)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        simulation.write(tmp_path)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"week": 3}, "Did you mean 'weeks'"),
        ({"products": 1_000_000}, "Lower products or weeks"),
        ({"timezone": "Mars"}, "unknown time zone"),
        ({"sellers": {"A": {"schedule": "weekly"}}}, "a slot on the hour"),
        ({"sellers": {"A": {**WEEKLY, "changes_per_day": 1}}}, "room for 0.143"),
        ({"weeks": 5, "sellers": {"A": {"switch": {"week": 5}}}}, "after the sample ends"),
        ({"reactions": [{"mover": "A", "responder": "D", "extra_changes": 1}]}, "'D' cannot respond"),
        ({"reactions": [{"mover": "Z", "responder": "A", "extra_changes": 1}]}, "unknown seller 'Z'"),
        ({"reactions": [{"mover": "A", "responder": "A", "extra_changes": 1}]}, "Break the chain"),
    ],
)
def test_a_market_that_cannot_be_planted_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        simulate(**keys)
