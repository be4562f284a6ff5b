"""The two Lagrangian bounds of Butler (1997), chapter 5, in the graph's units.

A 1-tree (Held and Karp 1970) is a spanning tree on all nodes but one, with two edges at that one.
It is found by Prim's method, since SciPy's spanning trees take a cost of 0 for a missing edge.
"""

from collections.abc import Callable

import numpy as np

from hullmark.algorithms.two_period.graph import Graph
from hullmark.solvers.options import Deadline

Dual = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""The bound at some multipliers, and a subgradient there."""


def one_tree(costs: np.ndarray, apart: int) -> tuple[float, np.ndarray]:
    """The weight and degrees of the least tree on all other nodes, with two edges at `apart`."""
    n = len(costs)
    degree, waiting = np.zeros(n), np.ones(n, dtype=bool)
    nearest = np.argsort(costs[apart], kind="stable")[:2]
    weight = costs[apart, nearest].sum()
    degree[apart], degree[nearest], waiting[apart] = 2, 1, False
    distance, parent, node = np.full(n, np.inf), np.zeros(n, dtype=int), int(waiting.argmax())
    for _ in range(n - 2):
        waiting[node], distance[node] = False, np.inf
        closer = waiting & (costs[node] < distance)
        distance[closer], parent[closer] = costs[node, closer], node
        node = int(distance.argmin())
        weight += distance[node]
        degree[node] += 1
        degree[parent[node]] += 1
    return float(weight), degree


def tree_dual(duplicated: Graph, apart: int = 0) -> Dual:
    """LAG1: the degree rows of the duplicated TSP are dualised, and a 1-tree is left."""

    def dual(penalties: np.ndarray) -> tuple[float, np.ndarray]:
        weight, degree = one_tree(duplicated.costs + (penalties[:, None] + penalties), apart)
        return weight - 2 * penalties.sum(), degree - 2

    return dual


def matching_dual(graph: Graph) -> Dual:
    """LAG2: the degree rows of 2M are dualised, `u[day, node]`, and each variable stands alone."""

    def dual(u: np.ndarray) -> tuple[float, np.ndarray]:
        costs = graph.costs + (u[:, :, None] + u[:, None, :])
        served = (graph.visits == 2) | (np.arange(2)[:, None] == u.argmax(axis=0))
        value = np.minimum(costs, 0).sum() / 2 - 2 * u[served].sum()
        return float(value), (costs < 0).sum(axis=2) - 2.0 * served

    return dual


def ascend(dual: Dual, start: np.ndarray, step_sizes: np.ndarray, deadline: Deadline) -> float:
    """The best bound met by the subgradient method."""
    multipliers = start
    best, direction = dual(multipliers)
    for size in step_sizes:
        if deadline.passed or best == np.inf or not direction.any():
            break
        multipliers = multipliers + size * direction
        value, direction = dual(multipliers)
        best = max(best, value)
    return best
