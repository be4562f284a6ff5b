"""Finding equations that conserve a flow in an acyclic network, such as one layered by time.

Each equation is a node, and says that the arcs with +1 bring what those with -1 take away. An arc
with no tail leaves the source, and one with no head enters the sink. Every solution is then a
non-negative sum of paths from source to sink (Ford and Fulkerson, 1962).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hullmark.algebra.rows import Rows
from hullmark.solvers.engine.part import Part
from hullmark.solvers.engine.rows import Batch, entry_rows
from hullmark.solvers.engine.structure import BoundingRows

_NODES_PER_SIDE_ROW = 4
"""With fewer, the master of the paths is not much smaller than the model."""


@dataclass(frozen=True)
class Layers:
    """The equations `nodes`, and the other rows of `whole`.

    Arc a is the column `arcs[a]`, from `tails[a]` to `heads[a]`; the arcs are sorted by tail.
    Source and sink are the two nodes after the equations. `totals` are equations such as
    `x[i, j] == Sum(y[i, j, t], t)`, which make a column a sum of arcs. The rest are `side` rows.
    """

    whole: Part
    nodes: Batch
    arcs: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    totals: list[BoundingRows]
    side: Batch

    def lift(self) -> sparse.csr_array:
        """Row a is the point that a unit on arc a makes: 1 there, and its share of a total."""
        count, width = self.arcs.size, self.whole.cost.size
        total, share = np.zeros(width, dtype=np.int32), np.zeros(width)
        for rows in self.totals:
            total[rows.children.indices] = rows.parent[rows.owner]
            share[rows.children.indices] = rows.children.data / rows.weight[rows.owner]
        columns = np.column_stack([total[self.arcs], self.arcs.astype(np.int32)]).ravel()
        values = np.column_stack([share[self.arcs], np.ones(count)]).ravel()
        starts = 2 * np.arange(count + 1, dtype=np.int32)
        lift = sparse.csr_array((values, columns, starts), shape=(count, width))
        lift.eliminate_zeros()
        return lift


def find_layers(whole: Part) -> Layers | None:
    """The network, if it holds most of the rows and none is lazy. It may still have a circuit."""
    if whole.lazy:
        return None
    ends = np.full((2, whole.cost.size), -1, dtype=np.int32)
    families: list[Rows] = []
    count = 0
    for family, rows in whole.listed.items():
        if _passes_flow_on(family, rows) and _joined(ends, rows, count):
            families.append(family)
            count += len(rows)
    is_arc = (ends[0] >= 0) | (ends[1] >= 0)
    if not families or np.any(whole.model.lower[is_arc] != 0):
        return None
    totals, side = [], [Batch.empty(is_arc.size)]
    undefined, orphans = ~is_arc & (whole.model.lower == 0), is_arc.copy()
    for family, rows in whole.listed.items():
        if family in families:
            continue
        found = (
            BoundingRows.among(family, rows, undefined, orphans) if family.sense == "==" else None
        )
        if found is not None and np.unique(found.parent).size == found.parent.size:
            totals.append(found)
            undefined[found.parent] = orphans[found.children.indices] = False
            rows = rows[np.flatnonzero(~np.isin(rows.ids, found.ids))]
        side.append(rows)
    if not 0 < _NODES_PER_SIDE_ROW * sum(map(len, side)) <= count:
        return None
    arcs = np.flatnonzero(is_arc)
    tails, heads = (np.where(end[arcs] < 0, count + k, end[arcs]) for k, end in enumerate(ends))
    order = np.argsort(tails, kind="stable")
    nodes = Batch.join([whole.listed[family] for family in families])
    return Layers(whole, nodes, arcs[order], tails[order], heads[order], totals, Batch.join(side))


def _passes_flow_on(family: Rows, rows: Batch) -> bool:
    """Whether these are equations of ones with 0 on the right, that read some family twice."""
    terms = sum(term.variables is not None for term in family.terms)
    if family.sense != "==" or terms == len(family.variables) or rows.upper.any():
        return False
    return bool(np.all(np.abs(rows.matrix.data) == 1))


def _joined(ends: np.ndarray, rows: Batch, first_node: int) -> bool:
    """Enter these rows in `ends`, as tails and heads, unless a column would get a second one."""
    matrix, taken = rows.matrix, ends.copy()
    nodes = first_node + entry_rows(matrix)
    for end, entries in zip(taken, (matrix.data < 0, matrix.data > 0), strict=True):
        before = np.count_nonzero(end >= 0)
        end[matrix.indices[entries]] = nodes[entries]
        if np.count_nonzero(end >= 0) != before + np.count_nonzero(entries):
            return False
    ends[:] = taken
    return True
