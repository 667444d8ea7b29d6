"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.options import DynamicsOptions, RegressionOptions
from algoprice.evidence.reactions.estimate import estimate_reactions
from algoprice.evidence.reactions.pass_through import estimate_pass_through
from algoprice.evidence.reactions.placebos import estimate_placebos
from algoprice.evidence.reactions.tables import REACTIONS
from algoprice.results import Record


def regressions(given: Given) -> Record:
    options = given.options(RegressionOptions), given.options(DynamicsOptions)
    return estimate_reactions(given.repricing, given.timing, *options).to_record()


def dynamics(given: Given) -> Record:
    options = given.options(RegressionOptions), given.options(DynamicsOptions)
    placebos = estimate_placebos(given.repricing, given.timing, REACTIONS.read(given.earlier), *options)
    return placebos.to_record() | estimate_pass_through(given.repricing, given.earlier, *options).to_record()
