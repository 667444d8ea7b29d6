"""Small markets to take through the whole pipeline: twelve awkward names, a duopoly, and the paper's five sellers."""

import json

from tests.markets import ORDER, PRICES, SHARES
from tests.report.names import AWKWARD

PAPER = {
    "timing": {"order": ORDER},
    "calibration": {"price_index": PRICES, "shares": SHARES},
    "mergers": [["C", "A"], ["C", "E"]],
}
_QUICK = {"counterfactuals": {"draws": 0, "all_pairs": False, "sensitivity": {"margins": [], "orders": []}}}


def _simulation(names, fast):
    """The first ``fast`` sellers are unscheduled and cheap, and the first of all reacts to the last."""
    sellers = {
        name: {"changes_per_day": 0.8, "premium": 0.01 * place}
        if place < fast
        else {"schedule": "weekly Sun 00:00", "changes_per_day": 0.06, "premium": 0.1 + 0.005 * place}
        for place, name in enumerate(names)
    }
    reaction = {"mover": names[-1], "responder": names[0], "extra_changes": 2, "pass_through": 0.4}
    return {"weeks": 12, "products": 30, "same_products": True, "sellers": sellers, "reactions": [reaction]}


def _market(name, merger):
    panel = {"path": f"data/generated/{name}", "timezone": "America/New_York", "max_sellers": 12}
    return {"panel": panel, "mergers": [merger], **_QUICK}


def write_params(folder):
    params = {
        "simulations": {"awkward": _simulation(AWKWARD, 4), "duopoly": _simulation(["Fast", "Slow"], 1)},
        "markets": {"awkward": _market("awkward", AWKWARD[1:3]), "duopoly": _market("duopoly", ["Fast", "Slow"])},
        "stylised_markets": {"paper": PAPER | {"counterfactuals": _QUICK["counterfactuals"] | {"revenue": 6e9}}},
    }
    (folder / "params.yaml").write_text(json.dumps(params, ensure_ascii=False), encoding="utf-8")
    return folder / "params.yaml"
