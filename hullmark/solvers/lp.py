"""The optimum of a model's continuous relaxation."""

from dataclasses import replace

from hullmark.algebra import memory
from hullmark.algebra.model import Model
from hullmark.algebra.rows import Rows
from hullmark.algebra.tuples import MOST_SETS
from hullmark.solvers.engine.driver import solve_large
from hullmark.solvers.engine.state import Unsettled
from hullmark.solvers.generation import listing_work, violated_rows
from hullmark.solvers.options import Deadline, Options
from hullmark.solvers.plain import solve_plain
from hullmark.solvers.result import LpResult

__all__ = ["LpResult", "solve_lp", "violated_rows"]

SMALL = 6_500
"""Up to about this many rows and columns together, the solver alone is as quick as any method."""

_MOST_LISTING_WORK = 20_000_000


def solve_lp(model: Model, options: Options | None = None) -> LpResult:
    """Solve the relaxation of the whole model, however few of its rows are ever built."""
    options = options or Options()
    deadline = Deadline(options.time_limit)
    families = model.formulation.rows
    if model.formulation.listed:  # The other methods read the structure of declared rows.
        return solve_plain(model, replace(options, method="full"), deadline, [])
    if options.method == "full":
        lazy = [f for f in families if f.exponential and not _can_be_listed(model, f)]
        return solve_plain(model, options, deadline, lazy)
    lazy = [family for family in families if family.exponential or _is_cubic(family)]
    if options.solver.casefold() != "highs" or model.squares is not None:
        return solve_plain(model, options, deadline, lazy)
    if _is_small(model):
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
