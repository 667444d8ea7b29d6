import struct
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.export import grid as export
from algoprice.panel.export.grid import export_grid
from algoprice.panel.grid import Grid
from algoprice.panel.read import read_panel
from algoprice.panel.simulation.simulate import simulate
from tests.panels import expanded, panel_of

NAMES = ["007", "=1+1", "NA", 'a "b", c\nd', "Olís 油"]
READERS = {
    "parquet": pd.read_parquet,
    "dta": pd.read_stata,
    "csv": lambda file: pd.read_csv(file, dtype={"outlet": str, "product": str}, keep_default_na=False, na_values=[""]),
}
READERS["CSV.GZ"] = READERS["csv"]


@pytest.fixture
def panel():
    """Over the hour that the clocks repeat."""
    paths = {(name, "01", "1"): [1.5, 1.5, 2.25, np.nan, 3.1, 3.1] for name in NAMES}
    panel = panel_of(paths, "2024-10-27", timezone="Europe/Berlin")
    imputed = pd.DataFrame({"series": [0, 3], "start": [1, 5], "end": [2, 6]}, dtype="int32")
    return replace(panel, imputed=imputed, series=panel.series.assign(size=[1, 2, 3, 4, np.nan], family="f"))


@pytest.mark.parametrize("ending", READERS)
def test_every_format_holds_the_grid(panel, ending, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_AT_ONCE", 3)
    file = tmp_path / "new folder" / f"grid.{ending}"
    export_grid(panel, str(file))
    found, expected = READERS[ending](file), expanded(panel)
    pd.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False)
    assert list(found["changed"]) == [0, 0, 1, 0, 0] * 5
    assert list(np.flatnonzero(found["imputed"])) == [1, 19]
    assert list(pd.to_datetime(found["timestamp"], utc=True)) == list(panel.grid.local[expected["period"]])
    assert list(pd.to_datetime(found["local_time"]).dt.hour[:5]) == [0, 1, 2, 3, 4]
    assert list(file.parent.iterdir()) == [file]


def test_a_stata_file_maps_its_sections(panel, tmp_path):
    export_grid(panel, tmp_path / "grid.dta")
    content = (tmp_path / "grid.dta").read_bytes()
    tags = "stata_dta map variable_types varnames sortlist formats value_label_names variable_labels characteristics"
    places = [
        content.index(f"<{tag}>".encode()) for tag in [*tags.split(), "data", "strls", "value_labels", "/stata_dta"]
    ]
    assert list(struct.unpack_from("<14Q", content, places[1] + len("<map>"))) == [*places, len(content)]


def test_an_export_reads_back_as_the_same_panel_and_says_that_it_is_simulated(tmp_path):
    panel = simulate(weeks=2, products=8).panel
    export_grid(panel, tmp_path / "grid.parquet")
    again = read_panel(tmp_path / "grid.parquet", timezone=panel.grid.timezone)
    pd.testing.assert_frame_equal(again.spells, panel.spells)
    assert pd.read_parquet(tmp_path / "grid.parquet")["simulated"].all()


def test_a_failed_export_leaves_the_earlier_file(tmp_path):
    file = tmp_path / "grid.dta"
    file.write_text("earlier")
    with pytest.raises(InputError, match="2,045 bytes in a name, and a product has 2,046"):
        export_grid(panel_of({("A", "é" * 1023): [1]}), file)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_more_rows_than_stata_holds_are_refused_at_once(tmp_path):
    panel = panel_of({("A", str(number)): [1] for number in range(3000)})
    long = replace(panel, spells=panel.spells.assign(end=np.int32(10**6)), grid=Grid.regular("2024-01-01", 10**6, 1))
    with pytest.raises(InputError, match="the grid has 3,000,000,000"):
        export_grid(long, tmp_path / "grid.dta")


@pytest.mark.parametrize(
    ("name", "message"),
    [("grid.xlsx", "End it in .parquet"), ("folder.csv", "is a folder"), ("file/grid.csv", "cannot be written")],
)
def test_a_file_that_cannot_be_written_is_explained(panel, name, message, tmp_path):
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        export_grid(panel, tmp_path / name)
