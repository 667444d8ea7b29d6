"""All that one whole run stores and shows, so that nothing drops out unnoticed."""

import json
import shutil

import pytest

from algoprice.results import StoredTable, StoredValue
from tests.docs.output_page import declared
from tests.projects import REPOSITORY, succeed
from tests.released.results import stored_parts

FORMAT_1 = REPOSITORY / "tests" / "released" / "format1"
TABLES = """
answers calibrated_sellers calibration_diagnostics calibration_fit checks conduct_by_seller conducts crosscheck
daily_statistics data_quality diversions effects elasticities frequency inputs merger_ranking merger_screens mergers
outages overlap parameters pass_through placebos price_levels price_matching range_sources reactions_lead_lag
reactions_scheduled response_times rows scenarios seeds sensitivity shipping slope_tests speed_comparisons theories
theory_caveats theory_inputs theory_levels theory_sellers verdicts versions
"""
FIGURES = """
calibration_fit coercion_map conduct_prices coverage cumulative_changes effect_grid event_study_lead_lag
event_study_scheduled frequency_over_time hour_of_week mean_prices mergers pass_through placebo_estimates
premium_frequency price_paths sensitivity shipping_premia slope_tests theories who_follows_whom
"""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("contents")
    shutil.copy(FORMAT_1 / "small.yaml", folder / "params.yaml")
    succeed(folder, "run", "--market", "simulated")
    return folder


@pytest.fixture(scope="module")
def stored(root):
    return stored_parts(root / "models" / "simulated")


def test_the_report_holds_these_tables_and_figures(root):
    report = root / "reports" / "simulated"
    assert {file.stem for file in report.glob("tables/*.csv")} == set(TABLES.split())
    assert {file.stem for file in report.glob("figures/*.pdf")} == set(FIGURES.split())


def test_no_file_has_lost_a_released_column(stored):
    released = json.loads((FORMAT_1 / "columns.json").read_text())
    assert [
        (file, name) for file, names in released.items() for name in names if name not in stored.get(file, ())
    ] == []


def test_the_manual_explains_every_stored_column_and_value(stored):
    explained = {(f"{item.stage}/summary.json", item.name) for item in declared() if isinstance(item, StoredValue)}
    for table in (item for item in declared() if isinstance(item, StoredTable)):
        explained |= {(f"{table.stage}/{table.name}.csv", column) for column in table.columns}
    in_stages = [(file, name) for file, names in stored.items() for name in names if "/" in file]
    assert [part for part in in_stages if part not in explained] == []
