"""The report stage: a market's page, its exported tables and figures, and its headline figures."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from algoprice import store
from algoprice.project.graph import chain
from algoprice.project.paths import Layout
from algoprice.report import tables
from algoprice.report.market_page import description, findings, market_page
from algoprice.report.metrics import headline
from algoprice.report.render.page import write_page
from algoprice.report.stored import Study


def run(layout: Layout, *, parameters: Mapping[str, Any], has_panel: bool) -> None:
    folders = {stage.name: layout.record(stage.name) for stage in chain(has_panel)[:-1]}
    records = {stage: store.read_record(folder) for stage, folder in folders.items() if folder.is_dir()}
    study = Study(layout.market, records, parameters)
    found = findings(study)
    write_page(layout.report, market_page(study, found.values()))
    figures = headline(study, found)
    store.write_json(layout.metrics, figures)
    record = (
        tables.DESCRIPTION.record(description(study))
        | tables.FINDINGS.record(list(map(asdict, found.values())))
        | tables.SIMULATED.record(study.simulated)
        | tables.HEADLINE.record(figures)
    )
    store.write_record(layout.record("report"), record)
