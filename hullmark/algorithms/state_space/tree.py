"""Lee's depth-first search for the TSP and the CVRP (sections 3.8 and 5.2).

One path grows from the depot. The arc from its end to the nearest customer that fits is first
included and then forbidden; when no customer is left to try, the route closes. The bound at a node
is the cost of the closed routes plus a relaxation of the rest, in which the open path is shrunk
to one customer that only the depot leads to.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hullmark.algorithms.branching import DepthFirst
from hullmark.algorithms.state_space.ascent import ascend
from hullmark.algorithms.state_space.network import Network, Relaxation, Walk
from hullmark.algorithms.state_space.recursions import best_paths, best_tour
from hullmark.algorithms.state_space.tours import through
from hullmark.solvers.options import Deadline, Status

# The first guess of the optimum is this share above the root's bound, and the share then doubles.
_FIRST_GUESS = 0.01
# Subgradient steps aim a little above the guess, or they would vanish as the bound nears it.
_OVERSHOOT = 0.005
# The test for a cheaper order of the open path is exponential in its length.
_LONGEST_REORDERED = 9


@dataclass(frozen=True)
class _Node:
    """The `closed` routes, the open `path`, and the customers that are `free`, on neither.

    `costs` is infinite on the forbidden arcs. `bound` and `penalties` start as the parent's.
    """

    costs: np.ndarray
    closed: tuple[Walk, ...]
    path: Walk
    free: tuple[int, ...]
    penalties: np.ndarray
    bound: float


class TreeSearch:
    """After `run`: the best `solution` (or None), its `cost`, and the `nodes` below the root.

    A last route with at most `by_recursion` nodes is finished by the exact recursion.
    """

    def __init__(
        self,
        network: Network,
        relaxation: Relaxation,
        solution: tuple[Walk, ...] | None = None,
        evaluations: int = 15,
        by_recursion: int = 13,
    ) -> None:
        self.network, self.relaxation = network, relaxation
        self.evaluations, self.by_recursion = evaluations, by_recursion
        self.solution: tuple[Walk, ...] | None = None
        self.cost, self.bound, self.nodes, self.finished = np.inf, -np.inf, 0, False
        self._whole = bool(np.all(network.costs == np.rint(network.costs)))
        self._guess = np.inf
        if solution is not None:
            self._offer(solution)

    def run(self, deadline: Deadline, penalties: np.ndarray | None = None) -> None:
        """Search below a guess of the optimum, as the thesis does, and raise it if that fails.

        The root's ascent starts from `penalties`. `bound` is valid whenever the search stops.
        """

        def expand(node: _Node) -> list[_Node]:
            self.nodes += 1
            node = self._bounded(node, deadline)
            return list(self._children(node)) if node.bound < self._cutoff else []

        network, everyone = self.network, tuple(range(1, self.network.n))
        start = np.zeros(network.n) if penalties is None else penalties
        root = _Node(network.costs, (), (), everyone, start, -np.inf)
        root = self._bounded(root, deadline, at_root=True)
        self.bound, allowance = root.bound, _FIRST_GUESS * max(abs(root.bound), network.scale)
        while self.bound < self._enough:
            self._guess, allowance = root.bound + allowance, 2 * allowance
            waiting = DepthFirst(list(self._children(root))).explore(
                expand, lambda node: node.bound < self._cutoff, deadline
            )
            self.bound = max(self.bound, min([self._cutoff, *(node.bound for node in waiting)]))
            if waiting and self.bound < self._enough:
                return
        self.bound, self.finished = self.cost, True

    @property
    def _enough(self) -> float:
        """A bound from which on a node holds nothing better, with a margin for rounding."""
        if self.solution is None:
            return self.network.ceiling
        margin = 1e-9 * max(abs(self.cost), self.network.scale)
        return self.cost - 1 + min(margin + 1e-6, 0.5) if self._whole else self.cost - margin

    @property
    def _cutoff(self) -> float:
        return min(self._enough, self._guess)

    def _offer(self, walks: tuple[Walk, ...]) -> None:
        if self.network.is_solution(walks) and self.network.cost(walks) < self.cost:
            self.solution, self.cost = walks, self.network.cost(walks)

    def _bounded(self, node: _Node, deadline: Deadline, at_root: bool = False) -> _Node:
        """The node with its own bound and penalties; the bound is infinite once it is settled."""
        settled, kept = replace(node, bound=np.inf), [0, *node.path[-1:], *node.free]
        if len(kept) == 1:
            self._offer(node.closed)
            return settled
        rest = self._remainder(node, kept)
        if rest is None:
            return settled
        if rest.vehicles == 1 and rest.n <= self.by_recursion and not at_root:
            self._complete(node, best_tour(rest) or ())
            return settled
        spent = self.network.cost(node.closed) if node.closed else 0.0
        raised = ascend(
            rest,
            through if rest.vehicles == 1 else self.relaxation,
            min(self.cost, self._guess + _OVERSHOOT * abs(self._guess)) - spent,
            self.evaluations,
            node.penalties[kept],
            deadline,
            enough=self._cutoff - spent,
            period=max(2, self.evaluations // 5),
        )
        if raised.status is Status.INFEASIBLE:
            return settled
        self._complete(node, raised.best.walks)
        penalties = node.penalties.copy()
        penalties[kept] = raised.penalties
        return replace(node, penalties=penalties, bound=max(node.bound, spent + raised.best.value))

    def _complete(self, node: _Node, walks: tuple[Walk, ...]) -> None:
        """Offer the node's routes together with these walks of its remainder."""
        members = [(), *([node.path] if node.path else []), *((i,) for i in node.free)]
        self._offer((*node.closed, *(sum((members[at] for at in walk), ()) for walk in walks)))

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
