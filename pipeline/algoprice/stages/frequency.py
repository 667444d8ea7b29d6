"""The frequency stage: how often each seller reprices, and the order of moves."""

from algoprice import store
from algoprice.evidence.frequency import pricing_frequency
from algoprice.evidence.frequency_options import TimingOptions
from algoprice.evidence.frequency_paths import price_paths
from algoprice.panel.quality import quality
from algoprice.panel.storage import load_panel
from algoprice.stages.layout import Layout


def run(layout: Layout, *, timing: TimingOptions) -> None:
    panel = load_panel(layout.spells)
    frequency = pricing_frequency(panel, **dict(timing))
    store.write_record(layout.record("frequency"), frequency.record | price_paths(panel) | quality(panel))
    store.write_table(layout.models / "sellers.csv", frequency.table)
