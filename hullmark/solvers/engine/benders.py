"""Benders' decomposition: complete a point block by block, or cut it off.

A block is solved on the support of the point alone. If it has no solution, multipliers combine its
rows into a cut, and the bounding rows extend that cut to the columns at 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from hullmark.solvers.engine.block_lp import BlockLp, diagonal_blocks
from hullmark.solvers.engine.blocks import Blocks
from hullmark.solvers.engine.cutting import worst_rows
from hullmark.solvers.engine.rows import Batch, entry_rows
from hullmark.solvers.engine.state import OPTIMAL, State, Unsettled
from hullmark.solvers.result import FEASIBLE

if TYPE_CHECKING:
    from hullmark.solvers.engine.flows import Networks

FLOWS_FROM = 20_000
"""With fewer columns in the blocks, their LPs take less time than loading Numba does."""

_ZERO = 1e-10
_SHORT = FEASIBLE / 2


class Benders:
    """The rows of all blocks, in a pool that grows as those of lazy families are found.

    If `rough`, blocks that hold a network are taken for that network alone.
    """

    def __init__(self, state: State, blocks: Blocks, rough: bool = False) -> None:
        self.state, self.blocks = state, blocks
        listed = state.ledger.listed
        self._inside = blocks.of_column >= 0
        self._pool, self._block = listed, np.full(len(listed), -1)
        for family, (ids, tuples) in state.ledger.spans.items():
            if family in blocks.index:
                self._block[ids] = tuples.scope.values[blocks.index[family]]
        self._lazy = [] if rough else [f for f in state.ledger.lazy if f in blocks.index]
        self._levels = []
        self._bounding, single = np.zeros((2, len(listed)), dtype=bool)
        for level in state.structure.levels:
            ours = (level.children @ ~self._inside == 0) & (self._block[level.rows] >= 0)
            self._levels.append((level, ours))
            self._bounding[level.rows] = ours
            single[level.rows] = ours & ~level.equal & (np.diff(level.children.indptr) == 1)
        self._single = single
        self._suspects: list[int] = []
        others = listed[np.flatnonzero((self._block >= 0) & ~self._bounding)]
        foreign = abs(others.matrix) @ ~(self._inside & state.structure.child) > 0
        pure = ~foreign & (others.lower == others.upper)
        self._networks: Networks | None = None
        if pure.any() and self._inside.sum() >= FLOWS_FROM:
            from hullmark.solvers.engine import flows

            self._networks = flows.Networks.of(others[np.flatnonzero(pure)])
        plain = pure.all() and not self._lazy and not np.any(self._bounding & ~single)
        self._flows_suffice = self._networks is not None and (rough or plain)

    def separate(self, outer: np.ndarray) -> tuple[list[Batch], np.ndarray]:
        """Cuts that `outer` violates; or none, and `outer` with values for the blocks."""
        self._restrict(outer)
        point = outer + np.where(self._inside, np.clip(0, self.state.model.lower, self._upper), 0)
        if self._networks is not None:
            self.state.used("minimum cuts")
            cuts = self._by_flows(self._networks, outer, point)
            if cuts or self._flows_suffice:
                return cuts, point
        self.state.used("Benders cuts")
        return self._by_lps(outer, point), point

    def _restrict(self, outer: np.ndarray) -> None:
        """Bound each child by what its parent leaves room for."""
        declared = self.state.model.upper
        self._upper = declared.copy()
        self._dead = np.zeros(self._bounding.size, dtype=bool)
        self._binding = np.zeros_like(self._dead)
        for level, ours in self._levels:
            children, room = level.children, level.weight * outer[level.parent]
            self._dead[level.rows] = ours & (room <= _ZERO)
            room = np.where(ours, np.where(room <= _ZERO, 0.0, room), np.inf)
            limit = room[level.owner] / children.data
            self._upper[children.indices] = np.minimum(declared[children.indices], limit)
            looser = np.bincount(level.owner, limit > declared[children.indices])
            self._binding[level.rows] = ours & (looser == 0)

    def _by_flows(self, networks: Networks, outer: np.ndarray, point: np.ndarray) -> list[Batch]:
        found = []
        for multipliers, shortfall in networks.route(self._upper, point):
            failing = np.flatnonzero(shortfall > _SHORT)
            if not failing.size:
                continue
            # Networks of one block may share bounding rows, so each block gives one: its worst.
            worst_first = failing[np.argsort(-shortfall[failing], kind="stable")]
            first = np.unique(self._block[networks.rows[worst_first]], return_index=True)[1]
            chosen = np.isin(networks.part, networks.part[worst_first[first]])
            duals = np.zeros(len(self._pool))
            duals[networks.rows] = multipliers * chosen
            found += self._cuts(duals, self._binding, outer)
        return found

    def _by_lps(self, outer: np.ndarray, point: np.ndarray) -> list[Batch]:
        alive = np.flatnonzero(self._inside & ((self._upper > 0) | ~self.state.structure.child))
        columns = alive[np.argsort(self.blocks.of_column[alive], kind="stable")]
        as_bounds = self._dead | self._single
        # A bounding row that stays a row must not also act as a bound, which would take its dual.
        upper = self.state.model.upper.copy()
        for level, _ in self._levels:
            bounded = level.children.indices[as_bounds[level.rows][level.owner]]
            upper[bounded] = self._upper[bounded]
        lps: dict[int, BlockLp] = {}
        for fresh in self._instalments(as_bounds, point):
            rows = self._on(fresh, columns, outer)
            owners = self._block[rows.ids], self.blocks.of_column[columns]
            hard = self._padded(self._bounding)
            for block, span, part in diagonal_blocks(rows, *owners):
                if block not in lps:
                    lps[block] = BlockLp(self.state, columns[span], upper)
                lps[block].add(part, ~hard[part.ids])
                lps[block].solve(point)
            if failed := [block for block, lp in lps.items() if lp.slack > _SHORT]:
                break
        else:
            return []
        self._suspects = failed
        duals = np.zeros(len(self._pool))
        for lp in map(lps.__getitem__, failed):
            duals[lp.rows] = np.where(np.abs(lp.duals) > 1e-11, lp.duals, 0.0)
        if cuts := self._cuts(self._pool.signed(duals), as_bounds & self._binding, outer):
            return cuts
        raise Unsettled

    def _instalments(self, as_bounds: np.ndarray, point: np.ndarray) -> Iterator[np.ndarray]:
        """Positions in the pool: the blocks that failed last, the others, then violated rows."""
        state = self.state
        needed = (self._block >= 0) & ~self._padded(as_bounds)
        suspect = np.isin(self._block, self._suspects)
        yield np.flatnonzero(needed & suspect)
        yield np.flatnonzero(needed & ~suspect)
        most = 20 * int(np.sqrt(point.size) + 1)
        while True:
            before = len(self._pool)
            for family in self._lazy:
                if (worst := worst_rows(state, family, point, point != 0, most)) is not None:
                    self._pool = Batch.join([self._pool, state.ledger.build(family, worst.tuples)])
                    blocks = worst.tuples.scope.values[self.blocks.index[family]]
                    self._block = np.append(self._block, blocks)
            if len(self._pool) == before:
                return
            yield np.arange(before, len(self._pool))

    def _on(self, at: np.ndarray, columns: np.ndarray, outer: np.ndarray) -> Batch:
        """These rows of the pool with `outer` fixed, sorted by block and numbered by position."""
        rows = self._pool[at]
        shift = rows.matrix @ outer
        rows = Batch(at, rows.matrix[:, columns], rows.lower - shift, rows.upper - shift)
        binds = (np.diff(rows.matrix.indptr) > 0) | (rows.lower > _ZERO) | (rows.upper < -_ZERO)
        kept = np.flatnonzero(binds)
        return rows[kept[np.argsort(self._block[at[kept]], kind="stable")]]

    def _padded(self, listed: np.ndarray) -> np.ndarray:
        return np.pad(listed, (0, len(self._pool) - listed.size))

    def _cuts(self, duals: np.ndarray, absorbing: np.ndarray, outer: np.ndarray) -> list[Batch]:
        """One cut for each block with multipliers, extended through the masked bounding rows."""
        at = np.flatnonzero(duals)
        reduced = -(duals[at] @ self._pool.matrix[at])
        for level, _ in self._levels:
            level.absorb(reduced, duals, absorbing[level.rows])
        at = np.flatnonzero(duals)
        rows, cut = self._pool[at], self._block[at]
        weights = sparse.csr_array((duals[at], (cut, np.arange(at.size))))
        matrix = (weights @ rows.matrix).tocsr()
        lower = weights @ rows.rhs - self._remove_inside(matrix)
        # Many blocks find the same cut.
        mark = np.round(matrix @ self.state.random.random(outer.size) + lower, 9)
        kept = np.unique(mark, return_index=True)[1]
        kept = kept[(lower - matrix @ outer)[kept] > _SHORT / 2]
        if not kept.size:
            return []
        shape = lower.size, self.state.ledger.count
        ids = self.state.ledger.number_cuts(
            sparse.csr_array((duals[at], (cut, rows.ids)), shape)[kept]
        )
        return [Batch(ids, matrix[kept], lower[kept], np.full(kept.size, np.inf))]

    def _remove_inside(self, matrix: sparse.csr_array) -> np.ndarray:
        """Take the blocks' columns out of `>=` rows, and give the most that they could add."""
        model, own = self.state.model, np.flatnonzero(self._inside[matrix.indices])
        values, columns = matrix.data[own], matrix.indices[own]
        bounds = np.where(values > 0, model.upper[columns], model.lower[columns])
        if np.any(np.isinf(bounds) & (np.abs(values) > OPTIMAL / 10)):
            raise Unsettled
        most = np.where(np.isinf(bounds), 0.0, bounds) * values
        total = np.bincount(entry_rows(matrix)[own], most, matrix.shape[0])
        matrix.data[own] = 0
        matrix.eliminate_zeros()
        return total
