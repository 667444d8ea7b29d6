"""A result's figure outside the report, for ``Result.plot``."""

from importlib import import_module

from matplotlib.figure import Figure as Canvas

from algoprice.charts import Plot
from algoprice.errors import NotEstimableError
from algoprice.report.render.charts import charted
from algoprice.report.stored import Study
from algoprice.results import Record


def plot(figure: str, record: Record, result: str) -> Canvas:
    """The first figure that ``figure``, a function in ``report.sections``, makes of one result's ``record``."""
    module, _, function = figure.rpartition(".")
    figures = getattr(import_module(f"algoprice.report.sections.{module}"), function)(Study.of(record))
    if not figures:
        raise NotEstimableError(f"This {result} has nothing to draw. Its notes say why.")
    return figures[0].canvas()


def chart(title: str, plot: Plot) -> Canvas:
    """A chart that was declared as data, drawn as on the replication page."""
    return charted("chart", title, [plot]).canvas()
