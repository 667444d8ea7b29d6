"""The replication page: a summary, then each paper's differences, tables and figures."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import get_args

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from algoprice.replication import results
from algoprice.replication.results import Line, Map, Paper, Plot, Points, Row, Verdict
from algoprice.report.render.axes import PLAIN, legend_height
from algoprice.report.render.figure import ACCENT, GREY, Figure, legend, panels
from algoprice.report.render.page import Block, Finding, Findings, Heading, KeyFigures, Links, Page, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.text import counted, listed, number

RESULTS_FILE = "replication.csv"
_COLUMNS = 2
_REGION_COLOURS = ("#b9d7ea", "#f5d08a", "#7fbf9f", "#e3aec9", "#c9c9c9", "#b3a9d9")  # pale, to show marks on top
_MARKERS = "osD^vPX"

_VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
_DISAGREEMENTS = ("differs", "misprint")
_EXTRA_DECIMALS = 2  # ours shows this many more than the paper, so that the reader can see it round
_NUMBERS, _STATEMENTS = "Numbers in the text", "Statements and formulas"
_HOW_TO_READ = (
    "A number matches if ours rounds to it: the tolerance is half a unit of its last printed digit. An exact value, "
    "such as 4/3, must agree to six decimals, and a simulated one is also allowed three Monte Carlo standard errors. "
    "A statement matches if a calculation bears it out, and the table says what that calculation gave. Where that is "
    "a count of random cases, it is evidence and not proof.",
    "A result is called a misprint only if the printed form fails and an evident correction holds. Every other "
    "disagreement is listed as a difference, with what is known of its cause. A result is not replicable if it needs "
    "something that the paper does not give.",
    "Our figures come from the solvers that algoprice applies to your market. None of them reads a printed result, "
    "and every verdict is worked out afresh when this page is built.",
)

Differences = dict[tuple[str, str], list[Row]]  # by place in the paper, and cause


def replication_page(papers: Sequence[Paper]) -> Page:
    sections = [Section(_slug(paper.name), paper.name, list(_paper_blocks(paper))) for paper in papers]
    subtitle = f"What {counted(len(papers), 'paper')} on pricing algorithms print, beside what algoprice computes"
    return Page("Replication", subtitle, [_summary(papers), *sections], numbered=False)


def _summary(papers: Sequence[Paper]) -> Section:
    counts = pd.DataFrame([{"paper": paper.name, **_tally(paper.rows)} for paper in papers])
    headings = ["Match", "Differ", "Misprints", "Not replicable"]
    meanings = ["results match", "differ", "are misprints", "cannot be replicated"]
    totals = [(number(counts[verdict].sum()), meaning) for verdict, meaning in zip(_VERDICTS, meanings, strict=True)]
    columns = [Column(verdict, heading, "d") for verdict, heading in zip(_VERDICTS, headings, strict=True)]
    blocks: list[Block] = [
        KeyFigures(totals),
        *_where_most_differ(papers),
        Table("summary", "Verdicts by paper", counts, [Column("paper", "Paper"), *columns]),
        Links([("Every result, as one CSV file", RESULTS_FILE)]),
        Heading("How to read this page"),
        *map(Paragraph, _HOW_TO_READ),
    ]
    return Section("summary", "Summary", blocks)


def _tally(rows: Sequence[Row]) -> dict[str, int]:
    return {verdict: sum(row.verdict == verdict for row in rows) for verdict in _VERDICTS}


def _where_most_differ(papers: Sequence[Paper]) -> Iterator[Paragraph]:
    places = Counter((row.where, paper.name) for paper in papers for row in paper.rows if row.verdict == "differs")
    for (where, name), count in places.most_common(1):
        if count > places.total() / 2:
            yield Paragraph(
                f"Of the {counted(places.total(), 'difference')}, {count} belong to {where} of {name}. Each paper's "
                "section opens with its differences and misprints."
            )


def _paper_blocks(paper: Paper) -> Iterator[Block]:
    differences: Differences = {}
    for row in paper.rows:
        if row.verdict in _DISAGREEMENTS:
            differences.setdefault((row.where, row.cause), []).append(row)
    yield Paragraph(f"“{paper.title}”. {paper.account}")
    yield Heading("Differences and misprints")
    yield Findings([*map(_difference, differences.values())]) if differences else Paragraph("There are none.")
    yield Heading("Results")
    yield from _tables(paper, differences)
    if paper.figures:
        yield Heading("Figures, redrawn from our solutions")
    for figure in paper.figures:
        yield redrawn(figure, _slug(paper.name, figure.where))


def _difference(rows: list[Row]) -> Finding:
    first = rows[0]
    if len(rows) == 1:
        text = f"{first.what} ({first.where}). The paper: {_figure(_printed(first))}. Ours: {_figure(_ours(first))}."
    else:
        subjects = dict.fromkeys(f"“{row.what.partition(':')[0]}”" for row in rows)
        text = f"In {first.where}, {len(rows)} results differ for {listed(subjects)}."
    return Finding(text, detail=f"{'A misprint. ' if first.verdict == 'misprint' else ''}{first.cause}")


def _tables(paper: Paper, differences: Differences) -> Iterator[Table]:
    groups: dict[str, list[Row]] = {}
    for row in paper.rows:
        if row.verdict != "not replicable":
            of_numbers = row.where if row.where.startswith("Table") else _NUMBERS
            groups.setdefault(_STATEMENTS if isinstance(row.ours, str) else of_numbers, []).append(row)
    for name in sorted(groups, key=lambda name: (not name.startswith("Table"), name)):
        yield _results(_slug(paper.name, name), name, groups[name], differences)
    if beyond := [row for row in paper.rows if row.verdict == "not replicable"]:
        columns = [Column("where", "Where"), Column("what", "Result"), Column("cause", "Why not")]
        yield Table(_slug(paper.name, "not replicable"), "Not replicable", pd.DataFrame(beyond), columns, folded=True)


def _results(slug: str, name: str, rows: list[Row], differences: Differences) -> Table:
    """A table stays open if a difference names several of its rows, since their figures are nowhere else."""
    items = {row: item for item, members in enumerate(differences.values(), start=1) for row in members}
    frame = pd.DataFrame(rows).assign(
        printed=[*map(_printed, rows)],
        ours=[*map(_ours, rows)],
        verdict=[f"{row.verdict} ({items[row]})" if row in items else row.verdict for row in rows],
    )
    shown = "" if name == _STATEMENTS else _figure
    columns = [
        *([Column("where", "Where")] if name in (_NUMBERS, _STATEMENTS) else []),
        Column("what", "Result"),
        Column("printed", "The paper", shown),
        Column("ours", "Ours", shown),
        *([] if name == _STATEMENTS else [Column("tolerance", "Tolerance", _tolerance)]),
        Column("verdict", "Verdict"),
    ]
    failed = [row for row in rows if row in items]
    bases = dict.fromkeys(row.basis for row in rows if row.tolerance is not None)
    notes = {
        "The paper's statements are in our words.": name == _STATEMENTS,
        f"Tolerance: {'; or '.join(bases)}.": bases,
        "A number after a verdict refers to the list of differences above.": failed,
    }
    title = f"{name}: {len(rows) - len(failed)} of {len(rows)} match" if failed else f"{name}: all match"
    spelled_out = all(len(differences[row.where, row.cause]) == 1 for row in failed)
    return Table(slug, title, frame, columns, " ".join(filter(notes.get, notes)), folded=spelled_out)


def _printed(row: Row) -> Decimal | str:
    """A Decimal keeps the paper's trailing zeros, and is still a number in an exported table."""
    is_number = isinstance(row.ours, float) and re.fullmatch(r"-?\d*\.?\d+", row.printed)
    return Decimal(row.printed) if is_number else row.printed


