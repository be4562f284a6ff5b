"""An integer solution from a formulation or an algorithm, checked and priced by its instance."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from hullmark.algebra import Formulation
from hullmark.algebra.formulation import without_rows
from hullmark.algebra.model import Model
from hullmark.algorithms.base import Method, Outcome
from hullmark.compare.cells import Cell, Job, plain_details
from hullmark.compare.integer_points import exact_values
from hullmark.compare.worker import tell_parent
from hullmark.errors import HullmarkError, NotASolutionError, SolverError, TooLargeError
from hullmark.formulations.lookup import catalogue
from hullmark.problems.base import Instance
from hullmark.problems.registry import problem_kind
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.lp import LpResult, solve_lp
from hullmark.solvers.options import Deadline, Options, Status

NOT_A_SOLUTION, NONE_FOUND = "not-a-solution", "none-found"

_SECONDS_FOR_ANY_BOUND = 0.5
_SHARE_FOR_THE_ROOT = 0.2
"""Of the time limit, and on top of it, for a relaxation that is solved only to be reported."""
_SECONDS_TO_COMPLETE = 2.0  # even after a search that took all its time


@dataclass(frozen=True, repr=False)
class Result:
    """What `solve` found. Whatever the method did not find is None.

    Attributes:
        instance: What was solved.
        method: The name of the formulation or algorithm.
        status: `optimal` only if the bound meets the cost; else `feasible`, `time-limit` and so on.
        solution: It has been checked by the instance.
        cost: Its exact cost.
        bound: A bound on the optimum; an upper one where the problem is to maximise.
        seconds: Elapsed time.
        note: Why the status is what it is, where that needs saying.
        details: Further figures of the method.
        nodes: The number of nodes of branch and bound.
        root_bound: The optimum of a formulation's LP relaxation.
        cpu_seconds: Processor time.
        seed: The seed of the run.

    >>> result = solve("seven", "MTZ")
    >>> str(result.status), result.cost, round(result.root_bound, 2)
    ('optimal', Fraction(264, 1), 241.61)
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
    nodes: int | None = None
    root_bound: float | None = None
    cpu_seconds: float | None = None
    seed: int = 0

    def draw(self) -> Any:
        """A Matplotlib figure of the solution."""
        return None if self.solution is None else self.instance.draw(self.solution)

    def __repr__(self) -> str:
        heading = f"{self.instance.name} by {self.method}: {self.status}"
        if self.solution is None or self.cost is None:
            return f"{heading}. {self.note}".rstrip()
        return f"{heading}, cost {float(self.cost):.10g}\n{self.instance.describe(self.solution)}"


def solve_job(job: Job, with_root: bool = False) -> Result:
    """Solve, check and price. The relaxation that `with_root` asks for is not in the times."""
    instance, approach, root = job.instance, job.approach, None
    # A search over exponential families starts from the relaxation, so there it does count.
    if with_root and isinstance(approach, Formulation) and not _generates_rows(approach):
        root = _root(instance, approach, job.options)
    if root is not None and math.isfinite(root.value) and not getattr(approach, "caveat", ""):
        tell_parent(Cell(Status.TIME_LIMIT, instance.sign * root.value))  # In case of a kill.
    start, cpu_start = time.perf_counter(), time.process_time()
    if isinstance(approach, Method):
        outcome, note = approach.run(instance, job.options), ""
    else:
        outcome, note = _by_formulation(instance, approach, job.options, root)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    stopped = isinstance(approach, Method) and outcome.status is Status.TIME_LIMIT
    if with_root and stopped and (outcome.bound is None or math.isinf(outcome.bound)):
        outcome = replace(outcome, bound=_any_bound(instance))
    details = plain_details(outcome.details)
    result = Result(
        instance,
        approach.name,
        str(NOT_A_SOLUTION if note else outcome.status),
        outcome.solution,
        None if outcome.solution is None else _checked_cost(job, outcome),
        None if outcome.bound is None or math.isinf(outcome.bound) else float(outcome.bound),
        seconds,
        note,
        {key: value for key, value in details.items() if key != "root_bound"},
        details.get("nodes"),
        details.get("root_bound"),
        cpu_seconds,
        job.options.seed,
    )
    if isinstance(approach, Formulation) and approach.caveat:
        # Its optimum, and its infeasibility, say nothing about the instance.
        modest: dict[str, str] = {Status.OPTIMAL: Status.FEASIBLE, Status.INFEASIBLE: NONE_FOUND}
        status = str(modest.get(result.status, result.status))
        return replace(
            result, status=status, bound=None, root_bound=None, note=note or approach.caveat
        )
    return _reconciled(result, job)


