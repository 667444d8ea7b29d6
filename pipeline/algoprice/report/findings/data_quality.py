"""What in the collection of prices undercuts the findings. It stands beside them, and has no finding of its own."""

from algoprice.evidence.data_quality.tables import COMMON_FACTOR, DATA_QUALITY
from algoprice.evidence.frequency.tables import SELLERS, Unranked
from algoprice.report.stored import Study
from algoprice.results import Note
from algoprice.text import listed, verb

_TOPIC = "stale_prices"
_LEAST_STALE = 0.02  # of a seller's prices; fewer cannot move its premium by much


def premium_cautions(study: Study) -> list[Note]:
    """Notes on prices that may be stale, that were seen only briefly, or that are missing or converted."""
    sellers, quality = study.in_order(study.table(SELLERS)), study.in_order(study.table(DATA_QUALITY))
    frozen = sellers.loc[sellers["unranked"].isin([Unranked.FROZEN, Unranked.STILL]), "seller"].tolist()
    stale = quality[(quality["stale_share"] >= _LEAST_STALE) & ~quality["seller"].isin(frozen)]
    brief = sellers.loc[(sellers["unranked"] == Unranked.BRIEF) & ~sellers["seller"].isin(stale["seller"]), "seller"]
    notes = []
    if frozen:
        text = f"The feed of {listed(frozen)} may be frozen, so a gap to its prices may show only that they are stale."
        notes.append(Note(_TOPIC, "warning", text, "frozen_premium"))
    if len(stale):
        shares = listed(f"{row.stale_share:.0%} at {row.seller}" for row in stale.itertuples())
        text = (
            f"Some of the prices compared may be stale, as they stood still for unusually long: {shares}. The section "
            "on data quality says which. Use panel.start and panel.end to compare a time without them."
        )
        notes.append(Note(_TOPIC, "warning", text, "stale_premium"))
    if len(brief):
        text = f"{verb(brief, 'was', 'were')} seen only briefly, so the gap in price describes only that time."
        notes.append(Note(_TOPIC, "warning", text, "brief_premium"))
    return [*notes, *study.notes("frequency", "missing_prices"), *_common_factors(study)]


def conversion_cautions(study: Study) -> list[str]:
    """On sellers whose changes may be those of an exchange rate or a tax."""
    return [note.text for note in _common_factors(study)]


def _common_factors(study: Study) -> list[Note]:
    return [note for note in study.notes("frequency", "data_quality") if note.code == COMMON_FACTOR]
