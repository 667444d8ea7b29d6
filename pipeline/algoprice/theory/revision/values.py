"""Exact discounted values of play in which two sellers move in turn and each move fixes the next."""

import numpy as np


def alternating_values(successor: np.ndarray, flows: np.ndarray, discount: float) -> np.ndarray:
    """Solve value[s] = (1 - discount) * flows[s] + discount * value[successor[s]], with the sellers swapped.

    ``successor`` has shape (..., states). ``flows`` and the result have shape (..., states, 2): the seller that has
    just moved, then the other. The horizon doubles at each step, so the cost grows only with log(1 / (1 - discount)).
    """
    states = successor.shape[-1]
    step = (successor + states * np.arange(successor.size // states).reshape(*successor.shape[:-1], 1)).ravel()
    # Each value is kept as a weighted mean over the horizon so far, which loses no digits as discount nears 1.
    mean = np.broadcast_to(flows, (*successor.shape, 2)).reshape(-1, 2)
    mean = (mean + discount * mean[step, ::-1]) / (1 + discount)
    horizon = 2
    while (weight := discount**horizon) > 1e-17:
        step = step[step]
        mean = (mean + weight * mean[step]) / (1 + weight)
        horizon *= 2
    return mean.reshape(*successor.shape, 2)


def cycles_of(successor: np.ndarray) -> list[list[int]]:
    """Each loop in which play can end, as its states in order from the lowest."""
    landing = successor
    for _ in range(int(successor.size).bit_length()):
        landing = landing[landing]
    loops, seen = [], set()
    for first in np.unique(landing).tolist():
        if first not in seen:
            loop = [first]
            while (following := int(successor[loop[-1]])) != first:
                loop.append(following)
            seen.update(loop)
            loops.append(loop)
    return loops
