"""What is known of a facet: the known rows that equal it, and its place on the integer hull."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from hullmark.algebra import Rows
from hullmark.algebra.counting import count_at
from hullmark.algebra.memory import grid_cells
from hullmark.algebra.model import Model
from hullmark.errors import HullmarkError
from hullmark.formulations.lookup import catalogue
from hullmark.problems.base import Instance
from hullmark.projections import integers
from hullmark.projections.cones import check_time
from hullmark.projections.faces import Faces
from hullmark.projections.integers import Vector

_MOST_ROWS = 20_000
_MOST_SOLUTIONS = 50_000


class KnownRows:
    """The bounds, and the inequalities in own variables of a formulation and its catalogue."""

    def __init__(self, faces: Faces) -> None:
        self._faces = faces
        self._matches: dict[Vector, dict[str, Vector]] = {}
        oracle = faces.oracle
        own = oracle.own_rows(equations=False)
        if oracle.model.formulation.listed:  # Each row has a name of its own.
            for row, label in own.items():
                self._note(label, [row])
            return
        self._note("bound", [row for row, label in own.items() if ":" in label])
        for family, holder in _own_families(oracle.model):
            check_time(oracle.deadline)
            with suppress(HullmarkError):  # the instance may lack a parameter that the rows read
                self._note(f"{family.name} ({holder})", self._rows_of(family))

    def equal_to(self, inequality: Vector) -> dict[str, Vector]:
        """For each family with a row that equals it modulo the equations, that row."""
        return self._matches.get(self._faces.keys(self._faces.matrix([inequality]))[0], {})

    def _note(self, family: str, rows: list[Vector]) -> None:
        for key, row in zip(self._faces.keys(self._faces.matrix(rows)), rows, strict=True):
            self._matches.setdefault(key, {}).setdefault(family, row)

    def _rows_of(self, family: Rows) -> list[Vector]:
        model = self._faces.oracle.model
        if _surely_many(family, model):
            return []
        sign, columns = -1 if family.sense == ">=" else 1, range(model.own_columns)
        return [
            integers.whole([sign * rhs, *(-sign * terms.get(at, 0) for at in columns)])
            for terms, rhs in model.exact_rows(family)
        ]


def _surely_many(family: Rows, model: Model) -> bool:
    # Counting needs SymPy and takes longer than listing the rows of a small model.
    few = not family.exponential or grid_cells(family.over, model.scope) <= _MOST_ROWS
    return not few and count_at(family.over, model.scope.data) > _MOST_ROWS


def _own_families(model: Model) -> Iterator[tuple[Rows, str]]:
    declared = model.formulation
    own, seen = [family.to_json() for family in declared.problem.variables], set()
    for holder in (*(entry for entry in catalogue(declared) if not entry.caveat), declared):
        for family in holder.rows:
            if family.sense == "==" or family in seen:
                continue
            seen.add(family)
            if all(variables.to_json() in own for variables in family.variables):
                yield family, holder.name


class IntegerHull:
    """The convex hull of an instance's solutions, if they are few enough to list."""

    def __init__(self, faces: Faces) -> None:
        self._faces, model = faces, faces.oracle.model
        points = _solutions(faces, model.instance) if isinstance(model.instance, Instance) else []
        self._points = faces.matrix(points)
        self._rank = _rank(self._points)
        # Where the variables have no upper bound, the list holds only the short solutions.
        self._whole = bool(np.isfinite(model.upper[: model.own_columns]).all())

    def has_facet(self, inequality: Vector) -> bool | None:
        """Whether it defines a facet, by the rank of its tight solutions; None if not known."""
        if not len(self._points):
            return None
        slack = integers.product(self._points, self._faces.matrix([inequality])[0])
        if (slack < 0).any():
            return False
        tight = _rank(self._points[slack == 0])
        if self._whole:
            return tight == self._rank - 1
        return True if tight == self._faces.dimension == self._rank - 1 else None


def _solutions(faces: Faces, instance: Instance[Any]) -> list[Vector]:
    oracle, points = faces.oracle, []
    columns = oracle.model.columns
    try:
        for solution in islice(instance.solutions(), _MOST_SOLUTIONS + 1):
            check_time(oracle.deadline)
            point = [1] + [0] * (faces.width - 1)
            for column, value in instance.encode(solution).items():
                if value:
                    point[1 + columns.position(*column)] = int(value)
            points.append(tuple(point))
    except (HullmarkError, KeyError, IndexError):  # too many, or the own variables are a user's
        return []
    return points if len(points) <= _MOST_SOLUTIONS else []


def _rank(points: np.ndarray) -> int:
    return integers.rank(integers.product(points.T, points))
