"""The subproblems of Benders' decomposition as LPs, which find the least slack that a block needs.

Rows that may fail get slack columns at a price of 1, so the LP always has an optimum. If that is
positive, its duals are the multipliers of a feasibility cut, normalised as by Fischetti, Salvagnin
and Zanette (2010).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hullmark.solvers.backends import Program
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.engine.rows import Batch
from hullmark.solvers.engine.state import State

_TOLERANCE = 1e-9
"""HiGHS's default of 1e-7 in each of a block's rows could add up to more than a point may fail."""


class BlockLp:
    """One block on some `columns` of the model. `duals` are those of the rows numbered `rows`."""

    def __init__(self, state: State, columns: np.ndarray, upper: np.ndarray) -> None:
        self.state, self.columns = state, columns
        name, lower = state.model.formulation.name, state.model.lower[columns]
        self._lp = Highs(Program(name, np.zeros(columns.size), lower, upper), state.seed)
        self._lp.configure(
            presolve="off",
            primal_feasibility_tolerance=_TOLERANCE,
            dual_feasibility_tolerance=_TOLERANCE,
        )
        self.rows, self.duals, self.slack = np.zeros(0, dtype=int), np.zeros(0), 0.0

    def add(self, rows: Batch, elastic: np.ndarray) -> None:
        """Add rows over the block's own columns; the masked ones may fail, at a price of 1."""
        self._lp.add_rows(rows.matrix, rows.lower, rows.upper)
        raising = np.flatnonzero(elastic & np.isfinite(rows.lower))
        lowering = np.flatnonzero(elastic & np.isfinite(rows.upper))
        at = np.concatenate([raising, lowering]) + self.rows.size
        self.rows = np.concatenate([self.rows, rows.ids])
        signs = np.repeat([1.0, -1.0], [raising.size, lowering.size])
        slacks = sparse.csc_array((signs, at, np.arange(at.size + 1)), (self.rows.size, at.size))
        self._lp.add_columns(np.ones(at.size), np.zeros(at.size), np.full(at.size, np.inf), slacks)

    def solve(self, point: np.ndarray) -> None:
        """Write the block's values into `point`."""
        self.slack, values, self.duals = self.state.optimum(self._lp)
        point[self.columns] = values[: self.columns.size]


def diagonal_blocks(
    rows: Batch, row_blocks: np.ndarray, column_blocks: np.ndarray
) -> Iterator[tuple[int, slice, Batch]]:
    """Each block, its columns and its rows over them, given rows and columns sorted by block."""
    matrix = rows.matrix
    blocks, starts = np.unique(row_blocks, return_index=True)
    for block, start, stop in zip(blocks.tolist(), starts, [*starts[1:], len(rows)], strict=False):
        first, last = np.searchsorted(column_blocks, (block, block + 1)).tolist()
        pointers, span = matrix.indptr[start : stop + 1], slice(start, stop)
        cells = slice(pointers[0], pointers[-1])
        entries = matrix.data[cells], matrix.indices[cells] - first, pointers - pointers[0]
        local = sparse.csr_array(entries, shape=(stop - start, last - first))
        part = Batch(rows.ids[span], local, rows.lower[span], rows.upper[span])
        yield block, slice(first, last), part
