"""The page that sets the markets side by side."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from algoprice.report.render.page import Block, Finding, Findings, Fold, Links, Page, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.tables import DESCRIPTION, FINDINGS, HEADLINE, SIMULATED
from algoprice.report.trust import STATUSES, ranged
from algoprice.results import Record
from algoprice.text import counted


def index_page(reports: Mapping[str, Record], replication: str = "") -> Page:
    """``reports`` has the record of each market's report, and ``replication`` is that page's folder, if any."""
    links = Links([(_name(market, report), f"{market}/index.html") for market, report in reports.items()])
    sections = [Section("markets", "The markets compared", [links, _comparison(reports)])]
    sections += [_summary(number, market, report) for number, (market, report) in enumerate(reports.items())]
    if replication:
        blocks: list[Block] = [
            Paragraph("What the papers print, beside what algoprice's solvers give, with every difference."),
            Links([("Open the replication page", f"{replication}/index.html")]),
        ]
        sections.append(Section("replication", "Replication", blocks))
    return Page("Pricing speed and competition", f"Reports on {counted(len(reports), 'market')}.", sections)


def _name(market: str, report: Record) -> str:
    return f"{market} (simulated data)" if SIMULATED.read(report) else market


def _summary(number: int, market: str, report: Record) -> Section:
    findings = [Finding(**{**finding, "section": ""}) for finding in FINDINGS.read(report)]
    cautions = sum(len(finding.warnings) for finding in findings)
    blocks: list[Block] = [
        Paragraph(DESCRIPTION.read(report)),
        Links([("Open the report", f"{market}/index.html")]),
        Fold(f"{counted(len(findings), 'finding')}, with {counted(cautions, 'caution')}", [Findings(findings)]),
    ]
    return Section(f"market-{number}", _name(market, report), blocks)


def _comparison(reports: Mapping[str, Record]) -> Table:
    columns = [
        Column("market", "Market"),
        Column("data", "Data"),
        Column("sellers", "Sellers", ".0f"),
        Column("speed.most_frequent", "Reprices most often"),
        Column("reactions.pairs_tested", "Tested", ".0f", group="Pairs"),
        Column("reactions.reacts", "React", ".0f", group="Pairs"),
        Column("price_gaps.dearest_over_cheapest", "Price gap (%)", ".1f"),
        ranged("algorithmic_pricing.markup", "Markups (%)", "Algorithmic pricing"),
        ranged("algorithmic_pricing.price", "Prices (%)", "Algorithmic pricing"),
        Column("status", "Status", group="Algorithmic pricing"),
        Column("cautions", "Cautions", ".0f"),
    ]
    frame = pd.json_normalize([_row(market, report) for market, report in reports.items()])
    frame = frame.reindex(columns=[key for column in columns for key in (column.key, *(column.bounds or ()))])
    note = (
        "The price gap is the dearest seller's over the cheapest, for the same products. The effect of algorithmic "
        "pricing is the calibrated model's prediction, against all sellers pricing at once; square brackets span the "
        "demands that fit the same prices and shares. Read a market's cautions before quoting its figures."
    )
    return Table("markets", "Headline figures", frame, columns, note, folded=False)


def _row(market: str, report: Record) -> dict[str, Any]:
    figures = HEADLINE.read(report)
    effect = figures["algorithmic_pricing"]
    status, support = STATUSES[effect["trust"]], effect.get("support", "untested")
    if effect["trust"] in ("estimate", "range"):
        status = support if support == "contradicted" else f"{status}, {support}"
    return {
        **figures,
        "algorithmic_pricing": {} if support == "contradicted" else effect,
        "market": market,
        "data": "simulated" if SIMULATED.read(report) else "panel" if "speed" in figures else "stylised",
        "status": status,
        "cautions": sum(len(finding["warnings"]) for finding in FINDINGS.read(report)),
    }
