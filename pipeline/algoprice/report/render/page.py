"""A page as a list of sections, and how it is written: one HTML file, with its tables and figures beside it."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from algoprice import store
from algoprice.report.render import latex
from algoprice.report.render.captions import captioned
from algoprice.report.render.figure import WIDTH, Figure
from algoprice.report.render.table import Table
from algoprice.results import Note
from algoprice.text import counted
from algoprice.workers import in_processes

_SLUG = re.compile(r"[A-Za-z0-9][\w.-]*", re.ASCII)
_SECTIONS = (
    "panel|cleaning|costs|sales|cycles|timing|regressions|dynamics|calibration|counterfactuals|theory|crosscheck"
)
_SETTING = re.compile(rf"`([a-z][\w .:-]*)`|\b((?:{_SECTIONS})(?:\.[a-z_]+)+)")
_NEGATIVE = re.compile(r"(?<=[ (])-(?=[\d.]+%)")
_MOST_NOTES = 3  # in a row, before the rest fold
_BYTE_ORDER_MARK = "\ufeff"  # without it Excel reads UTF-8 as a legacy code page


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Links:
    """Pairs of text and relative address."""

    links: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class KeyFigures:
    """Pairs of a figure, set large, and what it is."""

    figures: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Finding:
    """A result in a sentence, what undercuts it, the slug of the section with the evidence, and any ``detail``.

    One that ``leads`` decides how the others should be read, and so stands before them. The page shows a line of the
    warnings or the detail, which opens to the rest, but all the detail of a finding that is ``in_full``.
    """

    text: str
    warnings: Sequence[str] = ()
    section: str = ""
    detail: str = ""
    leads: bool = False
    in_full: bool = False


@dataclass(frozen=True)
class Findings:
    findings: Sequence[Finding]


@dataclass(frozen=True)
class Fold:
    """Detail that stays closed until the reader opens it, or prints the page."""

    summary: str
    blocks: Sequence[Block]


Block = Heading | Paragraph | Links | KeyFigures | Findings | Note | Table | Figure | Fold


@dataclass(frozen=True)
class Section:
    slug: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A ``simulated`` page says so at the top and in every table and figure, exported ones included.

    Tables and figures carry numbers unless ``numbered`` is false.
    """

    title: str
    subtitle: str
    sections: Sequence[Section]
    simulated: bool = False
    numbered: bool = True


def write_page(folder: Path, page: Page, exports: str = "") -> None:
    """Write index.html, and under ``exports`` each table as CSV and LaTeX and each figure as PDF."""
    page = replace(page, sections=[replace(part, blocks=_tidied(part.blocks)) for part in page.sections])
    blocks = list(flattened(block for section in page.sections for block in section.blocks))
    tables = [block for block in blocks if isinstance(block, Table)]
    figures = [block for block in blocks if isinstance(block, Figure)]
    numbers = _numbered(tables) | _numbered(figures)
    _write_tables(folder / exports / "tables", tables, page.simulated)
    images = {}
    rendered = in_processes(partial(Figure.render, simulated=page.simulated), figures, "drawing figures")
    for figure, (svg, pdf) in zip(figures, rendered, strict=True):
        images[figure.slug] = base64.b64encode(svg).decode("ascii")
        with store.atomic(folder / exports / "figures" / f"{figure.slug}.pdf") as draft:
            draft.write_bytes(pdf)
    html = _template().render(page=page, numbers=numbers, images=images, exports=exports or ".", width=WIDTH)
    store.write_text(folder / "index.html", html)


def _tidied(blocks: Iterable[Block]) -> list[Block]:
    """The blocks without empty tables, folds and headings, and with the tail of a long run of notes folded."""
    inner = (replace(block, blocks=_tidied(block.blocks)) if isinstance(block, Fold) else block for block in blocks)
    filled = [block for block in inner if not _is_empty(block)]
    filled = [
        block
        for block, following in pairwise([*filled, Heading("")])
        if not (isinstance(block, Heading) and isinstance(following, Heading))
    ]
    tidied: list[Block] = []
    for _, group in groupby(filled, key=type):
        run = list(group)
        notes = [block for block in run if isinstance(block, Note)]
        tidied += _shortened(notes) if notes else run
    return tidied


def _is_empty(block: Block) -> bool:
    return (isinstance(block, Table) and block.frame.empty) or (isinstance(block, Fold) and not block.blocks)


def _shortened(notes: Sequence[Note]) -> list[Block]:
    """The notes, gravest first, with all but the first few in a fold."""
    ranked = sorted(notes, key=lambda note: ("warning", "skipped", "info").index(note.level))
    if len(ranked) <= _MOST_NOTES + 1:
        return [*ranked]
    rest = ranked[_MOST_NOTES:]
    cautions = sum(note.level == "warning" for note in rest)
    summary = counted(len(rest), "more note") + (f", with {counted(cautions, 'caution')}" if cautions else "")
    return [*ranked[:_MOST_NOTES], Fold(summary, rest)]


def flattened(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, with each fold replaced by what it holds."""
    for block in blocks:
        yield from flattened(block.blocks) if isinstance(block, Fold) else [block]


def _numbered(exhibits: Sequence[Table | Figure]) -> dict[Table | Figure, int]:
    slugs = [exhibit.slug for exhibit in exhibits]
    for slug in slugs:
        if not _SLUG.fullmatch(slug) or slugs.count(slug) > 1:
            raise ValueError(f"{slug!r} cannot name an exported file: it must be plain and used once.")
    return {exhibit: number for number, exhibit in enumerate(exhibits, start=1)}


def _write_tables(folder: Path, tables: Sequence[Table], simulated: bool) -> None:
    for table in tables:
        store.write_text(folder / f"{table.slug}.csv", _BYTE_ORDER_MARK + table.to_csv(simulated))
        store.write_text(folder / f"{table.slug}.tex", latex.table_source(table, simulated))
    if tables:
        store.write_text(folder / "all.tex", latex.document_source(table.slug for table in tables))


def _prose(text: str) -> Markup:
    """Plain text as HTML, with `settings` set as code and true minus signs before percentages."""
    return Markup(_SETTING.sub(r"<code>\1\2</code>", str(escape(_NEGATIVE.sub("−", text)))))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("algoprice.report.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["captioned"] = captioned
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["prose"] = _prose
    return environment.get_template("page.html")
