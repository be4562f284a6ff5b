"""`solve`, for one instance and method or for a table of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.compare.cells import Job, failed_cell, kill_after
from hullmark.compare.methods import Names, distinct_names, plan
from hullmark.compare.solving import Result, solve_job
from hullmark.compare.tables import gap_percent
from hullmark.compare.workers import Failure, Progress, run_tasks
from hullmark.errors import InputError
from hullmark.solvers.options import Options


def solve(
    instance: Any,
    method: str | Formulation | None = None,
    *,
    problem: str | None = None,
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    **settings: Any,
) -> Result:
    """Solve an instance by a formulation, a heuristic or a tree search.

    The default is the problem's fastest exact method. `settings` are those of the problem's
    reader, and the method's parameters.
    """
    jobs = solve_jobs(instance, method, problem, Options(solver, time_limit, seed), settings)
    if len(jobs) != 1:
        raise InputError("solve takes one instance and one method; solve_table takes several")
    return solve_job(jobs[0])


def solve_table(
    instances: Any,
    methods: Names | None = None,
    *,
    problem: str | None = None,
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """A row for each instance and method, with the gap to the best bound in the table."""
    planned = solve_jobs(instances, methods, problem, Options(solver, time_limit, seed), settings)
    return results_table(run_solves(planned, jobs, scheduler, progress))


def solve_jobs(
    sources: Any, names: Names | None, problem: str | None, options: Options, settings: Any
) -> list[Job]:

    instances, chosen, options = plan(
        sources, names, problem, ("heuristic", "exact"), options, settings
    )
    return [Job(instance, approach, options) for instance in instances for approach in chosen]


def run_solves(
    planned: Sequence[Job], jobs: int, scheduler: str | None, progress: Progress | None
) -> list[Result]:
    """The results in the order of the jobs; one that fails keeps its place, with a note."""
    limit = planned[0].options.time_limit
    results: dict[int, Result] = {}
    # A killed search would lose its best solution, so it gets twice its time to stop by itself.
    last_resort = kill_after(None if limit is None else 2 * limit + 30)
    if progress is not None:
        progress(0, len(planned), "")
    for position, result in run_tasks(
        solve_job, planned, jobs=jobs, scheduler=scheduler, kill_after=last_resort
    ):
        job = planned[position]
        if isinstance(result, Failure):
            cell = failed_cell(result, limit)
            result = Result(job.instance, job.approach.name, str(cell.status), note=cell.note)
        results[position] = replace(result, instance=job.instance)
        if progress is not None:
            progress(len(results), len(planned), f"{job.instance.name} {job.approach.name}")
    return [results[position] for position in range(len(planned))]


def results_table(results: Sequence[Result]) -> pd.DataFrame:
    instances = list({id(result.instance): result.instance for result in results}.values())
    rows = []
    for instance, name in zip(instances, distinct_names(instances), strict=True):
        own = [result for result in results if result.instance is instance]
        bounds = [result.bound for result in own] + [instance.known_optimum()]
        best = max((float(bound) for bound in bounds if bound is not None), default=None)
        rows += [_row(name, result, best) for result in own]
    return pd.DataFrame(rows).astype(dict.fromkeys(["cost", "bound", "gap_percent"], float))


def _row(name: str, result: Result, best_bound: float | None) -> dict[str, Any]:
    found = result.solution is not None
    row = {
        "instance": name,
        "method": result.method,
        "cost": result.cost,
        "bound": result.bound,
        "status": result.status,
        "seconds": result.seconds,
        "solution": result.instance.describe(result.solution) if found else "",
        "gap_percent": gap_percent(best_bound, result.cost),
        "note": result.note,
    }
    return row | {key: value for key, value in result.details.items() if key not in row}
