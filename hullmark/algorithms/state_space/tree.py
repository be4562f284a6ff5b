"""Lee's depth-first search for the TSP and the CVRP (sections 3.8 and 5.2).

One path grows from the depot. The arc from its end to the nearest customer that fits is first
included and then forbidden; when no customer is left to try, the route closes. The bound at a node
sees the open path as one customer that only the depot leads to, and not the closed routes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hullmark.algorithms.state_space.ascent import ascend
from hullmark.algorithms.state_space.network import Network, Relaxation, Walk
from hullmark.algorithms.state_space.recursions import best_paths
from hullmark.algorithms.state_space.tours import through
from hullmark.solvers.options import Deadline

_ROOT_EVALUATIONS = 300
_LONGEST_REORDERED = 9


@dataclass(frozen=True)
class _Node:
    """`costs` is infinite on the forbidden arcs. `bound` and `penalties` are the parent's."""

    costs: np.ndarray
    closed: tuple[Walk, ...]
    path: Walk
    free: tuple[int, ...]
    penalties: np.ndarray
    bound: float


class TreeSearch:
    """After `run`: the best `solution` (or None), its `cost`, and the `nodes` below the root."""

    def __init__(
        self,
        network: Network,
        relaxation: Relaxation,
        solution: tuple[Walk, ...] | None = None,
        evaluations: int = 15,
    ) -> None:
        self.network, self.relaxation, self.evaluations = network, relaxation, evaluations
        self.solution, self.cost, self.nodes = None, np.inf, -1
        self._whole = bool(np.all(network.costs == np.rint(network.costs)))
        if solution is not None:
            self._offer(solution)
        everyone = tuple(range(1, network.n))
        self._open = [_Node(network.costs, (), (), everyone, np.zeros(network.n), -np.inf)]

    @property
    def finished(self) -> bool:
        return not self._open

    @property
    def bound(self) -> float:
        """No solution costs less."""
        return min([self.cost, *(node.bound for node in self._open)])

    def run(self, deadline: Deadline) -> None:
        while self._open and (self.nodes < 0 or not deadline.passed):
            node = self._open.pop()
            if node.bound < self._cutoff:
                self.nodes += 1
                node = self._bounded(node, deadline)
            if node.bound < self._cutoff:
                self._open += reversed(list(self._children(node)))

    @property
    def _cutoff(self) -> float:
        """A bound from which on a node holds nothing better, with a margin for rounding."""
        if self.solution is None:
            return self.network.ceiling
        margin = 1e-9 * max(abs(self.cost), self.network.scale)
        return self.cost - 1 + min(margin + 1e-6, 0.5) if self._whole else self.cost - margin

    def _offer(self, walks: tuple[Walk, ...]) -> None:
        if self.network.is_solution(walks) and self.network.cost(walks) < self.cost:
            self.solution, self.cost = walks, self.network.cost(walks)

    def _bounded(self, node: _Node, deadline: Deadline) -> _Node:
        """The node with its own bound and penalties."""
        if not node.free and not node.path:
            self._offer(node.closed)
            return replace(node, bound=np.inf)
        kept = [0, *node.path[-1:], *node.free]
        rest = self._remainder(node, kept)
        if rest is None:
            return replace(node, bound=np.inf)
        spent = self.network.cost(node.closed) if node.closed else 0.0
        at_root = self.nodes == 0
        raised = ascend(
            rest,
            through if rest.vehicles == 1 else self.relaxation,
            self.cost - spent,
            _ROOT_EVALUATIONS if at_root else self.evaluations,
            node.penalties[kept],
            deadline,
            enough=self._cutoff - spent,
            period=None if at_root else max(2, self.evaluations // 5),
        )
        if rest.is_solution(raised.best.walks):
            members = [(), *([node.path] if node.path else []), *((i,) for i in node.free)]
            routes = (sum((members[at] for at in walk), ()) for walk in raised.best.walks)
            self._offer((*node.closed, *routes))
        penalties = node.penalties.copy()
        penalties[kept] = raised.penalties
        value = spent + raised.best.value if raised.best.value < rest.ceiling else np.inf
        return replace(node, penalties=penalties, bound=max(node.bound, value))

    def _remainder(self, node: _Node, kept: list[int]) -> Network | None:
        """The problem that is left, or None if the vehicles that are left cannot serve it."""
        network = self.network
        costs, weights = node.costs[np.ix_(kept, kept)], network.weights[kept]
        vehicles = None if network.vehicles is None else network.vehicles - len(node.closed)
        if node.path:
            if vehicles == 1:
                costs[0] = np.inf
            costs[:, 1] = np.inf
            costs[0, 1] = self._length(node.path)
            weights[1] = network.weights[list(node.path)].sum()
        total = int(weights.sum())
        if vehicles is not None and not (
            vehicles < len(kept) and total <= vehicles * network.capacity
        ):
            return None
        return Network(costs, weights, min(network.capacity, total), vehicles, network.loops)

    def _children(self, node: _Node) -> Iterator[_Node]:
        end, weights = node.path[-1] if node.path else 0, self.network.weights
        room = self.network.capacity - weights[list(node.path)].sum()
        fitting = [j for j in node.free if weights[j] <= room and node.costs[end, j] < np.inf]
        if not fitting:
            if node.path and node.costs[end, 0] < np.inf:
                yield replace(node, closed=(*node.closed, node.path), path=())
            return
        nearest = min(fitting, key=lambda j: (node.costs[end, j], -weights[j]))
        if not self._has_cheaper_order(path := (*node.path, nearest)):
            penalties = node.penalties.copy()
            penalties[nearest] += penalties[end] if end else 0
            free = tuple(j for j in node.free if j != nearest)
            yield replace(node, path=path, free=free, penalties=penalties)
        costs = node.costs.copy()
        costs[end, nearest] = np.inf
        if self.network.symmetric:
            # A route that ends at this customer is, reversed, one of those just searched.
            costs[nearest, end] = np.inf
        yield replace(node, costs=costs)

    def _length(self, path: Walk) -> float:
        return float(self.network.costs[(0, *path[:-1]), path].sum())

    def _has_cheaper_order(self, path: Walk) -> bool:
        """Whether the same customers can be visited for less, with the same one last."""
        if not 3 <= len(path) <= _LONGEST_REORDERED:
            return False
        best = best_paths(self.network.costs[np.ix_((0, *path), (0, *path))])[-1, -1]
        return best < self._length(path) - 1e-9 * max(abs(best), self.network.scale)
