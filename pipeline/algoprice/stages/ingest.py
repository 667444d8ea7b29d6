"""Raw files to spells, with an account of every row."""

from collections.abc import Mapping

from algoprice import store
from algoprice.panel.clean.batches import Budget
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.costs.read import read_costs
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.read import ingest
from algoprice.panel.storage import save_panel
from algoprice.project.paths import Layout


def run(
    layout: Layout,
    *,
    panel: PanelOptions,
    cleaning: CleaningOptions,
    costs: CostOptions | None = None,
    schedules: Mapping[str, str] | None,
    memory_limit: str | None,
) -> None:
    cleaned = ingest(panel, cleaning, layout.parsed, Budget.under(memory_limit), root=layout.root, schedules=schedules)
    if costs:
        cleaned = read_costs(cleaned, costs, layout.root)
    save_panel(cleaned, layout.spells)
    store.write_record(layout.record("ingest"), cleaned.log)
