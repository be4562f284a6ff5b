"""The model handed to any solver, whole or by plain row generation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hullmark.algebra import memory
from hullmark.algebra.model import Model, stack
from hullmark.algebra.rows import Rows
from hullmark.errors import SolverError
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.generation import LazyRows, listing_work
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.result import LpResult
from hullmark.solvers.scaling import cost_scale
from hullmark.solvers.wide_costs import holds_up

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
    rows = [model.rows(family) for family in given]
    backend.add_rows(*stack(rows, model.columns.count))
    known = max(bound, box_bound(model))

    def tell(value: float) -> None:
        options.on_bound(max(known, value / scale))

    search = LazyRows(model, backend, deadline, lazy, pool, on_bound=tell)
    point, solved = search.run(options.solver), search.solved
    used = (*rows, *search.added)
    if point is None:
        values = {Status.INFEASIBLE: np.inf, Status.UNBOUNDED: -np.inf}
        value = values.get(solved.status, max(known, search.bound / scale))
        return LpResult(solved.status, value, method, rows=used)
    duals = None if solved.duals is None else solved.duals / scale
    result = LpResult(Status.OPTIMAL, solved.value / scale, method, point, used, duals)
    if program.squares is None and not holds_up(model, result):
        raise SolverError(
            f"{options.solver} failed on {program.name}: its duals do not support its optimum"
        )
    return result


def box_bound(model: Model) -> float:
    """The least cost within the columns' bounds, which holds before any solve has ended."""
    cost, constant = model.objective
    at = np.flatnonzero(cost)
    return float(cost[at] @ np.where(cost[at] > 0, model.lower[at], model.upper[at])) + constant
