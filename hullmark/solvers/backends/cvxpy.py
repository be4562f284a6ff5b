"""Any solver that CVXPY knows. CVXPY keeps no basis, so each solve starts afresh."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cvxpy
import highspy
import numpy as np
from scipy import sparse

from hullmark.algebra.handover import gurobi_environment
from hullmark.errors import InputError, SolverError
from hullmark.solvers.backends.base import Backend, Program, Solved
from hullmark.solvers.options import Deadline, Status

# Solvers report a ray as "unbounded" without knowing a feasible point. CVXPY's "user_limit" stands
# for limits on time, iterations and memory alike, so only the clock can show a time limit.
_STATUSES = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasible_or_unbounded": Status.UNBOUNDED,
}
_FAILURES = {"user_limit": "it reached its iteration limit"}
_TIME_LIMITS = {
    "CLARABEL": "time_limit",
    "HIGHS": "time_limit",
    "OSQP": "time_limit",
    "SCS": "time_limit_secs",
    "GUROBI": "TimeLimit",
}
# The defaults of these solvers are too loose for a table of bounds.
_ACCURACY: dict[str, dict[str, Any]] = {
    "HIGHS": {"mip_rel_gap": 0.0},
    "GUROBI": {"MIPGap": 0.0},
    "SCS": {"eps": 1e-9},
    "OSQP": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 10**6},
    "SCIPY": {"scipy_options": {"method": "highs", "mip_rel_gap": 0.0}},
}
_SEEDS = {"HIGHS": "random_seed", "GUROBI": "Seed"}
_NO_PRESOLVE: dict[str, dict[str, Any]] = {
    "HIGHS": {"presolve": "off"},
    "GUROBI": {"Presolve": 0},
    "SCIPY": {"scipy_options": _ACCURACY["SCIPY"]["scipy_options"] | {"presolve": False}},
}
_WITHIN = 1e-6


def cvxpy_solver(name: str) -> str | None:
    """CVXPY's name for `scs` or `cvxpy:scs`; None for `cvxpy` alone."""
    if name.casefold() == "cvxpy":
        return None
    wanted, installed = name.upper().removeprefix("CVXPY:"), cvxpy.installed_solvers()
    if wanted not in installed:
        known = dict.fromkeys(["highs", "gurobi", "cvxpy", *map(str.lower, installed)])
        raise InputError.unknown("solver", name, known)
    return wanted


