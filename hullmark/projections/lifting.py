"""The last resort for a containment: every vertex of A's projection, lifted into B."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from hullmark.certificates.certificate import numbers_json
from hullmark.errors import NotApplicableError, TooLargeError
from hullmark.projections.containment import Attempt
from hullmark.projections.facets import describe
from hullmark.projections.membership import decide
from hullmark.projections.relaxation import Relaxation

_MOST_CLASSES = 600
_MOST_COLUMNS, _MOST_IF_EXTENDED = 32, 20
_SECONDS = 300.0


def by_vertices(a: Relaxation, b: Relaxation) -> Attempt:
    """Within its limits this decides the matter, whatever the rows of B are like."""
    if not a.symmetry <= b.symmetry:
        return Attempt()
    projection = _projection(a)
    if projection is None:
        return Attempt(too_large=True)
    if not all(vertex[0] for vertex in projection["vertices"]):
        return Attempt()
    own, lifts = a.own_columns, []
    symmetries = b.symmetry.subgroup(a.symmetry.classes).swaps
    for scale, *entries in projection["vertices"]:
        point = {column: Fraction(v, scale) for column, v in zip(own, entries, strict=False)}
        decision = decide(b.model, point)
        if not decision.member:
            return Attempt(violated=b.floating.separate(np.array([*point.values()], dtype=float)))
        lifts.append(numbers_json(decision.witness))
    return Attempt({"projection": projection, "symmetries": symmetries, "lifts": lifts})


@lru_cache(maxsize=16)
def _projection(a: Relaxation) -> dict[str, Any] | None:
    """The certified list of rows and vertices; None if it is long."""

    def give_up_if_long(done: int, classes: int, what: str) -> None:
        if classes > _MOST_CLASSES:
            raise TooLargeError("there are too many vertices")

    if a.model.own_columns > (_MOST_IF_EXTENDED if a.extended else _MOST_COLUMNS):
        return None
    try:
        found = describe(a, _SECONDS, progress=give_up_if_long).certificate
    except (TooLargeError, NotApplicableError):
        return None
    if found is None:
        return None
    return {name: found.document[name] for name in ("rows", "symmetries", "vertices")}
