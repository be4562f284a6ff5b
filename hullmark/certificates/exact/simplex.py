"""Exact bases, and the simplex method on them. It always ends, and is slow: the last resort."""

from fractions import Fraction
from typing import Any

from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.linear import solve_equations
from hullmark.certificates.exact.program import ExactProgram, ExactSolution, Vector, in_integers
from hullmark.solvers.options import Deadline, Status


class SingularBasis(Exception):
    """A basis from floating point is none in exact arithmetic."""


class Tableau:
    """A program on columns 0, 1, ..., with one more variable for the left side of each row.

    A basis is given by `resting`: the value of each variable that is not basic.
    """

    def __init__(self, program: ExactProgram, width: int) -> None:
        self.program, self.width, rows = program, width, program.rows
        self.lower: list[Number | None] = [program.lower.get(k) for k in range(width)]
        self.upper: list[Number | None] = [program.upper.get(k) for k in range(width)]
        self.lower += [row.rhs if row.equation else None for row in rows]
        self.upper += [row.rhs for row in rows]
        self.resting: dict[int, Number] = {k: self.limit(k, upper=False) for k in range(width)}

    def limit(self, variable: int, upper: bool) -> Number:
        """The bound asked for, or else the other, or else 0."""
        ends = self.lower[variable], self.upper[variable]
        return next((end for end in (ends[::-1] if upper else ends) if end is not None), 0)

    def values(self, resting: dict[int, Number]) -> Vector:
        """All variables, when those outside the basis have these values."""
        rows, width = self.program.rows, self.width
        moved = {k: value for k, value in resting.items() if value and k < width}
        basic = solve_equations(
            ({k: c for k, c in row.terms.items() if k not in resting}, resting[v] - row.at(moved))
            for v, row in enumerate(rows, width)
            if v in resting
        )
        if basic is None:
            raise SingularBasis
        whole, scale = in_integers(moved | basic)
        sides = {v: row.at(whole) for v, row in enumerate(rows, width)}
        return moved | basic | {v: Fraction(side, scale) for v, side in sides.items() if side}

    def slopes(self, cost: Any) -> Vector:
        """How a linear function of the variables grows with each that is not basic."""
        rows, width = self.program.rows, self.width
        direct = {k: value for k, value in cost.items() if k < width}
        given = {v - width: value for v, value in cost.items() if v >= width}
        direct = ExactProgram(rows, direct).reduced_costs(given)
        equations: dict[int, Vector] = {k: {} for k in range(width) if k not in self.resting}
        for position, row in enumerate(rows):
            if width + position in self.resting:
                for k, value in row.terms.items():
                    if k in equations:
                        equations[k][position] = value
        weights = solve_equations((terms, -direct.get(k, 0)) for k, terms in equations.items())
        if weights is None:
            raise SingularBasis
        slopes = ExactProgram(rows, direct).reduced_costs(weights)
        return slopes | {width + position: -weight for position, weight in weights.items()}

    def infeasibilities(self, values: Vector) -> Vector:
        """By how much variables exceed their upper bound or, if negative, miss their lower."""
        found = {}
        for variable, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            value = values.get(variable, 0)
            if lower is not None and value < lower:
                found[variable] = value - lower
            elif upper is not None and value > upper:
                found[variable] = value - upper
        return found

    def improving(self, slopes: Vector) -> list[int]:
        """The variables outside the basis that are free to move downhill."""
        return [
            variable
            for variable, slope in slopes.items()
            if self.resting[variable] != (self.lower if slope > 0 else self.upper)[variable]
        ]

    def solution(self, status: Status, values: Vector, slopes: Vector) -> ExactSolution:
        point = self._columns(values)
        multipliers = {v - self.width: -slope for v, slope in slopes.items() if v >= self.width}
        value = self.program.value(point) if status is Status.OPTIMAL else None
        return ExactSolution(status, value, point, multipliers, self._columns(slopes))

    def _columns(self, vector: Vector) -> Vector:
        return {k: value for k, value in vector.items() if k < self.width}

    def pivot_to_the_end(self, deadline: Deadline) -> ExactSolution:
        """Reach feasibility by dual pivots, then the optimum by primal ones, by Bland's rule."""
        while not deadline.passed:
            values = self.values(self.resting)
            if wrong := self.infeasibilities(values):
                leaving = min(wrong)
                slopes = self.slopes({leaving: 1 if wrong[leaving] > 0 else -1})
                if not (entering := self.improving(slopes)):
                    slopes[leaving] = -1 if wrong[leaving] > 0 else 1
                    return self.solution(Status.INFEASIBLE, {}, slopes)
                del self.resting[min(entering)]
                self.resting[leaving] = self.limit(leaving, upper=wrong[leaving] > 0)
                continue
            slopes = self.slopes(self.program.cost)
            if not (entering := self.improving(slopes)):
                return self.solution(Status.OPTIMAL, values, slopes)
            variable = min(entering)
            ray = self.values(
                {**dict.fromkeys(self.resting, 0), variable: -1 if slopes[variable] > 0 else 1}
            )
            stops: list[tuple[Fraction, int, Number]] = [
                (Fraction(end - values.get(v, 0)) / rate, v, end)
                for v, rate in ray.items()
                if (end := (self.upper if rate > 0 else self.lower)[v]) is not None
            ]
            if not stops:
                point, direction = self._columns(values), self._columns(ray)
                return ExactSolution(Status.UNBOUNDED, point=point, ray=direction)
            _, leaving, end = min(stops)
            del self.resting[variable]
            self.resting[leaving] = end
        return ExactSolution(Status.TIME_LIMIT)
