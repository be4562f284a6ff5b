"""The optimum of a model's continuous relaxation."""

from dataclasses import replace
from functools import partial

import numpy as np

from hullmark.algebra import memory
from hullmark.algebra.model import Model
from hullmark.algebra.rows import Rows
from hullmark.algebra.tuples import MOST_SETS
from hullmark.errors import SolverError, TooLargeError
from hullmark.solvers.engine.driver import solve_large
from hullmark.solvers.engine.state import Unsettled
from hullmark.solvers.generation import listing_work, violated_rows
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.plain import box_bound, solve_plain
from hullmark.solvers.result import LpResult
from hullmark.solvers.scaled_rows import UnevenModel, in_declared_rows, with_scaled_rows
from hullmark.solvers.scaling import cheap_cost, is_wide
from hullmark.solvers.wide_costs import HEADROOM, Costs, solve_wide

__all__ = ["LpResult", "solve_as_given", "solve_lp", "violated_rows"]

SMALL = 6_500
"""Up to about this many rows and columns together, the solver alone is as quick as any method."""

_MOST_LISTING_WORK = 20_000_000
_FEW_ROWS, _MOST_FIRST_COLUMNS = 5_000, 2_000_000
_SECONDS_FOR_A_FIRST_BOUND = 2.0


def solve_lp(model: Model, options: Options | None = None) -> LpResult:
    """Solve the relaxation of the whole model, however few of its rows are ever built."""
    options = options or Options()
    deadline = Deadline(options.time_limit)
    scaled, first = with_scaled_rows(model), -np.inf
    if options.time_limit is not None and not model.formulation.listed:
        # Before the long solve, so that it outlives a kill.
        first, tell = _first_bound(scaled, on_costly_columns=True), options.on_bound
        tell(first)
        options = replace(options, on_bound=lambda bound: tell(max(bound, first)))
    result = _for_any_costs(scaled, options, deadline)
    if result.status is Status.TIME_LIMIT and not model.formulation.listed:
        if max(first, result.value) <= box_bound(model):
            first = _first_bound(scaled, on_costly_columns=False)
        if result.value < first:
            return LpResult(result.status, first, "its smallest row families")
    return result if scaled is model else in_declared_rows(result, model)


def _for_any_costs(model: Model, options: Options, deadline: Deadline) -> LpResult:
    solve = partial(solve_as_given, deadline=deadline)
    if model.squares is not None:
        return solve(model, options)
    cost = model.objective[0]
    if not is_wide(cost):
        try:
            return solve(model, options)
        except SolverError:
            # Solvers other than the simplex method may need the costs closer still.
            if np.abs(cost).max(initial=0) <= HEADROOM * cheap_cost(cost):
                raise
    return solve_wide(Costs(model), options, solve)


def _first_bound(model: Model, on_costly_columns: bool) -> float:
    """The bound of the small families: of all, or of a part that needs no auxiliary column.

    It gets a moment even if the time has gone, so that no cell ends with nothing.
    """
    formulation, scope = model.formulation, model.scope
    costly = {term.variables.name for term in formulation.goal.terms if term.variables}
    rows = [
        family
        for family in formulation.rows
        if not family.exponential and memory.grid_cells(family.over, scope) <= _FEW_ROWS
        if not on_costly_columns or {variables.name for variables in family.variables} <= costly
    ]
    if not rows or (on_costly_columns and len(rows) == len(formulation.rows)):
        return -np.inf
    relaxation = replace(formulation, rows=rows)
    if sum(memory.grid_cells(v.over, scope) for v in relaxation.variables) > _MOST_FIRST_COLUMNS:
        return -np.inf
    try:
        rough = with_scaled_rows(relaxation.instantiate(model.instance or scope.data))
        value = _for_any_costs(rough, Options(), Deadline(_SECONDS_FOR_A_FIRST_BOUND)).value
    except (SolverError, TooLargeError):
        return -np.inf
    return value if value < np.inf else -np.inf


def solve_as_given(model: Model, options: Options, deadline: Deadline) -> LpResult:
    """By the method that suits the model, with its numbers as they are."""
    families = model.formulation.rows
    if model.formulation.listed:  # The other methods read the structure of declared rows.
        return solve_plain(model, replace(options, method="full"), deadline, [])
    if options.method == "full":
        lazy = [f for f in families if f.exponential and not _can_be_listed(model, f)]
        return solve_plain(model, options, deadline, lazy)
    lazy = [family for family in families if family.exponential or _is_cubic(family)]
    if options.solver.casefold() != "highs" or model.squares is not None:
        return solve_plain(model, options, deadline, lazy)
    if _is_small(model) or isinstance(model, UnevenModel):
        return solve_plain(model, options, deadline, [f for f in families if f.exponential])
    try:
        return solve_large(model, options, deadline)
    except Unsettled as unsettled:
        return solve_plain(model, options, deadline, lazy, unsettled.bound)


def _is_small(model: Model) -> bool:
    families = model.formulation.rows
    rows = sum(memory.grid_cells(f.over, model.scope) for f in families if not f.exponential)
    # Few columns pay off sooner where rows run over sets, or each own column brings another.
    doubled = model.columns.count >= 1.9 * model.own_columns
    wide = model.own_columns > SMALL // 7 and (doubled or any(f.exponential for f in families))
    return rows + model.columns.count <= SMALL and not wide


def _is_cubic(family: Rows) -> bool:
    return len(family.over.binders) >= 3 and family.sense != "=="


def _can_be_listed(model: Model, family: Rows) -> bool:
    few = memory.grid_cells(family.over, model.scope) <= MOST_SETS
    return few and listing_work(model, family) <= _MOST_LISTING_WORK
