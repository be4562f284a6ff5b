"""The integer points of a model, seen in the problem's own variables.

All is in floating point, so these answers test a formulation and prove nothing.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np
from scipy import sparse

from hullmark.algebra.model import Model
from hullmark.errors import SolverError
from hullmark.problems.base import Column
from hullmark.solvers.ip import IntegerSearch, IpResult
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.scaled_rows import with_scaled_rows

TOLERANCE = 1e-6
_LARGEST_DENOMINATOR = 10**6
_FEW_COLUMNS, _FEW_POINTS = 60, 200


class IntegerPoints:
    """Points are arrays over the own columns; those of the continuous ones need not be whole."""

    def __init__(self, model: Model, options: Options, deadline: Deadline) -> None:
        self.model, self.options, self.deadline = model, options, deadline
        self.own = np.arange(model.own_columns)
        self.lower, self.upper = model.lower[self.own], model.upper[self.own]
        self.integer = model.integer[self.own]

    @property
    def binary(self) -> bool:
        """Whether the own columns that are integer take no other values than 0 and 1."""
        whole = self.integer
        return bool(np.all(self.lower[whole] >= 0) and np.all(self.upper[whole] <= 1))

    @property
    def listable(self) -> bool:
        """Whether all own columns are binary, and so few that listing the points is worth a try."""
        return self.binary and bool(self.integer.all()) and self.own.size <= _FEW_COLUMNS

    @cached_property
    def listed(self) -> np.ndarray | None:
        """All points of a `listable` model, one in each row; None if they are many."""
        points = list(islice(self.assignments(), _FEW_POINTS + 1))
        return np.array(points).reshape(-1, self.own.size) if len(points) <= _FEW_POINTS else None

    def vector(self, point: Mapping[Column, int | Fraction]) -> np.ndarray:
        vector = np.zeros(self.own.size)
        for column, value in point.items():
            vector[self.model.columns.position(*column)] = value
        return vector

    def __contains__(self, vector: np.ndarray) -> bool:
        if np.any(vector < self.lower - TOLERANCE) or np.any(vector > self.upper + TOLERANCE):
            return False
        if np.any(np.abs(vector - np.rint(vector))[self.integer] > TOLERANCE):
            return False
        if vector.size == self.model.columns.count:  # no auxiliary variable, so nothing to solve
            families = self._scaled.formulation.rows
            return not any(self._scaled.violated(f, vector, TOLERANCE)[1].size for f in families)
        slack = np.where(self.integer, 0, TOLERANCE / 10 * (1 + np.abs(vector)))
        return self.best(None, vector - slack, vector + slack) is not None

    def best(
        self,
        cost: np.ndarray | None,
        lower: np.ndarray | None = None,
        upper: np.ndarray | None = None,
    ) -> np.ndarray | None:
        """A point between the limits that minimises the cost; None if there is none.

        Where the cost has no minimum, it is some point far along the way down.
        """
        lower, upper = (
            self.lower if lower is None else lower,
            self.upper if upper is None else upper,
        )
        result = self._solve(self._search, cost, lower, upper)
        if result.status is Status.UNBOUNDED:
            point = self._solve(self._search, None, lower, upper).point
            reach = 1000 * (1 + (0 if point is None else np.abs(point).max()))
            result = self._solve(self._search, cost, lower.clip(-reach), upper.clip(None, reach))
        return self._own_part(result)

    def cheapest_at(self, vector: np.ndarray, fixed: np.ndarray) -> float | None:
        """The least value of the model's objective with the `fixed` columns as in the point."""
        limits = np.where(fixed, vector, self.lower), np.where(fixed, vector, self.upper)
        self._priced.backend.set_bounds(self.own, *limits)
        result = self._priced.run(self.deadline)
        return None if self._own_part(result) is None else result.bound

    def assignments(self, known: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """A point for each assignment of the integer columns, but the `known` binary ones."""
        if not self.binary:
            yield from self._by_boxes()
            return
        search = IntegerSearch(self.model, self.options, feasibility=True)
        found = np.zeros((0, self.own.size)) if known is None else known
        while True:
            # Each of these rows is violated by one binary vector alone.
            signs = (2 * np.rint(found) - 1) * self.integer
            matrix = sparse.csr_array(signs)
            matrix.resize(len(found), self.model.columns.count)
            search.backend.add_rows(matrix, np.full(len(found), -np.inf), (signs > 0).sum(1) - 1.0)
            if (point := self._own_part(search.run(self.deadline))) is None:
                return
            yield point
            if not self.integer.any():
                return
            found = point[None]

    def _by_boxes(self) -> Iterator[np.ndarray]:
        """Lawler's (1972) scheme: a box less one of its points is a union of disjoint boxes."""
        boxes = [(self.lower, self.upper)]
        for lower, upper in boxes:
            if (point := self.best(None, lower, upper)) is None:
                continue
            yield point
            lower, upper = lower.copy(), upper.copy()
            for at in np.flatnonzero(self.integer & (lower < upper)):
                here = self.own == at
                if point[at] - 1 >= lower[at]:
                    boxes.append((lower.copy(), np.where(here, point[at] - 1, upper)))
                if point[at] + 1 <= upper[at]:
                    boxes.append((np.where(here, point[at] + 1, lower), upper.copy()))
                lower[at] = upper[at] = point[at]

    @cached_property
    def _scaled(self) -> Model:
        return with_scaled_rows(self.model)

    @cached_property
    def _search(self) -> IntegerSearch:
        return IntegerSearch(self.model, self.options, feasibility=True)

    @cached_property
    def _priced(self) -> IntegerSearch:
        return IntegerSearch(self.model, self.options)

    def _solve(
        self, search: IntegerSearch, cost: np.ndarray | None, lower: np.ndarray, upper: np.ndarray
    ) -> IpResult:
        full = np.zeros(self.model.columns.count)
        full[self.own] = 0 if cost is None else cost
        search.backend.set_cost(full)
        search.backend.set_bounds(self.own, lower, upper)
        return search.run(self.deadline)

    def _own_part(self, result: IpResult) -> np.ndarray | None:
        if result.status is Status.INFEASIBLE:
            return None
        if result.point is None or result.status is not Status.OPTIMAL:
            name = self.model.formulation.name
            raise SolverError(f"an integer program of {name} ended with the status {result.status}")
        point = result.point[self.own]
        return np.where(self.integer, np.rint(point), point) + 0.0


def exact_values(model: Model, point: np.ndarray) -> dict[Column, int | Fraction]:
    """A point's values other than 0; a continuous one is taken for the nearest simple fraction."""
    values: dict[Column, int | Fraction] = {}
    for at in np.flatnonzero(np.abs(point) > TOLERANCE**2).tolist():
        value = Fraction(point[at]).limit_denominator(
            1 if model.integer[at] else _LARGEST_DENOMINATOR
        )
        if value:
            values[model.columns.key(at)] = int(value) if value.denominator == 1 else value
    return values
