"""The last resort for a containment: every vertex of A's projection, lifted into B."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from hullmark.certificates.certificate import numbers_json
from hullmark.certificates.checker.labels import Column
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.solve import ExactProgram, Row, find_point
from hullmark.errors import NotApplicableError, TooLargeError
from hullmark.projections.containment import Attempt
from hullmark.projections.facets import describe
from hullmark.projections.float_oracle import FloatInequality
from hullmark.projections.membership import decide
from hullmark.projections.relaxation import Relaxation
from hullmark.projections.symmetry import Symmetry

_Values = dict[Column, Number]

_MOST_CLASSES = 600
_MOST_COLUMNS, _MOST_IF_EXTENDED = 32, 20
_SECONDS = 300.0


def by_vertices(a: Relaxation, b: Relaxation) -> Attempt:
    """Within its limits this decides the matter, whatever the rows of B are like."""
    symmetry = a.symmetry.shared_with(b.symmetry).listable()
    projection = _projection(a, symmetry)
    if projection is None:
        return Attempt(too_large=symmetry is a.symmetry.listable())
    own, lifts = a.own_columns, []
    for scale, *entries in projection["vertices"]:
        point: _Values = {c: Fraction(v, scale or 1) for c, v in zip(own, entries, strict=False)}
        lift = _lift_of_point(b, point) if scale else _lift_of_direction(b, point)
        if not isinstance(lift, dict):
            return Attempt(violated=lift)
        lifts.append(numbers_json(lift))
    symmetries = b.symmetry.subgroup(symmetry.classes).swaps
    return Attempt({"projection": projection, "symmetries": symmetries, "lifts": lifts})


def _lift_of_point(b: Relaxation, point: _Values) -> _Values | FloatInequality:
    """The auxiliary values, or else an inequality of B that the point violates."""
    decision = decide(b.model, point)
    if decision.member:
        return dict(decision.witness)
    return _inequality(b, decision.declaration.add_up(numbers_json(decision.multipliers)))


def _lift_of_direction(b: Relaxation, direction: _Values) -> _Values | FloatInequality:
    """The same for a direction, in which the right-hand sides count as 0."""
    fixed, columns = dict(enumerate(direction.values(), 1)), list(b.columns)
    rows = [Row(row.terms, 0, row.equation) for row in b.system.rows]
    solved = find_point(ExactProgram(rows, {}, fixed, fixed))
    if solved.value is not None:
        return {columns[k - 1]: value for k, value in solved.point.items() if k not in fixed}
    weights = {b.system.labels[k]: weight for k, weight in solved.multipliers.items()}
    return _inequality(b, b.declaration.add_up(numbers_json(weights)))


def _inequality(b: Relaxation, row: Row) -> FloatInequality:
    normal = np.array([row.terms.get(column, 0) for column in b.own_columns], dtype=float)
    scale = np.abs(normal).max(initial=0) or 1
    return FloatInequality(normal / scale, float(row.rhs) / scale)


@lru_cache(maxsize=16)
def _projection(a: Relaxation, symmetry: Symmetry) -> dict[str, Any] | None:
    """The certified list of rows and vertices; None if it is long."""

    def give_up_if_long(done: int, classes: int, what: str) -> None:
        if classes > _MOST_CLASSES:
            raise TooLargeError("there are too many vertices")

    if a.model.own_columns > (_MOST_IF_EXTENDED if a.extended else _MOST_COLUMNS):
        return None
    try:
        found = describe(a, _SECONDS, progress=give_up_if_long, symmetry=symmetry).certificate
    except (TooLargeError, NotApplicableError):
        return None
    if found is None:
        return None
    return {name: found.document[name] for name in ("rows", "symmetries", "vertices")}
