"""A primal-dual interior-point method: Mehrotra's (1992), with Gondzio's (1996) correctors.

The LP is `Conic`. With slacks s, its optimum satisfies

    below @ w + s == limit,   equal @ w == target,   cost + z @ below + y @ equal == 0,   s * z == 0

with s and z not negative. Each iteration takes a Newton step towards `s * z == goal`, a number that
falls to 0. s and z are eliminated, so inequalities, however many, add no unknowns. Both sides are
regularised (Altman and Gondzio, 1999), since these LPs have dependent equations and no interior.
HiGHS's own method takes no hint about blocks, and gives no iterates to price with.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hullmark.solvers.engine.cholesky import Factors, Plan
from hullmark.solvers.engine.state import State

_MOST_STEPS, _SHORTEST_STEP = 150, 1e-6
"""Beyond either, the method has lost the path; a solve takes 15 to 70 steps."""

_TO_BOUNDARY = 0.99
"""The share of the longest step that is taken, so that s and z stay positive."""

_FIRST_Z = 0.02
"""With costs near 1. Inequalities far outnumber costs, so a start at 1 is far from feasible."""

_CORRECTORS = 6
"""At most. Each costs a solve with the factors, which is cheap beside making them."""

_LONG_ENOUGH, _STRETCH, _LEAST_GAIN = 0.9, 0.25, 1.01
"""A corrector aims at a step longer by `_STRETCH`, and must lengthen it by the factor given."""

_CENTRED = 10
"""A product `s * z` within this factor of the goal needs no correction."""

_REFINEMENTS = 2
"""Rounds of iterative refinement, which make up for the shifts of small pivots."""

_RESIDUAL, _LEAST_RESIDUAL = 1e-4, 1e-10
"""What Newton's equations may fail by: so much of the duality gap, but no less than the second."""

_COLUMN_SHIFT, _EQUATION_SHIFT, _INEQUALITY_SHIFT = 1e-8, 1e-9, 1e-10
"""Added to Newton's matrix only, so they damp a step and do not move the optimum."""


@dataclass(frozen=True)
class Conic:
    """Minimise `cost @ w` with `below @ w <= limit` and `equal @ w == target`."""

    cost: np.ndarray
    below: sparse.csr_array
    limit: np.ndarray
    equal: sparse.csr_array
    target: np.ndarray

    def system(self, weights: np.ndarray, primal: float, dual: float) -> sparse.csr_array:
        """The matrix of Newton's equations in the columns and the equations' multipliers."""
        weighted = self.below.copy()
        weighted.data *= np.repeat(weights, np.diff(weighted.indptr))
        normal = self.below.T.tocsr() @ weighted + primal * sparse.eye_array(
            self.cost.size, format="csr"
        )
        corner = -dual * sparse.eye_array(self.target.size, format="csr")
        return sparse.block_array(
            [[normal, self.equal.T.tocsr()], [self.equal, corner]], format="csr"
        )


@dataclass(frozen=True)
class Iterate:
    """Columns `w` and slacks `s`; multipliers `z` of the inequalities and `y` of the equations."""

    w: np.ndarray
    s: np.ndarray
    z: np.ndarray
    y: np.ndarray

    def moved(self, by: Iterate, primal: float, dual: float) -> Iterate:
        return Iterate(
            self.w + primal * by.w,
            self.s + primal * by.s,
            self.z + dual * by.z,
            self.y + dual * by.y,
        )

    def room(self, by: Iterate) -> tuple[float, float]:
        """The longest primal and dual steps, up to 1, that keep `s` and `z` positive."""
        return 1 / max(1.0, -np.min(by.s / self.s)), 1 / max(1.0, -np.min(by.z / self.z))


def iterates(lp: Conic, plan: Plan, state: State) -> Iterator[Iterate]:
    """Points along the central path, until the caller has seen enough or no step is possible."""
    ones = np.ones(lp.limit.size)
    at = Iterate(np.zeros(lp.cost.size), ones, _FIRST_Z * ones, np.zeros(lp.target.size))
    for _ in range(_MOST_STEPS):
        newton = _Newton(lp, at, plan, state)
        product = at.s * at.z
        # The predictor aims at 0; how far it gets sets the goal, and its error is corrected.
        step = newton.step(-product)
        ahead = at.moved(step, *at.room(step))
        goal = product.mean() * min(1.0, (ahead.s @ ahead.z) / product.sum()) ** 3
        wanted = goal - product - step.s * step.z
        step = newton.step(wanted)
        primal, dual = at.room(step)
        for _ in range(_CORRECTORS):
            if min(primal, dual) > _LONG_ENOUGH:
                break
            ahead = at.moved(step, min(1.0, primal + _STRETCH), min(1.0, dual + _STRETCH))
            reached = ahead.s * ahead.z
            centred = np.clip(reached, goal / _CENTRED, goal * _CENTRED)
            wanted = wanted + np.maximum(centred - reached, -_CENTRED * goal)
            other = newton.step(wanted)
            if sum(at.room(other)) < _LEAST_GAIN * (primal + dual):
                break
            step, (primal, dual) = other, at.room(other)
        if not max(primal, dual) > _SHORTEST_STEP:
            return
        at = at.moved(step, _TO_BOUNDARY * primal, _TO_BOUNDARY * dual)
        yield at


class _Newton:
    """Newton's equations at one iterate, factorised once for several right sides.

    `over`, `off` and `reduced` are the errors in the inequalities, the equations and the costs.
    """

    def __init__(self, lp: Conic, at: Iterate, plan: Plan, state: State) -> None:
        self.lp, self.at, self.order, self.state = lp, at, plan.order, state
        self.weights = 1 / (at.s / at.z + _INEQUALITY_SHIFT)
        matrix = lp.system(self.weights, _COLUMN_SHIFT, _EQUATION_SHIFT)
        self.matrix = matrix[plan.order][:, plan.order]
        self.factors = Factors(self.matrix, plan, state)
        self.over = lp.below @ at.w + at.s - lp.limit
        self.off = lp.equal @ at.w - lp.target
        self._tolerance = max(_LEAST_RESIDUAL, _RESIDUAL * min(1.0, at.s @ at.z))
        self.reduced = lp.cost + at.z @ lp.below + at.y @ lp.equal

    def step(self, change: np.ndarray) -> Iterate:
        """The step that removes all infeasibility, and changes each `s * z` by `change`."""
        self.state.check_time()
        lp, at = self.lp, self.at
        pull = self.weights * (self.over + change / at.z)
        right = np.concatenate([-self.reduced - pull @ lp.below, -self.off])[self.order]
        found = self.factors.solve(right)
        error = right - self.matrix @ found
        for _ in range(_REFINEMENTS):
            if np.abs(error).max() < self._tolerance:
                break
            better = found + self.factors.solve(error)
            left = right - self.matrix @ better
            if not np.abs(left).max() < np.abs(error).max():
                break
            found, error = better, left
        solution = np.empty_like(found)
        solution[self.order] = found
        w, y = np.split(solution, [lp.cost.size])
        z = self.weights * (lp.below @ w) + pull
        return Iterate(w, (change - at.s * z) / at.z, z, y)
