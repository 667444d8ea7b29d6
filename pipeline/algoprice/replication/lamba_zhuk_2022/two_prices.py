"""Lamba and Zhuk (2022) with two prices: Theorem 1 and its corollaries, cycles, and subgame-perfect payoffs.

In its logit duopoly a seller earns p exp(-bp) / (a + exp(-bp) + exp(-bq)).
"""

from __future__ import annotations

import math
from itertools import groupby, product

import numpy as np
from scipy.optimize import brentq

from algoprice.charts import Line, Map, Plot, Points
from algoprice.replication.results import Figure, Findings, Row, claim, number
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.subgame_perfect import SubgamePerfectPayoffs, subgame_perfect_payoffs
from algoprice.theory.revision.two_prices import NAMES, Cycles, settled_prices, two_price_equilibria

_GAMES = 40
_CONFIRMED = "Confirmed by enumeration"
_SYMBOLS = dict(zip(NAMES, "CMTR", strict=True))
_TABLE_4 = "MM MC MM MC, CM CC CC CM, MM CC MM cycle, CM MC cycle CM"  # rows and columns in the order M, C, T, R

Parameters = tuple[float, float, float]  # x, y and beta


def replicate() -> Findings:
    rows, figure = _subgame_perfect()
    rows = [_table_4(), *_theorem_1(), *_corollary_2(), *_proposition_2(), *rows]
    return Findings("Lamba and Zhuk (2022)", rows, [*_regions(), figure])


def _types(parameters: Parameters, cycles: Cycles = "forbidden") -> set[str]:
    return {equilibrium.type for equilibrium in two_price_equilibria(RevisionGame.dilemma(*parameters), cycles)}


def _predicted(x: float, y: float, beta: float) -> set[str]:
    return {"I"} if x <= beta else {"II", "III"} if y < beta * (x - beta) else {"II"}


def _skips_a_step(x: float, y: float, beta: float) -> bool:
    """Where Proposition 2(b) puts type I'."""
    return x <= beta and y < 4 * beta - 2 - 3 * x


def _draws(highest_x: float, lowest_beta: float) -> list[Parameters]:
    random = np.random.default_rng(0)
    x, beta = random.uniform(0.01, highest_x, _GAMES), random.uniform(lowest_beta, 0.99, _GAMES)
    return list(zip(x, np.maximum(x - 1, 0) + random.exponential(0.2, _GAMES), beta, strict=True))


def _tally(where: str, what: str, printed: str, agreed: list[bool]) -> Row:
    return claim(where, what, printed, f"so in {sum(agreed)} of {len(agreed)} random games", holds=all(agreed))


def _table_4() -> Row:
    game, order = RevisionGame.dilemma(1, 1, 0.5), [NAMES[position] for position in (1, 0, 2, 3)]
    pairs = [[settled_prices(game, new, standing) for standing in order] for new in order]
    ours = ", ".join(" ".join("CM"[pair[0]] + "CM"[pair[1]] if pair else "cycle" for pair in row) for row in pairs)
    what = "Prices at which algorithms M, C, T and R settle against M, C, T and R"
    return claim("Table 4", what, _TABLE_4, ours, holds=ours == _TABLE_4)


def _theorem_1() -> list[Row]:
    draws = _draws(1.5, 0.05)
    found = [two_price_equilibria(RevisionGame.dilemma(*draw)) for draw in draws]
    typed = [
        {each.type for each in all_found} == _predicted(*draw) for draw, all_found in zip(draws, found, strict=True)
    ]
    endings = [
        all(
            each.outcomes == (("monopoly", "alternating") if each.type == "III" else ("monopoly",))
            for each in all_found
        )
        for all_found in found
    ]
    window = [
        any(each.type == "III" for each in all_found) == (x < 2 and (beta - x / 2) ** 2 < x**2 / 4 - y)
        for (x, y, beta), all_found in zip(draws, found, strict=True)
    ]
    return [
        _tally(
            "Section 3", "Theorem 1: all equilibria", "type I if x ≤ β; else II, and also III if y < β(x − β)", typed
        ),
        _tally("Section 3", "Corollary 1.1: prices end", "at monopoly, or alternating in type III", endings),
        _tally("Section 3", "Corollary 1.2: type III needs", "x < 2 and (β − x/2)² < x²/4 − y", window),
    ]


