"""The figure of ``match_products``. No stage matches listings, so the report has no such section."""

import numpy as np
from matplotlib.figure import Figure as Canvas

from algoprice.report.render.colours import ACCENT, CONTRAST
from algoprice.report.render.figure import Figure
from algoprice.report.stored import Study


def figures(study: Study) -> list[Figure]:
    scored = study.records["result"].tables["table"].drop_duplicates(["seller", "listing"]).dropna(subset="score")

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        scores = [scored["score"][~scored["review"]], scored["score"][scored["review"]]]
        bins = np.linspace(0, 1, 41).tolist()
        axes.hist(scores, bins, stacked=True, color=[ACCENT, CONTRAST], label=["Matched", "For review"])
        axes.set(xlabel="Score", ylabel="Listings")
        axes.legend(loc="upper left")

    return [Figure("match-scores", "How alike the paired listings are", draw)] if len(scored) else []
