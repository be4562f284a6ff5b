"""The optimum of a model's continuous relaxation."""

from dataclasses import dataclass

import numpy as np

from hullmark.algebra.model import Model, RowBlock, stack
from hullmark.algebra.rows import Rows
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.options import Deadline, Options, Status

_ROWS_PER_ROUND = 500


@dataclass(frozen=True)
class LpResult:
    """`value` is the optimum if the status says so, and otherwise the best valid lower bound.

    `point` has every column and meets every row. `rows` are rows of the declaration that suffice
    to prove `value`, with `duals` their multipliers in order. `method` says how it was reached.
    """

    status: Status
    value: float
    method: str
    point: np.ndarray | None = None
    rows: tuple[RowBlock, ...] = ()
    duals: np.ndarray | None = None


def solve_lp(model: Model, options: Options | None = None) -> LpResult:
    """Solve the relaxation of the whole model, however few of its rows are ever built."""
    options = options or Options()
    deadline = Deadline(options.time_limit)
    families = model.formulation.rows
    lazy = [f for f in families if f.exponential or (options.method != "full" and _is_large(f))]
    method = "row generation" if lazy else "full"
    backend = open_backend(Program.of(model, relax=True), options)
    rows: list[RowBlock] = []
    fresh = [model.rows(family) for family in families if family not in lazy]
    bound = -np.inf
    while True:
        backend.add_rows(*stack(fresh, model.columns.count))
        rows += fresh
        solved = backend.solve(deadline.remaining)
        if solved.status is Status.UNBOUNDED and lazy:
            fresh, lazy = [model.rows(family) for family in lazy], []
            continue
        if solved.point is None:
            value = np.inf if solved.status is Status.INFEASIBLE else bound
            return LpResult(solved.status, value, method, rows=tuple(rows))
        bound = solved.value
        fresh = violated_rows(model, lazy, solved.point)
        if not fresh:
            return LpResult(Status.OPTIMAL, bound, method, solved.point, tuple(rows), solved.duals)


def violated_rows(model: Model, families: list[Rows], point: np.ndarray) -> list[RowBlock]:
    """The most violated rows of each family."""
    blocks = []
    for family in families:
        tuples, amounts = model.violated(family, point, 1e-6)
        if amounts.size:
            blocks.append(model.rows(family, tuples[np.argsort(-amounts)[:_ROWS_PER_ROUND]]))
    return blocks


def _is_large(family: Rows) -> bool:
    return len(family.over.binders) >= 3 and family.sense != "=="
