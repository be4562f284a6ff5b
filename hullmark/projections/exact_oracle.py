"""The exact oracle for a relaxation's projection onto the problem's own variables.

Everything is homogeneous and whole. The vector `(t, t x)` is the point x, or a direction if t is 0.
The vector `(b, -a)` is the inequality `a x <= b`, which holds where the product of the two is not
negative. A lifted point goes on with the auxiliary variables.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from math import floor

import numpy as np
from scipy import sparse

from hullmark.algebra.model import Model
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.linear import reconstruct
from hullmark.certificates.exact.solve import ExactProgram, ExactSolution, Row, solve_exactly
from hullmark.errors import NotApplicableError, SolverError, TooLargeError
from hullmark.projections import integers
from hullmark.projections.cones import OutOfTime, check_time
from hullmark.projections.integers import Vector
from hullmark.projections.system import System
from hullmark.solvers.backends import Backend, Program, open_backend
from hullmark.solvers.options import Deadline, Options, Status

_MOST_CELLS = 10_000_000
_MOST_OWN_COLUMNS = 150
_GUESS_SECONDS = 2.0


def solved_in_time(program: ExactProgram, deadline: Deadline) -> ExactSolution:
    """`solve_exactly`, which raises `OutOfTime` rather than return without an answer."""
    check_time(deadline)
    solution = solve_exactly(program, deadline)
    if solution.status is Status.TIME_LIMIT:
        raise OutOfTime
    return solution


def as_row(vector: Sequence[int], equation: bool = False) -> Row:
    """An inequality's vector as a row over the columns 1, 2, ..."""
    return Row({at: -value for at, value in enumerate(vector) if at and value}, vector[0], equation)


def value_at(inequality: Sequence[int], point: Sequence[int]) -> int:
    """The slack of an inequality in the own variables; the point may be lifted."""
    return sum(a * z for a, z in zip(inequality, point, strict=False))


