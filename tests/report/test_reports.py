"""Whole reports, for twelve awkward names, a duopoly and a stylised market."""

import csv
import html
import json
import re
import shutil
import subprocess

import pytest

from tests.projects import succeed
from tests.report.browser import problems
from tests.report.markets import write_params
from tests.report.names import AWKWARD

MARKETS = ("awkward", "duopoly", "paper")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports") / "project"
    folder.mkdir()
    succeed(folder, "run", "--params", write_params(folder))
    return folder


def page(root, market):
    return (root / "reports" / market / "index.html").read_text(encoding="utf-8")


def stored(root, market, name):
    return json.loads((root / "models" / market / name).read_text(encoding="utf-8"))


def findings(root, market):
    return stored(root, market, "report/summary.json")["values"]["findings"]


def test_a_browser_finds_no_error_request_or_overflow(root):
    pages = [root / "reports" / "index.html", *(root / "reports" / market / "index.html" for market in MARKETS)]
    assert problems(*pages) == []
    assert max(file.stat().st_size for file in pages) < 5e6


@pytest.mark.parametrize("market", ["", *MARKETS])
def test_every_link_leads_to_a_file(root, market):
    links = re.findall(r'<a [^>]*href="([^#"]+)"', page(root, market))
    assert links
    assert [link for link in links if not (root / "reports" / market / link).is_file()] == []


def test_names_stay_text_and_name_no_file(root):
    text = page(root, "awkward")
    assert "<td><b>" not in text
    assert all(name in html.unescape(text) for name in AWKWARD)
    assert all(re.fullmatch(r"[\w.@-]+", path.name, re.ASCII) for path in root.parent.rglob("*"))
    assert list(root.parent.iterdir()) == [root]


def test_no_cell_is_a_formula(root):
    files = list((root / "reports").rglob("tables/*.csv"))
    cells = {cell for file in files for row in csv.reader(file.read_text("utf-8-sig").splitlines()) for cell in row}
    assert "'=1+1" in cells
    assert [cell for cell in cells if re.match(r"[=+@]|-[^\d]", cell)] == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
@pytest.mark.parametrize("market", MARKETS)
def test_every_table_compiles(root, market, tmp_path):
    tables = shutil.copytree(root / "reports" / market / "tables", tmp_path / "tables")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "-draftmode", "all.tex"]
    run = subprocess.run(command, cwd=tables, capture_output=True, encoding="utf-8", errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]


def test_the_findings_say_what_was_planted(root):
    speed, reactions, *_ = (finding["text"] for finding in findings(root, "duopoly"))
    assert speed.startswith("Fast changes prices most often")
    assert "Slow reprices weekly (Sun 00:00)" in speed
    assert reactions.startswith("Fast changes prices after Slow")
    assert "Simulated data" in page(root, "duopoly")


def test_a_duopoly_with_no_margin_is_given_no_point(root):
    effect = stored(root, "duopoly", "metrics.json")["algorithmic_pricing"]
    assert effect["trust"] != "estimate"
    assert effect["price"] is None
    assert not any("makes prices" in finding["text"] for finding in findings(root, "duopoly"))


def test_the_papers_effect_stands_beside_its_cautions(root):
    effect, *_ = findings(root, "paper")
    assert "5.2% higher" in effect["text"]
    assert "no sign of collusion" in effect["detail"]
    assert "consumers lose 300,000,000" in effect["detail"]
    assert any("not the data, sets the level of markups" in warning for warning in effect["warnings"])
    assert stored(root, "paper", "metrics.json")["algorithmic_pricing"]["price"] == pytest.approx(5.20, abs=0.005)
    assert "Simulated data" not in page(root, "paper")


def test_a_merger_that_saturates_a_segment_has_no_headline_figure(root):
    mergers = stored(root, "paper", "metrics.json")["mergers"]
    assert mergers["C+A"]["merged_price"] == pytest.approx(8.6, abs=0.1)
    assert (mergers["C+E"]["trust"], mergers["C+E"]["merged_price"]) == ("illustration", None)
