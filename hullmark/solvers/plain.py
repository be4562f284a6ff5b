"""The model handed to any solver, whole or by plain row generation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hullmark.algebra import memory
from hullmark.algebra.model import Model, RowBlock, stack
from hullmark.algebra.rows import Rows
from hullmark.algebra.violation import excess
from hullmark.errors import SolverError
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.result import FEASIBLE, LpResult
from hullmark.solvers.scaling import cost_scale

_ROWS_PER_ROUND = 500
_CHEAP_TO_LIST = 1_000_000


def solve_plain(
    model: Model, options: Options, deadline: Deadline, lazy: Sequence[Rows], bound: float = -np.inf
) -> LpResult:
    """Hold back the `lazy` families until they are violated. `bound` is one already known."""
    method = "row generation" if lazy else "full"
    program, scale = Program.of(model, relax=True), 1.0
    if program.squares is None:
        scale = cost_scale(program.cost)
        program = replace(program, cost=program.cost * scale, constant=program.constant * scale)
    given = [family for family in model.formulation.rows if family not in lazy]
    memory.check_rows(model.formulation, given, model.scope)
    backend = open_backend(program, options)
    if isinstance(backend, Highs) and options.method != "full":
        backend.configure(presolve="off")  # It costs more than it saves on small models.
    # Looking through a short list is quicker than loading a compiled separation routine.
    pool = [
        model.rows(f) for f in lazy if f.exponential and listing_work(model, f) <= _CHEAP_TO_LIST
    ]
    lazy = [family for family in lazy if all(block.family != family for block in pool)]
    rows: list[RowBlock] = []
    fresh = [model.rows(family) for family in given]
    bound = max(bound, _box_bound(model))
    cut_off = None
    while True:
        backend.add_rows(*stack(fresh, model.columns.count))
        rows += fresh
        solved = backend.solve(deadline.remaining)
        if solved.status is Status.UNBOUNDED and (lazy or pool):
            fresh, lazy, pool = [*pool, *map(model.rows, lazy)], [], []
            continue
        if solved.point is None:
            value = {Status.INFEASIBLE: np.inf, Status.UNBOUNDED: -np.inf}.get(solved.status, bound)
            return LpResult(solved.status, value, method, rows=tuple(rows))
        if cut_off is not None and np.array_equal(cut_off, solved.point):
            raise SolverError(
                f"{options.solver} cannot meet the rows {fresh[0].family.name} of "
                f"{program.name} to within {FEASIBLE:g}: divide them by their largest coefficient"
            )
        cut_off, bound = solved.point, max(bound, solved.value / scale)
        options.on_bound(bound)
        fresh = _violated_in(pool, solved.point) + violated_rows(model, lazy, solved.point)
        if not fresh:
            break
        if deadline.passed:
            return LpResult(Status.TIME_LIMIT, bound, method, rows=tuple(rows))
    duals = None if solved.duals is None else solved.duals / scale
    return LpResult(Status.OPTIMAL, solved.value / scale, method, solved.point, tuple(rows), duals)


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


def _box_bound(model: Model) -> float:
    """The least cost within the columns' bounds, which holds before any solve has ended."""
    cost, constant = model.objective
    at = np.flatnonzero(cost)
    return float(cost[at] @ np.where(cost[at] > 0, model.lower[at], model.upper[at])) + constant
