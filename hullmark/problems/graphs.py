"""Minimum cuts and short circuits in support graphs, for separation routines.

Nodes count from 1: line and column 0 of a matrix are empty.
"""

from collections.abc import Iterator

import numpy as np
from numba import njit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hullmark.algebra.minimum_cut import Network, best_side, gains, members, push, support_network

__all__ = [
    "EPSILON",
    "Network",
    "best_side",
    "circuits_through",
    "gains",
    "members",
    "negative_circuits",
    "push",
    "support_network",
]

EPSILON = 1e-9


def circuits_through(node: int, length: np.ndarray, limit: float) -> Iterator[tuple[int, ...]]:
    """The shortest circuit through `node` by each arc into it, if shorter than `limit`.

    Lengths are non-negative, and infinite where there is no arc.
    """
    graph = np.where(length < limit, np.maximum(length, 1e-14), 0.0)
    distance, previous = dijkstra(csr_array(graph), indices=node, return_predecessors=True)
    for last in np.flatnonzero(distance + length[:, node] < limit - EPSILON).tolist():
        circuit = [last]
        while circuit[-1] != node:
            circuit.append(int(previous[circuit[-1]]))
        yield _from_least(circuit[::-1])


def negative_circuits(length: np.ndarray) -> Iterator[tuple[int, ...]]:
    """Disjoint circuits of negative length; at least one, if there is one (Bellman and Ford)."""
    # Clearly negative ones first, so that one which is barely so cannot hide them.
    for margin in (1e-2, 1e-4, 1e-6, EPSILON / len(length)):
        padded, found = length + margin, False
        while (circuit := _negative_circuit(padded)).size:
            yield _from_least(circuit.tolist())
            padded[circuit], found = np.inf, True
        if found:
            return


@njit(cache=True)
def _negative_circuit(length: np.ndarray) -> np.ndarray:
    count = len(length)
    distance, previous = np.zeros(count), np.full(count, -1)
    changed = -1
    for _ in range(count + 1):
        changed = -1
        for tail in range(count):
            for head in range(count):
                if distance[tail] + length[tail, head] < distance[head]:
                    distance[head] = distance[tail] + length[tail, head]
                    previous[head], changed = tail, head
        if changed < 0:
            return np.zeros(0, np.int64)
    for _ in range(count):
        changed = previous[changed]
    circuit = [changed]
    while previous[circuit[-1]] != changed:
        circuit.append(previous[circuit[-1]])
    return np.array(circuit[::-1])


def _from_least(circuit: list[int]) -> tuple[int, ...]:
    start = circuit.index(min(circuit))
    return tuple(circuit[start:] + circuit[:start])
