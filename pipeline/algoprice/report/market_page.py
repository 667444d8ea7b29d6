"""A market's page: the findings, then the sections that bear them out."""

from algoprice.report.page import Finding, Findings, Page, Section
from algoprice.report.sections import frequency, levels, provenance, quality, reactions, theories
from algoprice.report.study import Study


def findings(study: Study) -> list[Finding]:
    """What the report opens with."""
    topics = (frequency, reactions, levels, theories) if study.has_panel else (theories,)
    return [finding for topic in topics if (finding := topic.finding(study))]


def market_page(study: Study) -> Page:
    topics = (quality, frequency, reactions, levels) if study.has_panel else ()
    sections = [Section("findings", "Findings", [Findings(findings(study))])]
    sections += [topic.section(study) for topic in (*topics, theories, provenance)]
    return Page(f"Pricing in {study.market}", "", sections, study.simulated)