def _ours(row: Row) -> Decimal | str:
    if not isinstance(row.ours, float):
        return row.ours or ""
    decimals = len(row.printed.partition(".")[2]) + _EXTRA_DECIMALS
    return Decimal(f"{row.ours:z.{6 if row.basis == 'exact value' else decimals}f}")


def _figure(value: Decimal | float | str) -> str:
    return value if isinstance(value, str) else f"{value:f}".replace("-", "−")


def _tolerance(value: float) -> str:
    return f"±{Decimal(f'{value:.2g}'):f}"


def _slug(*names: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", " ".join(names).lower().replace(" and ", " ")))


def redrawn(figure: results.Figure, slug: str) -> Figure:
    """The first sentence of the caption is the title, and the rest goes under the figure."""
    layers = [layer for plot in figure.plots for layer in plot.layers]
    series = _distinct(layer.label for layer in layers if not isinstance(layer, Map) and layer.style != "reference")
    regions = _distinct(name for layer in layers if isinstance(layer, Map) for name in layer.categories)

    def draw(canvas: Canvas) -> None:
        entries: dict[str, Artist] = {}
        for axes, plot in zip(panels(canvas, len(figure.plots), _COLUMNS), figure.plots, strict=True):
            entries = _draw_plot(axes, plot, series, regions) | entries
        if named := {name: entries[name] for name in _distinct([*regions, *series, *entries])}:
            legend(canvas, named)

    title, _, note = figure.caption.partition(". ")
    plots = 3.0 if len(figure.plots) == 1 else 2.5 * math.ceil(len(figure.plots) / _COLUMNS)
    height = plots + (legend_height(series + regions) if series + regions else 0)
    return Figure(slug, f"{figure.where}. {title}", draw, f"{note}." if note else "", height)


def _distinct(names: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name]


def _draw_plot(axes: Axes, plot: Plot, series: list[str], regions: list[str]) -> dict[str, Artist]:
    """Draw one pair of axes, and return its entries for the legend."""
    entries: dict[str, Artist] = {}
    for layer in plot.layers:
        if isinstance(layer, Map):
            entries |= _draw_map(axes, layer, regions)
        else:
            rank = series.index(layer.label) if layer.label in series else None
            entries.setdefault(layer.label, _draw_series(axes, layer, rank))
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label, title=plot.title)
    if axes.xaxis.have_units():  # names, which need room at each end
        axes.margins(x=0.25)
    else:
        axes.xaxis.set_major_formatter(PLAIN)
    axes.yaxis.set_major_formatter(PLAIN)
    if plot.x_range:
        axes.set_xlim(plot.x_range)
    if plot.y_range:
        axes.set_ylim(plot.y_range)
    return entries


