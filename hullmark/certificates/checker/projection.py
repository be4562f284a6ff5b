"""Inequalities that hold on the projection of a relaxation, and lists of them that are complete.

A row is `{"terms": {"x[2,3]": 1}, "sense": "<=", "rhs": 1, "multipliers": [{...}]}`. An equation
has the sense "==" and a second set of multipliers, which derives its negation.

A complete list also has `symmetries`, each an object that sends the labels of some columns to
others, and `vertices`. A vertex lists t and then t times the value of each column, in the declared
order; t = 0 makes it a direction. The rows and their images enclose the projection. If the vertices
are feasible, and with their images are all those of that enclosure, then the two are equal.
"""

from collections.abc import Mapping
from typing import Any

from . import strict
from .claims import Named, mark, read_formulation, setting, variable_name
from .declaration import Declaration, Row
from .labels import Column, column_label
from .strict import Audit, Number, fields, require, sequence
from .vertices import Vector, check_all_vertices, orbits

_MOST_TERMS_SHOWN = 24


def check_inequality(body: Any, audit: Audit) -> str:
    named, declaration, (form,) = _read(body, audit, "row")
    row = _derived(form, declaration)
    return (
        f"At {setting(declaration)}, {_spelled(row)} holds on the projected relaxation of "
        f"{named.title}."
    )


def check_projection(body: Any, audit: Audit) -> str:
    names = "rows", "symmetries", "vertices"
    named, declaration, (forms, symmetries, vertices) = _read(body, audit, *names)
    own = [column for column in declaration.columns if column[0] in declaration.own]
    listed = [_derived(form, declaration) for form in sequence(forms, "`rows`")]
    system = {_frozen(side) for _, row in declaration.rows() for side in _sides(row)}
    place = {column: at for at, column in enumerate(own, 1)}
    shuffles = []
    for form in sequence(symmetries, "`symmetries`"):
        image = _symmetry(form, declaration, system)
        shuffles.append((0, *(place[image.get(column, column)] for column in own)))
    audit.spend(len(listed) * len(own))
    rows = [_vector(side, own, audit) for row in listed for side in _sides(row)]
    enclosure = orbits([(1, *[0] * len(own)), *rows], shuffles, audit)
    points = [_feasible(form, declaration, system) for form in sequence(vertices, "`vertices`")]
    check_all_vertices(enclosure, [point[: len(own) + 1] for point in points], shuffles, audit)
    content = mark([[_plain(row) for row in listed], shuffles])
    return (
        f"At {setting(declaration)}, the projected relaxation of {named.title} is exactly the set "
        f"on which the {len(listed)} rows {content} hold, with their images under the listed "
        "symmetries."
    )


def _read(body: Any, audit: Audit, *names: str) -> tuple[Named, Declaration, list[Any]]:
    names = "formulation", "parameters", "forbidden", *names
    formulation, parameters, forbidden, *rest = fields(body, "the certificate", *names)
    named = read_formulation(formulation, audit)
    return named, named.at(parameters, sequence(forbidden, "`forbidden`")), rest


def _derived(form: Any, declaration: Declaration) -> Row:
    """A row in the own variables that its multipliers derive."""
    terms, sense, rhs, proofs = fields(form, "a row", "terms", "sense", "rhs", "multipliers")
    require(sense in ("<=", "=="), 'the sense of a row must be "<=" or "=="')
    values = {c: value for c, value in declaration.values(terms, "a coefficient").items() if value}
    require(all(name in declaration.own for name, _ in values), "a row has an auxiliary variable")
    row = Row(values, strict.number(rhs, "a right side"), sense == "==")
    sides = _sides(row)
    require(len(sequence(proofs, "`multipliers`")) == len(sides), "each side needs its multipliers")
    for side, multipliers in zip(sides, proofs, strict=True):
        total = declaration.add_up(multipliers)
        require(total.terms == side.terms, "the multipliers do not give the row's left side")
        require(total.rhs <= side.rhs, "the multipliers do not give the row's right side")
    return row


def _sides(row: Row) -> list[Row]:
    """The row as inequalities."""
    negated = [Row({c: -value for c, value in row.terms.items()}, -row.rhs)] if row.equation else []
    return [Row(row.terms, row.rhs), *negated]


Frozen = tuple[frozenset[tuple[Column, Number]], Number]


def _frozen(row: Row) -> Frozen:
    return frozenset(row.terms.items()), row.rhs


def _symmetry(form: Any, declaration: Declaration, system: set[Frozen]) -> Mapping[Column, Column]:
    """A permutation of the columns that keeps the own ones apart and only shuffles the rows."""
    moves = strict.mapping(form, "a symmetry").items()
    image = {declaration.column(old): declaration.column(new) for old, new in moves}
    require(set(image) == set(image.values()), "a symmetry is no permutation")
    require(all(old[0] == new[0] for old, new in image.items()), "a symmetry mixes families")
    for terms, rhs in system:
        declaration.audit.spend(10 + 3 * len(terms))
        renamed = frozenset((image.get(column, column), value) for column, value in terms)
        require((renamed, rhs) in system, "a symmetry turns a row into one that is not declared")
    return image


def _feasible(form: Any, declaration: Declaration, system: set[Frozen]) -> Vector:
    entries, audit = sequence(form, "a vertex"), declaration.audit
    require(len(entries) == 1 + len(declaration.columns), "a vertex has the wrong length")
    require(all(type(entry) is int for entry in entries), "a vertex must list whole numbers")
    scale, *rest = map(audit.bounded, entries)
    require(scale >= 0, "a vertex has a negative scale")
    values = dict(zip(declaration.columns, rest, strict=True))
    for terms, rhs in system:
        holds = audit.dot(dict(terms), values) <= audit.bounded(rhs * scale)
        require(holds, "a vertex violates a row or a bound")
    return tuple(entries)


def _vector(row: Row, own: list[Column], audit: Audit) -> Vector:
    """Whole numbers whose product with a vertex is the row's slack, times a positive factor."""
    entries = [row.rhs, *(-row.terms.get(column, 0) for column in own)]
    scale = audit.denominator(entries)
    return tuple(int(audit.bounded(entry * scale)) for entry in entries)


def _plain(row: Row) -> list[Any]:
    return [{column_label(c): str(v) for c, v in row.terms.items()}, str(row.rhs), row.equation]


def _spelled(row: Row) -> str:
    if len(row.terms) > _MOST_TERMS_SHOWN:
        return f"the row {mark(_plain(row))}"
    turn = -1 if row.terms and max(row.terms.values()) < 0 else 1
    left = ""
    for column, value in sorted(row.terms.items()):
        left += " - " if turn * value < 0 else " + "
        left += ("" if abs(value) == 1 else f"{abs(value)} ") + variable_name(column)
    sense = "=" if row.equation else "<=" if turn > 0 else ">="
    return f"{left.removeprefix(' + ').strip() or 0} {sense} {turn * row.rhs}"
