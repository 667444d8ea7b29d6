"""What `algoprice init` sets up when it is given no files: the markets of the checkout's own params.yaml."""

from pathlib import Path

from algoprice.cli import params_text
from algoprice.project import paths
from algoprice.project.project import parse_yaml

_SHARES = {"A": 0.30735, "B": 0.28724, "C": 0.13136, "D": 0.12503, "E": 0.14901}
_PAPER = {
    "timing": {"order": [["D", "E"], ["C"], ["B"], ["A"]]},
    "calibration": {
        "price_index": {"A": 1, "B": 1.0662, "C": 1.0964, "D": 1.2824, "E": 1.328},
        "shares": _SHARES,
        "hours_between_updates": {"A": 1, "B": 2, "C": 26, "D": 166, "E": 165},
    },
    "mergers": [["C", "A"], ["C", "B"], ["C", "D"], ["C", "E"]],
    "counterfactuals": {"revenue": 6_000_000_000},
}
_PAPER_COMMENTS = {
    "timing": "The five online retailers of allergy drugs in Brown and MacKay (2023), from their calibration targets.",
    "timing.order": "Slowest first.",
    "counterfactuals.revenue": "Dollars a year: these retailers' sales of personal care.",
}
_SIMULATED_COMMENTS = {
    "panel": "Simulated prices of five retailers, written by the entry of this name under `simulations`.",
    "calibration": "The simulation has no quantities, so it borrows the shares in Brown and MacKay (2023).",
}


def with_default(params: Path, text: str, name: str) -> str:
    """``text`` with the simulated market under ``name`` and, if it had no market at all, the paper's beside it."""
    before = parse_yaml(params, text) or {}
    simulated = {
        "panel": {
            "path": (paths.GENERATED / name).as_posix(),
            "timezone": "America/New_York",
            "columns": {"size": "size", "family": "family"},
        },
        "calibration": {"shares": _SHARES},
        "mergers": [["C", "A"], ["C", "D"]],
    }
    entries = [("markets", name, list(params_text.commented(simulated, _SIMULATED_COMMENTS)))]
    if not (before.get("markets") or before.get("stylised_markets") or name.casefold() == "paper"):
        entries.append(("stylised_markets", "paper", list(params_text.commented(_PAPER, _PAPER_COMMENTS))))
    if name not in (before.get("simulations") or {}):
        entries.append(("simulations", name, ["seed: 1"]))
    for section, key, lines in entries:
        text = params_text.with_entry(params, text, section, key, lines)
    return text
