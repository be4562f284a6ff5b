"""One cell of a bound table: an instance by a formulation or a bounding algorithm."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, partial
from importlib import metadata
from typing import Any

from hullmark import __version__
from hullmark.algebra import Formulation
from hullmark.algebra.model import Model
from hullmark.algorithms.base import Method
from hullmark.compare.methods import Approach
from hullmark.compare.worker import Failure, tell_parent
from hullmark.errors import HullmarkError, NotApplicableError, SolverError
from hullmark.problems.base import Instance
from hullmark.solvers.lp import LpResult, solve_lp
from hullmark.solvers.options import Deadline, Options, Status

ERROR, NOT_APPLICABLE = "error", "not-applicable"

_MOST_EXACT_COLUMNS, _SECONDS_TO_SETTLE = 20_000, 20.0
_LATE = "solved, but not certified in time"


@dataclass(frozen=True)
class Job:
    """What to compute."""

    instance: Instance[Any]
    approach: Approach
    options: Options


@dataclass(frozen=True)
class Cell:
    """What came of it. `exact` is a fraction, and `proved` says what its certificate shows."""

    status: str
    value: float | None = None
    seconds: float | None = None
    method: str = ""
    exact: str = ""
    proved: str = ""
    rows: int | None = None
    columns: int | None = None
    note: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    """The text of its certificates, by suffix."""
    versions: dict[str, str] = field(default_factory=dict, compare=False)
    """Those of the packages that computed it."""


def compute_cell(job: Job) -> Cell:
    if isinstance(job.approach, Method):
        cell = _by_algorithm(job, job.approach)
    else:
        cell = _by_relaxation(job, job.approach)
    return replace(cell, versions=versions_here(job.options.solver))


@cache
def versions_here(solver: str) -> dict[str, str]:
    packages = {"highs": ["highspy"], "gurobi": ["gurobipy"]}.get(solver.casefold(), ["cvxpy"])
    found = {package: metadata.version(package) for package in [*packages, "numpy", "scipy"]}
    return {"hullmark": __version__} | found


def failed_cell(failure: Failure, time_limit: float | None) -> Cell:
    """The cell of a job that raised, died or was killed; it keeps what the job had reached."""
    if failure.timed_out:
        return replace(failure.interim or Cell(Status.TIME_LIMIT), seconds=time_limit)
    status = NOT_APPLICABLE if failure.error is NotApplicableError else ERROR
    return Cell(status, note=failure.message)


def kill_after(time_limit: float | None) -> float | None:
    """Solvers stop themselves at the limit; one that has not, a little later, is killed."""
    return None if time_limit is None else time_limit + max(3.0, 0.05 * time_limit)


def _by_relaxation(job: Job, formulation: Formulation) -> Cell:
    start, deadline = time.perf_counter(), Deadline(job.options.time_limit)
    model = formulation.instantiate(job.instance)
    options = replace(deadline.limit(job.options), on_bound=_tell_bound)
    result = _solved(model, options)
    cell = Cell(result.status, _finite(result.value), time.perf_counter() - start, result.method)
    tell_parent(cell)
    from hullmark.algebra.counting import count_at  # SymPy is slow to import

    rows = sum(count_at(family.over, model.scope.data) for family in formulation.rows)
    cell = replace(cell, rows=rows, columns=model.columns.count)
    if options.exact and formulation.listed and result.status is not Status.TIME_LIMIT:
        return _solved_exactly(cell, model, deadline)
    if options.exact and result.status in (Status.INFEASIBLE, Status.UNBOUNDED) and _small(model):
        return _solved_exactly(cell, model, Deadline(min(deadline.remaining, _SECONDS_TO_SETTLE)))
    if result.doubt and not options.exact:
        return _settled(cell, model, result, deadline.limit(job.options))
    solved = result.status in (Status.OPTIMAL, Status.BOUND)
    if not (options.exact and solved) or formulation.caveat:
        return cell
    from hullmark.certificates.bounds import certify_lp

    return _certified(cell, lambda: certify_lp(model, result, deadline.limit(job.options)), True)


def _small(model: Model) -> bool:
    """Whether the exact simplex method, which builds every row, is worth a try."""
    listable = not any(family.exponential for family in model.formulation.rows)
    return listable and model.columns.count <= _MOST_EXACT_COLUMNS


def _solved(model: Model, options: Options) -> LpResult:
    """Where the default solver gives up on a small model, leave it to exact arithmetic."""
    try:
        return solve_lp(model, options)
    except SolverError:
        if options.solver.casefold() != "highs" or model.columns.count > _MOST_EXACT_COLUMNS:
            raise
        return LpResult(Status.BOUND, -math.inf, "exact simplex", doubt=math.inf)


def _settled(cell: Cell, model: Model, result: LpResult, options: Options) -> Cell:
    """The cell of an LP that floating point left in doubt: with its exact value, or a note."""
    from hullmark.certificates.bounds import certify_lp

    seconds = min(options.time_limit or math.inf, _SECONDS_TO_SETTLE)
    with suppress(HullmarkError):
        certified = certify_lp(model, result, replace(options, time_limit=seconds))
        if certified.tight:
            return replace(cell, status=Status.OPTIMAL, value=float(certified.value))
    if cell.value is None:
        raise SolverError(f"HiGHS failed on {model.formulation.name}; --exact may succeed")
    note = f"the costs lie far apart: the LP's optimum may be up to {result.doubt:.2g} further"
    return replace(cell, note=note)


def _solved_exactly(cell: Cell, model: Model, deadline: Deadline) -> Cell:
    """A cell whose status too comes from exact arithmetic."""
    from hullmark.certificates.outcome import certify_outcome

    tell_parent(replace(cell, status=Status.TIME_LIMIT, note=_LATE))
    try:
        found = certify_outcome(model, deadline)
    except HullmarkError as error:
        return replace(cell, note=f"not certified: {error}")
    cell = replace(cell, status=found.status, files={".cert.json": found.certificate.to_text()})
    if found.value is None:
        return replace(cell, value=None, proved=str(found.status))
    return replace(cell, value=float(found.value), exact=str(found.value), proved="optimum")


def _by_algorithm(job: Job, method: Method) -> Cell:
    start = time.perf_counter()
    outcome = method.run(job.instance, replace(job.options, on_bound=_tell_bound))
    seconds, details = time.perf_counter() - start, plain_details(outcome.details)
    how = details.pop("method", "combinatorial")
    cell = Cell(outcome.status, _finite(outcome.bound), seconds, how, details=details)
    if not job.options.exact:
        return cell
    if outcome.witness is None:
        return replace(cell, note="this bound has no certificate")
    from hullmark.certificates.witnesses import certify_witness

    return _certified(cell, partial(certify_witness, job.instance, outcome.witness), False)


def _certified(cell: Cell, certify: Callable[[], Any], of_lp: bool) -> Cell:
    """The cell with its certificate; or with its floating-point bound, and why there is none."""
    tell_parent(replace(cell, status=Status.TIME_LIMIT, note=_LATE))
    try:
        certified = certify()
    except HullmarkError as error:
        return replace(cell, note=f"not certified: {error}")
    proved = "optimum" if of_lp and certified.tight else "lower bound"
    files = {".cert.json": certified.certificate.to_text()}
    if proved == "optimum":
        cell = replace(cell, status=Status.OPTIMAL, value=float(certified.value))
    return replace(cell, exact=str(certified.value), proved=proved, files=files)


def plain_details(details: Any) -> dict[str, Any]:
    """An algorithm's further columns as values that JSON holds."""
    plain = {key: v.item() if hasattr(v, "item") else v for key, v in details.items()}
    return {k: v if isinstance(v, int | float | str | None) else str(v) for k, v in plain.items()}


def _tell_bound(bound: float) -> None:
    tell_parent(Cell(Status.TIME_LIMIT, _finite(bound)))


def _finite(value: float | Fraction | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