class Cvxpy(Backend):
    def __init__(self, program: Program, solver: str, seed: int = 0) -> None:
        super().__init__(program)
        self._seed, self._presolve = seed, True
        self._solver = cvxpy_solver(solver) or ("CLARABEL" if program.integer is None else "HIGHS")
        self._cost = program.cost
        self._bounds = program.lower.copy(), program.upper.copy()
        self._matrix = sparse.csr_array((0, program.cost.size))
        self._lower, self._upper = np.zeros(0), np.zeros(0)

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        self._matrix = sparse.vstack([self._matrix, matrix], format="csr")
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)

    def delete_rows(self, positions: np.ndarray) -> None:
        kept = np.delete(np.arange(self._lower.size), positions)
        self._matrix = self._matrix[kept]
        self._lower, self._upper = self._lower[kept], self._upper[kept]

    def set_cost(self, cost: np.ndarray) -> None:
        self._cost = cost

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._bounds[0][columns], self._bounds[1][columns] = lower, upper

    def set_entries(self, rows: np.ndarray, column: int, values: np.ndarray) -> None:
        matrix = self._matrix.tolil()
        matrix[rows, column] = values
        self._matrix = sparse.csr_array(matrix)

    def skip_presolve(self) -> None:
        self._presolve = False

    def solve(self, seconds: float = np.inf) -> Solved:
        if seconds <= 0:
            return Solved(Status.TIME_LIMIT)
        program = self.program
        integer = False if program.integer is None else (np.flatnonzero(program.integer),)
        z = cvxpy.Variable(self._cost.size, integer=integer, bounds=list(self._bounds))
        goal = self._cost @ z + program.constant
        if program.squares is not None:
            goal += cvxpy.sum_squares(program.squares[0] @ z + program.squares[1])
        groups = self._constraints(z)
        problem = cvxpy.Problem(cvxpy.Minimize(goal), [rows for _, _, rows in groups])
        deadline = Deadline(seconds)
        status = self._run(problem, seconds)
        if status is Status.UNBOUNDED:
            if np.isfinite(np.where(self._cost > 0, *self._bounds)[self._cost != 0]).all():
                if problem.status == "infeasible_or_unbounded":
                    return Solved(Status.INFEASIBLE)
                raise self._failure("it calls a bounded objective unbounded")
            return self._unbounded_or_infeasible(self._cost, deadline.remaining)
        if status is Status.TIME_LIMIT and program.integer is not None and self._meets(z.value):
            return Solved(status, float(goal.value), point=z.value, nodes=self._nodes(problem))
        if status is not Status.OPTIMAL:
            return Solved(status)
        duals = np.zeros(self._lower.size)
        for positions, sign, rows in groups if program.integer is None else ():
            duals[positions] = sign * rows.dual_value
        value = float(problem.value)
        if program.integer is not None:
            return Solved(status, value, value, z.value, nodes=self._nodes(problem))
        return Solved(status, value, value, z.value, duals)

    def _meets(self, point: np.ndarray | None) -> bool:
        """Whether what a stopped search left behind is an integer solution."""
        if point is None:
            return False
        left, (lower, upper) = self._matrix @ point, self._bounds
        fractions = np.abs(point - np.rint(point))[self.program.integer]
        faults = [self._lower - left, left - self._upper, lower - point, point - upper, fractions]
        return bool((np.concatenate(faults) <= _WITHIN).all())

    @staticmethod
    def _nodes(problem: Any) -> int | None:
        told = problem.solver_stats.extra_stats
        count = getattr(told, "mip_node_count", getattr(told, "NodeCount", None))
        return None if count is None else max(int(count), 0)

    def _constraints(self, z: Any) -> list[tuple[np.ndarray, int, Any]]:
        """The rows of each sense: their positions, the sign of their duals, the constraint."""
        equal = self._lower == self._upper
        groups = []
        if (at := np.flatnonzero(equal)).size:
            groups.append((at, -1, self._matrix[at] @ z == self._lower[at]))
        if (at := np.flatnonzero(~equal & np.isfinite(self._upper))).size:
            groups.append((at, -1, self._matrix[at] @ z <= self._upper[at]))
        if (at := np.flatnonzero(~equal & np.isfinite(self._lower))).size:
            groups.append((at, 1, self._matrix[at] @ z >= self._lower[at]))
        return groups

    def _run(self, problem: Any, seconds: float) -> Status:
        settings = dict(_ACCURACY.get(self._solver, {}))
        if np.isfinite(seconds) and self._solver in _TIME_LIMITS:
            settings[_TIME_LIMITS[self._solver]] = seconds
        if self._solver in _SEEDS:
            settings[_SEEDS[self._solver]] = self._seed
        if not self._presolve:
            settings |= _NO_PRESOLVE.get(self._solver, {})
        if self._solver == "GUROBI":
            settings["env"] = gurobi_environment()  # The default one prints its licence.
        if self._solver == "SCIPY" and np.isfinite(seconds):
            settings["scipy_options"] = settings["scipy_options"] | {"time_limit": seconds}
        start = time.monotonic()
        try:
            with warnings.catch_warnings(action="ignore"), _own_highs_pool(self._solver):
                problem.solve(solver=self._solver, **settings)
        except cvxpy.SolverError as error:
            cause = " ".join(str(error).split())
        else:
            if problem.status in _STATUSES:
                return _STATUSES[problem.status]
            cause = _FAILURES.get(problem.status, problem.status)
        if time.monotonic() - start >= seconds:
            return Status.TIME_LIMIT
        raise self._failure(cause)

    def _failure(self, cause: str) -> SolverError:
        return SolverError(f"{self._solver}, through CVXPY, failed on {self.program.name}: {cause}")


@contextmanager
def _own_highs_pool(solver: str) -> Iterator[None]:
    """Take down the pool of threads that HiGHS starts, which would bind the user's next run."""
    try:
        yield
    finally:
        if solver == "HIGHS":
            highspy.Highs.resetGlobalScheduler(True)
