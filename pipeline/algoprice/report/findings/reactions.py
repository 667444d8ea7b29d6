"""Who reacts to whom: the opening finding, and the headline figures."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from algoprice.evidence.reactions import tables
from algoprice.evidence.reactions.tables import NET_OF_COST, NO_EVIDENCE, REACTS, TIMING, TOGETHER, TOO_LITTLE
from algoprice.evidence.reactions.timing.tables import PLACEBOS
from algoprice.report.findings.data_quality import conversion_cautions
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import counted, duration, listed, number, span, verb

_MOST_CLAUSES = 3
_TALLIED = {TOGETHER: "co-movement", NO_EVIDENCE: "no evidence", TOO_LITTLE: "too little data"}
_PAIR = ["mover", "responder"]
_IN_OTHER_MARKETS = "Other local markets stand in for costs, so a local shock to cost or demand is not ruled out."
_IN_COST_FILE = "A shared cost or promotion that the costs given leave out is not ruled out."


def findings(study: Study) -> dict[str, Finding]:
    return {"reactions": reactions(study)}


def metrics(study: Study) -> dict[str, Any]:
    verdicts = study.table(tables.VERDICTS)
    counts = {
        "pairs_tested": verdicts["verdict"] != TOO_LITTLE,
        "reacts": verdicts["verdict"] == REACTS,
        "reacts_net_of_cost": (verdicts["verdict"] == REACTS) & (verdicts["basis"] == NET_OF_COST),
        "moves_together": verdicts["verdict"] == TOGETHER,
    }
    return {"reactions": {name: int(pairs.sum()) for name, pairs in counts.items()}}


def reactions(study: Study) -> Finding:
    verdicts = study.in_order(study.table(tables.VERDICTS), "responder", "mover")
    notes = [note for note in study.notes(tables.VERDICTS.stage, "reactions") if note.level == "warning"]
    warnings = [note.text for note in notes if note.code == tables.GRAVE]
    warnings += study.said("warning", PLACEBOS.stage, "placebos")
    if (verdicts["verdict"] == TOO_LITTLE).all():
        text = "There is too little data to test whether any seller reacts to another."
        reasons = " ".join(study.said("skipped", tables.VERDICTS.stage, "reactions"))
        return Finding(" ".join([text, *_in_rounds(study)]), (), "reactions", reasons)
    reacting = verdicts[verdicts["verdict"] == REACTS]
    warnings += conversion_cautions(study) if len(reacting) else []
    sentences = [*_net_of_cost(study, reacting), *_on_timing(study, reacting)]
    limits = "A reaction is not evidence of an agreement, nor of what software is behind it."
    if reacting.empty:
        text, limits = (
            "No seller is shown to react to a rival's price changes",
            "That does not show that nobody reacts.",
        )
        if (verdicts["verdict"] == TOGETHER).any():
            text += ": where prices move together, the data do not tell a reaction from a common cause"
        sentences = [f"{text}."]
    elif (reacting["basis"] == NET_OF_COST).any():
        inferred = study.value(tables.COST_CONTROL) == tables.OTHER_MARKETS
        limits = f"{_IN_OTHER_MARKETS if inferred else _IN_COST_FILE} {limits}"
    sentences += _strongest(study, verdicts) if len(reacting) else _in_rounds(study)
    return Finding(" ".join(sentences), warnings, "reactions", " ".join([_tally(verdicts), *_more(study), limits]))


def _net_of_cost(study: Study, reacting: pd.DataFrame) -> Iterator[str]:
    reacting = reacting[reacting["basis"] == NET_OF_COST]
    if len(reacting):
        inferred = study.value(tables.COST_CONTROL) == tables.OTHER_MARKETS
        proxy = " (inferred from other local markets)" if inferred else ""
        yield f"Net of cost{proxy}, {_who(reacting, 'reacts to', 'react to')}{_followed(study, reacting)}."


def _on_timing(study: Study, reacting: pd.DataFrame) -> Iterator[str]:
    reacting = reacting[reacting["basis"] == TIMING]
    if reacting.empty:
        return
    who, tests = _who(reacting, "changes prices after", "change prices after"), study.table(tables.REACTIONS)
    tests = reacting[["design", *_PAIR]].merge(tests)
    if tests["estimate"].isna().any():
        yield f"{who}{_followed(study, reacting)}."
        return
    sizes = span(*(number(size, ".2f" if size >= 0.02 else ".1g") for size in tests["estimate"].agg(["min", "max"])))
    within = duration(tests["horizon_hours"].max())
    yield f"{who}, with {sizes} extra changes to a product's price within {within} of each change by the rival."


def _who(pairs: pd.DataFrame, singular: str, plural: str) -> str:
    followers: dict[tuple[str, ...], list[str]] = {}
    for responder, own in pairs.groupby("responder", sort=False):
        followers.setdefault(tuple(own["mover"]), []).append(str(responder))
    if len(followers) > _MOST_CLAUSES:
        return f"{verb(pairs['responder'].unique(), singular, plural)} at least one rival"
    return "; ".join(f"{verb(names, singular, plural)} {listed(movers)}" for movers, names in followers.items())


def _followed(study: Study, pairs: pd.DataFrame) -> str:
    slopes = pairs[_PAIR].merge(study.table(tables.SLOPES))
    slopes = slopes[slopes["slope"] > 0]
    if slopes.empty:
        return ""
    shares = span(*(number(share, ".0%") for share in slopes["slope"].agg(["min", "max"])))
    return f", following {shares} of the rival's change within {duration(slopes['horizon_hours'].max())}"


def _strongest(study: Study, verdicts: pd.DataFrame) -> list[str]:
    """Where too many react to name each pair: the steepest slope, and the sellers that nobody follows."""
    reacting = verdicts[verdicts["verdict"] == REACTS]
    slopes = reacting[_PAIR].merge(study.table(tables.SLOPES))
    if slopes.empty or reacting.groupby("responder")["mover"].agg(frozenset).nunique() <= _MOST_CLAUSES:
        return []
    top = slopes.nlargest(1, "slope").iloc[0]
    ignored = (verdicts["verdict"] == NO_EVIDENCE).groupby(verdicts["mover"]).all()
    nobody = f", and nobody is shown to follow {listed(ignored.index[ignored])}" if ignored.any() else ""
    return [f"The strongest is {top['responder']} following {top['mover']}{nobody}."]


def _in_rounds(study: Study) -> list[str]:
    """The seller whose rounds of rises the most rivals follow, if its own follow nobody's."""
    rounds = study.table(tables.REPRICING_ROUNDS)
    rounds = rounds[rounds["leads"] & (rounds["direction"] == tables.RISES)].sort_values("median_hours", kind="stable")
    rounds = rounds[~rounds["mover"].isin(rounds["responder"])]
    if rounds.empty:
        return []
    first = rounds[rounds["mover"] == rounds["mover"].mode().iloc[0]]
    delays = [
        f"{listed(own['responder'])} after {duration(own['median_hours'].iloc[0])}"
        for _, own in first.groupby("median_hours")
    ]
    followers = "; ".join(delays[:_MOST_CLAUSES])
    return [f"Chain-wide rises by {first['mover'].iloc[0]} are followed by {followers}, as timetables could explain."]


