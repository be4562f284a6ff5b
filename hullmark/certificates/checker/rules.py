"""What the kernel proves: that a point is inside or outside a projection, and bounds.

A point is `{"families": ["x"], "values": {"x[1,2]": "3/5"}}`. It fixes every variable of those
families, at 0 unless listed, and leaves the other families open. A kind that compares two
formulations must itself insist that `point.families == system.own` in both.

For a bound, the multipliers add up to `a z <= b`, so the objective `c z` is at least
`(c + a) z - b`, and the variables' bounds limit that. A square in the objective is at least its
tangent: `e^2 >= 2 t e - t^2` for any `t`. A maximum is the negated minimum of the negated
objective.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from . import strict
from .labels import Column, column_label
from .rows import Row, System
from .strict import Number, Rejected, fields, require, sequence, shown


class Point(NamedTuple):
    """The families that are fixed, and their values other than 0."""

    families: list[str]
    values: dict[Column, Number]


def read_point(form: Any, system: System) -> Point:
    families, values = fields(form, "the point", "families", "values")
    given = {name for name in sequence(families, "`families`") if type(name) is str}
    known = [name for name in system.variables if name in given]
    require(known and families == known, "`families` must name variables, in their declared order")
    entries = system.values(values, "a value of the point")
    require(all(name in given for name, _ in entries), "the point has a value outside its families")
    return Point(known, {column: value for column, value in entries.items() if value})


def check_feasible(system: System, values: Mapping[Column, Number]) -> None:
    """Every bound and every row holds at these values; absent ones are 0."""
    for label in system.violated(values):
        raise Rejected(f"the values violate {label}")


def check_inside(system: System, point: Point, witness: Any) -> None:
    """`witness`, an object from labels to values of the open variables, completes the point."""
    others, fixed = system.values(witness, "a value of the witness"), set(point.families)
    require(all(name not in fixed for name, _ in others), "the witness changes the point")
    check_feasible(system, point.values | others)


def check_outside(system: System, point: Point, multipliers: Any) -> Row:
    """The multipliers add up to an inequality, returned, that the point alone violates."""
    total, fixed = system.add_up(multipliers), set(point.families)
    for column in total.terms:
        if column[0] not in fixed:
            raise Rejected(f"{shown(column_label(column))} does not cancel in the sum of the rows")
    left = system.audit.dot(total.terms, point.values)
    require(left > total.rhs, "the point satisfies the sum of the rows")
    return total


def check_bound(system: System, stated: Number, multipliers: Any, tangent: Any, point: Any) -> None:
    """The optimum is no better than `stated`, and a point, unless it is None, attains that."""
    value = system.sign * stated
    proved = proved_bound(system, multipliers, tangent)
    require(value <= proved, "the multipliers prove only a smaller bound")
    if point is not None:
        values = system.values(point, "a value of the point")
        require(objective_at(system, values) == value, "the point does not attain the value")
        check_feasible(system, values)


def proved_bound(system: System, multipliers: Any, tangent: Any) -> Number:
    bounded = system.audit.bounded
    linear = linearised(system, tangent)
    total, scale = system.add_up_scaled(multipliers)
    bound = -scale * linear.rhs - total.rhs
    for column in linear.terms | total.terms:
        if reduced := bounded(scale * linear.terms.get(column, 0) + total.terms.get(column, 0)):
            limit = system.bound("lower" if reduced > 0 else "upper", column)
            if limit is None:
                raise Rejected(f"the multipliers leave {column_label(column)} unbounded")
            if limit:
                bound = bounded(bound + reduced * limit)
    return Fraction(bound, scale)


def linearised(system: System, tangent: Any) -> Row:
    """`terms - rhs`, which is nowhere above the objective. `tangent` gives `t` by square."""
    (linear, squares), bounded = system.objective, system.audit.bounded
    terms, rhs = dict(linear.terms), linear.rhs
    for label, given in strict.mapping(tangent, "the tangent").items():
        require(label in squares, f"the objective has no square {shown(label)}")
        t, base = strict.number(given, "a value of the tangent"), squares[label]
        rhs = bounded(rhs + 2 * t * base.rhs + t * t)
        for column, coefficient in base.terms.items():
            terms[column] = bounded(terms.get(column, 0) + 2 * t * coefficient)
    return Row(terms, rhs)


def objective_at(system: System, point: dict[Column, Number]) -> Number:
    (linear, squares), audit = system.objective, system.audit
    value = audit.dot(linear.terms, point) - linear.rhs
    for base in squares.values():
        value = audit.bounded(value + (audit.dot(base.terms, point) - base.rhs) ** 2)
    return value
