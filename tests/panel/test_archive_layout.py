"""The example for Germany's archive, on made-up files of its layout."""

import pandas as pd

from algoprice.panel.read import read_panel
from algoprice.project.project import parse_yaml
from tests.panel.scrapes import fates
from tests.projects import REPOSITORY

STATIONS = "uuid,name,brand,post_code\na-1,North,Norvik,01067\nb-2,South,Pellam,01067\nc-3,Free,,01069\n"
PRICES = """date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change
2024-03-31 01:10:00+01,a-1,1.659,1.819,1.759,1,1,1
2024-03-31 01:20:00+01,b-2,1.669,1.829,0.000,1,1,0
2024-03-31 01:30:00+01,c-3,1.609,1.769,1.709,1,1,1
2024-03-31 03:10:00+02,a-1,1.639,1.819,1.759,1,0,0
"""


def test_the_german_example(tmp_path, monkeypatch):
    folder = tmp_path / "data" / "raw" / "germany"
    (folder / "prices" / "2024" / "03").mkdir(parents=True)
    (folder / "prices" / "2024" / "03" / "2024-03-31-prices.csv").write_text(PRICES)
    (folder / "stations.csv").write_text(STATIONS)
    monkeypatch.chdir(tmp_path)
    example = REPOSITORY / "examples" / "germany.yaml"
    options = parse_yaml(example, example.read_text(encoding="utf-8"))["markets"]["germany"]["panel"]
    panel = read_panel(options.pop("path"), **options)

    spells = pd.merge(panel.series, panel.spells, left_index=True, right_on="series")
    assert spells[["seller", "product", "start", "price"]].to_numpy().tolist() == [
        ["Norvik", "01067 / diesel", 0, 1.659],
        ["Norvik", "01067 / diesel", 1, 1.639],
        ["Norvik", "01067 / e10", 0, 1.759],
        ["Norvik", "01067 / e5", 0, 1.819],
        ["Pellam", "01067 / diesel", 0, 1.669],
        ["Pellam", "01067 / e5", 0, 1.829],
    ]
    assert (fates(panel)["blank_in_lookup"], fates(panel)["not_positive"]) == (3, 1)