def _draw_series(axes: Axes, layer: Line | Points, rank: int | None) -> Artist:
    colour = ACCENT if rank is None else f"C{rank}"
    marks = {"linestyle": "", "marker": _MARKERS[(rank or 0) % len(_MARKERS)]}
    styles: dict[str, dict] = {
        "solid": {},
        "dashed": {"linestyle": "--"},
        "reference": {"color": GREY, "linewidth": 0.7},
        "filled": marks,
        "hollow": {**marks, "markerfacecolor": "none", "markersize": 6.5},
        "cloud": {"linestyle": "", "marker": "o", "markersize": 2.5, "markeredgewidth": 0, "alpha": 0.7},
    }
    return axes.plot(layer.x, layer.y, **{"color": colour, **styles[layer.style]})[0]


def _draw_map(axes: Axes, layer: Map, regions: list[str]) -> dict[str, Artist]:
    grid = _edges(layer.x), _edges(layer.y), np.ma.masked_invalid(np.asarray(layer.z, dtype=float))
    if layer.categories:
        colours = {name: _REGION_COLOURS[regions.index(name)] for name in layer.categories}
        axes.pcolorfast(*grid, cmap=ListedColormap([*colours.values()]), vmin=-0.5, vmax=len(colours) - 0.5)
        return {name: Patch(color=colour) for name, colour in colours.items()}
    if layer.centre is None:
        image = axes.pcolorfast(*grid, cmap="viridis")
    else:
        image = axes.pcolorfast(*grid, cmap="RdBu_r", norm=CenteredNorm(layer.centre))
    axes.figure.colorbar(image, ax=axes, label=layer.label, format=PLAIN, pad=0.02)
    return {}


def _edges(centres: ArrayLike) -> np.ndarray:
    points = np.asarray(centres, dtype=float)
    extended = np.pad(points, 1, mode="reflect", reflect_type="odd")
    return (extended[:-1] + extended[1:]) / 2
