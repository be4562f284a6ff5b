"""The optimum of a relaxation is at least, or exactly, a stated value.

The multipliers add up to `a z <= b`, so the objective `c z` is at least `(c + a) z - b`, and the
variables' bounds limit that. A square in the objective is at least its tangent:
`e^2 >= 2 t e - t^2` for any `t`. A feasible `point` that attains the value makes it the optimum.
A maximum is the negated minimum of the negated objective.
"""

from fractions import Fraction
from typing import Any

from . import strict
from .claims import quoted, read_formulation, setting
from .declaration import Declaration, Row
from .facts import Bound, data_marks
from .labels import Column, column_label
from .membership import check_feasible
from .strict import Audit, Number, Rejected, fields, require, sequence, shown

FIELDS = (
    *("value", "instance", "formulation", "parameters", "forbidden"),
    *("multipliers", "tangent", "point"),
)


def check_bound_certificate(body: Any, audit: Audit) -> str:
    fields(body, "the certificate", *FIELDS)
    stated = strict.number(body["value"], "the value")
    named = read_formulation(body["formulation"], audit)
    declaration = named.at(body["parameters"], sequence(body["forbidden"], "`forbidden`"))
    value = declaration.sign * stated
    proved = proved_bound(declaration, body["multipliers"], body["tangent"])
    require(value <= proved, "the multipliers prove only a smaller bound")
    if body["point"] is not None:
        point = declaration.values(body["point"], "a value of the point")
        require(objective_at(declaration, point) == value, "the point does not attain the value")
        check_feasible(declaration, point)
    sense, tight = "min" if declaration.sign > 0 else "max", body["point"] is not None
    data = body["instance"], data_marks(body["parameters"], body["forbidden"])
    audit.facts.append(Bound(named.subject, declaration.problem, sense, stated, tight, *data))
    optimum, limit = ("minimum", "at least") if declaration.sign > 0 else ("maximum", "at most")
    relation = "exactly" if tight else limit
    return (
        f"At {setting(declaration)} (labelled {quoted(body['instance'])}), the {optimum} over the "
        f"relaxation of {named.title} is {relation} {stated}."
    )


def proved_bound(declaration: Declaration, multipliers: Any, tangent: Any) -> Number:
    bounded = declaration.audit.bounded
    linear = linearised(declaration, tangent)
    total, scale = declaration.add_up_scaled(multipliers)
    bound = -scale * linear.rhs - total.rhs
    for column in linear.terms | total.terms:
        if reduced := bounded(scale * linear.terms.get(column, 0) + total.terms.get(column, 0)):
            limit = declaration.bound("lower" if reduced > 0 else "upper", column)
            if limit is None:
                raise Rejected(f"the multipliers leave {column_label(column)} unbounded")
            if limit:
                bound = bounded(bound + reduced * limit)
    return Fraction(bound, scale)


def linearised(declaration: Declaration, tangent: Any) -> Row:
    """`terms - rhs`, which is nowhere above the objective. `tangent` gives `t` by square."""
    (linear, squares), bounded = declaration.objective, declaration.audit.bounded
    terms, rhs = dict(linear.terms), linear.rhs
    for label, given in strict.mapping(tangent, "the tangent").items():
        require(label in squares, f"the objective has no square {shown(label)}")
        t, base = strict.number(given, "a value of the tangent"), squares[label]
        rhs = bounded(rhs + 2 * t * base.rhs + t * t)
        for column, coefficient in base.terms.items():
            terms[column] = bounded(terms.get(column, 0) + 2 * t * coefficient)
    return Row(terms, rhs)


def objective_at(declaration: Declaration, point: dict[Column, Number]) -> Number:
    (linear, squares), audit = declaration.objective, declaration.audit
    value = audit.dot(linear.terms, point) - linear.rhs
    for base in squares.values():
        value = audit.bounded(value + (audit.dot(base.terms, point) - base.rhs) ** 2)
    return value
