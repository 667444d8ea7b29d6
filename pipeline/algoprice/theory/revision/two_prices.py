"""Every pure Markov equilibrium of the game with two prices, by enumeration, named as in Theorem 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from types import MappingProxyType
from typing import Literal, get_args

import numpy as np
import pandas as pd

from algoprice.charts import Plot, Points
from algoprice.errors import InputError, require_known, require_type
from algoprice.theory.revision.game import SELLERS, RevisionGame, alternating_values, cycles_of
from algoprice.theory.solution import Solution

Cycles = Literal["forbidden", "lowest", "average"]

# Each algorithm's answers to the rival's competitive (0) and monopoly (1) prices. The paper's s_C, s_M, s_T and s_R.
ALGORITHMS = {"competitive": (0, 0), "monopoly": (1, 1), "tit-for-tat": (0, 1), "reverse": (1, 0)}
NAMES = tuple(ALGORITHMS)
_C, _M, _T, _R = range(4)
# The responses that each type allows to s_C, s_M, s_T and s_R, from Theorem 1 and Proposition 2.
_TYPES = {
    "I": ({_T}, {_T, _M}, {_T, _M}, {_C}),
    "I'": ({_T}, {_T, _M}, {_T, _M}, {_T}),
    "II": ({_T}, {_C}, {_T}, {_C}),
    "III": ({_T}, {_R}, {_T}, {_R}),
}
_STRATEGIES = np.array(list(product(range(4), repeat=4)))


@dataclass(frozen=True, eq=False, repr=False)
class TwoPriceEquilibrium(Solution):
    """Each seller's response to each algorithm of its rival's.

    ``type`` is "I", "II" or "III" as in Theorem 1, or "asymmetric". That one arises only when cycles pay their average,
    where Proposition 2 expects its type I': one seller answers the reverse with tit-for-tat, as I' has both do, and
    the other then does better to answer it with the reverse.
    ``outcomes`` holds "monopoly" and, if some start leads the sellers to undercut each other in turn, "alternating".
    """

    game: RevisionGame
    type: str
    responses_a: Mapping[str, str]
    responses_b: Mapping[str, str]
    outcomes: tuple[str, ...]
    cycles: Cycles

    def values(self, algorithm: str, seller: str = "A") -> tuple[float, float]:
        """The discounted mean profits of ``seller`` and of its rival, when ``seller`` revises against ``algorithm``."""
        require_known([algorithm], NAMES, "algorithm", "values")
        require_known([seller], SELLERS, "seller", "values")
        both = np.array([[NAMES.index(each[name]) for name in NAMES] for each in (self.responses_a, self.responses_b)])
        worth = _response_values(self.game, stage_payoffs(self.game, self.cycles), both, both[::-1])
        position, standing = SELLERS.index(seller), NAMES.index(algorithm)
        own, rival = self.game.unscale(worth[position, standing, both[position, standing]])
        return float(own), float(rival)

    def _respond(self, seller: int, rival_algorithm: np.ndarray) -> tuple[np.ndarray, int]:
        """The reviser's new algorithm and its opening price, as positions on the grid."""
        standing = NAMES[list(ALGORITHMS.values()).index(tuple(rival_algorithm))]
        new = (self.responses_a, self.responses_b)[seller][standing]
        return np.array(ALGORITHMS[new]), (settled_prices(self.game, new, standing) or (0, 0))[0]

    def summary(self) -> str:
        return (
            f"TwoPriceEquilibrium(type={self.type!r}, outcomes={self.outcomes}, "
            f"responses_a={dict(self.responses_a)}, responses_b={dict(self.responses_b)})"
        )

    def to_frame(self) -> pd.DataFrame:
        rows = [(name, self.responses_a[name], self.responses_b[name], *self.values(name)) for name in NAMES]
        return pd.DataFrame(rows, columns=["against", "response_a", "response_b", "value_a", "value_b"])

    def _chart(self) -> tuple[str, Plot]:
        table = self.to_frame()
        layers = [Points(name, NAMES, table[f"value_{name.lower()}"]) for name in SELLERS]
        return f"Type {self.type}, when A revises", Plot("B's algorithm", "Discounted mean profit", [*layers])


def two_price_equilibria(game: RevisionGame, cycles: Cycles = "forbidden") -> tuple[TwoPriceEquilibrium, ...]:
    """All pure Markov equilibria, among the 256 x 256 pairs of strategies. Theorem 1 serves only to name them.

    Tit-for-tat against its reverse never settles. ``cycles`` says whether that choice is "forbidden", pays as if both
    charged their "lowest" price, or pays the "average" over the cycle (Section 5.1). An indifferent seller does what
    its rival prefers (Assumption 3).

    Args:
        game: A game with two prices.
        cycles: As above.

    Returns:
        The equilibria, each with its ``type``, both sellers' responses, and its ``outcomes``.

    Example:
        >>> game = ap.theory.RevisionGame.dilemma(temptation=0.3, loss=0.5, discount=0.5)
        >>> {equilibrium.type for equilibrium in ap.theory.two_price_equilibria(game)}
        {'I'}
    """
    require_type(game, RevisionGame, "two_price_equilibria", "a RevisionGame")
    flows = stage_payoffs(game, cycles)
    allowed = ~np.isnan(flows[..., 0])
    strategies = _STRATEGIES[allowed[np.arange(4), _STRATEGIES].all(axis=1)]
    is_reply = _optimal_responses(game, flows, strategies)[:, np.arange(4), strategies].all(axis=2)  # [rival's, own]
    pairs = strategies[np.argwhere(is_reply & is_reply.T)]  # (pairs, 2, 4): A's strategy, then B's
    found = [_describe(game, cycles, a, b) for a, b in pairs[_ties_favour_the_rival(game, flows, pairs)]]
    return tuple(sorted(found, key=lambda equilibrium: equilibrium.type))


