"""The fit of the calibrated model."""

from matplotlib.figure import Figure as Canvas

from algoprice.report.charts import axes as shared
from algoprice.report.figure import INK, Figure, label, legend
from algoprice.report.study import Study


def calibration_fit(study: Study) -> list[Figure]:
    moments = study.table("calibrate", "moments")
    if moments.empty:
        return []
    sellers = study.among(moments["seller"])
    share = "Share of listings (%)" if study.value("calibrate", "shares_proxy") else "Share (%)"
    titles = {"price_index": f"Price ({label(study.value('calibrate', 'base'), 14)} = 100)", "share": share}
    titles |= {"margin": "Margin (%)"} if (moments["moment"] == "margin").any() else {}

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, len(titles), sharey=True)
        for axes, (moment, title) in zip(grid, titles.items(), strict=True):
            for row in moments[moments["moment"] == moment].itertuples():
                place, colour = sellers.index(row.seller), study.palette.colour(row.seller)
                shared.dumbbell(axes, place, 100 * row.target, 100 * row.fitted, colour)
            shared.name_rows(axes, sellers)
            axes.grid(axis="y")
            axes.set_xlabel(title)
            axes.margins(x=0.1)
            if moment != "price_index":
                axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
            shared.few_ticks(axes, horizontal=True)
        legend(canvas, shared.dumbbell_key("Target", "Model", INK))

    note = "Where the model fits, each dot lies inside its ring."
    return [Figure("calibration_fit", "The model against its targets", draw, note, shared.rows_height(len(sellers)))]
