"""A point lies inside, or outside, the projection of a relaxation.

A point is `{"families": ["x"], "values": {"x[1,2]": "3/5"}}`. It fixes every variable of those
families, at 0 unless listed, and leaves the other families open. Other kinds reuse `read_point`,
`check_inside` and `check_outside`; one that compares two formulations must itself insist that
`point.families == declaration.own` in both.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .claims import mark, read_formulation, setting
from .declaration import Declaration, Row
from .facts import Member
from .labels import Column, column_label
from .listed import is_listed
from .strict import Audit, Number, Rejected, fields, require, sequence, shown


class Point(NamedTuple):
    """The families that are fixed, and their values other than 0."""

    families: list[str]
    values: dict[Column, Number]

    @property
    def title(self) -> str:
        """What a claim calls it: `the point #3fa2... in x`."""
        values = {column_label(column): str(value) for column, value in self.values.items()}
        return f"the point {mark(values)} in {', '.join(self.families)}"


def read_point(form: Any, declaration: Declaration) -> Point:
    families, values = fields(form, "the point", "families", "values")
    given = {name for name in sequence(families, "`families`") if type(name) is str}
    known = [name for name in declaration.variables if name in given]
    require(known and families == known, "`families` must name variables, in their declared order")
    entries = declaration.values(values, "a value of the point")
    require(all(name in given for name, _ in entries), "the point has a value outside its families")
    return Point(known, {column: value for column, value in entries.items() if value})


def check_feasible(declaration: Declaration, values: Mapping[Column, Number]) -> None:
    """Every bound and every row holds at these values; absent ones are 0."""
    for label in declaration.violated(values):
        raise Rejected(f"the values violate {label}")


def check_inside(declaration: Declaration, point: Point, witness: Any) -> None:
    """`witness`, an object from labels to values of the open variables, completes the point."""
    others, fixed = declaration.values(witness, "a value of the witness"), set(point.families)
    require(all(name not in fixed for name, _ in others), "the witness changes the point")
    check_feasible(declaration, point.values | others)


def check_outside(declaration: Declaration, point: Point, multipliers: Any) -> Row:
    """The multipliers add up to an inequality, returned, that the point alone violates."""
    total, fixed = declaration.add_up(multipliers), set(point.families)
    for column in total.terms:
        if column[0] not in fixed:
            raise Rejected(f"{shown(column_label(column))} does not cancel in the sum of the rows")
    left = declaration.audit.dot(total.terms, point.values)
    require(left > total.rhs, "the point satisfies the sum of the rows")
    return total


def check_inside_certificate(body: Any, audit: Audit) -> str:
    return _check_certificate(body, audit, inside=True)


def check_outside_certificate(body: Any, audit: Audit) -> str:
    return _check_certificate(body, audit, inside=False)


def _check_certificate(body: Any, audit: Audit, inside: bool) -> str:
    names = "formulation", "parameters", "forbidden", "point"
    formulation, parameters, forbidden, point, proof = fields(
        body, "the certificate", *names, "witness" if inside else "multipliers"
    )
    named = read_formulation(formulation, audit)
    declaration = named.at(parameters, sequence(forbidden, "`forbidden`"))
    point = read_point(point, declaration)
    (check_inside if inside else check_outside)(declaration, point, proof)
    # The families of two listed models have the same names, whatever their variables.
    space = [mark(named.form["own"] or named.title)] if is_listed(named.form) else point.families
    audit.facts.append(Member(named.subject, inside, point.title, tuple(space)))
    return (
        f"At {setting(declaration)}, {point.title} lies {'in' if inside else 'outside'} the "
        f"projected relaxation of {named.title}."
    )
