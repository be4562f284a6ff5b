"""Row generation: solve on some rows, add those that the optimum violates, and solve again.

This is the cutting-plane method of Dantzig, Fulkerson and Johnson (1954). `generate` is the loop,
for linear and integer programs and for the methods in `engine/`. `LazyRows` is its plainest user.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from hullmark.algebra import memory
from hullmark.algebra.model import Model, RowBlock, stack
from hullmark.algebra.rows import Rows
from hullmark.algebra.violation import excess
from hullmark.errors import SolverError
from hullmark.solvers.backends import Backend, Solved
from hullmark.solvers.options import Deadline, Status
from hullmark.solvers.result import FEASIBLE

_ROWS_PER_ROUND = 500
"""Of one family. More than this lengthen the next solve, and most of them end up slack."""

Found = TypeVar("Found")


class WorkingProgram(Protocol[Found]):
    """The part of a model that is in a solver."""

    def solve(self) -> np.ndarray | None:
        """A solution of this part, or None to end the loop without one."""

    def separate(self, point: np.ndarray) -> list[Found]:
        """Rows of the model that the point violates; none only if there are none."""

    def extend(self, rows: list[Found]) -> bool:
        """Take in these rows, and any columns that are wanted. False if nothing entered."""


class Stalled(SolverError):
    """The solver takes violated rows for met, so they would be generated for ever."""


def generate(program: WorkingProgram[Found]) -> np.ndarray | None:
    """The first solution that needs no further row or column; None if a solve gave none."""
    cut_off = None
    while (point := program.solve()) is not None:
        if cut_off is not None and np.array_equal(cut_off, point):
            raise Stalled("the solver returns a point that its rows cut off")
        rows = program.separate(point)
        if not program.extend(rows):
            return point
        cut_off = point if rows else None
    return None


class LazyRows:
    """A backend with all of a model's columns, and the rows that are held back from it.

    Those are the `lazy` families, which are separated, and the `pool`, which is looked through.
    After `run`, `solved` is the last solve, `bound` the best bound in the backend's own units,
    `added` the rows that entered, in order, and `nodes` those of branch and bound in all solves.
    """

    def __init__(
        self,
        model: Model,
        backend: Backend,
        deadline: Deadline,
        lazy: Sequence[Rows],
        pool: Sequence[RowBlock] = (),
        start: np.ndarray | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> None:
        self.model, self.backend, self.deadline = model, backend, deadline
        self._lazy, self._pool, self._start, self._on_bound = lazy, pool, start, on_bound
        self.solved, self.bound = Solved(Status.TIME_LIMIT), -np.inf
        self.added: list[RowBlock] = []
        self.nodes: int | None = None

    def run(self, solver: str) -> np.ndarray | None:
        """A point that meets every row, if one was found. `solver` names the backend in errors."""
        try:
            return generate(self)
        except Stalled:
            raise SolverError(
                f"{solver} cannot meet the rows {self.added[-1].family.name} of "
                f"{self.model.formulation.name} to within {FEASIBLE:g}: "
                "divide them by their largest coefficient"
            ) from None

    def solve(self) -> np.ndarray | None:
        if self.added and (self.solved.status is Status.TIME_LIMIT or self.deadline.passed):
            self.solved = Solved(Status.TIME_LIMIT)
            return None
        if self._start is not None:
            self.backend.suggest(self._start)
        self.solved = self.backend.solve(self.deadline.remaining)
        if self.solved.nodes is not None:
            self.nodes = (self.nodes or 0) + self.solved.nodes
        if self.solved.status is Status.UNBOUNDED and (self._lazy or self._pool):
            # There is no point to separate, so only all the rows can tell.
            self.extend([*self._pool, *map(self.model.rows, self._lazy)])
            self._lazy, self._pool = (), ()
            return self.solve()
        if self.solved.bound > self.bound:
            self.bound = self.solved.bound
            if self._on_bound is not None:
                self._on_bound(self.bound)
        return self.solved.point

    def separate(self, point: np.ndarray) -> list[RowBlock]:
        point = point[: self.model.columns.count]
        return _violated_in(self._pool, point) + violated_rows(self.model, self._lazy, point)

    def extend(self, rows: list[RowBlock]) -> bool:
        if rows:
            matrix, lower, upper = stack(rows, self.model.columns.count)
            matrix.resize(lower.size, self.backend.program.cost.size)
            self.backend.add_rows(matrix, lower, upper)
            self.added += rows
        return bool(rows)


def violated_rows(model: Model, families: Sequence[Rows], point: np.ndarray) -> list[RowBlock]:
    """The most violated rows of each family."""
    blocks = []
    for family in families:
        tuples, amounts = model.violated(family, point, FEASIBLE)
        if amounts.size:
            blocks.append(model.rows(family, tuples[np.argsort(-amounts)[:_ROWS_PER_ROUND]]))
    return blocks


def listing_work(model: Model, family: Rows) -> int:
    """About how many array cells it takes to build the whole family."""
    widest = max((memory.grid_cells(term.over, model.scope) for term in family.terms), default=1)
    return memory.grid_cells(family.over, model.scope) * widest


def _violated_in(pool: Sequence[RowBlock], point: np.ndarray) -> list[RowBlock]:
    blocks = []
    for block in pool:
        amounts = excess(block.family.sense, block.matrix @ point - block.rhs)
        worst = np.argsort(-amounts, kind="stable")[: min(_ROWS_PER_ROUND, point.size)]
        if (worst := worst[amounts[worst] > FEASIBLE]).size:
            blocks.append(block[worst])
    return blocks
