"""A rational linear program that is solved many times, with new costs, bounds and further rows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hullmark.certificates.exact.linear import reconstruct
from hullmark.certificates.exact.program import Vector
from hullmark.certificates.exact.solve import ExactProgram, ExactSolution, Row, solve_exactly
from hullmark.projections.float_oracle import solve_patiently
from hullmark.solvers.backends import Program, Solved, open_backend
from hullmark.solvers.options import Options, Status


class WarmProgram:
    """The columns are 0 to `width` - 1. A floating-point solver keeps the last basis."""

    def __init__(self, name: str, width: int, rows: Sequence[Row]) -> None:
        self.width, self.rows = width, list[Row]()
        free = np.full(width, np.inf)
        self._solver = open_backend(Program(name, np.zeros(width), -free, free), Options())
        self._solver.skip_presolve()
        self._posed = ExactProgram(self.rows)
        self._guess = Solved(Status.TIME_LIMIT)
        self.add(rows)

    def add(self, rows: Sequence[Row]) -> None:
        """Append rows."""
        starts = np.cumsum([0, *(len(row.terms) for row in rows)])
        columns = np.array([column for row in rows for column in row.terms], dtype=int)
        values = np.array([value for row in rows for value in row.terms.values()], dtype=float)
        rhs = np.array([row.rhs for row in rows], dtype=float)
        matrix = sparse.csr_array((values, columns, starts), shape=(len(rows), self.width))
        self._solver.add_rows(matrix, np.where([row.equation for row in rows], rhs, -np.inf), rhs)
        self.rows += rows

    def guess(self, cost: Vector, lower: Vector, upper: Vector) -> Solved:
        """Minimise in floating point."""
        posed, self._posed = self._posed, ExactProgram(self.rows, cost, lower, upper)
        if cost is not posed.cost:
            self._solver.set_cost(self._dense(cost, 0))
        if lower is not posed.lower or upper is not posed.upper:
            limits = self._dense(lower, -np.inf), self._dense(upper, np.inf)
            self._solver.set_bounds(np.arange(self.width), *limits)
        self._guess = solve_patiently(self._solver)
        return self._guess

    def guessed_bound(self) -> ExactSolution | None:
        """The last guess's duals as fractions, with the value that they prove and no point."""
        if (duals := self._guess.duals) is None:
            return None
        multipliers = reconstruct((k, -duals[k]) for k in np.flatnonzero(duals).tolist())
        value = None if multipliers is None else self._posed.proved_bound(multipliers)
        if multipliers is None or value is None:
            return None
        return ExactSolution(Status.OPTIMAL, value, multipliers=multipliers)

    def exact(self) -> ExactSolution:
        """The exact answer to what was last guessed at."""
        bound, posed = self.guessed_bound(), self._posed
        if bound is not None and self._guess.point is not None:
            point = reconstruct(enumerate(self._guess.point.tolist()))
            if point is not None and posed.value(point) == bound.value and posed.is_feasible(point):
                return ExactSolution(Status.OPTIMAL, bound.value, point, bound.multipliers)
        return solve_exactly(posed)

    def _dense(self, vector: Vector, absent: float) -> np.ndarray:
        values = np.full(self.width, absent, dtype=float)
        values[list(vector)] = list(vector.values())
        return values