def _reconciled(result: Result, job: Job) -> Result:
    """Hold the bound against the exact cost of the solution."""
    cost, bound, approach = result.cost, result.bound, job.approach
    if cost is None or bound is None:
        return result
    # A linear objective on whole values is resolved to the last digits, however large its offset.
    linear = isinstance(approach, Formulation) and not approach.goal.squares
    whole = linear and all(v == int(v) for v in job.instance.encode(result.solution).values())
    if _agree(cost, bound) and not (
        whole and abs(cost - Fraction(bound)) > 0.5 + abs(cost) / 2**40
    ):
        return replace(result, bound=float(cost)) if result.status == Status.OPTIMAL else result
    status = str(Status.FEASIBLE) if result.status == Status.OPTIMAL else result.status
    if isinstance(approach, Formulation) and approach.objective is not None:
        note = f"{approach.name} has an objective of its own, whose bound is {bound:.10g}"
    elif job.instance.sign * (bound - cost) > 0:
        note = f"the solver's bound, {bound:.17g}, lies beyond the cost of this solution"
    else:
        return replace(result, status=status)
    return replace(result, status=status, bound=None, root_bound=None, note=note)


def own_point(model: Model, point: np.ndarray) -> Any:
    """The non-zero values of the problem's variables, and of any others in its objective."""
    wanted = {family.name for family in without_rows(model.formulation.problem).variables}
    kept = np.zeros(model.columns.count)
    for name in wanted & set(model.columns.families):
        span = model.columns.families[name].span
        kept[span] = point[span]
    return exact_values(model, kept)


def _generates_rows(formulation: Formulation) -> bool:
    return any(family.exponential for family in formulation.rows)


def _root(instance: Instance[Any], formulation: Formulation, options: Options) -> LpResult | None:
    limit = options.time_limit and options.time_limit * _SHARE_FOR_THE_ROOT
    try:
        return solve_lp(formulation.instantiate(instance), Options(time_limit=limit))
    except (SolverError, TooLargeError):
        return None


def _any_bound(instance: Instance[Any]) -> float | None:
    """For a search that stopped before it had a bound: a quick one from the catalogue."""
    for formulation in catalogue(problem_kind(instance)):
        if not formulation.caveat and formulation.objective is None:
            with suppress(HullmarkError):
                model = formulation.instantiate(instance)
                return solve_lp(model, Options(time_limit=_SECONDS_FOR_ANY_BOUND)).value
    return None


def _by_formulation(
    instance: Instance[Any], formulation: Formulation, options: Options, root: LpResult | None
) -> tuple[Outcome, str]:
    """The outcome, and what is wrong with the integer optimum if it is no solution."""
    deadline = Deadline(options.time_limit)
    model = replace(formulation, relaxed=False).instantiate(instance)
    if _generates_rows(formulation):
        root = solve_lp(model, deadline.limit(options))
    result = solve_ip(model, deadline.limit(options), root=root)
    details: dict[str, Any] = {"nodes": result.nodes}
    if root is not None and root.status is Status.OPTIMAL:
        details["root_bound"] = model.sign * root.value + 0.0
    outcome = Outcome(result.status, bound=model.sign * result.bound + 0.0, details=details)
    if result.point is None:
        return outcome, ""
    values = _completed_exactly(model, result.point, deadline) if formulation.listed else None
    try:
        solution = instance.decode(own_point(model, result.point) if values is None else values)
        instance.cost(solution)
    except NotASolutionError as fault:
        return outcome, f"the best integer point of {formulation.name} is no solution: {fault}"
    return replace(outcome, solution=solution), ""


def _completed_exactly(model: Model, point: np.ndarray, deadline: Deadline) -> Any:
    """The point's integer values, and the best exact ones for the rest; None if there are none."""
    from hullmark.certificates.certificate import declaration_of
    from hullmark.certificates.outcome import LabelledProgram

    declaration = declaration_of(model, objective=True)
    program = LabelledProgram(declaration)
    whole = {model.columns.key(k): round(point[k]) for k in np.flatnonzero(model.integer).tolist()}
    program.lower, program.upper = program.lower | whole, program.upper | whole
    patience = Deadline(max(deadline.remaining, _SECONDS_TO_COMPLETE))
    solved = program.minimise(declaration.objective[0].terms, patience)
    return solved.point if solved.status is Status.OPTIMAL else None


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
