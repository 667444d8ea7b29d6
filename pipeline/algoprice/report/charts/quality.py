"""Coverage of the panel."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure as Canvas

from algoprice.report.charts.axes import date_axis, days, name_rows, rows_height
from algoprice.report.figure import Figure
from algoprice.report.study import Study


def coverage_map(study: Study) -> list[Figure]:
    coverage = study.table("frequency", "coverage")
    if coverage.empty:
        return []
    sellers = study.among(coverage["seller"])
    opening = days(coverage["week"])
    week = np.rint((opening - opening.min()) / 7).astype(int)
    shares = np.zeros((len(sellers), week.max() + 1))
    shares[coverage["seller"].map(sellers.index).to_numpy(int), week] = 100 * coverage["coverage"].fillna(0)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        image = axes.imshow(
            np.ma.masked_equal(shares, 0),
            cmap=colormaps["Blues"].with_extremes(bad="#f3e3d3"),
            vmin=0,
            vmax=100,
            aspect="auto",
            interpolation="none",
            extent=(opening.min(), opening.max() + 7, len(sellers) - 0.5, -0.5),
        )
        axes.hlines(np.arange(len(sellers) - 1) + 0.5, *axes.get_xlim(), color="white", linewidth=2)
        name_rows(axes, sellers)
        date_axis(axes, 6)
        canvas.colorbar(image, label="Coverage (%)", aspect=3 * len(sellers) + 4, pad=0.02, ticks=[0, 50, 100])

    note = (
        "The share of a seller's series and periods that have a price, week by week. Sand marks weeks with none. A "
        "series counts in every week of the panel, so products and outlets that come and go lower coverage, as do "
        "gaps in collection and the part-weeks at either end."
    )
    return [Figure("coverage", "Coverage by seller over time", draw, note, rows_height(len(sellers), 0.8))]