def settled_prices(game: RevisionGame, new: str, standing: str) -> tuple[int, int] | None:
    """Table 4: the reviser's price and its rival's, at the resting point that it prefers. None if they cycle."""
    answer, rival_answer = ALGORITHMS[new], ALGORITHMS[standing]
    resting = [(price, rival_answer[price]) for price in (0, 1) if answer[rival_answer[price]] == price]
    return max(resting, key=lambda pair: game.payoffs[pair], default=None)


def stage_payoffs(game: RevisionGame, cycles: Cycles) -> np.ndarray:
    """Scaled profits by [standing algorithm, new algorithm], the reviser's then its rival's. NaN if not allowed."""
    require_known([cycles], get_args(Cycles), "treatment", "cycles")
    if game.prices.size != 2:
        raise InputError(f"This solver assumes two prices, not {game.prices.size}. Use revision_equilibria for more.")
    payoffs = game.scaled_payoffs
    flows = np.full((4, 4, 2), {"forbidden": np.nan, "lowest": payoffs[0, 0], "average": payoffs.mean()}[cycles])
    for standing, new in product(range(4), repeat=2):
        if pair := settled_prices(game, NAMES[new], NAMES[standing]):
            flows[standing, new] = payoffs[pair], payoffs[pair[::-1]]
    return flows


def _response_values(game: RevisionGame, flows: np.ndarray, own: np.ndarray, rival: np.ndarray) -> np.ndarray:
    """What each response to each algorithm gives the reviser and its rival, if both then keep to their strategies.

    ``own`` and ``rival`` are (profiles, 4), and the result is (profiles, standing algorithm, response, 2).
    """
    standing = np.arange(4)
    # A state is an algorithm that awaits a response: first the reviser's four, then the rival's.
    moves = np.concatenate([flows[standing, rival], flows[standing, own]], axis=1)
    later = alternating_values(np.hstack([rival + 4, own]), moves, game.discount)[:, None, :4, ::-1]
    return np.where(np.isnan(flows), -np.inf, (1 - game.discount) * flows) + game.discount * later


def _optimal_responses(game: RevisionGame, flows: np.ndarray, rivals: np.ndarray) -> np.ndarray:
    """By policy iteration: whether each response to each algorithm is optimal against each strategy of the rival."""
    own = np.full_like(rivals, _C)
    while True:
        worth = _response_values(game, flows, own, rivals)[..., 0]
        optimal = worth >= worth.max(axis=2, keepdims=True) - game.tie
        kept = np.take_along_axis(optimal, own[..., None], axis=2)[..., 0]
        if kept.all():
            return optimal
        own = np.where(kept, own, worth.argmax(axis=2))


def _ties_favour_the_rival(game: RevisionGame, flows: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """For each pair of strategies, whether neither seller passes over an equal response that its rival prefers."""
    own, rival = pairs.reshape(-1, 4), pairs[:, ::-1].reshape(-1, 4)
    worth = _response_values(game, flows, own, rival)
    forgone = worth - np.take_along_axis(worth, own[..., None, None], axis=2)
    spiteful = (forgone[..., 0] >= -game.tie) & (forgone[..., 1] > game.tie)
    return ~spiteful.any(axis=(1, 2)).reshape(-1, 2).any(axis=1)


def _describe(game: RevisionGame, cycles: Cycles, a: np.ndarray, b: np.ndarray) -> TwoPriceEquilibrium:
    fitting = [name for name, allowed in _TYPES.items() if all({a[s], b[s]} <= allowed[s] for s in range(4))]
    successor = np.concatenate([b + 4, a])
    endings = set()
    for loop in cycles_of(successor):
        prices = {settled_prices(game, NAMES[successor[state] % 4], NAMES[state % 4]) for state in loop}
        endings.add("monopoly" if prices == {(1, 1)} else "alternating" if prices == {(0, 1)} else "other")
    responses = [MappingProxyType({NAMES[s]: NAMES[new] for s, new in enumerate(own)}) for own in (a, b)]
    kind = fitting[0] if fitting else "asymmetric"
    return TwoPriceEquilibrium(game, kind, responses[0], responses[1], tuple(sorted(endings, reverse=True)), cycles)
