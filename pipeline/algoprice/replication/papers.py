"""The five papers, each with the modules that replicate it."""

import re
from dataclasses import asdict

import pandas as pd

from algoprice.replication import harrington_2024, harrington_ortner_2025
from algoprice.replication.brown_mackay_2023 import calibrated, duopoly, oligopoly, rules
from algoprice.replication.brown_mackay_2025 import coercion, learning, linear, variants
from algoprice.replication.lamba_zhuk_2022 import many_prices, two_prices
from algoprice.replication.results import Figure, Paper
from algoprice.workers import in_processes

# Rows appear on the page in this order.
_MODULES = (
    duopoly,
    rules,
    oligopoly,
    calibrated,
    coercion,
    variants,
    linear,
    learning,
    harrington_2024,
    harrington_ortner_2025,
    two_prices,
    many_prices,
)
_PAPERS = {
    "Brown and MacKay (2023)": (
        "Competition in Pricing Algorithms",
        "A seller that reprices faster than its rivals can always undercut them, so they stop trying, and all prices "
        "rise. We solve the examples from their stated demand. Tables 4 to 6 use the parameters in the logs of the "
        "authors' replication package (openICPSR 151303), as do the numbers of Section IV.B other than "
        "those marked “Calibrated afresh”. Table 6, on mergers, does not follow from the model as stated, but its main "
        "conclusion does: algorithms enlarge the merged firm's price rise in all four mergers.",
    ),
    "Brown and MacKay (2025)": (
        "Algorithmic Coercion with Faster Pricing",
        "One seller with a fast algorithm, and some commitment to it, can push a short-sighted rival to prices above "
        "the competitive ones, and at times above the collusive ones. We solve the model on the paper's linear "
        "demand, and repeat its simulations with our own random draws.",
    ),
    "Harrington (2024)": (
        "The effect of demand variability on the adoption and design of a third party's pricing algorithm",
        "A vendor sells competitors an algorithm that tracks demand. The more demand varies, the more firms buy it, "
        "and past a threshold nearly all do. The vendor's revenue can have two peaks, so we search the whole range. "
        "The formulas for the algorithm and its value are those checked under Harrington and Ortner (2025).",
    ),
    "Harrington and Ortner (2025)": (
        "The Equilibrium Design of a Third-Party's Pricing Algorithm",
        "A vendor whose clients are free to override its prices builds in no markup, but makes prices swing more with "
        "demand. The paper prints formulas and no numbers. We evaluate each in random markets, and compare it with our "
        "solver and, where the paper's optimisation problem determines it, with a numerical solution of that problem. "
        "A firm sells a − bp + dP at cost c, where P is its rivals' mean price and a has mean μ and variance σ². "
        "A share θ of firms adopt, δ is their discount factor, and D = 4b(b − dθ) + d²θ²(1 − δ).",
    ),
    "Lamba and Zhuk (2022)": (
        "Pricing with algorithms",
        "Two sellers take turns to revise algorithms that react to each other's price, and every Markov equilibrium "
        "has some collusion. With two prices we try every pair of strategies, so the theorems play no part in what we "
        "find. With more, we check each equilibrium against Proposition 1. Undercutting gains x and being "
        "undercut loses y, as shares of the gain from monopoly, and β is the discount factor between revisions.",
    ),
}


def replicate() -> list[Paper]:
    """Solve every model that the papers solve, and set the results beside theirs."""
    found = in_processes(lambda module: module.replicate(), _MODULES, "solving the papers' models")
    papers = {name: Paper(name, title, account, [], []) for name, (title, account) in _PAPERS.items()}
    for part in found:
        papers[part.paper].rows.extend(part.rows)
        papers[part.paper].figures.extend(part.figures)
    for paper in papers.values():
        paper.figures.sort(key=_printed_order)
    return list(papers.values())


def as_table(papers: list[Paper]) -> pd.DataFrame:
    """One row for each result."""
    table = pd.DataFrame([{"paper": paper.name, **asdict(row)} for paper in papers for row in paper.rows])
    table["ours"] = table["ours"].map(lambda ours: f"{ours:z.8g}" if isinstance(ours, float) else ours, "ignore")
    added = ["kind", "explained", "inputs_from", "inputs"]
    return table[["paper", "where", "what", "printed", "ours", "tolerance", "basis", "verdict", "cause", *added]]


def _printed_order(figure: Figure) -> str:
    """Figure 9 comes before Figure 10, and both before Figure A-1."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(3), figure.where)
