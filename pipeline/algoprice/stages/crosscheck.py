"""The regressions again, by pyfixest and linearmodels. A disagreement fails the stage."""

from algoprice import store
from algoprice.evidence.crosscheck.compare import crosscheck_record
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import CrosscheckOptions, RegressionOptions
from algoprice.panel.storage import load_panel
from algoprice.project.paths import Layout


def run(layout: Layout, *, regressions: RegressionOptions, crosscheck: CrosscheckOptions) -> None:
    panel, timing = load_panel(layout.spells), Timing.from_record(store.read_record(layout.record("frequency")))
    found = store.read_record(layout.record("regressions"))
    store.write_record(layout.record("crosscheck"), crosscheck_record(panel, timing, found, regressions, crosscheck))
