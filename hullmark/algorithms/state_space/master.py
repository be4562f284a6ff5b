"""The restricted master problem of the column generation, in its dual form.

The variables are the penalties and then the `t` of a `Pricing`. Each q-route is a row, since rows
are what a solver takes without losing its basis.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hullmark.algorithms.state_space.pricing import Cut, Pricing
from hullmark.errors import SolverError
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.options import Options, Status

# A row may be dropped after this many solves in which it was slack; empirical.
_IDLE_ROUNDS = 10


@dataclass(frozen=True)
class Proposal:
    """The master's optimum. Unless it is `confined` by the box, no bound exceeds its `value`."""

    point: np.ndarray
    value: float
    confined: bool


@dataclass(frozen=True)
class Vertex:
    """The master's optimum, and the cuts that fix it."""

    point: np.ndarray
    tight: list[Cut]


def coefficients(cut: Cut, n: int) -> dict[int, int]:
    """The row of a cut, with the costs of its walk on the right-hand side."""
    visits = Counter((0, *cut.walk) if cut.walk else ())
    row = {node: -2 * count for node, count in visits.items()}
    return row | {n + index: factor for index, factor in cut.charges}


class Master:
    """The solver sees costs in units of the network's `scale`, so its tolerances suit any data."""

    def __init__(self, pricing: Pricing) -> None:
        self.network, self.unit = pricing.network, pricing.network.scale / 8
        self.goal = np.concatenate([-2 * self.network.due, pricing.gains])
        self.boxed = np.arange(0 if pricing.prices_depot else 1, self.network.n)
        limit = np.append(np.zeros(self.network.n), np.full(pricing.gains.size, np.inf))
        program = Program("the best penalties", -self.goal, -limit, limit)
        self.backend = open_backend(program, Options())
        # One entry for each row `matrix @ point <= costs`: its cut, its dual `weights`, and the
        # number of solves for which it has been `idle`, that is, slack.
        self.cuts: list[Cut] = []
        self.matrix = sparse.csr_array((0, self.goal.size))
        self.costs, self.weights, self.idle = np.zeros(0), np.zeros(0), np.zeros(0, dtype=int)
        self._point = np.zeros(self.goal.size)
        self._cheapest: dict[Cut, float] = {}
        self._last_purge = np.inf

    def add(self, cuts: Iterable[Cut]) -> bool:
        """Add those that are new, and say whether the last proposal violates one."""
        fresh, costs = [], []
        for cut in cuts:
            key, cost = _key(cut), self.network.cost([cut.walk]) if cut.walk else 0.0
            if cost < self._cheapest.get(key, np.inf) - 1e-11 * self.unit:
                self._cheapest[key] = cost
                fresh.append(cut)
                costs.append(cost)
        if not fresh:
            return False
        rows = [coefficients(cut, self.network.n) for cut in fresh]
        values = np.array([value for row in rows for value in row.values()], dtype=float)
        columns = np.array([column for row in rows for column in row])
        starts = np.cumsum([0, *map(len, rows)])
        matrix = sparse.csr_array((values, columns, starts), shape=(len(rows), self.goal.size))
        self.backend.add_rows(matrix, np.full(len(rows), -np.inf), np.array(costs) / self.unit)
        self.cuts += fresh
        self.matrix = sparse.vstack([self.matrix, matrix], format="csr")
        self.costs = np.append(self.costs, costs)
        self.weights = np.append(self.weights, np.zeros(len(rows)))
        self.idle = np.append(self.idle, np.zeros(len(rows), dtype=int))
        return bool((matrix @ self._point - costs).max() > 1e-9 * self.unit)

    def solve(self, centre: np.ndarray, radius: float, seconds: float) -> Proposal | None:
        """The optimum with the penalties within `radius` of `centre`; None if time ran out."""
        middle = centre[self.boxed]
        self.backend.set_bounds(
            self.boxed, (middle - radius) / self.unit, (middle + radius) / self.unit
        )
        solved = self.backend.solve(seconds)
        if solved.status is Status.TIME_LIMIT:
            return None
        if solved.point is None or solved.duals is None:
            raise SolverError(f"the search for the best penalties ended as {solved.status}")
        self._point, self.weights = solved.point * self.unit, -solved.duals
        # A penalty with a reduced cost is held by the box.
        reduced = (self.goal - self.weights @ self.matrix)[self.boxed]
        proposal = Proposal(self._point, -solved.value * self.unit, np.abs(reduced).max() > 1e-7)
        self.idle = np.where(self._slack() > 1e-7 * self.unit, self.idle + 1, 0)
        self._purge(proposal.value)
        return proposal

    def support(self) -> list[Cut]:
        """The columns of the primal solution."""
        return [cut for cut, weight in zip(self.cuts, self.weights, strict=True) if weight > 1e-9]

    def tight(self) -> list[Cut]:
        """The cuts that hold with equality, the support first."""
        at = np.flatnonzero(self._slack() <= 1e-9 * self.unit)
        return [self.cuts[row] for row in at[np.argsort(-self.weights[at], kind="stable")]]

    def _slack(self) -> np.ndarray:
        return self.costs - self.matrix @ self._point

    def _purge(self, value: float) -> None:
        """Drop rows that have long been slack; never twice at one value, which could cycle."""
        stale = self.idle > _IDLE_ROUNDS
        if stale.sum() < 2 * self.network.n or abs(value - self._last_purge) < 1e-7 * self.unit:
            return
        self._last_purge = value
        self.backend.delete_rows(np.flatnonzero(stale))
        for row in np.flatnonzero(stale):
            self._cheapest.pop(_key(self.cuts[row]), None)
        kept = np.flatnonzero(~stale)
        self.cuts = [self.cuts[row] for row in kept]
        self.matrix, self.costs = self.matrix[kept], self.costs[kept]
        self.weights, self.idle = self.weights[kept], self.idle[kept]


def _key(cut: Cut) -> Cut:
    """Walks with the same visits make the same row."""
    return Cut(tuple(sorted(cut.walk)), cut.charges)
