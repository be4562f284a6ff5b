"""An integer solution from a formulation or an algorithm, checked and priced by its instance."""

import math
import time
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from hullmark.algebra import Formulation
from hullmark.algebra.model import Model
from hullmark.algorithms.base import Method, Outcome
from hullmark.compare.cells import Job, plain_details
from hullmark.compare.integer_points import exact_values
from hullmark.errors import NotASolutionError, SolverError
from hullmark.problems.base import Instance
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.options import Deadline, Options, Status

NOT_A_SOLUTION, NONE_FOUND = "not-a-solution", "none-found"


@dataclass(frozen=True, repr=False)
class Result:
    """A checked `solution` of `instance` with its exact `cost`, and a `bound` on the optimum.

    What the method did not find is None. `status` is `optimal` only if the bound meets the cost.
    """

    instance: Instance[Any]
    method: str
    status: str
    solution: Any = None
    cost: Fraction | None = None
    bound: float | None = None
    seconds: float | None = None
    note: str = ""
    details: dict[str, Any] = field(default_factory=dict)

    def draw(self) -> Any:
        """A Matplotlib figure of the solution."""
        return None if self.solution is None else self.instance.draw(self.solution)

    def __repr__(self) -> str:
        heading = f"{self.instance.name} by {self.method}: {self.status}"
        if self.solution is None or self.cost is None:
            return f"{heading}. {self.note}".rstrip()
        return f"{heading}, cost {float(self.cost):.10g}\n{self.instance.describe(self.solution)}"


def solve_job(job: Job) -> Result:
    start, instance, approach = time.perf_counter(), job.instance, job.approach
    if isinstance(approach, Method):
        outcome, note = approach.run(instance, job.options), ""
    else:
        outcome, note = _by_formulation(instance, approach, job.options)
    status: str = NOT_A_SOLUTION if note else outcome.status
    bound = None if outcome.bound is None or math.isinf(outcome.bound) else float(outcome.bound)
    bound = None if bound is None else instance.sign * bound + 0.0
    cost = None if outcome.solution is None else _checked_cost(job, outcome)
    if status == Status.OPTIMAL and cost is not None and bound is not None:
        status, bound = (status, float(cost)) if _agree(cost, bound) else (Status.FEASIBLE, bound)
    if isinstance(approach, Formulation) and approach.caveat:
        # Its optimum, and its infeasibility, say nothing about the instance.
        modest: dict[str, str] = {Status.OPTIMAL: Status.FEASIBLE, Status.INFEASIBLE: NONE_FOUND}
        status = modest.get(status, status)
        bound, note = None, note or approach.caveat
    seconds, details = time.perf_counter() - start, plain_details(outcome.details)
    return Result(
        instance, approach.name, str(status), outcome.solution, cost, bound, seconds, note, details
    )


def own_point(model: Model, point: np.ndarray) -> Any:
    """The non-zero values of the problem's variables, and of any others in its objective."""
    wanted = {family.name for family in Formulation("own", model.formulation.problem, []).variables}
    kept = np.zeros(model.columns.count)
    for name in wanted & set(model.columns.families):
        span = model.columns.families[name].span
        kept[span] = point[span]
    return exact_values(model, kept)


def _by_formulation(
    instance: Instance[Any], formulation: Formulation, options: Options
) -> tuple[Outcome, str]:
    """The outcome, and what is wrong with the integer optimum if it is no solution."""
    deadline = Deadline(options.time_limit)
    model = replace(formulation, relaxed=False).instantiate(instance)
    result = solve_ip(model, deadline.limit(options))
    outcome = Outcome(result.status, bound=result.bound)
    if result.point is None:
        return outcome, ""
    try:
        solution = instance.decode(own_point(model, result.point))
        instance.cost(solution)
    except NotASolutionError as fault:
        return outcome, f"the best integer point of {formulation.name} is no solution: {fault}"
    return replace(outcome, solution=solution), ""


def _checked_cost(job: Job, outcome: Outcome) -> Fraction:
    cost = job.instance.cost(outcome.solution)
    if outcome.claimed_cost is not None and not _agree(cost, outcome.claimed_cost):
        raise SolverError(
            f"{job.approach.name} claims the cost {outcome.claimed_cost} for a solution of "
            f"{job.instance.name} that costs {cost}"
        )
    return cost


def _agree(cost: Fraction, other: float | Fraction) -> bool:
    return math.isclose(cost, other, rel_tol=1e-6, abs_tol=0.0 if cost else 1e-9)
