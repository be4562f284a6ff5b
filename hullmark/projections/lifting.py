"""The last resort for a containment: every vertex of A's projection, lifted into B."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from hullmark.algebra.symmetry import rename_columns
from hullmark.certificates.certificate import numbers_json
from hullmark.errors import NotApplicableError, TooLargeError
from hullmark.projections.containment import Attempt
from hullmark.projections.facets import project
from hullmark.projections.membership import decide
from hullmark.projections.views import View

_MOST_CLASSES = 600
_MOST_COLUMNS, _MOST_IF_EXTENDED = 32, 20
_SECONDS = 300.0


def by_vertices(a: View, b: View) -> Attempt:
    """Within its limits this decides the matter, whatever the rows of B are like."""
    if len(a.parameters) > 1 or (a.shadow.symmetric and not b.shadow.symmetric):
        return Attempt()
    projection = _projection(a)
    if projection is None:
        return Attempt(too_large=True)
    own, lifts = list(a.place)[: a.model.own_columns], []
    symmetries = [_extended(b, swap) for swap in projection["symmetries"]]
    if None in symmetries or not all(vertex[0] for vertex in projection["vertices"]):
        return Attempt()
    for scale, *entries in projection["vertices"]:
        point = {column: Fraction(v, scale) for column, v in zip(own, entries, strict=False)}
        decision = decide(b.model, point)
        if not decision.member:
            return Attempt(wall=b.shadow.wall_before(np.array([*point.values()], dtype=float)))
        lifts.append(numbers_json(decision.witness))
    return Attempt({"projection": projection, "symmetries": symmetries, "lifts": lifts})


@lru_cache(maxsize=16)
def _projection(a: View) -> dict[str, Any] | None:
    """The certified list of rows and vertices; None if it is long."""

    def give_up_if_long(done: int, classes: int, what: str) -> None:
        if classes > _MOST_CLASSES:
            raise TooLargeError("there are too many vertices")

    own = a.model.own_columns
    if own > (_MOST_COLUMNS if own == len(a.place) else _MOST_IF_EXTENDED):
        return None
    try:
        n = a.parameters["n"]
        found = project(a.formulation, n, time_limit=_SECONDS, progress=give_up_if_long).certificate
    except (TooLargeError, NotApplicableError):
        return None
    if found is None:
        return None
    return {name: found.document[name] for name in ("rows", "symmetries", "vertices")}


def _extended(b: View, swap: dict[str, str]) -> dict[str, str] | None:
    """The swap of two members that moves B's own columns as `swap` moves A's."""
    labels = [b.model.columns.label(at) for at in range(len(b.place))]
    own = b.model.own_columns
    for pair in map(list, combinations(b.members, 2) if b.shadow.symmetric else ()):
        renaming = np.arange(b.members[-1] + 1)
        renaming[pair] = pair[::-1]
        images = [labels[at] for at in rename_columns(b.model, renaming)]
        if images[:own] == [swap.get(label, label) for label in labels[:own]]:
            return {old: new for old, new in zip(labels, images, strict=True) if old != new}
    return None