def _more(study: Study) -> list[str]:
    """The clearest case of two sellers that follow each other unequally."""
    answers = study.table(tables.ANSWERS)
    answers = answers[(answers["difference_p"] < study.value(tables.SIGNIFICANCE)) & (answers["estimate"] > 0)]
    answers = answers[answers["reverse"] > 2 * answers["reverse_std_error"]]
    if answers.empty:
        return []
    top = answers.nsmallest(1, "difference_p").iloc[0]
    changes = "changes" if top["direction"] == tables.ALL else top["direction"]
    return [
        f"Of sellers that follow each other, the clearest gap is that {top['responder']} follows "
        f"{top['estimate']:.0%} of the {changes} of {top['mover']}, against {top['reverse']:.0%} the other way."
    ]


def _tally(verdicts: pd.DataFrame) -> str:
    reacting = verdicts.loc[verdicts["verdict"] == REACTS, "basis"]
    counts = {
        "a reaction": (reacting == NET_OF_COST).sum(),
        "an order in time": (reacting == TIMING).sum(),
        **{phrase: (verdicts["verdict"] == verdict).sum() for verdict, phrase in _TALLIED.items()},
    }
    parts = [f"{phrase} in {count}" for phrase, count in counts.items() if count]
    return f"Among {counted(len(verdicts), 'pair')} of mover and responder there is {listed(parts)}."
