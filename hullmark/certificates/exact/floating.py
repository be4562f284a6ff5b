"""HiGHS as a source of guesses for a `Tableau`: first solutions, and refined bases."""

from fractions import Fraction

import highspy
import numpy as np
from scipy import sparse

from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.program import Vector
from hullmark.certificates.exact.simplex import Tableau
from hullmark.solvers.backends.highs import quiet_highs
from hullmark.solvers.options import Deadline

_MODEL, _BASIS = highspy.HighsModelStatus, highspy.HighsBasisStatus
_HUGE = 10**14
_FAR = 10**9


class Guesser:
    """One program in HiGHS. Nothing that it says is believed."""

    def __init__(self, tableau: Tableau, deadline: Deadline) -> None:
        self.tableau, self.deadline, self._has_slacks = tableau, deadline, False
        self.highs = quiet_highs()
        width, rows = tableau.width, tableau.program.rows
        lower, upper = _floats(tableau.lower, -np.inf), _floats(tableau.upper, np.inf)
        self.highs.addVars(width, lower[:width], upper[:width])
        self._set_cost([tableau.program.cost.get(k, 0) for k in range(width)])
        starts = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32)
        columns = np.array([k for row in rows for k in row.terms], dtype=np.int32)
        values = _floats([value for row in rows for value in row.terms.values()], 0)
        self.highs.addRows(
            len(rows), lower[width:], upper[width:], values.size, starts, columns, values
        )

    def run(self) -> bool:
        """Solve; whether HiGHS thinks that it found an optimum."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.deadline.remaining)
        # A warm start can stall, and exact pivots can take over from anywhere.
        self.highs.setOptionValue("simplex_iteration_limit", 1000 + 50 * len(self.tableau.lower))
        self.highs.run()
        complete = self.highs.getNumRow() == len(self.tableau.program.rows)
        return complete and self.highs.getModelStatus() == _MODEL.kOptimal

    def solution(self) -> tuple[list[float], list[float]]:
        """The point and the multipliers of the first run."""
        solution = self.highs.getSolution()
        return solution.col_value, [-dual for dual in solution.row_dual]

    def hand_over_basis(self) -> None:
        """Make the last basis the tableau's, if there is one."""
        basis, tableau = self.highs.getBasis(), self.tableau
        statuses = list(basis.col_status)
        if not self._has_slacks:
            statuses += basis.row_status
        elif basis.valid:
            for variable, status in enumerate(basis.row_status, tableau.width):
                if status == _BASIS.kBasic:
                    statuses[variable] = status
        resting = {
            variable: tableau.limit(variable, upper=status == _BASIS.kUpper)
            for variable, status in enumerate(statuses)
            if status != _BASIS.kBasic
        }
        if basis.valid and len(statuses) == len(tableau.lower) and len(resting) == tableau.width:
            tableau.resting = resting

    def magnify(
        self, values: Vector, primal_error: Number, slopes: Vector, dual_error: Number
    ) -> None:
        """Move the origin to an exact basic solution, and scale its errors up to 1.

        This is the iterative refinement of Gleixner, Steffy and Wolter (2016).
        """
        if not self._has_slacks:
            self._add_slacks()
        count = len(self.tableau.lower)

        def shifted(ends: list[Number | None], absent: float) -> np.ndarray:
            moved = [
                None if end is None else (end - values.get(k, 0)) / Fraction(primal_error or 1)
                for k, end in enumerate(ends)
            ]
            return _floats(
                [None if end is None or abs(end) > _FAR else end for end in moved], absent
            )

        lower, upper = shifted(self.tableau.lower, -np.inf), shifted(self.tableau.upper, np.inf)
        self.highs.changeColsBounds(count, np.arange(count, dtype=np.int32), lower, upper)
        scaled = (slopes.get(k, 0) / Fraction(dual_error or 1) for k in range(count))
        self._set_cost([max(-_FAR, min(_FAR, slope)) for slope in scaled])

    def _add_slacks(self) -> None:
        """Give each row's left side a column, so that it can have a cost."""
        basis, count = self.highs.getBasis(), len(self.tableau.program.rows)
        slacks, zeros = sparse.eye_array(count, format="csc"), np.zeros(count)
        self.highs.addCols(
            count, zeros, zeros, zeros, count, slacks.indptr, slacks.indices, -slacks.data
        )
        self.highs.changeRowsBounds(count, np.arange(count, dtype=np.int32), zeros, zeros)
        basis.col_status = [*basis.col_status, *basis.row_status]
        basis.row_status = [_BASIS.kLower] * count
        self.highs.setBasis(basis)
        self._has_slacks = True

    def _set_cost(self, cost: list) -> None:
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), _floats(cost, 0))


def _floats(numbers: list, absent: float) -> np.ndarray:
    try:
        array = np.array(numbers, dtype=float)
    except OverflowError:
        array = np.array([x and max(-_HUGE, min(_HUGE, x)) for x in numbers], dtype=float)
    return np.where(np.isnan(array), absent, array.clip(-_HUGE, _HUGE))
