"""Placebos, pass-through, changes of technology and the shipping-cost test."""

from algoprice import store
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import DynamicsOptions, RegressionOptions
from algoprice.evidence.reactions.pass_through import estimate_pass_through
from algoprice.evidence.reactions.placebos import estimate_placebos
from algoprice.evidence.shipping.shipping_costs import shipping_record
from algoprice.evidence.technology.technology_changes import technology_record
from algoprice.panel.storage import load_panel
from algoprice.project.paths import Layout


def run(layout: Layout, *, regressions: RegressionOptions, dynamics: DynamicsOptions) -> None:
    panel, timing = load_panel(layout.spells), Timing.from_record(store.read_record(layout.record("frequency")))
    reactions = store.read_record(layout.record("regressions")).tables["reactions"]
    record = (
        estimate_placebos(panel, timing, reactions, regressions, dynamics).record
        | estimate_pass_through(panel, reactions, regressions, dynamics).record
        | technology_record(panel, timing, regressions)
        | shipping_record(panel, timing, regressions)
    )
    store.write_record(layout.record("dynamics"), record)
