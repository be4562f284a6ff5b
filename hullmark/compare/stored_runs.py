"""Integer solves in the store of cells. A solution is checked and priced again when it is read."""

from dataclasses import replace
from fractions import Fraction

from hullmark.compare.cells import ERROR, NOT_APPLICABLE, Cell, Job
from hullmark.compare.solving import Result
from hullmark.compare.store import Store
from hullmark.errors import NotASolutionError
from hullmark.files import PathLike
from hullmark.solvers.options import Status

_KEPT = ("status", "details", "nodes", "root_bound", "cpu_seconds")


class StoredRuns:
    """The finished runs of `solve` under one `--out` folder."""

    def __init__(self, folder: PathLike) -> None:
        self._store = Store(folder)

    def load(self, job: Job) -> Result | None:
        cell = self._store.load(_keyed(job))
        if cell is None or cell.details.get("caveat") != _caveat(job):
            return None
        solution = cost = None
        try:
            if (entries := cell.details["point"]) is not None:
                point = {(name, tuple(at)): _number(value) for name, at, value in entries}
                cost = job.instance.cost(solution := job.instance.decode(point))
            if str(cost) != cell.details["cost"]:
                return None
            kept = {name: cell.details[name] for name in _KEPT}
        except (NotASolutionError, LookupError, TypeError, ValueError, ZeroDivisionError):
            return None
        found = Result(
            job.instance, job.approach.name, "", solution, cost, cell.value, cell.seconds
        )
        return replace(found, note=cell.note, seed=job.options.seed, **kept)

    def save(self, job: Job, result: Result, versions: dict[str, str]) -> None:
        if result.status in (ERROR, NOT_APPLICABLE):
            return
        entries = None
        if result.solution is not None:
            point = job.instance.encode(result.solution).items()
            entries = [[name, [_plain(k) for k in at], str(value)] for (name, at), value in point]
        details = {name: getattr(result, name) for name in _KEPT}
        details |= {"point": entries, "cost": str(result.cost), "caveat": _caveat(job)}
        # A heuristic that has used up its time says `feasible`, but more time may improve it too.
        limit = job.options.time_limit
        late = result.status != Status.OPTIMAL and limit and (result.seconds or 0) >= limit
        status = (
            Status.TIME_LIMIT if late or result.status == Status.TIME_LIMIT else Status.FEASIBLE
        )
        cell = Cell(status, result.bound, result.seconds, note=result.note, details=details)
        self._store.save(_keyed(job), replace(cell, versions=versions))


def _keyed(job: Job) -> Job:
    """The method's name keeps these apart from the relaxations of the same formulation."""
    return replace(job, options=replace(job.options, method="solve"))


def _caveat(job: Job) -> str:
    return getattr(job.approach, "caveat", "")


def _plain(subscript: int | str) -> int | str:
    return subscript if isinstance(subscript, str) else int(subscript)


def _number(text: str) -> int:
    value = Fraction(text)
    return int(value) if value.denominator == 1 else value  # type: ignore[return-value]
