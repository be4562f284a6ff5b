"""The cost against which a table measures its gaps.

A shipped problem has published optima and algorithms. A user's problem has only its formulations,
of which some may be mere relaxations: its optimum is the best integer point that all of them have.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from hullmark.algebra import Formulation
from hullmark.algebra.memory import grid_cells
from hullmark.algorithms.base import Method, Outcome, default_method
from hullmark.compare.cells import Cell, Job, versions_here
from hullmark.compare.integer_points import IntegerPoints
from hullmark.compare.methods import approaches
from hullmark.compare.solving import own_point, solve_job
from hullmark.errors import SolverError
from hullmark.models.instance import ModelInstance
from hullmark.problems.base import Instance
from hullmark.problems.own.instance import DataInstance
from hullmark.problems.registry import problem_kind, problem_module
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.options import Deadline, Options, Status

_SECONDS_BY_ALGORITHM, _SECONDS_BY_FORMULATIONS = 60.0, 30.0
# A larger formulation that is not in the table has no say in the optimum: building it takes long.
_MOST_COLUMNS_ASKED = 50_000


def searches(
    instance: Instance[Any],
    options: Options,
    ranked: Sequence[Formulation] = (),
    beside: Sequence[Formulation] = (),
) -> list[Job]:
    """What to run for a cost: an exact method, or else heuristics.

    For a user's problem, `ranked` are the table's formulations that may define it, the best bound
    first, and `beside` the others in its file.
    """
    own = isinstance(instance, DataInstance | ModelInstance)
    most = _SECONDS_BY_FORMULATIONS if own else _SECONDS_BY_ALGORITHM
    limit = min(options.time_limit or most, most)
    # The method's name keeps these apart from the relaxation of the same formulation in a store.
    search = Options(time_limit=limit, seed=options.seed, method="integer")
    if isinstance(instance, ModelInstance):
        return [Job(instance, instance.formulation, search)]
    if own:
        if not ranked and not beside:
            return []
        marks = " ".join(sorted(f.fingerprint for f in (*ranked, *beside)))
        name = f"optimum-{hashlib.sha256(marks.encode()).hexdigest()[:32]}"
        run = partial(_shared_optimum, list(ranked), list(beside))
        return [Job(instance, Method(name, "exact", run, "", ""), search)]
    if instance.known_optimum() is not None:
        return []
    kind = problem_kind(instance)
    if instance.n <= kind.solvable_size:
        names = default_method(kind)
    elif instance.best_known() is None:
        names = getattr(problem_module("algorithms", kind), "UPPER_BOUND", "")
    else:
        return []
    chosen = approaches(names, kind, ("heuristic", "exact")) if names else []
    return [Job(instance, approach, search) for approach in chosen]


def cost_cell(job: Job) -> Cell:
    """The cost that a search finds, as a minimum."""
    result = solve_job(replace(job, options=replace(job.options, method="auto")))
    value = None if result.cost is None else job.instance.sign * float(result.cost)
    return Cell(result.status, value, result.seconds, versions=versions_here(job.options.solver))


def reference(
    instance: Instance[Any], found: Sequence[Cell]
) -> tuple[float | Fraction | None, float | Fraction | None]:
    """The optimum, and the cost of the best solution known, each if there is one."""
    optima = [instance.known_optimum(), *(c.value for c in found if c.status == Status.OPTIMAL)]
    costs = [*optima, instance.best_known(), *(cell.value for cell in found)]
    return (
        next((cost for cost in optima if cost is not None), None),
        min((cost for cost in costs if cost is not None), default=None),
    )


def _shared_optimum(
    ranked: list[Formulation], beside: list[Formulation], instance: Instance[Any], options: Options
) -> Outcome:
    """Solve one. If another lacks its optimum, that one is the tighter, and is solved next."""
    deadline = Deadline(options.time_limit)
    scope = (ranked or beside)[0].instantiate(instance).scope
    small = [
        f
        for f in beside
        if f.parameters <= set(scope.data)
        and sum(grid_cells(v.domain, scope) for v in f.variables) <= _MOST_COLUMNS_ASKED
    ]
    models = [replace(f, relaxed=False).instantiate(instance) for f in (*ranked, *small)]
    leader, solved = next(iter(models), None), []
    while leader is not None and leader not in solved:
        solved.append(leader)
        # A part of the time is kept for asking the others.
        result = solve_ip(leader, replace(options, time_limit=0.8 * max(deadline.remaining, 0.1)))
        if result.point is None:
            return Outcome(result.status)
        solution = own_point(leader, result.point)
        cost = instance.sign * float(instance.cost(solution))
        for model in (other for other in models if other is not leader):
            points = IntegerPoints(model, options, deadline)
            try:
                value = points.cheapest_at(result.point[points.own], points.integer)
            except SolverError:
                return Outcome(Status.TIME_LIMIT)
            if value is None or value > cost + 1e-6 * (1 + abs(cost)):
                leader = model
                break
        else:
            return Outcome(result.status, solution, instance.sign * result.bound)
    return Outcome(Status.TIME_LIMIT)
