"""Shortest paths in an acyclic network, by dynamic programming in topological order (Kahn, 1962).

SciPy's routines for negative lengths take time quadratic in the nodes; this takes one pass.
"""

import numpy as np
from numba import njit

from hullmark.solvers.engine.state import Unsettled


class ShortestPaths:
    """Arcs from `tails`, which are sorted, to `heads`. The last two nodes are source and sink.

    Raises `Unsettled` if there is a circuit.
    """

    def __init__(self, tails: np.ndarray, heads: np.ndarray, nodes: int) -> None:
        self._tails, self._heads = tails, heads
        self._starts = np.searchsorted(tails, np.arange(nodes + 1))
        self._order = _topological(self._starts, heads)
        if self._order.size < nodes:
            raise Unsettled

    def measure(self, lengths: np.ndarray) -> np.ndarray:
        """The length of the shortest path from source to sink through each node."""
        network = self._starts, self._heads, self._order
        forward, backward, self._entering, self._leaving = _distances(*network, lengths)
        return forward + backward

    def through(self, node: int) -> np.ndarray:
        """The arcs of that path, as last measured."""
        return _path(self._tails, self._heads, self._entering, self._leaving, node)

    def potentials(self, lengths: np.ndarray) -> np.ndarray:
        """Node values with `lengths >= value[heads] - value[tails]`, and 0 at source and sink.

        If there is a path of negative length, the arcs into the sink fail by that length.
        """
        network = self._starts, self._heads, self._order
        return _completed(*network, lengths, _distances(*network, lengths)[0])


@njit(cache=True)
def _topological(starts: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The nodes in an order in which arcs run forward; those behind a circuit are missing."""
    order, waiting = np.empty(starts.size - 1, np.int64), np.zeros(starts.size - 1, np.int64)
    for head in heads:
        waiting[head] += 1
    at, end = 0, 0
    for node in range(waiting.size):
        if waiting[node] == 0:
            order[end] = node
            end += 1
    while at < end:
        for arc in range(starts[order[at]], starts[order[at] + 1]):
            waiting[heads[arc]] -= 1
            if waiting[heads[arc]] == 0:
                order[end] = heads[arc]
                end += 1
        at += 1
    return order[:end]


@njit(cache=True)
def _distances(
    starts: np.ndarray, heads: np.ndarray, order: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The distances from the source and to the sink, and each node's arc towards either."""
    forward, backward = np.full(order.size, np.inf), np.full(order.size, np.inf)
    entering, leaving = np.full(order.size, -1), np.full(order.size, -1)
    forward[-2] = backward[-1] = 0.0
    for node in order:
        here = forward[node]
        for arc in range(starts[node], starts[node + 1]):
            if here + lengths[arc] < forward[heads[arc]]:
                forward[heads[arc]], entering[heads[arc]] = here + lengths[arc], arc
    for node in order[::-1]:
        least, by = backward[node], -1
        for arc in range(starts[node], starts[node + 1]):
            if lengths[arc] + backward[heads[arc]] < least:
                least, by = lengths[arc] + backward[heads[arc]], arc
        backward[node], leaving[node] = least, by
    return forward, backward, entering, leaving


@njit(cache=True)
def _path(
    tails: np.ndarray, heads: np.ndarray, entering: np.ndarray, leaving: np.ndarray, node: int
) -> np.ndarray:
    arcs, count = np.empty(entering.size, np.int64), 0
    for towards, ends in ((entering, tails), (leaving, heads)):
        arc = towards[node]
        while arc >= 0:
            arcs[count] = arc
            count += 1
            arc = towards[ends[arc]]
    return arcs[:count].copy()


@njit(cache=True)
def _completed(
    starts: np.ndarray, heads: np.ndarray, order: np.ndarray, lengths: np.ndarray, value: np.ndarray
) -> np.ndarray:
    """Give the nodes that the source does not reach a value high enough for their arcs."""
    value[-1] = 0.0
    for node in order[::-1]:
        if value[node] == np.inf:
            value[node] = 0.0
            for arc in range(starts[node], starts[node + 1]):
                value[node] = max(value[node], value[heads[arc]] - lengths[arc])
    return value
