"""What the methods of one solve share: the rows met, the best bound proved, and the clock."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.algebra.model import Model
from hullmark.solvers.engine.rows import Batch, Ledger, entry_rows
from hullmark.solvers.engine.structure import Structure
from hullmark.solvers.engine.subsets import SubsetRows
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.scaling import cost_scale

OPTIMAL = 1e-7
"""The reduced cost that counts as none, and the relative gap that counts as closed."""


class Stopped(Exception):
    """The solve is over without an optimum: out of time, or proved infeasible."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Unsettled(Exception):
    """A method cannot finish this model, and a plainer one must. `bound` is valid so far."""

    def __init__(self, bound: float = -np.inf) -> None:
        self.bound = bound


@dataclass(frozen=True)
class Bound:
    """Multipliers on numbered rows, their reduced costs, and the bound that they prove."""

    value: float
    ids: np.ndarray
    duals: np.ndarray
    reduced: np.ndarray


class State:
    """`cost` is the model's, times `scale`, and without its constant; so are all values here."""

    def __init__(self, model: Model, options: Options, deadline: Deadline) -> None:
        self.model, self.deadline, self.seed = model, deadline, options.seed
        self._on_bound = options.on_bound
        self.scale = cost_scale(model.objective[0])
        self.cost = model.objective[0] * self.scale
        self.random = np.random.default_rng(options.seed)
        self.ledger = Ledger(model)
        self.structure = Structure(model, self.ledger.listed)
        self.subsets = {f: SubsetRows(model, f) for f in self.ledger.lazy if SubsetRows.suits(f)}
        self.methods: dict[str, None] = {}
        nothing = np.zeros(0, dtype=int)
        self.best = Bound(self._least(self.cost), nothing, np.zeros(0), self.cost)

    def used(self, method: str) -> None:
        self.methods[method] = None

    def check_time(self) -> None:
        if self.deadline.passed:
            raise Stopped(Status.TIME_LIMIT)

    def bound(
        self, rows: Batch, duals: np.ndarray, reduced: np.ndarray, present: np.ndarray
    ) -> Bound:
        """Extend the duals of an LP on the `present` columns to a bound on the whole model."""
        listed, structure = self.ledger.listed, self.structure
        extra, reduced = np.zeros(len(listed)), reduced.copy()
        for level in reversed(structure.levels):
            unbounded = level.children @ np.isinf(self.model.upper) > 0
            level.absorb(reduced, extra, ~present[level.parent] | unbounded)
        structure.pairs.restore(reduced, extra, self.model)
        added = np.flatnonzero(extra)
        value = duals @ rows.rhs + extra @ listed.rhs + self._least(reduced)
        # Multipliers that grow without end, as on an infeasible LP, prove less than they seem to.
        value -= 1e-15 * np.abs(duals).sum()
        ids, duals = np.concatenate([rows.ids, added]), np.concatenate([duals, extra[added]])
        return Bound(float(value), ids, duals, reduced)

    def offer(self, bound: Bound) -> None:
        if bound.value >= self.best.value:
            if bound.value > self.best.value:
                self._on_bound(self.unscaled(bound.value))
            self.best = bound

    def unscaled(self, value: float) -> float:
        """A value in the terms of the model's objective."""
        return value / self.scale + self.model.objective[1]

    def closes(self, point: np.ndarray) -> bool:
        """Whether the best bound meets the cost of this point."""
        value = self.cost @ point
        return abs(value - self.best.value) <= OPTIMAL * max(1.0, abs(value))

    def cheapest(self, score: np.ndarray, candidates: np.ndarray, each: int) -> np.ndarray:
        """A mask of the candidates that are among the `each` lowest in one of their equations."""
        rows, columns = self._equation_entries
        kept = candidates[columns]
        rows, columns = rows[kept], columns[kept]
        # Ties are broken at random, or all rows would choose the same few columns.
        order = self.random.permutation(np.flatnonzero(candidates))
        order = order[np.argsort(score[order], kind="stable")]
        rank = np.zeros(score.size, dtype=np.int64)
        rank[order] = np.arange(order.size)
        by_row = np.argsort(rows * score.size + rank[columns])
        place = np.arange(rows.size) - np.searchsorted(rows, rows)
        chosen = np.zeros(score.size, dtype=bool)
        chosen[columns[by_row[place < each]]] = True
        chosen[order[: each * int(np.sqrt(self.structure.priced.sum()) + 1)]] = True
        return chosen

    @cached_property
    def _equation_entries(self) -> tuple[np.ndarray, np.ndarray]:
        """The entries of the equations, such as degree rows, that some priced column must fill."""
        listed = self.ledger.listed
        matrix = listed.matrix[np.flatnonzero((listed.lower > 0) | (listed.upper < 0))]
        rows = entry_rows(matrix)
        mixed = np.bincount(rows, ~self.structure.priced[matrix.indices]) > 0
        return rows[~mixed[rows]], matrix.indices[~mixed[rows]]

    def _least(self, reduced: np.ndarray) -> float:
        """The least value of `reduced @ point` within the columns' bounds."""
        at = np.where(reduced > 0, self.model.lower, self.model.upper)
        infinite = np.isinf(at)
        if np.abs(reduced[infinite]).max(initial=0) > OPTIMAL:
            return -np.inf
        return float(reduced[~infinite] @ at[~infinite])