def _corollary_2() -> list[Row]:
    draws = np.random.default_rng(0).uniform(0.05, 0.95, (_GAMES, 2))
    games = {  # a logit monopoly price much above 9 would not be worth undercutting with a price of 4
        "linear": [_linear_game(*draw) for draw in draws],
        "logit": [logit_game(4, 4.5 + 4.5 * spread, discount) for spread, discount in draws],
    }
    return [
        _tally(
            "Section 3",
            f"Corollary 2: with {demand} demand, prices end",
            "at monopoly",
            [all(each.outcomes == ("monopoly",) for each in two_price_equilibria(game)) for game in of_demand],
        )
        for demand, of_demand in games.items()
    ]


def _linear_game(cross_slope: float, discount: float) -> RevisionGame:
    def profit(own: float, rival: float) -> float:
        return own * (1 - own + cross_slope * rival)

    return RevisionGame.from_profit(profit, 1 / (2 - cross_slope), 0.5 / (1 - cross_slope), discount=discount)


def _proposition_2() -> list[Row]:
    draws, where = _draws(1.5, 0.05), "Section 5.1"
    lowest = [_types(draw, "lowest") == _predicted(*draw) for draw in draws]
    average = [_types(draw, "average") == _predicted(*draw) for draw in draws if not _skips_a_step(*draw)]
    skipping = [_types(draw, "average") for draw in _draws(0.4, 0.8) if _skips_a_step(*draw)]
    asymmetric = sum(types == {"asymmetric"} for types in skipping)
    return [
        _tally(where, "Proposition 2.1: equilibria if a cycle pays the lowest prices", "as in Theorem 1", lowest),
        _tally(where, "Proposition 2.2(a, c): if it pays its average, outside case (b)", "as in Theorem 1", average),
        claim(
            where,
            "Proposition 2.2(b): equilibria if a cycle pays its average, x ≤ β and y < 4β − 2 − 3x",
            "both sellers answer reverse tit-for-tat with tit-for-tat",
            f"only one does, in every equilibrium of {asymmetric} of {len(skipping)} random games",
            holds=all("I'" in types for types in skipping),
            cause="The proof compares only tit-for-tat and the competitive algorithm as answers to the reverse. If the "
            "rival answers with tit-for-tat, the reverse itself is better than either: it earns 1 + x now and the "
            "cycle's average next. Prices still end at monopoly, so the paper's conclusion stands.",
        ),
    ]


def _regions() -> list[Figure]:
    centres = np.linspace(0.005, 2.495, 250)
    outside = centres[:, None] <= centres - 1  # joint profit would not be greatest at monopoly
    kinds = [{"I"}, {"II"}, {"II", "III"}]
    theorem = np.reshape([kinds.index(_predicted(x, y, 0.5)) for y, x in product(centres, centres)], outside.shape)
    labels = ("Type I", "Type II", "Types II and III")
    sample = [(x, y) for x, y in product(np.arange(0.09, 2.5, 0.26), np.arange(0.11, 2.5, 0.26)) if y > x - 1]
    sample += [(x, (max(x - 1, 0) + x**2 / 4) / 2) for x in np.arange(0.61, 1.7, 0.13)]  # in the thin wedge
    agreeing = [(x, y) for x, y in sample if _types((x, y, 0.5)) == _predicted(x, y, 0.5)]
    best_discount = np.minimum(centres / 2, 1)  # makes the most of β(x − β)
    possible = centres[:, None] < best_discount * (centres - best_discount)
    confirmed = [(x, y) for x, y in sample if ("III" in _types((x, y, min(x / 2, 0.99)))) == (y < x**2 / 4 and x < 2)]
    maps = [
        Map("", centres, centres, np.where(outside, np.nan, theorem), labels),
        Map("", centres, centres, np.where(outside, np.nan, possible), ("Monopoly for every β", "Type III for some β")),
    ]
    first, second = (
        Plot(
            "Gain from undercutting x",
            "Loss from being undercut y",
            [regions, Points(_CONFIRMED, np.array(dots)[:, 0], np.array(dots)[:, 1], style="cloud")],
        )
        for regions, dots in zip(maps, [agreeing, confirmed], strict=True)
    )
    note = (
        "The regions are the paper's, and our enumeration agrees at {} of the {} points tried. "
        "The blank corner is outside the model"
    )
    return [
        Figure(
            "Figure 1",
            f"Equilibria of the two-price game at β = 0.5. {note.format(len(agreeing), len(sample))}",
            [first],
        ),
        Figure(
            "Figure 2", f"Where prices can alternate for ever. {note.format(len(confirmed), len(sample))}", [second]
        ),
    ]


