"""LP bounds on the layouts that begin with a given prefix. Each solve starts from the last.

They leave out `Weights.site`.
"""

import math
from typing import Protocol

import numpy as np
from scipy import sparse

from hullmark.algebra.model import RowBlock, stack
from hullmark.algorithms.uclp.triangles import Triangles
from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.formulations.uclp import KUK
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.options import Deadline, Options

# Larger costs are scaled down to this, to suit the solver's tolerances.
_LARGEST_COST = 1e6
# Empirical. The ascent also stops once its gap is this share of the distance to pruning.
_MOST_CHECKS, _ROUNDS_PER_CHECK, _SETTLED = 30, 4, 0.2


class PrefixBound(Protocol):
    def __call__(self, prefix: Order, enough: int) -> int:
        """A lower bound; it may stop at `enough`, and at the deadline."""


def after_prefix(prefix: Order, n: int) -> np.ndarray:
    """At `[u, v]`, whether u stands after v in every layout that begins so."""
    place = np.full(n, n)
    place[prefix] = np.arange(prefix.size)
    return place[:, None] > place


class LipBound:
    """The triangle rows, by the compiled ascent."""

    def __init__(self, weights: Weights, deadline: Deadline) -> None:
        self.n, self.deadline, self.relaxation = weights.n, deadline, Triangles(weights)
        self.at = self.relaxation.start()

    def __call__(self, prefix: Order, enough: int) -> int:
        after, (u, v) = after_prefix(prefix, self.n), self.relaxation.pairs
        low, high = after[u, v].astype(float), 1.0 - after[v, u]
        for _ in range(_MOST_CHECKS):
            self.at, bound, cost = self.relaxation.ascend(self.at, low, high, _ROUNDS_PER_CHECK)
            settled = abs(cost - bound) < _SETTLED * (enough - 1 - cost)
            if bound > enough - 1 + 1e-6 or settled or self.deadline.passed:
                break
        scaled, _, scale = self.relaxation.proven(self.at, low, high)
        return -(-scaled // scale)


class KukBound:
    """The prefix's own cost plus KUK's LP on the other stations, as Öncan (2004) has it.

    Their flows are not balanced, but the bound holds: any order of them is a point of KUK, with d
    its precedences and x the tour that it closes to.

    One LP serves the whole tree. A placed station has one slack column in its assignment rows and
    one in its triangle rows, so only column bounds change and the basis stays dual feasible.
    KUK implies LIP, so a prefix that LIP's quicker bound cuts off needs no solve.
    """

    def __init__(self, weights: Weights, options: Options, deadline: Deadline) -> None:
        self.n, self.deadline, self.weaker = weights.n, deadline, LipBound(weights, deadline)
        data = {"n": self.n, "f": np.maximum(weights.net, 0)}
        self.model = KUK.without("turns").instantiate(data)
        cost = np.concatenate([self.model.objective[0], np.zeros(2 * self.n)])
        self.scale = max(1.0, cost.max() / _LARGEST_COST)
        program = Program("KUK", cost / self.scale, np.zeros(cost.size), np.ones(cost.size))
        self.backend, self.width = open_backend(program, options), cost.size
        self.triangle = KUK.family("triangle")
        self.rows = 0
        for name in ("leave", "enter"):
            self._add(self.model.rows(KUK.family(name)), self.width - 2 * self.n)
        self._add(self.model.rows(KUK.family("opposite")), None)
        self.kept_rows = self.rows

    def __call__(self, prefix: Order, enough: int) -> int:
        if (bound := self.weaker(prefix, enough)) >= enough:
            return bound
        placed = np.isin(np.arange(self.n), prefix)
        self._restrict(placed, after_prefix(prefix, self.n))
        while bound < enough and not self.deadline.passed:
            solved = self.backend.solve(self.deadline.remaining)
            if solved.point is None:
                break
            # The margin covers the solver's tolerances.
            value = solved.value * (1 - 1e-8) - 1e-6 * self.n**2
            bound = max(bound, math.ceil(value * self.scale))
            cuts = self._violated(solved.point, placed)
            if not len(cuts) or bound >= enough:
                self._drop_idle(solved.duals)
                break
            self._add(cuts, self.width - self.n)
        return bound

    def _violated(self, point: np.ndarray, placed: np.ndarray) -> RowBlock:
        """For each arc (k, j) between open stations, the row that limits its x most."""
        tuples, amounts = self.model.violated(self.triangle, point[: -2 * self.n], 1e-6)
        i, j, k = (np.asarray(tuples.scope.values[index], int) - 1 for index in "ijk")
        ranked = np.argsort(-amounts)
        ranked = ranked[~(placed[i] | placed[j] | placed[k])[ranked]]
        worst = np.unique((k * self.n + j)[ranked], return_index=True)[1]
        return self.model.rows(self.triangle, tuples[ranked[worst]])

    def _restrict(self, placed: np.ndarray, after: np.ndarray) -> None:
        lower, upper = np.zeros((2, self.width))
        arcs, families = ~np.eye(self.n, dtype=bool), self.model.columns.families
        upper[families["x"].span] = np.outer(~placed, ~placed)[arcs]
        lower[families["d"].span], upper[families["d"].span] = after[arcs], ~after.T[arcs]
        upper[-2 * self.n :] = np.tile(placed, 2)
        self.backend.set_bounds(np.arange(self.width), lower, upper)

    def _add(self, block: RowBlock, first_extra: int | None) -> None:
        """Add the rows, each with a 1 in the extra column of every station in its index."""
        matrix, lower, upper = stack([block], self.model.columns.count)
        matrix.resize(len(block), self.width)
        for stations in block.tuples.scope.values.values() if first_extra else ():
            at = np.arange(len(block)), first_extra + stations - 1
            matrix = matrix + sparse.csr_array((np.ones(len(block)), at), matrix.shape)
        self.backend.add_rows(matrix, lower, upper)
        self.rows += len(block)

    def _drop_idle(self, duals: np.ndarray | None) -> None:
        if duals is not None and self.rows > self.kept_rows + 3 * self.n**2:
            idle = self.kept_rows + np.flatnonzero(duals[self.kept_rows :] == 0)
            self.backend.delete_rows(idle)
            self.rows -= idle.size
