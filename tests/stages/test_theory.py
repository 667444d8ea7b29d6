import pytest

from algoprice import store
from algoprice.market.storage import save_market, save_no_market
from algoprice.project.paths import Layout
from algoprice.replication.brown_mackay_examples import singh_vives
from algoprice.results import Record
from algoprice.stages import theory
from algoprice.theory.options import TheoryOptions
from tests.projects import contents


def calibrated(folder, **values):
    layout = Layout(folder, "market")
    save_market(layout.models / "demand.json", singh_vives())
    store.write_record(layout.record("calibrate"), Record(values={"trust": "estimate", "left_out": []} | values))
    return layout


def run(layout, **options):
    theory.run(layout, theory=TheoryOptions(map_points=3, **options))
    return store.read_record(layout.record("theory"))


def test_it_writes_the_same_tables_every_time(tmp_path):
    layout = calibrated(tmp_path)
    record, first = run(layout), contents(layout.record("theory"))
    run(layout)
    assert contents(layout.record("theory")) == first
    assert set(record.tables) == {"theories", "theory_sellers", "theory_inputs", "coercion_map"}
    assert record.values["coercing_seller"] == "a"
    assert record.values["collusive_price_change"] == pytest.approx(100)
    assert not [note for note in record.notes if note.level != "info"]


@pytest.mark.parametrize("trust", ["range", "illustration"])
def test_a_doubtful_calibration_undercuts_every_row(tmp_path, trust):
    record = run(calibrated(tmp_path, trust=trust))
    assert (record.notes[0].topic, record.notes[0].level) == ("theories", "warning")
    assert set(record.tables["theories"]["trust"]) == {trust}


def test_an_invalid_row_is_only_an_illustration(tmp_path):
    table = run(calibrated(tmp_path), demand_variation=1).tables["theories"]
    assert table.query("trust != 'estimate'")["model"].tolist() == ["vendor"]


def test_with_no_calibration_it_gives_the_reason(tmp_path):
    layout = Layout(tmp_path, "market")
    save_no_market(layout.models / "demand.json", "There is only one seller.")
    record = run(layout)
    assert not record.tables
    assert record.notes[0].level == "skipped"
    assert record.notes[0].text.endswith("There is only one seller.")


def test_a_coercer_that_the_calibration_left_out(tmp_path):
    record = run(calibrated(tmp_path, left_out=["c"]), seller="c")
    assert "which the calibration left out" in record.notes[0].text


def test_it_says_when_the_margin_is_only_nominal(tmp_path):
    record = run(calibrated(tmp_path, trust="range", model="exact", margin_known=False))
    assert record.notes[1].text.startswith("No margin is known.")
