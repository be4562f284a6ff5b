"""Fourier-Motzkin elimination in exact arithmetic, which drops redundant rows after every step.

Vectors are as in `exact_oracle`: `(b, -a)` is `a z <= b`.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hullmark.certificates.exact.solve import ExactProgram
from hullmark.errors import TooLargeError
from hullmark.projections import integers
from hullmark.projections.exact_oracle import as_row, solved_in_time
from hullmark.projections.integers import Vector
from hullmark.solvers.options import Deadline, Status

_MOST_ROWS = 2000


def eliminate(
    inequalities: np.ndarray, equations: np.ndarray, width: int, deadline: Deadline
) -> tuple[list[Vector], list[Vector]]:
    """Inequalities and equations in the first `width` entries, for the projection of a system."""
    while (entries := np.argwhere(equations[:, width:] != 0)).size:
        at, column = entries[0] + (0, width)
        pivot = equations[at] if equations[at, column] > 0 else -equations[at]
        inequalities, equations = (_cancelled(m, pivot, column) for m in (inequalities, equations))
    equations = integers.echelon(equations)[0]
    fixed, full_width = integers.vectors(equations), inequalities.shape[1]
    rows = _irredundant([], integers.vectors(inequalities), fixed, deadline)
    while (matrix := integers.matrix(rows, full_width))[:, width:].any():
        above, below = (matrix > 0).sum(axis=0), (matrix < 0).sum(axis=0)
        growth = above * below - above - below
        present = [at for at in range(width, full_width) if above[at] + below[at]]
        column = min(present, key=growth.__getitem__)
        if len(rows) + growth[column] > _MOST_ROWS:
            raise TooLargeError(f"Fourier-Motzkin elimination needs more than {_MOST_ROWS:,} rows")
        falling = matrix[matrix[:, column] < 0]
        fresh = [
            combination
            for rising in matrix[matrix[:, column] > 0]
            for combination in integers.vectors(_cancelled(falling, rising, column))
        ]
        rows = _irredundant([row for row in rows if not row[column]], fresh, fixed, deadline)
    return [row[:width] for row in rows], [row[:width] for row in fixed]


def _cancelled(rows: np.ndarray, pivot: np.ndarray, column: int) -> np.ndarray:
    """Each row plus the multiple of the pivot that clears a column, where the pivot is positive."""
    return integers.combined(pivot[[column]], rows, -rows[:, column], pivot[None, :])


def _irredundant(
    needed: list[Vector],
    doubtful: Sequence[Vector],
    equations: Sequence[Vector],
    deadline: Deadline,
) -> list[Vector]:
    """`needed`, and those of the `doubtful` rows that the others do not imply."""
    rows = {row: as_row(row) for row in (*needed, *doubtful)}
    fixed = [as_row(row, equation=True) for row in equations]
    # The longest go first, so that of two equivalent rows the shorter stays.
    for row in sorted(set(doubtful) - set(needed), key=lambda r: (r.count(0), r)):
        tested = rows.pop(row)
        # With the row itself loosened by 1, the program cannot be unbounded.
        system = [*rows.values(), *fixed, tested._replace(rhs=tested.rhs + 1)]
        cost = {at: -value for at, value in tested.terms.items()}
        solved = solved_in_time(ExactProgram(system, cost), deadline)
        if solved.status is not Status.OPTIMAL or row[0] + (solved.value or 0) < 0:
            rows[row] = tested
    return list(rows)
