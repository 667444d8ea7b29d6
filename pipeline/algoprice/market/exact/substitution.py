"""Who gains the sales that a seller loses: the slopes of linear demand, up to their scale."""

import numpy as np

_PULL = 1e-9  # towards proportional own slopes: enough to settle those that symmetry leaves free, and no more


def proportional_slopes(
    shares: np.ndarray, recapture: np.ndarray | float, closeness: np.ndarray | float = 1.0
) -> np.ndarray:
    """Slopes B of shape (..., n, n), for shares s (..., n) and each seller's recapture r (..., n).

        B_jk = closeness_jk s_j s_k          the segment between j and k
        B_jj = -(sum over k of B_jk) / r_j   the rest is j's outside segment

    A seller with no rival, or one that is absent (s_j = 0), gets B_jj = -1. No price but its own depends on that.
    """
    identity = np.eye(shares.shape[-1])
    cross = closeness * shares[..., :, None] * shares[..., None, :] * (1 - identity)
    contested = cross.sum(axis=-1)
    own = np.where(contested > 0, contested / recapture, 1.0)
    return cross - own[..., None] * identity


def diversion_ratios(slopes: np.ndarray) -> np.ndarray:
    """At [..., j, k], the share of j's lost sales that k gains: -B_kj / B_jj, and 0 on the diagonal."""
    own = -np.diagonal(slopes, axis1=-2, axis2=-1)
    return slopes.mT / own[..., None] * (1 - np.eye(own.shape[-1]))


def with_diversions(slopes: np.ndarray, given: np.ndarray) -> np.ndarray:
    """``slopes`` with the diversion ratios D of ``given`` (n, n), in which a row of NaN leaves that seller's alone.

    A segment between two sellers makes the slopes symmetric, b_j D_jk = b_k D_kj with b = -diag(B). So log b solves
    those equations by least squares, and meets them all wherever the ratios come from such segments.
    """
    ratios = np.where(np.isnan(given), diversion_ratios(slopes), given)
    mutual = (ratios > 0) & (ratios.mT > 0)
    logs = np.log(np.where(mutual, ratios, 1.0))
    identity = np.eye(len(given))
    laplacian = mutual.sum(axis=-1)[..., None] * identity - mutual
    prior = np.log(-np.diagonal(slopes, axis1=-2, axis2=-1))
    target = (logs.mT - logs).sum(axis=-1) + _PULL * prior
    own = np.exp(np.linalg.solve(laplacian + _PULL * identity, target[..., None])[..., 0])
    return (ratios.mT - identity) * own[..., None, :]
