"""The placebos beside the real estimates."""

from matplotlib.figure import Figure as Canvas

from algoprice.evidence.reactions.timing.tables import PLACEBOS
from algoprice.report.render.figure import ACCENT, GREY, LIGHT, Figure, label, legend
from algoprice.report.stored import Study

_MOST_PAIRS = 12
_PAIR = ["design", "mover", "responder"]


def placebo_estimates(study: Study) -> list[Figure]:
    placebos = study.table(PLACEBOS)
    real = placebos[placebos["shift_weeks"] == 0].sort_values("p_value", kind="stable")
    real = real.drop_duplicates(["mover", "responder"]).head(_MOST_PAIRS).sort_values("estimate")
    if real.empty:
        return []
    shifted = placebos[placebos["shift_weeks"] != 0].merge(real[_PAIR].assign(row=range(len(real))))
    names = [f"{label(pair.responder, 18)} after {label(pair.mover, 18)}" for pair in real.itertuples()]

    def draw(canvas: Canvas) -> None:
        axes, rows = canvas.subplots(), range(len(real))
        axes.axvline(0, color=LIGHT)
        axes.hlines(rows, real["lower"], real["upper"], color=ACCENT, linewidth=1)
        (fake,) = axes.plot(shifted["estimate"], shifted["row"], "o", color=GREY, markerfacecolor="none")
        (true,) = axes.plot(real["estimate"], rows, "o", color=ACCENT)
        axes.set_yticks(rows, names)
        axes.set(xlabel="Extra changes for each change by the rival", ylim=(-0.6, len(real) - 0.4))
        legend(canvas, {"Real, with its 95% interval": true, "Shifted by whole weeks": fake})

    note = f"Up to {_MOST_PAIRS} pairs with the smallest p-values. A reaction stands apart from its placebos."
    return [Figure("placebo_estimates", "Reactions and their placebos", draw, note, 1.3 + 0.24 * len(real))]
