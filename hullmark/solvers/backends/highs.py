"""HiGHS, the default: it is free, and keeps its basis between solves."""

import highspy
import numpy as np
from scipy import sparse

from hullmark.errors import SolverError
from hullmark.solvers.backends.base import Backend, Program, Solved
from hullmark.solvers.options import Status

_MODEL = highspy.HighsModelStatus
_STATUSES = {
    _MODEL.kOptimal: Status.OPTIMAL,
    _MODEL.kInfeasible: Status.INFEASIBLE,
    _MODEL.kUnbounded: Status.UNBOUNDED,
    _MODEL.kTimeLimit: Status.TIME_LIMIT,
    _MODEL.kSolutionLimit: Status.TIME_LIMIT,
}


def quiet_highs() -> highspy.Highs:
    """A silent solver on one thread, or on the threads that HiGHS already has in this process."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    # The first run in a process fixes the number of threads, and any other number is refused.
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)
    return highs


class Highs(Backend):
    """`highs` is the solver itself, for methods that need its basis or its rays."""

    def __init__(self, program: Program, seed: int = 0) -> None:
        super().__init__(program)
        self.highs = quiet_highs()
        self.most_pivots: int | None = None
        """After so many pivots in one solve, start again by interior point and crossover."""
        self.went_interior = False
        self.configure(mip_rel_gap=0.0, random_seed=seed)
        count = program.cost.size
        self._check(self.highs.addVars(count, program.lower, program.upper))
        self.set_cost(program.cost)
        self.highs.changeObjectiveOffset(program.constant)
        if program.integer is not None:
            columns = np.arange(count, dtype=np.int32)
            self.highs.changeColsIntegrality(count, columns, program.integer.astype(np.uint8))

    def configure(self, **options: object) -> None:
        """Set options of HiGHS by their names."""
        for option, value in options.items():
            self.highs.setOptionValue(option, value)

    def add_columns(
        self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, matrix: sparse.csc_array
    ) -> None:
        """Append continuous columns, with their entries in the rows so far."""
        entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        self._check(self.highs.addCols(cost.size, cost, lower, upper, matrix.nnz, *entries))

    def dual_ray(self) -> np.ndarray | None:
        """Multipliers, signed like duals, that show why the last solve was infeasible."""
        if not self.highs.getDualRayExist()[1]:
            return None
        _, found, ray = self.highs.getDualRay()
        return np.array(ray) if found and np.any(ray) else None

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        starts, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        self._check(
            self.highs.addRows(lower.size, lower, upper, matrix.nnz, starts, columns, matrix.data)
        )

    def delete_rows(self, positions: np.ndarray) -> None:
        self.highs.deleteRows(positions.size, np.sort(positions).astype(np.int32))

    def set_cost(self, cost: np.ndarray) -> None:
        self._check(
            self.highs.changeColsCost(cost.size, np.arange(cost.size, dtype=np.int32), cost)
        )

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.highs.changeColsBounds(columns.size, columns.astype(np.int32), lower, upper)

    def set_entries(self, rows: np.ndarray, column: int, values: np.ndarray) -> None:
        for row, value in zip(rows.tolist(), values.tolist(), strict=True):
            self.highs.changeCoeff(row, column, value)

    def limit_nodes(self, count: int) -> None:
        self.configure(mip_max_nodes=count)

    def skip_presolve(self) -> None:
        self.configure(presolve="off")

    def forget_basis(self) -> None:
        self.highs.clearSolver()

    def suggest(self, point: np.ndarray) -> None:
        known = np.flatnonzero(~np.isnan(point)).astype(np.int32)
        self.highs.setSolution(known.size, known, point[known])

    def solve(self, seconds: float = np.inf) -> Solved:
        # For an LP the limit is on the clock of all runs together.
        spent = self.highs.getRunTime() if self.program.integer is None else 0.0
        self.highs.setOptionValue("time_limit", spent + seconds)
        self._run()
        if self.highs.getModelStatus() not in _STATUSES:
            self._run_cold()
        outcome = self.highs.getModelStatus()
        if outcome not in _STATUSES:
            said = self.highs.modelStatusToString(outcome)
            raise SolverError(f"HiGHS failed on {self.program.name}: {said}")
        status, info = _STATUSES[outcome], self.highs.getInfo()
        value, solution = info.objective_function_value, self.highs.getSolution()
        if self.program.integer is not None and status in (Status.OPTIMAL, Status.TIME_LIMIT):
            if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
                return Solved(status, bound=info.mip_dual_bound)
            return Solved(status, value, info.mip_dual_bound, np.array(solution.col_value))
        if status is not Status.OPTIMAL:
            return Solved(status)
        point, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return Solved(status, value, value, point, duals)

    def _run(self) -> None:
        if self.most_pivots is None:
            self.highs.run()
            return
        self.configure(simplex_iteration_limit=self.most_pivots)
        self.highs.run()
        self.configure(simplex_iteration_limit=highspy.kHighsIInf)
        if self.highs.getModelStatus() == _MODEL.kIterationLimit:
            self.went_interior = True
            self.highs.clearSolver()
            self.configure(solver="ipm")
            self.highs.run()
            self.configure(solver="choose")

    def _run_cold(self) -> None:
        """A stale basis can stall, and presolve cannot tell infeasible from unbounded."""
        self.highs.clearSolver()
        _, presolve = self.highs.getOptionValue("presolve")
        self.configure(presolve="off")
        self.highs.run()
        self.configure(presolve=presolve)

    def _check(self, status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused {self.program.name}: a number in it is too large")
