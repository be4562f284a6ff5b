"""The working LP: some rows and some columns of the model, inside one warm simplex solver."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from hullmark.solvers.backends import Program
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.engine.rows import Batch
from hullmark.solvers.engine.state import OPTIMAL, Bound, State, Stopped, Unsettled
from hullmark.solvers.options import Status

_START_PER_ROW = 5
_ENTER_PER_ROW = 2
_IDLE_ROUNDS = 3
_MOST_PIVOTS = 2000
_FEWEST_TO_PURGE = 200
_CHOSEN_SIMPLEX, _DUAL_SIMPLEX = 0, 1


class Master:
    """An LP within the masked `columns`, and the listed rows that lie wholly in them."""

    def __init__(self, state: State, columns: np.ndarray) -> None:
        self.state, self.columns = state, columns
        model, structure, listed = state.model, state.structure, state.ledger.listed
        self.waiting = abs(listed.matrix) @ ~columns == 0
        """The listed rows that belong here, but are not in the LP."""
        self.waiting[structure.pairs.rows] = False
        self._usable = structure.priced & (model.upper > 0)
        self.chosen = state.cheapest(state.best.reduced, self._usable, _START_PER_ROW)
        self.present = structure.present(self.chosen) & columns
        self._moves, self._origin, lower, upper = structure.substitution(self.present, centre=True)
        program = Program(model.formulation.name, state.cost @ self._moves, lower, upper)
        self._lp = Highs(program, state.seed)
        self._lp.configure(presolve="off")
        if structure.layered and columns.all():
            self._lp.most_pivots = _MOST_PIVOTS
        self.rows = listed[np.zeros(0, dtype=int)]
        self.duals = np.zeros(0)
        self.point, self.value = self._origin, -np.inf
        self._idle = np.zeros(0, dtype=int)
        self._purged_at = -np.inf
        first = listed.lower == listed.upper
        for level in structure.levels:
            first[level.rows] = False
        if not structure.levels and not state.ledger.lazy:
            # With so few rows, those on the chosen columns cost less than the rounds they save.
            first |= abs(listed.matrix) @ self.chosen > 0
        self.add_rows(listed[np.flatnonzero(self.waiting & first)])
        self._add_bounding_rows()
        if columns[structure.pairs.first].any():
            state.used("substitution")
        if (self._usable & ~self.chosen).any():
            state.used("pricing")

    def add_rows(self, batch: Batch) -> None:
        shift = batch.matrix @ self._origin
        self._lp.add_rows(batch.matrix @ self._moves, batch.lower - shift, batch.upper - shift)
        self.rows = Batch.join([self.rows, batch])
        self.waiting[batch.ids[batch.ids < self.waiting.size]] = False
        self._idle = np.append(self._idle, np.zeros(len(batch), dtype=int))

    def add_columns(self, entering: np.ndarray) -> None:
        """Bring in the masked priced columns, with all that they bound."""
        state = self.state
        self.chosen |= entering
        new = state.structure.present(self.chosen) & self.columns & ~self.present
        self.present |= new
        matrix = self.rows.matrix
        for family, subsets in self.state.subsets.items():
            places, tuples = state.ledger.tuples(family, self.rows.ids)
            if tuples is not None:
                part = subsets.wide_part(tuples, new).tocoo()
                at = places[part.row].astype(np.int32), part.col
                matrix = matrix + sparse.csr_array((part.data, at), shape=matrix.shape)
        self.rows = Batch(self.rows.ids, matrix, self.rows.lower, self.rows.upper)
        moves, _, lower, upper = state.structure.substitution(new)
        self._lp.add_columns(state.cost @ moves, lower, upper, (matrix @ moves).tocsc())
        self._moves = sparse.hstack([self._moves, moves], format="csr")
        self._add_bounding_rows()

    def solve(self) -> None:
        """Set `point`, `value` and `duals`, bringing in columns until the LP is feasible."""
        while True:
            self.state.check_time()
            solved = self._lp.solve(self.state.deadline.remaining)
            if solved.status is not Status.INFEASIBLE:
                break
            self._repair()
        if solved.status is Status.TIME_LIMIT:
            raise Stopped(solved.status)
        if solved.point is None or solved.duals is None:
            raise Unsettled
        if self._lp.went_interior:
            self.state.used("interior point")
            # While only columns enter, the basis stays feasible, which suits the primal simplex.
            primal = "row generation" not in self.state.methods
            self._lp.configure(simplex_strategy=_CHOSEN_SIMPLEX if primal else _DUAL_SIMPLEX)
        self.point = self._origin + self._moves @ solved.point
        self.value = float(self.state.cost @ self.point)
        self.duals = self.rows.signed(solved.duals)

    def price(self) -> np.ndarray:
        """Offer the bound of the last solve, and give a mask of the columns that should enter."""
        bound = self._bound(self.state.cost, self.duals)
        self.state.offer(bound)
        wanted = self._usable & ~self.chosen & (bound.reduced < -OPTIMAL / 100)
        return (
            self.state.cheapest(bound.reduced, wanted, _ENTER_PER_ROW) if wanted.any() else wanted
        )

    def purge(self) -> None:
        """Drop the rows that have long been slack; only after progress, so that nothing cycles."""
        slack = (self.rows.excess(self.point) < -1e-6) & (self.duals == 0)
        self._idle = np.where(slack, self._idle + 1, 0)
        stale = self._idle >= _IDLE_ROUNDS
        progress = self.value > self._purged_at + 1e-6 * (1 + abs(self.value))
        if not progress or stale.sum() < max(_FEWEST_TO_PURGE, stale.size / 10):
            return
        self._purged_at = self.value
        gone = self.rows.ids[stale]
        self.waiting[gone[gone < self.waiting.size]] = True
        self._lp.delete_rows(np.flatnonzero(stale))
        kept = np.flatnonzero(~stale)
        self.rows, self.duals, self._idle = self.rows[kept], self.duals[kept], self._idle[kept]

    def _bound(self, cost: np.ndarray, duals: np.ndarray) -> Bound:
        reduced = cost - duals @ self.rows.matrix
        binding = np.flatnonzero(duals)
        for family, subsets in self.state.subsets.items():
            places, tuples = self.state.ledger.tuples(family, self.rows.ids[binding])
            if tuples is not None:
                reduced -= ~self.present * subsets.weigh(tuples, duals[binding[places]])
        return self.state.bound(self.rows, duals, reduced, self.present)

    def _repair(self) -> None:
        """Bring in the cheapest columns that could undo the proof of infeasibility."""
        state, absent = self.state, self._usable & ~self.chosen
        ray = self._lp.dual_ray()
        if ray is not None:
            ray = self.rows.signed(ray / np.abs(ray).max())
            proof = self._bound(np.zeros_like(state.cost), ray)
            if proof.value > 1e-6:
                state.best = Bound(np.inf, proof.ids, proof.duals, proof.reduced)
                raise Stopped(Status.INFEASIBLE)
            if (useful := absent & (proof.reduced < -OPTIMAL)).any():
                absent = useful
        if not absent.any():
            raise Unsettled
        self.add_columns(state.cheapest(state.best.reduced, absent, _ENTER_PER_ROW))

    def _add_bounding_rows(self) -> None:
        for level in self.state.structure.levels:
            rows = level.rows[self.present[level.parent] & self.waiting[level.rows]]
            if rows.size:
                self.add_rows(self.state.ledger.listed[rows])
