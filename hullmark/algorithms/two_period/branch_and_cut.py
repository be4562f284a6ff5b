"""Branch and cut on z, the sum of the days, which has no mirror images to explore.

An integer z counts only if it splits into tours; otherwise the search branches on.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from hullmark.algorithms.two_period.aggregated import CutLp, edge_limits, relax
from hullmark.algorithms.two_period.annealing import anneal
from hullmark.algorithms.two_period.graph import Graph, Routes
from hullmark.algorithms.two_period.splitting import conflict, split
from hullmark.solvers.options import Deadline, Options, Status

Branch = tuple[int, int, float]
"""An edge, which of its bounds (0 lower, 1 upper) changes, and to what."""
Child = tuple[float, tuple[Branch, ...]]
"""A bound, and the changes that lead there."""

_TRIED_BRANCHES = 8
_COMB_ROUNDS = 2
_COMB_TRIES = 5
_COMBS_A_ROUND = 30


@dataclass(frozen=True)
class Searched:
    """`bound` is valid, in the graph's units. `routes` are the best found."""

    status: Status
    bound: float
    routes: Routes | None
    nodes: int


def branch_and_cut(
    graph: Graph, options: Options, deadline: Deadline, any_integer_point: bool = False
) -> Searched:
    """The best tours or, with `any_integer_point`, the bound from an integer z, split or not."""
    return _Search(graph, options, deadline, any_integer_point).run()


