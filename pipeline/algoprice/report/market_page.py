"""A market's page: the findings, then the sections that bear them out."""

from collections.abc import Iterable
from dataclasses import replace

from algoprice.evidence.data_quality.tables import DATA_QUALITY
from algoprice.market.tables import ORDER
from algoprice.panel.tables import RAW_ROWS
from algoprice.report.contents import parts
from algoprice.report.render.page import Finding, Findings, Page, Section, flattened
from algoprice.report.stored import Study
from algoprice.text import counted, date, order_of_moves

# Where a stage's notes go if no section asks for their topic.
_HOMES = {
    "ingest": "data", "frequency": "frequency", "regressions": "reactions", "dynamics": "reactions",
    "counterfactuals": "counterfactuals",
}  # fmt: skip


def findings(study: Study) -> dict[str, Finding]:
    """What the report opens with, by topic. No warning is given twice."""
    found = {topic: finding for write in parts(study, "findings") for topic, finding in write(study).items()}
    ranked = sorted(found.items(), key=lambda item: not item[1].leads)
    return {topic: replace(finding, warnings=list(dict.fromkeys(finding.warnings))) for topic, finding in ranked}


def description(study: Study) -> str:
    """What the report is based on, in a sentence."""
    sellers, quality = counted(len(study.sellers), "seller"), study.table(DATA_QUALITY)
    if not study.has_panel:
        order = order_of_moves(study.value(ORDER) or [])
        return (
            f"A stylised market of {sellers}, with no panel. Its prices, shares and order of moves ({order}) are given."
        )
    if quality.empty:
        return f"A panel of {sellers}."
    rows = counted(study.value(RAW_ROWS), "raw row")
    period = f"{date(quality['first'].min())} to {date(quality['last'].max())}"
    return f"{sellers} and {quality['series'].sum():,} price series, from {period}, read from {rows}."


def market_page(study: Study, found: Iterable[Finding]) -> Page:
    sections = [section for write in parts(study, "section") if (section := write(study)) and section.blocks]
    opening = Section("findings", "Findings", [Findings(list(found))])
    title = f"Pricing speed and competition: {study.market}"
    return Page(title, description(study), [opening, *_with_every_note(study, sections)], study.simulated)


def _with_every_note(study: Study, sections: list[Section]) -> list[Section]:
    """The sections, with any note that none of them shows at the end of the nearest."""
    blocks = list(flattened(block for section in sections for block in section.blocks))
    by_slug = {section.slug: section for section in sections}
    for stage in study.records:
        if stray := [note for note in study.notes(stage) if note not in blocks]:
            home = by_slug.get(_HOMES.get(stage, ""), by_slug["provenance"])
            by_slug[home.slug] = replace(home, blocks=[*home.blocks, *stray])
    return list(by_slug.values())
