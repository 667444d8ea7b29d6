import csv
import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas

from algoprice.report.render import latex
from algoprice.report.render.colours import Palette
from algoprice.report.render.figure import Figure, label, legend
from algoprice.report.render.page import Finding, Findings, Fold, Page, Paragraph, Section, write_page
from algoprice.report.render.style import house_style
from algoprice.report.render.table import Column, Table
from algoprice.report.render.vector import svg_and_pdf
from algoprice.results import Note
from tests.projects import contents
from tests.report.names import AWKWARD

EVERY_LATIN_LETTER = " ".join(map(chr, range(1, 0x250)))


def table(names=AWKWARD, slug="premia"):
    frame = pd.DataFrame({"seller": names, "estimate": -0.012345678, "error": 0.001, "unknown": np.nan})
    columns = [
        Column("seller", "Seller"),
        Column("estimate", "Premium (%)", "+.1f", scale=100, error="error", group="=" + names[1]),
        Column("unknown", names[2], ".2f"),
    ]
    return Table(slug, f"Premia of {names[1]}", frame, columns, note=" ".join(AWKWARD))


def draw(canvas):
    palette, axes = Palette(AWKWARD), canvas.subplots()
    lines = [axes.axhline(height, color=palette.colour(seller)) for height, seller in enumerate(AWKWARD)]
    legend(canvas, dict(zip(map(label, AWKWARD), lines, strict=True)))


def page(simulated=False):
    blocks = [
        Findings([Finding("<b> is fastest.", ["<script>"], "all")]),
        Paragraph("Set `timing.order` for <b>."),
        Fold("<i>", [Note("premia", "warning", "<u>"), table()]),
        Figure("paths", "<b>", draw),
    ]
    return Page("<b>", "<i>", [Section("all", "<u>", blocks)], simulated)


def test_a_page_is_the_same_every_time_and_names_stay_text(tmp_path):
    for folder in "first", "second":
        write_page(tmp_path / folder, page(simulated=True))
    files = contents(tmp_path / "first")
    assert files == contents(tmp_path / "second")
    assert set(files) == {"index.html", "figures/paths.pdf", "tables/all.tex", "tables/premia.csv", "tables/premia.tex"}
    html = files["index.html"].decode()
    assert "&lt;b&gt; is fastest" in html
    assert "<code>timing.order</code> for &lt;b&gt;" in html
    assert not any(tag in html for tag in ("<i>", "<u>"))
    assert html.count("<script>") == 1
    assert all(b"simulated" in files[name] for name in ("index.html", "tables/premia.csv", "tables/premia.tex"))
    assert b"CreationDate" not in files["figures/paths.pdf"]


def test_a_figure_of_simulated_data_says_so():
    figure = Figure("empty", "Empty", lambda canvas: None)
    assert b"Simulated data" in figure.render(simulated=True)[0]
    assert b"Simulated data" not in figure.render()[0]


def test_a_figure_that_is_drawn_once_has_the_marks_that_matplotlib_gives_it():
    def marked(canvas):
        axes = canvas.subplots()
        axes.plot([0, 1, 2], [1, 3, 2], "o--", label="rises")
        axes.fill_between([0, 2], 1, 2, alpha=0.3, hatch="//")
        axes.set(xlabel="Days", ylabel="Price", title="Two\nlines")
        axes.legend()

    def numbers(svg):
        """Every coordinate of a path, a marker or a text."""
        places = re.findall(r' (?:d|x|y|transform)="([^"]*)"', svg.decode())
        return [float(number) for number in re.findall(r"-?[\d.]+", " ".join(places))]

    direct = io.BytesIO()
    with house_style():
        canvas = Canvas(figsize=(6, 3), layout="constrained")
        marked(canvas)
        canvas.savefig(direct, format="svg")
        replayed, _ = svg_and_pdf(6, 3, marked)
    assert numbers(replayed) == pytest.approx(numbers(direct.getvalue()), abs=0.01)


def test_every_seller_has_its_own_colour_and_place_in_the_legend():
    canvas = Canvas()
    draw(canvas)
    shown = [text.get_text() for text in canvas.legends[0].get_texts()]
    assert len(set(shown)) == len(AWKWARD)
    assert "_hidden" in shown
    palette, reordered = Palette(AWKWARD), Palette(reversed(AWKWARD))
    assert len(set(map(palette.colour, AWKWARD))) == len(AWKWARD)
    assert list(map(palette.colour, AWKWARD)) == list(map(reordered.colour, AWKWARD))


def test_cells_are_rounded_for_reading_and_exact_for_spreadsheets():
    names = ["=1+1", "+x", "@SUM(A1)", "-2+3", " =1", "a,b", "-5"]
    _, premium, unknown = table(names).rows()[0]
    assert (premium.text, premium.error, unknown.text) == ("−1.2", "(0.1)", "–")
    header, *rows = csv.reader(io.StringIO(table(names).to_csv()))
    assert header == ["Seller", "'=+x: Premium (%)", "'=+x: Premium (%), standard error", "'@SUM(A1)"]
    assert [row[0] for row in rows] == ["'=1+1", "'+x", "'@SUM(A1)", "'-2+3", "' =1", "a,b", "-5"]
    assert rows[0][1:] == ["-1.2345678", "0.1", ""]


def test_a_range_shows_only_if_it_says_more_than_the_value():
    frame = pd.DataFrame({"value": [1, 1, np.nan], "low": [0.99, 0, 0], "high": [1.01, 2, 2]})
    rows = Table("ranges", "", frame, [Column("value", "", ".1f", bounds=("low", "high"))]).rows()
    assert [(cell.text, cell.error) for (cell,) in rows] == [("1.0", ""), ("1.0", "[0.0, 2.0]"), ("0.0 to 2.0", "")]


@pytest.mark.parametrize("slugs", [["a/../b"], ["same", "same"]])
def test_exported_files_need_plain_and_distinct_names(tmp_path, slugs):
    with pytest.raises(ValueError, match="cannot name an exported file"):
        write_page(tmp_path, Page("", "", [Section("all", "", [table(slug=slug) for slug in slugs])]))
    assert not contents(tmp_path)


def test_latex_escapes():
    assert latex.escape("M&S 50% $_^") == r"M\&S 50\% \$\_\textasciicircum{}"
    assert latex.escape("a--b\n−1 東") == r"a-{}-b $-$1 \anychar{6771}{東}"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_tables_compile_whatever_the_names(tmp_path):
    tables = [table(), table([*AWKWARD * 5, "(a)", EVERY_LATIN_LETTER, "Ζεύς Жук 🙂"], "long")]
    write_page(tmp_path, Page("", "", [Section("all", "", tables)]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "-draftmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path / "tables", capture_output=True, encoding="utf-8", errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
