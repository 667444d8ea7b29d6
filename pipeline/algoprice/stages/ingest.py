"""Raw files to spells, with an account of every row."""

from collections.abc import Mapping

from algoprice import store
from algoprice.errors import InputError
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.parse.inputs import located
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
    raw = located(panel.path, layout.root).resolve()
    for output in (layout.spells, layout.parsed, layout.models):
        if output.resolve().is_relative_to(raw) or raw.is_relative_to(output.resolve()):
            raise InputError(f"panel.path overlaps {output}, which algoprice writes. Keep raw files under data/raw.")
    cleaned = ingest(
        panel, cleaning, root=layout.root, schedules=schedules, memory_limit=memory_limit, cache=layout.parsed
    )
    save_panel(cleaned, layout.spells)
    store.write_record(layout.record("ingest"), cleaned.log)
