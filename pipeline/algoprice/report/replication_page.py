"""The replication page: a summary, then each paper's differences, tables and figures."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from decimal import Decimal

import pandas as pd

from algoprice.replication.results import Paper, Row
from algoprice.report.render.charts import charted
from algoprice.report.render.page import Block, Finding, Findings, Heading, KeyFigures, Links, Page, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.text import counted, listed, number

RESULTS_FILE = "replication.csv"

_COUNTS = {
    "numbers": "Numbers", "numbers_match": "Match", "inferred": "Inferred", "statements": "Statements",
    "statements_hold": "Hold", "misprints": "Misprints", "explained": "Explained", "unexplained": "Unexplained",
    "not_replicable": "Not replicable",
}  # fmt: skip
_COUNTS_NOTE = (
    "Inferred: numbers that match with an input that we inferred. Explained and unexplained: differences with and "
    "without an established cause."
)
_DISAGREEMENTS = ("differs", "misprint")
_EXTRA_DECIMALS = 2  # ours shows this many more than the paper, so that the reader can see it round
_NUMBERS, _STATEMENTS = "Numbers in the text", "Statements and formulas"
_HOW_TO_READ = (
    "A number matches if ours rounds to it: the tolerance is half a unit of its last printed digit. An exact value, "
    "such as 4/3, must agree to six decimals. "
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
    rows = pd.DataFrame([{"paper": paper.name, **asdict(row)} for paper in papers for row in paper.rows])
    places, total = tally(rows, ["paper", "where"]), tally(rows.assign(all=""), ["all"]).iloc[0]
    tried = places[places["numbers"] + places["statements"] > 0]
    whole = (tried["numbers_match"] == tried["numbers"]) & (tried["statements_hold"] == tried["statements"])
    figures = [
        (f"{whole.sum()} of {len(tried)}", "tables, figures, propositions and passages come out in full"),
        (f"{total['numbers_match']} of {total['numbers']}", "printed numbers match"),
        (f"{total['statements_hold']} of {total['statements']}", "statements and formulas hold"),
        (number(total["unexplained"]), "differences have no established cause"),
    ]
    columns = [Column(key, heading, "d") for key, heading in _COUNTS.items()]
    by_place = [Column("paper", "Paper"), Column("where", "Where"), *columns]
    blocks: list[Block] = [
        KeyFigures(figures),
        *_largest_shares(places, total),
        Table(
            "summary", "Results by paper", tally(rows, ["paper"]), [Column("paper", "Paper"), *columns], _COUNTS_NOTE
        ),
        Table("by-place", "Results by table, figure and proposition", places, by_place, _COUNTS_NOTE, folded=True),
        _inputs(rows),
        Links([("Every result, as one CSV file", RESULTS_FILE)]),
        Heading("How to read this page"),
        *map(Paragraph, _HOW_TO_READ),
    ]
    return Section("summary", "Summary", blocks)


def tally(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The ``_COUNTS`` in each group of the rows of replication.csv."""
    tried, matches, is_number = (
        rows["verdict"] != "not replicable",
        rows["verdict"] == "matches",
        rows["kind"] == "number",
    )
    counts = {
        "numbers": tried & is_number,
        "numbers_match": matches & is_number,
        "inferred": matches & is_number & (rows["inputs_from"] == "inferred"),
        "statements": tried & ~is_number,
        "statements_hold": matches & ~is_number,
        "misprints": rows["verdict"] == "misprint",
        "explained": (rows["verdict"] == "differs") & rows["explained"].eq(True),
        "unexplained": (rows["verdict"] == "differs") & ~rows["explained"].eq(True),
        "not_replicable": ~tried,
    }
    return rows[by].assign(**counts).groupby(by, sort=False, as_index=False).sum()


def _largest_shares(places: pd.DataFrame, total: pd.Series) -> Iterator[Paragraph]:
    """Where one table makes much of a count, the count says less than it seems to."""
    inferred, unexplained = (places.loc[places[count].idxmax()] for count in ("inferred", "unexplained"))
    if inferred["inferred"]:
        yield Paragraph(
            f"Of the numbers that match, {total['inferred']} rest on inputs that we inferred from the printed results, "
            f"and {inferred['inferred']} of those are in {inferred['where']} of {inferred['paper']}."
        )
    if unexplained["unexplained"]:
        yield Paragraph(
            f"Of the differences with no established cause, {unexplained['unexplained']} belong to "
            f"{unexplained['where']} of {unexplained['paper']}. Each paper's section opens with its differences."
        )


def _inputs(rows: pd.DataFrame) -> Table:
    resting = rows[(rows["inputs_from"] != "paper") & (rows["verdict"] != "not replicable")]
    table = resting.groupby(["paper", "inputs_from", "inputs"], sort=False, as_index=False).agg(
        where=("where", lambda places: listed(dict.fromkeys(places))), results=("what", "size")
    )
    headings = {"paper": "Paper", "where": "Where", "inputs_from": "Source", "inputs": "Input"}
    columns = [*(Column(*heading) for heading in headings.items()), Column("results", "Results", "d")]
    return Table("inputs", "Inputs that the papers do not give", table, columns)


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
        title, _, note = figure.caption.partition(". ")
        yield charted(_slug(paper.name, figure.where), f"{figure.where}. {title}", figure.plots, note and f"{note}.")


def _difference(rows: list[Row]) -> Finding:
    first = rows[0]
    if len(rows) == 1:
        text = f"{first.what} ({first.where}). The paper: {_figure(_printed(first))}. Ours: {_figure(_ours(first))}."
    else:
        subjects = dict.fromkeys(f"“{row.what.partition(':')[0]}”" for row in rows)
        text = f"In {first.where}, {len(rows)} results differ for {listed(subjects)}."
    opening = "A misprint. " if first.verdict == "misprint" else "" if first.explained else "Cause not established. "
    return Finding(text, detail=opening + first.cause)


def _tables(paper: Paper, differences: Differences) -> Iterator[Table]:
    groups: dict[str, list[Row]] = {}
    for row in paper.rows:
        if row.verdict != "not replicable":
            of_numbers = row.where if row.where.startswith("Table") else _NUMBERS
            groups.setdefault(_STATEMENTS if row.kind == "statement" else of_numbers, []).append(row)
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
        **{row.inputs: True for row in rows if name not in (_NUMBERS, _STATEMENTS) and row.inputs},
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
