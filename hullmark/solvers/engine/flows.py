"""Equations that conserve a flow, whose Benders cuts are minimum cuts and need no LP.

Supplies can be routed within the capacities exactly if no set of nodes has more supply than
capacity leaving it (Gale, 1957). The equations of a set that has are the multipliers of a cut.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hullmark.algebra.minimum_cut import push
from hullmark.solvers.engine.rows import Batch


@dataclass(frozen=True)
class Shortfall:
    """For each equation: its multiplier in a minimum cut, and what its component cannot route."""

    multipliers: np.ndarray
    amount: np.ndarray


@dataclass(frozen=True)
class Networks:
    """Equations, the nodes, that times `sign` say that outflow less inflow is `supply`.

    `component` numbers the connected networks. Arc a is the column `columns[a]`, and runs from
    `tails[a]` to `heads[a]`.
    """

    sign: np.ndarray
    supply: np.ndarray
    component: np.ndarray
    columns: np.ndarray
    tails: np.ndarray
    heads: np.ndarray

    @staticmethod
    def of(equations: Batch) -> Networks | None:
        """The networks, if each column has two entries of size 1 that signs can make opposite."""
        matrix, count = equations.matrix.tocsc(), len(equations)
        columns = np.flatnonzero(np.diff(matrix.indptr))
        if np.any(np.diff(matrix.indptr)[columns] != 2) or np.any(np.abs(matrix.data) != 1):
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
        component = np.minimum(kept, negated)
        return Networks(sign, sign * equations.upper, component, columns, tails, heads)

    def route(self, capacity: np.ndarray) -> tuple[np.ndarray, list[Shortfall]]:
        """Maximum flows on the arcs, and the cuts nearest to the supplies and to the demands."""
        count = self.columns.size
        origins = np.append(self.tails, self.heads)
        order = np.argsort(origins, kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(order.size)
        starts = np.searchsorted(origins[order], np.arange(self.sign.size + 1))
        reverse = np.roll(place, count)[order]
        residual = np.append(capacity[self.columns], np.zeros(count))[order]
        network = starts, np.append(self.heads, self.tails)[order], reverse, residual
        left = self.supply.copy()
        sources, sinks = np.zeros((2, left.size), dtype=bool)
        push(network, residual, left, 0.0, -np.inf, sources)
        # No more can be sent; in the reversed network this only finds what reaches unmet demand.
        push(network, residual[reverse], -left, 0.0, -np.inf, sinks)
        cuts = [self._shortfall(way, side, left) for way, side in ((1, sources), (-1, sinks))]
        return residual[place[count:]], cuts

    def _shortfall(self, way: int, side: np.ndarray, left: np.ndarray) -> Shortfall:
        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(self.component, values)[self.component]

        # A balanced component's equations add up to 0 == 0, so the smaller side serves as well.
        turned = (total(self.supply) == 0) & (total(side - 0.5) > 0)
        multipliers = way * self.sign * (side - 1.0 * turned)
        return Shortfall(multipliers, total(np.maximum(way * left, 0)))
