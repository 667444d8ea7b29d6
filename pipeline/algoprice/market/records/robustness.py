"""What the headline effects owe to assumptions, to sampling error and to the form of demand."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.market import tables
from algoprice.market.calibration.result import Calibration
from algoprice.market.counterfactuals import demand_forms
from algoprice.market.counterfactuals.intervals import interval_table
from algoprice.market.counterfactuals.sensitivity import AS_CALIBRATED, sensitivity_table
from algoprice.market.options import BASELINE, CounterfactualOptions, MergerOptions
from algoprice.market.records.storing import table_record, values_record
from algoprice.results import Note, Record, StoredValue
from algoprice.text import listed, number, percent, percent_span

_ASSUMPTIONS = {"segment_bound": "segment bounds", "margin": "margins", "order": "orders of moves"}
_POINTS = ".1f"
_STEPS = {  # what changes from each form to the next
    (demand_forms.SPATIAL, demand_forms.LOGIT_DIVERSIONS): "who gains whose lost sales",
    (demand_forms.LOGIT_DIVERSIONS, demand_forms.LOGIT_MARGINS): "the sellers' margins",
    (demand_forms.LOGIT_MARGINS, demand_forms.LOGIT): "the curvature of demand",
}


def sensitivity_record(
    calibration: Calibration, mergers: Sequence[MergerOptions], options: CounterfactualOptions
) -> Record:
    """The table, and the span of the effect on prices over the variants that the model fits."""
    table = sensitivity_table(calibration, mergers, options.sensitivity)
    rows = _algorithmic(table, calibration)
    least, most = _price_span(rows[~rows["poor_fit"]]) if calibration.has_prices else (None, None)
    notes = _sensitivity_notes(rows[rows["trust"] != "none"]) if calibration.model == "paper" else ()
    values = values_record({tables.PRICE_EFFECT_LEAST: least, tables.PRICE_EFFECT_MOST: most})
    return table_record(tables.SENSITIVITY, table) | values | Record(notes=tuple(notes))


def intervals_record(
    calibration: Calibration,
    mergers: Sequence[MergerOptions],
    price_covariance: pd.DataFrame | None,
    options: CounterfactualOptions,
) -> Record:
    """The sampling intervals, or why there are none."""
    lower, upper = tables.PRICE_EFFECT_LOWER, tables.PRICE_EFFECT_UPPER
    values: dict[StoredValue, Any] = {lower: None, upper: None, tables.DRAWS: 0, tables.SEED: options.seed}
    if calibration.model == "exact" and not calibration.options.share_error:
        return values_record(values)  # its effects on markups do not depend on the price index at all
    try:
        table = interval_table(calibration, mergers, price_covariance, options)
    except NotEstimableError as error:
        return values_record(values) | Record.skipped("intervals", error)
    values[tables.DRAWS] = options.draws
    for row in _algorithmic(table, calibration).query("measure == 'price'").itertuples():
        values |= {lower: row.lower, upper: row.upper}
    drawn = ["the price index"] if price_covariance is not None or calibration.options.price_index_error else []
    drawn += ["the shares"] if calibration.options.share_error else []
    text = (
        f"The intervals come from {options.draws} recalibrations, and cover sampling error in {listed(drawn)} alone. "
        "They take the model, the order of moves and the other targets as right."
    )
    notes = [Note("intervals", "info", text)]
    if failed := options.draws - table["draws"].min():
        text = f"Up to {failed} of the draws could not be solved. Where over a tenth failed, there is no interval."
        notes.append(Note("intervals", "warning", text))
    return tables.INTERVALS.record(table) | values_record(values) | Record(notes=tuple(notes))


def forms_record(calibration: Calibration, mergers: Sequence[MergerOptions]) -> Record:
    """The effects under each form of demand, and what the difference between the spatial model and logit comes from."""
    comparison = demand_forms.form_comparison(calibration, mergers)
    rows = _algorithmic(comparison.table, calibration).query("trust == 'estimate'")
    prices = dict(zip(rows["form"], rows["price"], strict=True))
    record = comparison.to_record() | tables.LOGIT_PRICE_EFFECT.record(prices.get(demand_forms.LOGIT))
    if not {demand_forms.SPATIAL_DIVERSIONS, *(form for step in _STEPS for form in step)} <= prices.keys():
        return record
    points = {cause: prices[before] - prices[after] for (before, after), cause in _STEPS.items()}
    shown = {form: percent(price, signed=True) for form, price in prices.items()}
    text = (
        f"Algorithmic pricing changes prices by {shown[demand_forms.SPATIAL]} here, and by {shown[demand_forms.LOGIT]} "
        f"under logit demand with the same mean recapture. Of the {number(sum(points.values()), '.1f')} points between "
        f"them, {listed(f'{number(part, _POINTS)} come from {cause}' for cause, part in points.items())}. Plain linear "
        f"demand gives {shown[demand_forms.SPATIAL_DIVERSIONS]} with this model's diversion ratios, and "
        f"{shown[demand_forms.LOGIT_DIVERSIONS]} with logit's. So what matters most is "
        f"{max(points, key=lambda cause: abs(points[cause]))}."
    )
    return record | Record(notes=(Note("forms", "info", text),))


def _algorithmic(table: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """The rows on the effect of algorithmic pricing. With one tier that is zero by assumption, so there are none."""
    has_tiers = len(calibration.market.order) > 1
    return table[(table["scenario"] == BASELINE) & (table["conduct"] == "algorithmic") & has_tiers]


def _price_span(rows: pd.DataFrame) -> tuple[float, float]:
    return rows["price"].fillna(rows["fit_low"]).min(), rows["price"].fillna(rows["fit_high"]).max()


def _sensitivity_notes(rows: pd.DataFrame) -> Iterator[Note]:
    for assumption, tried in rows[rows["assumption"] != AS_CALIBRATED].groupby("assumption", sort=False):
        name, fitting = _ASSUMPTIONS[str(assumption)], tried[~tried["poor_fit"]]
        text = f"Over the {name} tried, algorithmic pricing changes prices by {percent_span(*_price_span(tried))}."
        if fitting.empty:
            text += " The model fits poorly under all of them."
        elif len(fitting) < len(tried):
            text += f" The model fits under {len(fitting)} of the {len(tried)}: {percent_span(*_price_span(fitting))}."
        yield Note("sensitivity", "info", text)
    for row in rows.query("assumption == 'segment_bound' and region == 'saturated' and not poor_fit").itertuples():
        text = (
            f"With a segment bound of {row.setting} the Bertrand prices saturate a segment. The effect on prices is "
            f"then {percent(row.price, signed=True)}, and {percent(row.linear_price, signed=True)} on the linear "
            "formula."
        )
        yield Note("sensitivity", "info", text)
