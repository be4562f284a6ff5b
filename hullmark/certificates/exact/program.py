"""A linear program in rational numbers, and the exact tests of a solution."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm
from typing import Any, TypeAlias

from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.strict import Number, simplest
from hullmark.solvers.options import Status

Vector: TypeAlias = dict[Any, Number]
"""Values by column, or by the position of a row; absent ones are 0."""


@dataclass(frozen=True)
class ExactProgram:
    """Minimise `cost` over `rows`. A column is any hashable, and is free unless it has a bound."""

    rows: Sequence[Row]
    cost: Mapping[Any, Number] = field(default_factory=dict)
    lower: Mapping[Any, Number] = field(default_factory=dict)
    upper: Mapping[Any, Number] = field(default_factory=dict)

    def columns(self) -> list[Hashable]:
        seen = {**self.cost, **self.lower, **self.upper}
        for row in self.rows:
            seen.update(row.terms)
        return list(seen)

    def is_feasible(self, point: Vector) -> bool:
        if any(point.get(column, 0) < limit for column, limit in self.lower.items()):
            return False
        if any(point.get(column, 0) > limit for column, limit in self.upper.items()):
            return False
        whole, scale = in_integers(point)
        for row in self.rows:
            excess = row.at(whole) - scale * row.rhs
            if excess > 0 or (excess and row.equation):
                return False
        return True

    def value(self, point: Vector) -> Fraction:
        return Fraction(sum(self.cost[c] * value for c, value in point.items() if c in self.cost))

    def reduced_costs(self, multipliers: Vector) -> Vector:
        """The cost plus the rows times their multipliers, without its zeros."""
        sums, scale = self.scaled_reduced_costs(multipliers)
        return {column: simplest(Fraction(value, scale)) for column, value in sums.items()}

    def scaled_reduced_costs(self, multipliers: Vector) -> tuple[Vector, int]:
        """`reduced_costs` times the multipliers' common denominator, and that denominator."""
        whole, scale = in_integers(multipliers)
        sums = {column: scale * value for column, value in self.cost.items()}
        for position, weight in whole.items():
            for column, value in self.rows[position].terms.items():
                sums[column] = sums.get(column, 0) + weight * value
        return {column: value for column, value in sums.items() if value}, scale

    def proved_bound(self, multipliers: Vector, level: Iterable[Any] = ()) -> Fraction | None:
        """The lower bound on the optimum that the multipliers prove, if they prove one.

        It counts only if they leave no reduced cost in the columns `level`.
        """
        if any(weight < 0 and not self.rows[k].equation for k, weight in multipliers.items()):
            return None
        sums, scale = self.scaled_reduced_costs(multipliers)
        if not sums.keys().isdisjoint(level):
            return None
        bound = -sum(weight * self.rows[k].rhs for k, weight in in_integers(multipliers)[0].items())
        for column, value in sums.items():
            limit = (self.lower if value > 0 else self.upper).get(column)
            if limit is None:
                return None
            bound += value * limit
        return Fraction(bound, scale)


@dataclass(frozen=True)
class ExactSolution:
    """`status` is OPTIMAL, INFEASIBLE, UNBOUNDED or TIME_LIMIT. Vectors leave out their zeros.

    `multipliers` go by the position of a row, and are not negative on inequalities. `reduced` is
    the cost plus the rows times their multipliers: where it is positive it is the multiplier of
    the column's lower bound, and where it is negative, minus that of the upper bound.

    If INFEASIBLE, those two are a Farkas ray: with no cost, the rows and bounds add up to
    `0 <= negative`. If UNBOUNDED, `point` is feasible and stays so along `ray`, which lowers the
    cost.
    """

    status: Status
    value: Fraction | None = None
    point: Vector = field(default_factory=dict)
    multipliers: Vector = field(default_factory=dict)
    reduced: Vector = field(default_factory=dict)
    ray: Vector = field(default_factory=dict)


def in_integers(vector: Vector) -> tuple[dict[Any, int], int]:
    """The vector times its common denominator, and that denominator."""
    scale = lcm(*{value.denominator for value in vector.values()})
    return {k: v.numerator * (scale // v.denominator) for k, v in vector.items() if v}, scale
