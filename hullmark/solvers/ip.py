"""The optimum of an integer model, with no gap."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hullmark.algebra.model import Model
from hullmark.errors import SolverError
from hullmark.solvers.digits import solve_by_digits
from hullmark.solvers.lp import LpResult, solve_as_given, solve_lp
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.scaled_rows import with_scaled_rows
from hullmark.solvers.scaling import is_wide
from hullmark.solvers.search import IntegerSearch, IpResult
from hullmark.solvers.wide_costs import Costs, solve_wide

__all__ = ["IntegerSearch", "IpResult", "solve_ip"]


def solve_ip(
    model: Model,
    options: Options | None = None,
    start: np.ndarray | None = None,
    root: LpResult | None = None,
) -> IpResult:
    """Solve the integer model.

    `start` is a known solution, with NaN where a value is unknown. `root` is the solve of the
    relaxation, if the caller has it.
    """
    options = options or Options()
    deadline = Deadline(options.time_limit)
    if root is None and any(family.exponential for family in model.formulation.rows):
        root = solve_lp(model, options)
    model, cuts = with_scaled_rows(model), []
    # The rows that the relaxation needs spare most of the integer re-solves.
    if root is not None and any(family.exponential for family in model.formulation.rows):
        needed = [block for block in root.rows if block.family.exponential]
        cuts = [model.rows(model.formulation.family(b.family.name), b.tuples) for b in needed]
    if model.squares is None and is_wide(model.objective[0]):
        result = solve_by_digits(_shifted(model, options, deadline), options, deadline, cuts)
    else:
        search = IntegerSearch(model, options)
        search.add(cuts)
        result = search.run_checked(deadline, start)
    if root is None or result.status is not Status.TIME_LIMIT:
        return result
    return replace(result, bound=max(result.bound, root.value))


def _shifted(model: Model, options: Options, deadline: Deadline) -> Costs:
    """Continuous columns have no digits to go by, so the relaxation takes out their offsets."""
    costs = Costs(model)
    if is_wide(costs.floats[~model.integer]):
        with suppress(SolverError):
            solve_wide(costs, options, partial(solve_as_given, deadline=deadline))
    return costs