class _Search:
    def __init__(
        self, graph: Graph, options: Options, deadline: Deadline, any_integer_point: bool
    ) -> None:
        self.graph, self.options, self.deadline = graph, options, deadline
        self.must_split = not any_integer_point
        self.combs = "doubled" if self.must_split else "summed"
        self.random = np.random.default_rng(options.seed)
        self.routes: Routes | None = None
        self.best, self.nodes = np.inf, 0
        self.conflicts: list[tuple[np.ndarray, np.ndarray]] = []
        self.open: list[tuple[float, int, tuple[Branch, ...]]] = []
        self.order = count()

    @property
    def cutoff(self) -> float:
        """A bound above this leaves no room for a better solution."""
        if self.graph.whole or self.best == np.inf:
            return self.best - 1 + _margin(self.best)
        return self.best - 1e-6 - 1e-12 * abs(self.best)

    def run(self) -> Searched:
        graph, limits = self.graph, edge_limits(self.graph)
        self._offer(anneal(graph, self.options.seed, Deadline(self.deadline.remaining / 4)))
        root = relax(graph, limits, self.options, self.deadline, combs=self.combs)
        self.open = [(root.bound, next(self.order), ())]
        if root.reduced is not None and self._unfinished():
            # An edge whose reduced cost exceeds the gap is in no better solution.
            useful = limits * (root.bound + np.minimum(root.reduced, 1e300) <= self.cutoff)
            self.lp = CutLp(graph, useful, self.options)
            self.lp.add(root.cuts)
            self.gains, self.trials = np.zeros((2, 2, self.lp.upper.size))
            while self._unfinished():
                self.options.on_bound(graph.in_costs(self.open[0][0]))
                self._dive(*heapq.heappop(self.open)[::2])
        bound = self.open[0][0] if self.open else np.inf
        if bound > self.cutoff or bound == np.inf:
            status = Status.INFEASIBLE if self.best == np.inf else Status.OPTIMAL
            return Searched(status, self.best, self.routes, self.nodes)
        if graph.whole and bound > -np.inf:
            bound = math.ceil(bound - _margin(bound))
        return Searched(Status.TIME_LIMIT, bound, self.routes, self.nodes)

    def _unfinished(self) -> bool:
        return bool(self.open) and self.open[0][0] <= self.cutoff and not self.deadline.passed

    def _offer(self, routes: Routes) -> None:
        if self.graph.length(routes) < self.best:
            self.best, self.routes = self.graph.length(routes), routes

    def _dive(self, bound: float, path: tuple[Branch, ...]) -> None:
        """Follow the better child down, since its LP starts from a near basis."""
        while True:
            self.nodes += 1
            box = np.array([np.zeros_like(self.lp.upper), self.lp.upper])
            for edge, end, value in path:
                box[end, edge] = value
            self.lp.backend.set_bounds(np.arange(box.shape[1]), *box)
            value, z = self._solve()
            bound = max(bound, value)
            if bound > self.cutoff or bound == np.inf:
                return
            children = [] if z is None else self._children(value, z, box)
            if z is None or self.deadline.passed:
                heapq.heappush(self.open, (bound, next(self.order), path))
                return
            nodes = sorted((max(bound, at_least), path + steps) for at_least, steps in children)
            nodes = [node for node in nodes if node[0] <= self.cutoff and node[0] < np.inf]
            if not nodes:
                return
            (bound, path), *others = nodes
            for other in others:
                heapq.heappush(self.open, (other[0], next(self.order), other[1]))

    def _solve(self) -> tuple[float, np.ndarray | None]:
        """The node's bound, and its point unless it is pruned or the time is up."""
        lp, value, comb_rounds = self.lp, -np.inf, 0
        while not self.deadline.passed:
            solved = lp.backend.solve(self.deadline.remaining)
            if solved.point is None or solved.duals is None:
                return np.inf if solved.status is Status.INFEASIBLE else value, None
            value, z = solved.value, solved.point
            if value > self.cutoff:
                break
            support = lp.support(z)
            if lp.recall(z) or lp.add(support.subtours()):
                continue
            comb_rounds += 1
            tries = _COMB_TRIES if comb_rounds <= _COMB_ROUNDS else 0
            if not _fractional(z).size:
                # A doubled comb may cut off a new conflict, which spares the branching on it.
                tries = 10 * _COMB_TRIES if self._meets_new_conflict(np.rint(z)) else 0
            combs = support.combs(self.combs, self.random, tries, self.deadline)
            if not lp.add(combs[:_COMBS_A_ROUND]):
                lp.retire(solved.duals, z)
                return value, z
        return value, None

    def _meets_new_conflict(self, z: np.ndarray) -> bool:
        """Take an integer point as a solution, or else learn why it is none."""
        lp = self.lp
        if not self.must_split:
            self.best = min(self.best, float(lp.backend.program.cost @ z))
        elif not self._conflicts_in(z):
            if routes := split(lp.support(z), self.deadline):
                self._offer(routes)
            elif not self.deadline.passed:
                clashing = conflict(lp.support(z), self.deadline)
                edges = [e for e in np.flatnonzero(z) if (lp.tails[e], lp.heads[e]) in clashing]
                self.conflicts.append((np.array(edges), z[edges]))
                return True
        return False

    def _conflicts_in(self, z: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(edges, uses) for edges, uses in self.conflicts if np.all(z[edges] >= uses)]

    def _children(self, value: float, z: np.ndarray, box: np.ndarray) -> list[Child]:
        if (fractional := _fractional(z)).size:
            return self._best_branching(value, z, box, fractional)
        # A solution has less on some edge of a conflict: one child for each that may be the first.
        choices = [
            [(edge, use) for edge, use in zip(*found, strict=True) if use > box[0, edge]]
            for found in self._conflicts_in(np.rint(z))
        ]
        children: list[Child] = []
        kept: tuple[Branch, ...] = ()
        for edge, use in min(choices, key=len, default=[]):
            children.append((value, (*kept, (int(edge), 1, use - 1))))
            kept += ((int(edge), 0, use),)
        return children

    def _best_branching(
        self, value: float, z: np.ndarray, box: np.ndarray, edges: np.ndarray
    ) -> list[Child]:
        """Try the edges whose past gains promise most, and take the best product of gains."""
        targets = np.array([np.ceil(z), np.floor(z)])
        distance = np.abs(targets - z)
        usual = (self.gains.sum() + 1) / (self.trials.sum() + 1)
        expected = (distance * (self.gains + usual) / (self.trials + 1)).prod(axis=0)
        best = -1.0
        children: list[Child] = []
        for edge in edges[np.argsort(-expected[edges], kind="stable")[:_TRIED_BRANCHES]].tolist():
            steps = [(edge, end, float(targets[end, edge])) for end in (0, 1)]
            bounds = np.array([max(value, self._probe(step, box)) for step in steps])
            gains = np.minimum(bounds, min(self.cutoff, value + abs(value) + 1)) - value
            self.gains[:, edge] += gains / np.maximum(distance[:, edge], 0.1)
            self.trials[:, edge] += 1
            score = np.inf if bounds.max() > self.cutoff else (gains + 1e-3).prod()
            if score > best:
                best, children = score, list(zip(bounds.tolist(), zip(steps), strict=True))
            if score == np.inf:
                break
        return children

    def _probe(self, step: Branch, box: np.ndarray) -> float:
        edge, end, value = step
        column, narrowed = np.array([edge]), box[:, [edge]]
        narrowed[end] = value
        self.lp.backend.set_bounds(column, *narrowed)
        solved = self.lp.backend.solve(self.deadline.remaining)
        self.lp.backend.set_bounds(column, *box[:, column])
        return np.inf if solved.status is Status.INFEASIBLE else solved.bound


def _fractional(z: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.abs(z - np.rint(z)) > 1e-6)


def _margin(value: float) -> float:
    """More than the error of an LP value, and less than a unit."""
    return min(0.5, 1e-4 + 1e-7 * abs(value))
