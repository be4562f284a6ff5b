"""The table of lower bounds: instances by formulations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.algorithms.base import default_method
from hullmark.certificates.study import seal
from hullmark.compare.cells import Cell, Job, compute_cell, failed_cell, kill_after
from hullmark.compare.methods import Approach, Names, approaches, distinct_names, plan
from hullmark.compare.solving import solve_job
from hullmark.compare.store import Store
from hullmark.compare.tables import gap_percent
from hullmark.compare.workers import Failure, Progress, Workers
from hullmark.files import PathLike
from hullmark.problems.base import Instance
from hullmark.problems.registry import problem_kind, problem_module
from hullmark.solvers.options import Options, Status

NOT_A_BOUND = "not-a-bound"

_SECONDS_FOR_AN_OPTIMUM = 60.0


def bounds(
    instances: Any,
    formulations: Names = "all",
    *,
    problem: str | None = None,
    solver: str = "highs",
    method: str = "auto",
    exact: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """The bound of each formulation on each instance, a row for each, with its gap.

    `instances` are files, names of examples, arrays, DataFrames or instances. `time_limit` holds
    for each cell. A cell that fails has the status `error` and says why under `note`. With `out`,
    cells and certificates are stored as they finish, and a rerun resumes.
    """
    options = Options(solver, time_limit, seed, method, exact)
    read, chosen, options = plan(instances, formulations, problem, ("bound",), options, settings)
    return bound_table(read, chosen, options, Run(jobs, scheduler, out, progress))


@dataclass(frozen=True)
class Run:
    """Where the cells are computed and kept, and who hears of it."""

    jobs: int = 1
    scheduler: str | None = None
    out: PathLike | None = None
    progress: Progress | None = None


def bound_table(
    instances: Sequence[Instance[Any]], chosen: Sequence[Approach], options: Options, run: Run
) -> pd.DataFrame:
    """`bounds`, for input that has been read and checked."""
    store = None if run.out is None else Store(run.out)
    grid = [[Job(instance, approach, options) for approach in chosen] for instance in instances]
    searches = [_searches(instance, options) for instance in instances]
    with Workers(run.jobs, run.scheduler) as pool:
        cells = _compute(compute_cell, _flat(grid), pool, store, run.progress, options.time_limit)
        found = _compute(_cost_cell, _flat(searches), pool, store, run.progress, None)
    if run.out is not None:
        seal(run.out, (approach for approach in chosen if isinstance(approach, Formulation)))
    rows = []
    for name, jobs, tried in zip(distinct_names(instances), grid, searches, strict=True):
        optimum, best = _reference(jobs[0].instance, [found[id(job)] for job in tried])
        rows += [_row(name, job, cells[id(job)], optimum, best, store) for job in jobs]
    numbers = ["bound", "optimum", "gap_percent", "seconds", "best_known"]
    # Kept as Python integers: an exponential family's count overflows any machine type.
    sizes = {
        key: pd.Series([row[key] for row in rows], dtype=object) for key in ("rows", "columns")
    }
    plain = [row | dict.fromkeys(sizes) for row in rows]
    return pd.DataFrame(plain).astype(dict.fromkeys(numbers, float)).assign(**sizes)


def _flat(lists: Sequence[Sequence[Job]]) -> list[Job]:
    return [job for jobs in lists for job in jobs]


def _compute(
    function: Any,
    jobs: Sequence[Job],
    pool: Workers,
    store: Store | None,
    progress: Progress | None,
    time_limit: float | None,
) -> dict[int, Cell]:
    """The cell of each job by the job's id, from the store where it has one."""
    stored = {id(job): store.load(job) for job in jobs} if store else {}
    cells = {key: cell for key, cell in stored.items() if cell is not None}
    waiting = [job for job in jobs if id(job) not in cells]
    if progress is not None and waiting:
        progress(len(cells), len(jobs), "")
    for position, cell in pool.run(function, waiting, kill_after(time_limit)):
        job = waiting[position]
        if isinstance(cell, Failure):
            cell = failed_cell(cell, time_limit)
        if store is not None:
            store.save(job, cell)
        cells[id(job)] = replace(cell, files={})
        if progress is not None:
            progress(len(cells), len(jobs), f"{job.instance.name} {job.approach.name}")
    return cells


def _searches(instance: Instance[Any], options: Options) -> list[Job]:
    """What to run for a cost to measure gaps against: an exact method, or else heuristics."""
    problem = instance.problem
    if instance.known_optimum() is not None:
        return []
    if instance.n <= problem_kind(problem).solvable_size:
        names = default_method(problem)
    elif instance.best_known() is None:
        names = getattr(problem_module("algorithms", problem), "UPPER_BOUND", "")
    else:
        return []
    limit = min(options.time_limit or _SECONDS_FOR_AN_OPTIMUM, _SECONDS_FOR_AN_OPTIMUM)
    # The method's name keeps these apart from the relaxation of the same formulation in a store.
    search = Options(time_limit=limit, seed=options.seed, method="integer")
    chosen = approaches(names, problem, ("heuristic", "exact")) if names else []
    return [Job(instance, approach, search) for approach in chosen]


def _cost_cell(job: Job) -> Cell:
    result = solve_job(replace(job, options=replace(job.options, method="auto")))
    return Cell(result.status, None if result.cost is None else float(result.cost), result.seconds)


def _reference(
    instance: Instance[Any], searches: Sequence[Cell]
) -> tuple[float | Fraction | None, float | Fraction | None]:
    """The optimum, and the cost of the best solution known, each if there is one."""
    optima = [instance.known_optimum(), *(c.value for c in searches if c.status == Status.OPTIMAL)]
    costs = [*optima, instance.best_known(), *(cell.value for cell in searches)]
    return (
        next((cost for cost in optima if cost is not None), None),
        min((cost for cost in costs if cost is not None), default=None),
    )


def _row(
    name: str, job: Job, cell: Cell, optimum: Any, best: Any, store: Store | None
) -> dict[str, Any]:
    if (caveat := getattr(job.approach, "caveat", "")) and cell.status in set(Status):
        found = cell.status if cell.value is None else f"{cell.value:.10g} ({cell.status})"
        cell = replace(cell, status=NOT_A_BOUND, value=None, note=f"the LP gives {found}. {caveat}")
    row = {
        "instance": name,
        "formulation": job.approach.name,
        "bound": float(Fraction(cell.exact)) if cell.proved == "optimum" else cell.value,
        "exact": cell.exact,
        "optimum": optimum,
        "gap_percent": gap_percent(cell.value, best),
        "seconds": cell.seconds,
        "status": str(cell.status),
        "method": cell.method,
        "rows": cell.rows,
        "columns": cell.columns,
        "best_known": best if optimum is None else None,
        "proved": cell.proved,
        "certificate": store.certificate(job) if store and cell.exact else "",
        "note": cell.note,
    }
    return row | {key: value for key, value in cell.details.items() if key not in row}