class ExactOracle:
    """Own vectors have `width` entries. `matrix` holds the system's rows as lifted vectors."""

    def __init__(self, model: Model, system: System, deadline: Deadline) -> None:
        self.model, self.deadline, self.width = model, deadline, model.own_columns + 1
        self.columns = model.columns.keys()
        if len(system) * len(self.columns) > _MOST_CELLS:
            raise TooLargeError(
                f"{model.formulation.name} has {len(system):,} rows in "
                f"{len(self.columns):,} columns, too many to project: try a smaller size"
            )
        check_time(deadline)
        self.labels, self._rows = system.labels, system.rows
        self.matrix, self.is_equation = system.homogeneous, system.is_equation

    @staticmethod
    def check_size(model: Model) -> None:
        """Refuse a model with too many own variables, before its rows are listed."""
        if model.own_columns > _MOST_OWN_COLUMNS:
            raise TooLargeError(
                f"facets are sought in at most {_MOST_OWN_COLUMNS} own variables, and "
                f"{model.formulation.name} has {model.own_columns:,} at this size"
            )

    def own_rows(self, equations: bool) -> dict[Vector, str]:
        """The equations, or the inequalities, without auxiliary variables, and their labels."""
        chosen = (self.is_equation == equations) & ~(self.matrix[:, self.width :] != 0).any(axis=1)
        rows: dict[Vector, str] = {}
        for at in np.flatnonzero(chosen):
            rows.setdefault(tuple(self.matrix[at, : self.width].tolist()), self.labels[at])
        return rows

    def decide(self, inequality: Vector, face: Iterable[Vector] = ()) -> Vector | dict[str, Number]:
        """A lifted point that violates an inequality, or multipliers by label that derive it.

        With `face`, only points at which those inequalities are tight count.
        """
        rows = [*self._rows, *(as_row(vector, equation=True) for vector in face)]
        cost = {at: value for at, value in enumerate(inequality) if at and value}
        solved = solved_in_time(ExactProgram(rows, cost), self.deadline)
        if solved.status is Status.INFEASIBLE:
            name = self.model.formulation.name
            raise NotApplicableError(f"the relaxation of {name} has no point at this size")
        point = solved.point
        slack = inequality[0] + sum(value * point.get(at, 0) for at, value in cost.items())
        if solved.status is Status.UNBOUNDED and slack >= 0:
            rate = sum(value * solved.ray.get(at, 0) for at, value in cost.items())
            steps = floor(Fraction(slack) / -rate) + 1
            point = {k: point.get(k, 0) + steps * solved.ray.get(k, 0) for k in point | solved.ray}
        elif slack >= 0:
            weights = solved.multipliers.items()
            return {self.labels[at]: weight for at, weight in weights if at < len(self.labels)}
        return self._lifted((1,), point)

    def lift_quickly(self, point: Vector) -> Vector | None:
        """A checked lifting of a point, if the floating-point solver's guess leads to one."""
        guess: dict[int, Number] | None = {}
        if len(self.columns) >= self.width:
            if (size := max(map(abs, point))) > 10**9:
                return None
            fixed = np.array(point) / size
            self._guesser.set_bounds(np.arange(self.width), fixed, fixed)
            values = self._guesser.solve(min(_GUESS_SECONDS, self.deadline.remaining)).point
            if values is None:
                return None
            guess = reconstruct(enumerate((size * values[self.width :]).tolist(), self.width))
        if guess is None:
            return None
        lifted = self._lifted(point, guess)
        slack = integers.product(self.matrix, integers.matrix([lifted], len(lifted))[0])
        return None if (slack < 0).any() or (slack[self.is_equation] != 0).any() else lifted

    def shoot(self, centre: Vector, target: Vector) -> tuple[bool, Vector]:
        """`(True, a lifting)` of the target, or `(False, an inequality)` that it violates.

        The inequality is tight where the way from the centre to the target leaves the projection.
        The centre lies in the relative interior, and the target in the affine hull.
        """
        own = self.matrix[:, : self.width]
        ends = integers.product(own, integers.matrix([centre, target], self.width).T).tolist()
        # Minimise s, column 0, such that target + s * centre can be lifted.
        rows = [
            as_row([at_target, *[0] * (self.width - 1), *auxiliary], bool(equation))
            for (_, at_target), auxiliary, equation in zip(
                ends, self.matrix[:, self.width :].tolist(), self.is_equation, strict=True
            )
        ]
        scale = max(map(abs, centre))
        for row, (at_centre, _) in zip(rows, ends, strict=True):
            if at_centre:
                row.terms[0] = Fraction(-at_centre, scale)
        solved = solved_in_time(ExactProgram(rows, {0: 1}, {0: 0}), self.deadline)
        if solved.status is not Status.OPTIMAL:
            raise SolverError(f"the centre of {self.model.formulation.name} is not inside it")
        if not solved.value:
            return True, self._lifted(target, solved.point)
        weights = integers.whole(solved.multipliers.get(at, 0) for at in range(len(rows)))
        return False, integers.whole(
            integers.product(integers.matrix([weights], len(rows)), own)[0].tolist()
        )

    def _lifted(self, start: Vector, rest: dict[int, Number]) -> Vector:
        later = range(len(start), len(self.columns) + 1)
        return integers.whole([*start, *(rest.get(at, 0) for at in later)])

    @cached_property
    def _guesser(self) -> Backend:
        count = self.matrix.shape[1]
        free = np.full(count, np.inf)
        program = Program(self.model.formulation.name, np.zeros(count), -free, free)
        solver = open_backend(program, Options())
        solver.skip_presolve()
        rows = (self.matrix / np.maximum(np.abs(self.matrix).max(axis=1), 1)[:, None]).astype(float)
        upper = np.where(self.is_equation, 0, np.inf)
        solver.add_rows(sparse.csr_array(rows), np.zeros(len(rows)), upper)
        return solver
