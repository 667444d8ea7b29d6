"""What the calibrated model implies: the effect of algorithmic pricing, mergers, and the rival theories."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from algoprice.report import trust
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study, rounded
from algoprice.text import counted, listed, money, moved, number, percent, percent_span

_PREDICTION = "This is a prediction of a model in which sellers compete: not a measured effect, and not collusion."
_MOST_MERGERS = 4
_LARGE_CHANGE = 25  # percent


def findings(study: Study) -> dict[str, Finding]:
    writers = {"algorithmic_pricing": algorithmic_pricing, "mergers": mergers, "theories": theories}
    return {topic: finding for topic, write in writers.items() if (finding := write(study))}


def metrics(study: Study) -> dict[str, Any]:
    merged = study.value("counterfactuals", "mergers") or {}
    return {
        "algorithmic_pricing": _algorithmic_pricing(study),
        "mergers": {name: _merger(results) for name, results in merged.items()},
    }


def algorithmic_pricing(study: Study) -> Finding:
    grade = study.value("counterfactuals", "trust") or "none"
    warnings = study.said("warning", "calibrate") + study.said(
        "warning", "counterfactuals", "effects", "sensitivity", "forms"
    )
    if grade == "none":
        reasons = study.said("skipped", "calibrate") or study.said("skipped", "counterfactuals", "effects")
        text = "No effect of algorithmic pricing on prices can be given for this market."
        if trust.of_calibration(study) == "none":
            return Finding(text, (), "calibration", " ".join(reasons))
        return Finding(text, study.said("warning", "calibrate"), "counterfactuals", " ".join(reasons))
    if grade == "illustration":
        cause = (
            "does not fit this market" if study.value("calibrate", "poor_fit") else "fails its checks in this market"
        )
        text = f"The model of algorithmic pricing {cause}, so it gives no reliable effect on prices."
        return Finding(text, warnings, "calibration")
    value = study.records["counterfactuals"].values
    if grade == "range":
        effects = percent_span(value["price_effect_low"], value["price_effect_high"])
        text = (
            "The data do not pin down the effect of algorithmic pricing: calibrations that fit about equally well put "
            f"it at {effects} on prices, against simultaneous (Bertrand) pricing."
        )
        return Finding(text, warnings, "counterfactuals", _PREDICTION)
    text = (
        f"In the calibrated model, algorithmic pricing makes prices {moved(value['price_effect'], 'higher', 'lower')} "
        f"than if all sellers priced at once ({_spread(study)}), profits "
        f"{moved(value['profit_effect'], 'higher', 'lower')} and consumer surplus "
        f"{moved(value['consumer_surplus_effect'], 'higher', 'lower')}."
    )
    return Finding(text, warnings, "counterfactuals", " ".join([*_qualifications(study), _PREDICTION]))


def _spread(study: Study) -> str:
    low, high = (study.value("counterfactuals", f"price_effect_{end}") for end in ("low", "high"))
    return f"{percent_span(low, high)} over the calibrations that fit"


def _qualifications(study: Study) -> list[str]:
    value, sentences = study.records["counterfactuals"].values, []
    if value["price_effect_least"] != value["price_effect_most"]:
        effects = percent_span(value["price_effect_least"], value["price_effect_most"])
        sentences.append(f"Other assumptions under which the model still fits give {effects} for prices.")
    if value["price_effect_lower"] is not None:
        interval = percent_span(value["price_effect_lower"], value["price_effect_upper"])
        sentences.append(f"Sampling error alone gives a 95% interval of {interval}.")
    warned = any("logit" in text for text in study.said("warning", "counterfactuals", "effects", "forms"))
    if value["logit_price_effect"] is not None and not warned:
        sentences.append(f"Under logit demand the price effect is {percent(value['logit_price_effect'], signed=True)}.")
    if value["consumer_loss"] is not None:
        change = f"{'lose' if value['consumer_loss'] >= 0 else 'gain'} {money(abs(value['consumer_loss']))}"
        sentences.append(f"On revenue of {number(value['revenue'])}, consumers {change}.")
    return sentences


def mergers(study: Study) -> Finding | None:
    rows, chosen = study.table("counterfactuals", "mergers"), True
    if rows.empty:
        rows, chosen = study.table("counterfactuals", "merger_ranking"), False
    if rows.empty:
        asked = study.parameters.get("mergers")
        return Finding("No merger could be simulated without a calibrated model.", (), "calibration") if asked else None
    if trust.of_calibration(study) == "illustration":
        text = "The merger simulations rest on the same unreliable model, and cannot be relied on."
        return Finding(text, (), "mergers") if chosen else None
    results = rows[rows["conduct"] == "algorithmic"].set_index("merger")
    usable = results[results["trust"].isin(["estimate", "range"])]
    if usable.empty:
        text = "No merger gives an equilibrium that can be relied on."
        return Finding(text, study.said("warning", "counterfactuals", "mergers"), "mergers")
    shown = usable if len(usable) <= _MOST_MERGERS else usable.nlargest(_MOST_MERGERS - 1, "merged_price")
    effects = listed(f"{_parties_price(row)} for {name}" for name, row in shown.iterrows())
    text = f"In the model, merging changes the parties' prices by {effects}"
    if len(shown) < len(usable):
        text += f": the largest effects among {counted(len(usable), 'merger' if chosen else 'possible merger')}"
    bertrand = rows[rows["conduct"] == "bertrand"].set_index("merger").loc[shown.index]
    detail = _against_bertrand(bertrand) if len(study.value("calibrate", "order")) > 1 else ""
    warnings = [*_merger_warnings(results.drop(usable.index), shown), *_same_model(study)]
    return Finding(f"{text}.", warnings, "mergers", detail)


def _parties_price(merger: pd.Series) -> str:
    if merger["trust"] == "range":
        return percent_span(merger["merged_price_low"], merger["merged_price_high"])
    return percent(merger["merged_price"], signed=True) if merger["trust"] == "estimate" else "no reliable figure"


def _against_bertrand(mergers: pd.DataFrame) -> str:
    effects = listed(_parties_price(row) for _, row in mergers.iterrows())
    each = " respectively" if len(mergers) > 1 else ""
    return f"A standard simulation, with all sellers pricing at once, gives {effects}{each}."


def _merger_warnings(unreliable: pd.DataFrame, shown: pd.DataFrame) -> Iterator[str]:
    if len(unreliable):
        yield f"Left out, for want of an equilibrium that can be relied on: {listed(unreliable.index)}."
    if len(loose := shown[shown["trust"] == "range"]):
        yield f"The data do not pin down the effect of {listed(loose.index)}, so only a range is given."
    if len(local := shown[shown["deviation_gain"] > 0]):
        gain = percent(local["deviation_gain"].max())
        names = listed(local.index)
        yield f"The equilibrium after {names} is local only: a large price change would gain a seller up to {gain}."


def _same_model(study: Study) -> list[str]:
    return ["The cautions on the calibration, above, apply here too."] if study.said("warning", "calibrate") else []


def theories(study: Study) -> Finding | None:
    models = study.table("theory", "theories")
    if models.empty or trust.of_calibration(study) != "estimate":
        return None
    others = models[~models["model"].isin(["bertrand", "algorithmic", "collusion"])].dropna(subset="price_change")
    valid = others[others["valid"]].sort_values("price_change")
    if valid.empty:
        return None
    effects = listed(f"{_within_reach(row.price_change)} ({_uncapitalised(row.label)})" for row in valid.itertuples())
    text = (
        f"Other theories of pricing algorithms, solved on this demand with assumed inputs, change prices by {effects}."
    )
    warnings = []
    if valid["price_change"].abs().max() > _LARGE_CHANGE:
        warnings.append(
            f"Beyond {_LARGE_CHANGE}% demand is far from where it was fitted, so the size of a change says little."
        )
    if len(outside := others.loc[~others["valid"], "label"]):
        names = listed(map(_uncapitalised, outside))
        warnings.append(f"Left out, as beyond the region where the demand model holds: {names}.")
    return Finding(text, warnings, "theories", "They show what could happen, not what did: the data test none of them.")


def _within_reach(change: float) -> str:
    return f"over +{_LARGE_CHANGE}%" if change > _LARGE_CHANGE else percent(change, signed=True)


def _uncapitalised(label: str) -> str:
    return label[:1].lower() + label[1:]


def _algorithmic_pricing(study: Study) -> dict[str, Any]:
    names = {"price": "price_effect", "profit": "profit_effect", "consumer_surplus": "consumer_surplus_effect"}
    points = {name: study.value("counterfactuals", key) for name, key in names.items()}
    ends = {f"price_{end}": study.value("counterfactuals", f"price_effect_{end}") for end in ("low", "high")}
    return _graded(study.value("counterfactuals", "trust") or "none", points, ends)


def _merger(results: Mapping[str, Any]) -> dict[str, Any]:
    points = {key: results[key] for key in ("merged_price", "market_price", "consumer_surplus")}
    return _graded(results["trust"], points, {key: results[key] for key in ("merged_price_low", "merged_price_high")})


def _graded(trust: str, points: Mapping[str, float | None], ends: Mapping[str, float | None]) -> dict[str, Any]:
    shown = {"estimate": {**points, **ends}, "range": ends}.get(trust, {})
    return {"trust": trust, **{name: rounded(shown.get(name)) for name in (*points, *ends)}}
