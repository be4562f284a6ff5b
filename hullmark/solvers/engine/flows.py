"""Blocks that hold a network, whose Benders cuts are minimum cuts and need no LP."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hullmark.solvers.engine.rows import Batch

_ZERO = 1e-12


@dataclass(frozen=True)
class Networks:
    """Equations that, times `sign`, say outflow less inflow is `supply`; `columns` are the arcs.

    `part` numbers the separate networks, one for each commodity.
    """

    rows: np.ndarray
    sign: np.ndarray
    supply: np.ndarray
    part: np.ndarray
    columns: np.ndarray
    tails: np.ndarray
    heads: np.ndarray

    @staticmethod
    def of(equations: Batch) -> Networks | None:
        """The networks, if each column has two entries of size 1 that signs can make opposite."""
        matrix, count = equations.matrix.tocsc(), len(equations)
        columns = np.flatnonzero(np.diff(matrix.indptr))
        if not columns.size or np.any(np.diff(matrix.indptr)[columns] != 2):
            return None
        if np.any(np.abs(matrix.data) != 1):
            return None
        ends, values = matrix.indices.reshape(-1, 2), matrix.data.reshape(-1, 2)
        # Node r is row r as it stands and node count + r is its negative; an arc joins opposites.
        flip = count * (values[:, 0] == values[:, 1])
        links = np.append(ends[:, 0], ends[:, 0] + count), np.append(flip, count - flip)
        at = links[0], np.tile(ends[:, 1], 2) + links[1]
        graph = sparse.csr_array((np.ones(at[0].size), at), shape=(2 * count, 2 * count))
        kept, negated = connected_components(graph, directed=False)[1].reshape(2, -1)
        if np.any(kept == negated):
            return None
        sign = np.where(kept < negated, 1.0, -1.0)
        leaves = values[:, 0] * sign[ends[:, 0]] > 0
        tails, heads = np.where(leaves, ends.T, ends.T[::-1]).astype(np.int64)
        part = np.minimum(kept, negated)
        return Networks(equations.ids, sign, sign * equations.upper, part, columns, tails, heads)

    def route(self, upper: np.ndarray, point: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Write maximum flows within `upper` into `point`.

        Gives, from the sources' side and from the sinks', the multipliers of the rows that make a
        minimum cut, and by how much each row's network falls short.
        """
        arcs = np.flatnonzero(upper[self.columns] > _ZERO)
        tails, heads = self.tails[arcs], self.heads[arcs]
        origins = np.append(tails, heads)
        order = np.argsort(origins, kind="stable")
        place = np.argsort(order)
        starts = np.searchsorted(origins[order], np.arange(self.rows.size + 1))
        graph = starts, np.append(heads, tails)[order], np.roll(place, arcs.size)[order]
        residual = np.append(upper[self.columns[arcs]], np.zeros(arcs.size))[order]
        left = self.supply.copy()
        sources = _augment(*graph, residual, left)
        sinks = _augment(*graph, residual[graph[2]], -left)
        point[self.columns[arcs]] = residual[place[arcs.size :]]
        return [
            (way * self.sign * side, np.bincount(self.part, np.maximum(way * left, 0))[self.part])
            for way, side in ((1, sources), (-1, sinks))
        ]


@njit(cache=True)
def _augment(
    starts: np.ndarray,
    heads: np.ndarray,
    reverse: np.ndarray,
    residual: np.ndarray,
    left: np.ndarray,
) -> np.ndarray:
    """Send supplies to demands along shortest paths; gives the nodes that unsent supply reaches."""
    stuck = np.zeros(left.size, np.bool_)
    queue, entered_by = np.empty(left.size, np.int64), np.empty(left.size, np.int64)
    for source in range(left.size):
        while left[source] > _ZERO and not stuck[source]:
            queue[0], stuck[source] = source, True
            at, end, sink = 0, 1, -1
            while at < end and sink < 0:
                for arc in range(starts[queue[at]], starts[queue[at] + 1]):
                    head = heads[arc]
                    if not stuck[head] and residual[arc] > _ZERO:
                        stuck[head], entered_by[head], queue[end] = True, arc, head
                        end += 1
                        if left[head] < -_ZERO:
                            sink = head
                at += 1
            if sink < 0:
                break
            for at in range(end):
                stuck[queue[at]] = False
            amount, node = min(left[source], -left[sink]), sink
            while node != source:
                amount = min(amount, residual[entered_by[node]])
                node = heads[reverse[entered_by[node]]]
            node = sink
            while node != source:
                residual[entered_by[node]] -= amount
                residual[reverse[entered_by[node]]] += amount
                node = heads[reverse[entered_by[node]]]
            left[source] -= amount
            left[sink] += amount
    return stuck
