"""The payoffs of subgame-perfect equilibria in the game with two prices (Section 5.3).

H(s) is the set of payoffs (u, v) to a reviser that faces the algorithm s, and to its rival. It is the largest
solution of: (u, v) is in H(s) if some response s' and some (u', v') in H(s') give
(u, v) = (1 - discount) * profits(s, s') + discount * (v', u'), and u is no less than the reviser can secure.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd

from algoprice.charts import Map, Plot
from algoprice.errors import InputError, require_known, require_type
from algoprice.theory.arguments import finite, whole
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.two_prices import NAMES, Cycles, stage_payoffs
from algoprice.theory.solution import Solution

_MARGIN = 1e-9  # so that rounding never drops a true payoff


@dataclass(frozen=True, eq=False, repr=False)
class SubgamePerfectPayoffs(Solution):
    """Outer approximations: a payoff outside the marked cells belongs to no equilibrium, and one inside may not.

    ``cells[s][i, j]`` covers u from ``edges[i]`` to ``edges[i + 1]``, and v likewise by j. No equilibrium gives the
    reviser less than ``lowest[s]``. Errors of one cell build up to about 1 / (1 - discount) cells.
    """

    game: RevisionGame
    edges: np.ndarray
    cells: Mapping[str, np.ndarray]
    lowest: Mapping[str, float]
    _flows: np.ndarray

    def contains(self, algorithm: str, reviser: float, rival: float) -> bool:
        """Whether these payoffs are not ruled out when the reviser faces ``algorithm``."""
        require_known([algorithm], NAMES, "algorithm", "contains")
        point = np.array([finite("reviser", reviser), finite("rival", rival)])
        slack = _MARGIN * np.ptp(self.edges)
        if reviser < self.lowest[algorithm] - slack:
            return False
        first = np.maximum(np.searchsorted(self.edges, point - slack) - 1, 0)
        last = np.searchsorted(self.edges, point + slack)
        return bool(self.cells[algorithm][first[0] : last[0], first[1] : last[1]].any())

    def sequence(self, algorithm: str, reviser: float, rival: float, length: int) -> tuple[str, ...]:
        """The first ``length`` responses of a path that gives these payoffs and never leaves the sets.

        Of several it takes the first in the order competitive, monopoly, tit-for-tat, reverse. Each step magnifies
        an error in the payoffs by 1 / discount, so a long sequence needs exact ones.
        """
        length = whole("length", length, 1, 200)
        if self.contains(algorithm, reviser, rival):
            for path in self._paths(algorithm, np.array([reviser, rival]), length):
                return path
        raise InputError(f"No subgame-perfect equilibrium gives ({reviser:g}, {rival:g}) against {algorithm!r}.")

    def _paths(self, standing: str, payoffs: np.ndarray, length: int) -> Iterator[tuple[str, ...]]:
        if length == 0:
            yield ()
            return
        discount = self.game.discount
        for new, flow in zip(NAMES, self.game.unscale(self._flows[NAMES.index(standing)]), strict=True):
            later = ((payoffs - (1 - discount) * flow) / discount)[::-1]
            if np.isfinite(later).all() and self.contains(new, *later):
                yield from ((new, *rest) for rest in self._paths(new, later, length - 1))

    def summary(self) -> str:
        lowest = ", ".join(f"{name} {value:.4g}" for name, value in self.lowest.items())
        return f"SubgamePerfectPayoffs({len(self.edges) - 1} cells a side; the reviser's least against {lowest})"

    def to_frame(self) -> pd.DataFrame:
        rows = [(name, self.lowest[name], self.cells[name].mean()) for name in NAMES]
        return pd.DataFrame(rows, columns=["against", "lowest", "share_of_cells"])

    def _chart(self) -> tuple[str, Plot]:
        centres, marked = (self.edges[:-1] + self.edges[1:]) / 2, np.any(list(self.cells.values()), axis=0)
        region = Map("", centres, centres, np.where(marked.T, 0, np.nan), ("Not ruled out",))
        return "Subgame-perfect payoffs, against any algorithm", Plot("The reviser's", "Its rival's", [region])


def subgame_perfect_payoffs(
    game: RevisionGame, *, cycles: Cycles = "forbidden", resolution: int = 600
) -> SubgamePerfectPayoffs:
    """Shrink the square of all payoffs, cut into ``resolution`` cells a side, until equation 46 removes no more.

    Args:
        game: A game with two prices.
        cycles: As in ``two_price_equilibria``.
        resolution: The cells on each side.

    Returns:
        The sets of payoffs against each algorithm, with ``contains``, ``lowest`` and ``sequence``.

    Example:
        >>> game = ap.theory.RevisionGame.dilemma(temptation=0.3, loss=0.5, discount=0.5)
        >>> ap.theory.subgame_perfect_payoffs(game, resolution=50).contains("tit-for-tat", 1, 1)
        True
    """
    require_type(game, RevisionGame, "subgame_perfect_payoffs", "a RevisionGame")
    flows = stage_payoffs(game, cycles)
    size = whole("resolution", resolution, 10, 4000)
    cells = np.ones((4, size, size), dtype=bool)
    least = np.zeros((4, 2))  # bounds on u and v in each set, which are often exact where the cells are not
    while True:
        least = _raise_bounds(least, cells, flows, game.discount)
        shrunk = cells & _reachable(cells, flows, game.discount)
        upper_edges = np.arange(1, size + 1) / size + _MARGIN
        shrunk &= (upper_edges >= least[:, :1])[:, :, None] & (upper_edges >= least[:, 1:])[:, None, :]
        if np.array_equal(shrunk, cells):
            break
        cells = shrunk
    cells.flags.writeable = False
    return SubgamePerfectPayoffs(
        game,
        game.unscale(np.linspace(0, 1, size + 1)),
        MappingProxyType(dict(zip(NAMES, cells, strict=True))),
        MappingProxyType(dict(zip(NAMES, game.unscale(least[:, 0]).tolist(), strict=True))),
        flows,
    )


def _raise_bounds(least: np.ndarray, cells: np.ndarray, flows: np.ndarray, discount: float) -> np.ndarray:
    """The reviser gets at least the worst that can follow its best response (45), and its rival the worst of any."""
    occupied = np.column_stack([cells.any(axis=2).argmax(axis=1), cells.any(axis=1).argmax(axis=1)])
    least = np.maximum(least, occupied / cells.shape[1])
    for _ in range(2000):
        worst = (1 - discount) * flows + discount * least[:, ::-1]
        raised = np.maximum(
            least, np.column_stack([np.nanmax(worst[..., 0], axis=1), np.nanmin(worst[..., 1], axis=1)])
        )
        if (raised - least).max() < 1e-15:
            break
        least = raised
    return least


def _reachable(cells: np.ndarray, flows: np.ndarray, discount: float) -> np.ndarray:
    """The cells touched by each response's set, once it is discounted, moved by today's profits, and swapped."""
    reached = np.zeros_like(cells)
    for new in range(4):
        for flow in np.unique(flows[~np.isnan(flows[:, new, 0]), new], axis=0):
            image = _shrunk(_shrunk(cells[new], flow[1], discount).T, flow[0], discount)
            reached[(flows[:, new] == flow).all(axis=1)] |= image
    return reached


def _shrunk(cells: np.ndarray, flow: float, discount: float) -> np.ndarray:
    """The cells touched when the payoff along the first axis goes from z to (1 - discount) * flow + discount * z."""
    size, cells = len(cells), np.ascontiguousarray(cells)
    ends = (1 - discount) * size * flow + discount * np.arange(size + 1)  # where the rows' edges go
    # Row i of the image is touched by the rows from first[i] to last[i].
    first = np.searchsorted(ends[1:] + _MARGIN, np.arange(size))
    last = np.searchsorted(ends[:-1] - _MARGIN, np.arange(size) + 1, side="right") - 1
    touched = np.flatnonzero(first <= last)
    rows = slice(touched[0], touched[-1] + 1)
    image = np.zeros_like(cells)
    for offset in range((last - first).max() + 1):
        image[rows] |= cells.take(np.minimum(first + offset, last)[rows], axis=0)
    return image
