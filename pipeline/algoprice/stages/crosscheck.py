"""The regressions again, by pyfixest and linearmodels. A disagreement fails the stage."""

from algoprice import store
from algoprice.evidence.crosscheck.compare import crosscheck_record
from algoprice.evidence.options import CrosscheckOptions, RegressionOptions
from algoprice.options import Options
from algoprice.project.paths import Layout
from algoprice.stages.analyses import given_to


def run(layout: Layout, **sections: Options) -> None:
    given = given_to("crosscheck", layout, *sections.values())
    options = given.options(RegressionOptions), given.options(CrosscheckOptions)
    store.write_record(
        layout.record("crosscheck"),
        crosscheck_record(given.panel, given.repricing, given.timing, given.earlier, *options),
    )
