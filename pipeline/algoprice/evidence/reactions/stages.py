"""What this analysis adds to the stages of the pipeline. Each imports its own part, so that the others start sooner."""

from algoprice.evidence.given import Given
from algoprice.evidence.options import DynamicsOptions, RegressionOptions
from algoprice.evidence.reactions.tables import REACTIONS
from algoprice.results import Record


def regressions(given: Given) -> Record:
    from algoprice.evidence.reactions.estimate import estimate_reactions

    options = given.options(RegressionOptions), given.options(DynamicsOptions)
    return estimate_reactions(given.repricing, given.timing, *options).to_record()


def dynamics(given: Given) -> Record:
    from algoprice.evidence.reactions.pass_through import estimate_pass_through
    from algoprice.evidence.reactions.placebos import estimate_placebos
    from algoprice.evidence.reactions.sample import ProductCounts

    panel, options = given.repricing, (given.options(RegressionOptions), given.options(DynamicsOptions))
    counts = ProductCounts.of(panel)
    placebos = estimate_placebos(panel, counts, given.timing, REACTIONS.read(given.earlier), *options)
    return placebos.to_record() | estimate_pass_through(panel, counts, given.earlier, *options).to_record()
