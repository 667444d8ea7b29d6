"""The conditions that a coercive equilibrium satisfies (the proof of Proposition 3, and Appendix A.2).

With V_a the algorithmic firm's profit, and g_f the profit that rival firm f gives up by its best deviation,

    g_f(p) = V_f(p) - max over x of [(1 - speed) V_f(p with x) + speed V_f(p with x and the punishment of x)],

the target prices p and one multiplier for each rival solve

    dV_a/dp + sum of multiplier_f dg_f/dp = 0                in the algorithmic firm's own prices,
    commitment dV_a/dp + sum of multiplier_f dg_f/dp = 0     in its rivals' prices,
    g_f(p) = 0.

Commitment weighs only the second line, because the firm takes today's rival prices as given. So this is a fixed
point, not a maximum. Each rival's deviation and its punishment are unknowns beside p, with conditions of their own.

A rival that shares no customers with the algorithmic firm cannot be punished. It is a bystander: its first-order
conditions take the place of g_f, with a multiplier of either sign for each of its prices.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.market.demand.systems import LinearDemand
from algoprice.theory.coercive.continuation import Array
from algoprice.theory.options import Punishment
from algoprice.theory.profits import Profits

_MARKUPS = np.linspace(0.05, 1.15, 12)  # deviations to try, as multiples of the target markup


@dataclass(frozen=True, eq=False)
class Conditions:
    """Residuals for stacks of unknowns: target prices, deviations, punishments and multipliers, in that order.

    The multipliers of the ``bystanders`` (firms) come before those of the rivals. A rival's is stored as the log of
    itself times ``sqrt(speed) / commitment``. That keeps it positive, and changes little as either goes to 0.
    """

    profits: Profits
    firm: int
    punishment: Punishment
    bystanders: tuple[int, ...] = ()

    @cached_property
    def own(self) -> NDArray[np.intp]:
        """The algorithmic firm's products."""
        return np.flatnonzero(self.profits.controls[self.firm])

    @cached_property
    def others(self) -> NDArray[np.intp]:
        """Its rivals' products."""
        return np.flatnonzero(self.profits.controls[self.rivals].any(axis=0))

    @cached_property
    def unreached(self) -> NDArray[np.intp]:
        """The bystanders' products."""
        return np.flatnonzero(self.profits.controls[list(self.bystanders)].any(axis=0))

    @cached_property
    def rivals(self) -> NDArray[np.intp]:
        """The firms that it can punish."""
        return np.delete(np.arange(len(self.profits.controls)), [self.firm, *self.bystanders])

    @cached_property
    def size(self) -> int:
        return self.profits.demand.size

    def unknowns(self, prices: Array) -> Array:
        """A first guess: nobody moves from ``prices``, and every firm's profit counts equally."""
        punishments = np.tile(prices[self.own], len(self.rivals))
        multipliers = np.zeros(len(self.unreached) + len(self.rivals))
        return np.concatenate([prices, prices[self.others], punishments, multipliers])

    def scenes(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """All prices on target (..., 1, n), as each rival deviates (..., rivals, n), and once it is punished."""
        target = unknowns[..., None, : self.size]
        moves_end = self.size + len(self.others)
        moves = target.copy()
        moves[..., 0, self.others] = unknowns[..., self.size : moves_end]
        deviated = np.where(self.profits.controls[self.rivals], moves, target)
        punished = deviated.copy()
        punishments = unknowns[..., moves_end : moves_end + len(self.rivals) * len(self.own)]
        punished[..., self.own] = punishments.reshape(*deviated.shape[:-1], len(self.own))
        return target, deviated, punished

    def residuals(self, unknowns: Array, speed: Array, commitment: float) -> Array:
        """The algorithmic firm's conditions (n), those of deviations, punishments and bystanders, and g."""
        profits, weights, sets = self.profits, self.profits.weights[self.rivals], self.profits.controls[self.rivals]
        target, deviated, punished = self.scenes(unknowns)
        value, gradient = profits.value_and_gradient(target, weights)
        early, early_gradient = profits.value_and_gradient(deviated, weights)
        late, late_gradient = profits.value_and_gradient(punished, weights)
        rule, late_gradient = self._punish(punished, late_gradient)
        temptation = early_gradient + speed[..., None] * (late_gradient - early_gradient)

        multipliers = np.exp(unknowns[..., -len(self.rivals) :]) / np.sqrt(speed)
        pull = np.einsum("...f,...fn->...n", multipliers, gradient - temptation)
        replies, their_pull = self._best_replies(unknowns)
        pull += their_pull
        pull[..., self.own] *= commitment
        _, own_gradient = profits.value_and_gradient(target[..., 0, :], profits.weights[self.firm])
        deviation = np.einsum("...fn,fn->...n", temptation, sets.astype(float))[..., self.others]
        slack = value - early - speed * (late - early)
        rule = rule.reshape(*slack.shape[:-1], len(self.rivals) * len(self.own))
        return np.concatenate([own_gradient + pull, deviation, rule, replies, slack], axis=-1)

    def coerces(self, unknowns: Array) -> NDArray[np.bool_]:
        """Whether every rival's punishment hurts it, and every target is above cost. It is false for NaN.

        At low commitment the conditions have further roots near the Bertrand prices, in which a rival is held
        *below* the price it would deviate to. The algorithmic firm would sooner let it deviate, so they are false.
        Where its profit has no maximum, they have a root at negative markups, which is false too.
        """
        target, deviated, punished = self.scenes(unknowns)
        weights = self.profits.weights[self.rivals]
        with np.errstate(invalid="ignore"):
            early, late = (self.profits.value_and_gradient(prices, weights)[0] for prices in (deviated, punished))
        hurts = (early - late > -1e-9 * np.abs(early)).all(axis=-1)
        return np.asarray(hurts & (target[..., 0, :] > self.profits.market.cost).all(axis=-1))

    def deters(self, unknowns: Array, speeds: Array) -> NDArray[np.bool_]:
        """Whether no rival gains by any of a range of markups, from near zero to above its target's.

        The conditions find only a local peak of the profit from deviating. With linear demand there is no other.
        """
        if isinstance(self.profits.demand, LinearDemand) or not len(unknowns):
            return np.ones(len(unknowns), bool)
        market, weights = self.profits.market, self.profits.weights[self.rivals]
        target, sets = unknowns[:, None, : self.size], self.profits.controls[self.rivals]
        deviated = np.where(sets, market.cost + _MARKUPS[:, None, None, None] * (target - market.cost), target)
        punished = deviated.copy()
        if self.punishment == "best_response":
            punished = self.profits.best_response(deviated, self.firm)
        else:
            matched = (deviated * sets).sum(axis=-1, keepdims=True)
            punished[..., self.own] = matched if self.punishment == "price_matching" else market.cost[self.own]
        value, early, late = (self.profits.value_and_gradient(at, weights)[0] for at in (target, deviated, punished))
        return np.asarray((early + speeds[:, None] * (late - early) <= value * (1 + 1e-7)).all(axis=(0, 2)))

    def _best_replies(self, unknowns: Array) -> tuple[Array, Array]:
        """The bystanders' first-order conditions, and the sum of their gradients times their multipliers."""
        target, last = unknowns[..., : self.size], unknowns.shape[-1] - len(self.rivals)
        multipliers = unknowns[..., last - len(self.unreached) : last]
        replies, pull = np.empty_like(multipliers), np.zeros_like(target)
        for firm in self.bystanders:
            weights, theirs = self.profits.weights[firm], self.profits.controls[firm, self.unreached]
            products = self.unreached[theirs]
            replies[..., theirs] = self.profits.value_and_gradient(target, weights)[1][..., products]
            pull += (multipliers[..., theirs, None] * self.profits.curvature(target, weights, products)).sum(axis=-2)
        return replies, pull

    def _punish(self, punished: Array, gradient: Array) -> tuple[Array, Array]:
        """How far each punishment is from its rule, and the rival's gradient once the rule's reaction is counted."""
        charged, hurt = punished[..., self.own], gradient[..., self.own]
        if self.punishment == "marginal_cost":
            rule = charged - self.profits.market.cost[self.own]
        elif self.punishment == "price_matching":
            sets = self.profits.controls[self.rivals]
            rule, gradient = charged - (punished * sets).sum(axis=-1, keepdims=True), gradient + hurt * sets
        else:
            weights = self.profits.weights[self.firm]
            rule = self.profits.value_and_gradient(punished, weights)[1][..., self.own]
            curvature = self.profits.curvature(punished, weights, self.own)
            if len(self.own) == 1:
                gradient = gradient - hurt * curvature[..., 0, :] / curvature[..., 0, self.own]
            else:
                through = np.linalg.solve(curvature[..., self.own], hurt[..., None])
                gradient = gradient - (through * curvature).sum(axis=-2)
        gradient[..., self.own] = 0.0
        return rule, gradient
