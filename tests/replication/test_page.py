"""`algoprice replicate`: only the known results differ, the manual counts them right, and the page is sound."""

import re

import pandas as pd
import pytest

from algoprice.report.replication_page import tally
from tests.projects import REPOSITORY, succeed
from tests.report.browser import problems

KNOWN = {
    ("Brown and MacKay (2023)", "Equation 22", "differs"): 1,
    ("Brown and MacKay (2023)", "Section IV.B", "differs"): 3,
    ("Brown and MacKay (2023)", "Table 6", "differs"): 37,
    ("Brown and MacKay (2025)", "Section 6", "differs"): 2,
    ("Brown and MacKay (2025)", "Equation A-9", "misprint"): 1,
    ("Brown and MacKay (2025)", "Proof of Proposition 5", "misprint"): 1,
    ("Harrington (2024)", "Section 3.2", "misprint"): 1,
    ("Harrington and Ortner (2025)", "Section 6", "misprint"): 1,
    ("Lamba and Zhuk (2022)", "Section 5.1", "differs"): 1,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("replication")
    succeed(root, "replicate")
    return root / "reports" / "replication"


@pytest.fixture(scope="module")
def results(folder):
    return pd.read_csv(folder / "replication.csv")


def test_only_the_known_results_differ(results):
    differing = results[results["verdict"].isin(["differs", "misprint"])]
    assert differing.value_counts(["paper", "where", "verdict"]).to_dict() == KNOWN


def test_a_difference_with_no_established_cause_is_counted_as_that(results):
    unexplained = results[(results["verdict"] == "differs") & results["explained"].ne(True)]
    assert unexplained.value_counts("where").to_dict() == {"Table 6": 32, "Section 6": 2}


def test_every_result_of_the_learning_table_discloses_its_inferred_inputs(results):
    table = results[results["where"] == "Table A-1"]
    assert len(table) == 144
    assert set(table["inputs_from"]) == {"inferred"}
    assert results["inputs"].notna().equals(results["inputs_from"] != "paper")


def test_the_manual_has_todays_counts(results):
    page = (REPOSITORY / "docs/replication.md").read_text(encoding="utf-8")
    lines = re.findall(r"^\| (.+?) \| ([\d |]+) \|$", page, re.M)
    assert [[paper, *map(int, counts.split(" | "))] for paper, counts in lines] == tally(
        results, ["paper"]
    ).values.tolist()


def test_the_page_is_sound_in_a_browser(folder):
    assert (folder / "index.html").stat().st_size < 5e6
    assert problems(folder / "index.html") == []
