"""Branch and bound on which of two stations comes first, bounded by the triangle rows.

Every cut of the tree rests on integer arithmetic: see `Triangles.proven`.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np
from numba import njit

from hullmark.algorithms.uclp.insertion import iterate
from hullmark.algorithms.uclp.reduction import Found
from hullmark.algorithms.uclp.triangles import Iterate, Triangles
from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.solvers.options import Deadline

_HEAP_BYTES = 400 * 2**20
_ROUNDS_PER_LOOK = 3
_LOOKS_AT_ROOT, _LOOKS_AT_NODE = 100, 10
_NODES_PER_SHAKE, _KICKS_PER_SHAKE = 10, 40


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
        heap = [_Node(0.0, 0, np.zeros((n, n), dtype=np.bool_), self.relaxation.start())]
        stack: list[_Node] = []
        room = _HEAP_BYTES // (16 * n * n + 1000)
        while (heap or stack) and not self.deadline.passed:
            node = stack.pop() if stack else heapq.heappop(heap)
            for child in self._children(node) if node.bound < self.value else ():
                if len(heap) < room and not stack:
                    heapq.heappush(heap, child)
                else:
                    stack.append(child)
        bound = min([self.value, *(node.bound for node in heap + stack)])
        return Found(self.order, bound, self.nodes)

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
        pair = ((high - low) * (at.x * (1 - at.x) + 1e-9) * self.importance).argmax()
        likelier_last = [(v[pair], u[pair]), (u[pair], v[pair])][:: 1 if at.x[pair] > 0.5 else -1]
        children = [_Node(estimate, bound, after.copy(), at) for _ in likelier_last]
        for child, later_and_earlier in zip(children, likelier_last, strict=True):
            child.after[later_and_earlier] = True
            _close(child.after)
        return children

    def _ascend(self, at: Iterate, low: np.ndarray, high: np.ndarray) -> tuple[Iterate, float]:
        """Go on until the node is cut off, or it is plain that it will not be."""
        goal = self.value - 1 + 1e-6
        for _ in range(_LOOKS_AT_NODE if self.nodes > 1 else _LOOKS_AT_ROOT):
            at, bound, cost = self.relaxation.ascend(at, low, high, _ROUNDS_PER_LOOK)
            if bound > goal or abs(cost - bound) < 0.5 * (goal - cost) or self.deadline.passed:
                break
        return at, cost

    def _limits(self, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        u, v = self.relaxation.pairs
        return after[u, v].astype(float), 1.0 - after[v, u]

    def _try_rounding(self, x: np.ndarray) -> None:
        """Search from the order in which each station stands by how many it is after."""
        (u, v), n = self.relaxation.pairs, self.weights.n
        start = np.argsort(np.bincount(u, x, n) + np.bincount(v, 1 - x, n))
        kicks = 0 if self.nodes % _NODES_PER_SHAKE else _KICKS_PER_SHAKE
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
