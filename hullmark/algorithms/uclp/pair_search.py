"""Branch and bound for linear ordering, on which of two stations comes first.

A node is a partial order. Its bound comes from the LP of the triangle (3-dicycle) inequalities of
Grötschel, Jünger and Reinelt (1984), whose x, `low` and `high` are defined in `triangles`. Reduced
costs fix further pairs. Pruning and fixing rest on integer arithmetic: see `Triangles.proven`.
"""

from dataclasses import dataclass, field

import numpy as np
from numba import njit

from hullmark.algorithms.branching import BestFirst
from hullmark.algorithms.uclp.insertion import iterate
from hullmark.algorithms.uclp.reduction import Found
from hullmark.algorithms.uclp.triangles import Iterate, Triangles
from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.solvers.options import Deadline

_HEAP_BYTES = 400 * 2**20
# The effort at a node; all empirical. After each check the ascent may stop early.
_ROUNDS_PER_CHECK = 3
_CHECKS_AT_ROOT, _CHECKS_AT_NODE = 100, 10
# Every node's point is rounded and improved; only some get an iterated local search too.
_NODES_PER_SEARCH, _KICKS_PER_SEARCH = 10, 40


@dataclass(order=True)
class _Node:
    """`after[u, v]` says that u must stand after v. `bound` is proven; `estimate` is not."""

    estimate: float
    bound: int = field(compare=False)
    after: np.ndarray = field(compare=False)
    at: Iterate = field(compare=False)


class PairSearch:
    """Best bound first while the open nodes fit in memory, and depth first beyond that."""

    def __init__(self, weights: Weights, seed: int, deadline: Deadline) -> None:
        self.weights, self.deadline = weights, deadline
        self.relaxation, self.random = Triangles(weights), np.random.default_rng(seed)
        traffic, (u, v) = np.abs(weights.net).sum(axis=1) + 1.0, self.relaxation.pairs
        self.importance = traffic[u] * traffic[v]

    def run(self, start: Order) -> Found:
        self.order, self.value, self.nodes = start, self.weights.value(start), 0
        n = self.weights.n
        root = _Node(0.0, 0, np.zeros((n, n), dtype=np.bool_), self.relaxation.start())
        bytes_of_a_node = 16 * n * n + 1000
        left = BestFirst([root], _HEAP_BYTES // bytes_of_a_node).explore(
            self._children, lambda node: node.bound < self.value, self.deadline
        )
        return Found(self.order, min([self.value, *(node.bound for node in left)]), self.nodes)

    def _children(self, node: _Node) -> list[_Node]:
        self.nodes += 1
        u, v = self.relaxation.pairs
        low, high = self._limits(node.after)
        at, estimate = self._ascend(node.at, low, high)
        scaled, reduced, scale = self.relaxation.proven(at, low, high)
        bound = max(node.bound, -(-scaled // scale))
        if bound < self.value:
            self._try_rounding(at.x)
        if bound >= self.value:
            return []
        # A pair whose other order could not beat the incumbent keeps this one.
        slack = min((self.value - 1) * scale - scaled, 2**62)
        after, undecided = node.after.copy(), low < high
        after[u, v] |= undecided & (reduced < -slack)
        after[v, u] |= undecided & (reduced > slack)
        if not _close(after):
            return []
        low, high = self._limits(after)
        if (low == high).all():
            self._try_rounding(low)
            return []
        # The most fractional open pair, weighted by the traffic of its two stations.
        pair = ((high - low) * (at.x * (1 - at.x) + 1e-9) * self.importance).argmax()
        likelier_last = [(v[pair], u[pair]), (u[pair], v[pair])][:: 1 if at.x[pair] > 0.5 else -1]
        children = [_Node(estimate, bound, after.copy(), at) for _ in likelier_last]
        for child, later_and_earlier in zip(children, likelier_last, strict=True):
            child.after[later_and_earlier] = True
            _close(child.after)
        return children

    def _ascend(self, at: Iterate, low: np.ndarray, high: np.ndarray) -> tuple[Iterate, float]:
        """Ascend until the bound prunes the node, or has converged too far below that."""
        goal = self.value - 1 + 1e-6
        for _ in range(_CHECKS_AT_NODE if self.nodes > 1 else _CHECKS_AT_ROOT):
            at, bound, cost = self.relaxation.ascend(at, low, high, _ROUNDS_PER_CHECK)
            if bound > goal or abs(cost - bound) < 0.5 * (goal - cost) or self.deadline.passed:
                break
        return at, cost

    def _limits(self, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        u, v = self.relaxation.pairs
        return after[u, v].astype(float), 1.0 - after[v, u]

    def _try_rounding(self, x: np.ndarray) -> None:
        """Sort the stations by their number of predecessors in x, and improve that order."""
        (u, v), n = self.relaxation.pairs, self.weights.n
        start = np.argsort(np.bincount(u, x, n) + np.bincount(v, 1 - x, n))
        kicks = 0 if self.nodes % _NODES_PER_SEARCH else _KICKS_PER_SEARCH
        order, value = iterate(self.weights, start, kicks, self.random, self.deadline)
        if value < self.value:
            self.order, self.value = order, value


@njit(cache=True)
def _close(after: np.ndarray) -> bool:
    """Add what transitivity implies; False if a station then stands after itself."""
    n = len(after)
    for middle in range(n):
        for u in range(n):
            if after[u, middle]:
                for v in range(n):
                    after[u, v] |= after[middle, v]
    for u in range(n):  # noqa: SIM110 - Numba compiles no generator
        if after[u, u]:
            return False
    return True
