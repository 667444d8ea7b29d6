"""The exact calibration done the slow way, from its definition and with a solver that knows only profits."""

from dataclasses import replace

import numpy as np

from benchmarks.backward_induction import Game

_STEP = 0.01  # any will do, as differences are exact for linear demand


def linear_game(prices, shares, slopes, costs, tiers, owners):
    """Demand that sells ``shares`` at ``prices``."""
    return Game(lambda at: shares + (at - prices) @ slopes.T, costs, tiers, np.asarray(owners), _STEP)


def proportional(shares, recapture):
    """Slopes, up to their scale, with which rivals gain ``recapture`` of a seller's lost sales by their shares."""
    slopes = np.outer(shares, shares)
    np.fill_diagonal(slopes, -shares * (1 - shares) / recapture)
    return slopes


def calibrated(prices, shares, slopes, margin, tiers, owners):
    """The game whose equilibrium is at ``prices``, with ``slopes`` scaled to give the mean ``margin``.

    Equilibrium prices are affine in costs, so n + 1 solutions give the costs. Markups fall in proportion to the scale.
    """
    game = linear_game(prices, shares, slopes, prices, tiers, owners)
    start, *moved = (replace(game, costs=prices + step).solve(prices) for step in [0, *np.eye(len(prices))])
    markups = np.linalg.solve((np.array(moved) - start).T, start - prices)
    scale = shares @ markups / (margin * shares @ prices)
    return linear_game(prices, shares, scale * slopes, prices - markups / scale, tiers, owners)


def tiers_among(order, sellers):
    """The positions in ``sellers``, where a name may recur, of each tier that has any."""
    tiers = ([at for at, seller in enumerate(sellers) if seller in tier] for tier in order)
    return [tier for tier in tiers if tier]
