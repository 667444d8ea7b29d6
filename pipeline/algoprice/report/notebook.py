"""A result's figure outside the report, for ``Result.plot``."""

from importlib import import_module

from matplotlib.figure import Figure as Canvas

from algoprice.errors import NotEstimableError
from algoprice.report.stored import Study
from algoprice.results import Record


def plot(figure: str, record: Record, result: str) -> Canvas:
    """The first figure that ``figure``, a function in ``report.sections``, makes of one result's ``record``."""
    module, _, function = figure.rpartition(".")
    figures = getattr(import_module(f"algoprice.report.sections.{module}"), function)(Study.of(record))
    if not figures:
        raise NotEstimableError(f"This {result} has nothing to draw. Its notes say why.")
    return figures[0].canvas()
