"""`algoprice replicate`: only the known results differ, the manual counts them right, and the page is sound."""

import re

import pandas as pd
import pytest

from tests.projects import REPOSITORY, succeed
from tests.report.browser import problems

VERDICTS = ["matches", "differs", "misprint", "not replicable"]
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


def test_only_the_known_results_differ_and_each_has_a_cause(results):
    differing = results[results["verdict"].isin(["differs", "misprint"])]
    assert differing.value_counts(["paper", "where", "verdict"]).to_dict() == KNOWN
    assert not differing["cause"].fillna("not known").str.contains("not known").any()


def test_the_manual_has_todays_counts(results):
    page = (REPOSITORY / "docs/replication.md").read_text(encoding="utf-8")
    counted = {
        paper: [*map(int, counts.split(" | "))] for paper, counts in re.findall(r"^\| (.+?) \| (\d.*) \|$", page, re.M)
    }
    assert counted == pd.crosstab(results["paper"], results["verdict"])[VERDICTS].T.to_dict("list")


def test_the_page_is_sound_in_a_browser(folder):
    assert (folder / "index.html").stat().st_size < 5e6
    assert problems(folder / "index.html") == []
