"""The frequency stage: how often each seller reprices, and the order of moves."""

from algoprice import store
from algoprice.evidence.data_quality.coverage import quality
from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.evidence.prices.paths import price_paths
from algoprice.panel.storage import load_panel
from algoprice.project.paths import Layout


def run(layout: Layout, *, timing: TimingOptions) -> None:
    panel = load_panel(layout.spells)
    frequency = pricing_frequency(panel, **dict(timing))
    store.write_record(layout.record("frequency"), frequency.record | price_paths(panel) | quality(panel))
    store.write_table(layout.models / "sellers.csv", frequency.table)