def _subgame_perfect() -> tuple[list[Row], Figure]:
    impatient, patient = (
        subgame_perfect_payoffs(RevisionGame([0, 1], [[1, 3], [0, 2]], discount)) for discount in (0.4, 0.85)
    )
    where, printed = "Section 5.3", "C×13 M C M C×2 M×10"
    path = patient.sequence("tit-for-tat", 1.15, 1, 60)[:28]
    runs = [(_SYMBOLS[name], len(list(run))) for name, run in groupby(path)]
    ours = " ".join(symbol if length == 1 else f"{symbol}×{length}" for symbol, length in runs)
    (markov,), cell = two_price_equilibria(impatient.game), float(np.diff(impatient.edges)[0])
    spread = max(abs(_marked(impatient, name).T - markov.values(name)).max() for name in NAMES)
    rival_least = _marked(patient, "monopoly")[1].min()
    rows = [
        claim(
            where,
            "Payoffs at β = 0.4, against any algorithm",
            "only those of play that ends at monopoly",
            f"all within {spread:.3f} of the Markov equilibrium's, on cells {cell:g} wide",
            holds=bool(spread < cell / (1 - 0.4)),
        ),
        claim(
            where,
            "Payoffs at β = 0.85",
            "include (1, 1), and less than 1 for one seller",
            f"(1, 1) is {'in' if patient.contains('competitive', 1, 1) else 'out'}; a rival can get {rival_least:.2f}",
            holds=patient.contains("competitive", 1, 1) and rival_least < 1 - cell / (1 - 0.85),
        ),
        number(
            where, "The reviser's least payoff against tit-for-tat at β = 0.85", "1.15", patient.lowest["tit-for-tat"]
        ),
        claim(where, "The responses that give payoffs (1.15, 1), in equation 49", printed, ours, holds=ours == printed),
    ]
    caption = (
        "Subgame-perfect payoffs against each algorithm. The sets are outer bounds, on a grid of 600 cells a side "
        "where the paper has 10,000. At β = 0.4 each shrinks to a point"
    )
    plots = [_payoff_plot(impatient, patient, name) for name in NAMES]
    return rows, Figure(
        "Figure 3",
        caption,
        plots,
    )


def _marked(sets: SubgamePerfectPayoffs, name: str) -> np.ndarray:
    """The centres of the cells in one set, shape (2, cells)."""
    return ((sets.edges[:-1] + sets.edges[1:]) / 2)[np.array(np.nonzero(sets.cells[name]))]


def _payoff_plot(impatient: SubgamePerfectPayoffs, patient: SubgamePerfectPayoffs, name: str) -> Plot:
    centres = (patient.edges[:-1] + patient.edges[1:]) / 2
    layers: list[Line | Points | Map] = [
        Map("", centres, centres, np.where(patient.cells[name].T, 0, np.nan), ("β = 0.85",)),
        Line("Feasible", [1, 3, 2, 0, 1], [1, 0, 2, 3, 1], "reference"),
        Points("β = 0.4", *_marked(impatient, name).mean(axis=1, keepdims=True)),
    ]
    return Plot("Reviser's payoff u", "Rival's payoff v", layers, f"Against {name}", (0, 3), (0, 3))


def logit_parameters(competitive_price: float, monopoly_price: float) -> tuple[float, float]:
    """The a and b that give these prices."""

    # With s each seller's share, the first-order conditions are b p (1 - s) = 1 under competition and
    # b p (1 - 2s) = 1 under monopoly, and either share then gives a = (1/s - 2) exp(-bp).
    def outside(sensitivity: float, price: float, owned: int) -> float:
        share = (1 - 1 / (sensitivity * price)) / owned
        return (1 / share - 2) * math.exp(-sensitivity * price)

    sensitivity = brentq(
        lambda trial: outside(trial, competitive_price, 1) - outside(trial, monopoly_price, 2),
        (1 + 1e-9) / competitive_price,
        2 / competitive_price,
    )
    return outside(sensitivity, monopoly_price, 2), sensitivity


def logit_game(competitive_price: float, monopoly_price: float, discount: float, n_prices: int = 2) -> RevisionGame:
    outside, sensitivity = logit_parameters(competitive_price, monopoly_price)

    def profit(own: float, rival: float) -> float:
        return own / (1 + outside * math.exp(sensitivity * own) + math.exp(sensitivity * (own - rival)))

    return RevisionGame.from_profit(profit, competitive_price, monopoly_price, n_prices=n_prices, discount=discount)
