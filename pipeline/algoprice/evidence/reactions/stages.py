"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.options import DynamicsOptions, RegressionOptions
from algoprice.evidence.reactions.estimate import reactions_record
from algoprice.evidence.reactions.pass_through import estimate_pass_through
from algoprice.evidence.reactions.placebos import estimate_placebos
from algoprice.results import Record


def regressions(given: Given) -> Record:
    return reactions_record(given.repricing, given.timing, given.options(RegressionOptions))


def dynamics(given: Given) -> Record:
    reactions, options = (
        given.earlier.tables["reactions"],
        (given.options(RegressionOptions), given.options(DynamicsOptions)),
    )
    placebos = estimate_placebos(given.repricing, given.timing, reactions, *options)
    return placebos.record | estimate_pass_through(given.repricing, reactions, *options).record
