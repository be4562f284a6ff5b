"""The costs that are worst for one point of a relaxation: one LP (Benoit and Boyd 2008).

Its columns are the costs c, their sum, and a value t that no solution undercuts. For a ratio r it
minimises r c(x) - t, or c(x) - r t for a maximum. A negative optimum gives costs with a greater
ratio, and repeating that reaches the greatest (Dinkelbach 1967). At an optimum of 0 the duals are a
mixture of solutions that proves that no costs exceed r at x.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.program import ExactProgram, Vector
from hullmark.certificates.exact.solve import solve_exactly
from hullmark.errors import NotApplicableError
from hullmark.projections.float_oracle import TOLERANCE
from hullmark.projections.gaps.cost_space import CostSpace
from hullmark.projections.gaps.warm import WarmProgram
from hullmark.projections.relaxation import Relaxation
from hullmark.solvers.backends import Solved
from hullmark.solvers.options import Status

_LARGEST_SUM = 10**6  # of the costs, where t or the constant is 1
_ROWS_AT_ONCE = 25
_MOST_IMAGES = 100_000


class Mixture(NamedTuple):
    """Solutions with weights, and the multipliers of the conditions on costs, by position."""

    solutions: list[tuple[Number, Vector]]
    conditions: Vector


def ratio_of(bound: Number, reference: Number, sign: int) -> Fraction | float:
    """From the two values of the objective that is minimised."""
    above, below = (reference, bound) if sign > 0 else (-bound, -reference)
    if above <= 0:
        raise NotApplicableError(
            "for some admissible costs a value is negative: ratios say nothing"
        )
    return Fraction(above, below) if below > 0 else inf


class CostProgram(ABC):
    """Subclasses say, by rows, that no solution costs less than t."""

    def __init__(self, space: CostSpace, rows: list[Row], width: int = 0) -> None:
        self.space, self._t, self._sum = space, len(space), len(space) + 1
        total = Row({**dict.fromkeys(range(len(space)), 1), self._sum: -1}, 0)
        self._first_row = len(space.conditions) + 1
        self._lower: Vector = dict.fromkeys(range(len(space)), 0)
        self._program = WarmProgram(
            "the search for costs", len(space) + 2 + width, [*space.conditions, total, *rows]
        )

    @abstractmethod
    def add(self, solution: Vector) -> None:
        """Take note of a solution that costs less than t."""

    @abstractmethod
    def _add_violated(self, costs: np.ndarray, t: float) -> bool:
        """Whether there were known solutions that cost less than t."""

    @abstractmethod
    def _mixed(self, duals: Vector) -> list[tuple[Number, Vector]]:
        """Weights and solutions, from the duals of the subclass's rows."""

    def estimate(self, point: np.ndarray) -> tuple[float, np.ndarray] | None:
        """In floating point, and with the solutions known so far: the ratio and the costs."""
        space = self.space
        fixed: Vector = {self._t: space.sign}
        form = np.append(1, point) @ space.matrix
        upper = fixed | {self._sum: _LARGEST_SUM}
        solved = self._guess(dict(enumerate(form.tolist())), self._lower | fixed, upper)
        if solved.point is None:
            return None
        ratio = 1 / max(solved.value, 1 / _LARGEST_SUM) if space.sign > 0 else -solved.value
        return ratio, solved.point[: len(space)]

    def beyond(self, point: Vector, ratio: Fraction | float) -> tuple[Vector, Number] | None:
        """The worst costs for a point and their t, if they exceed a ratio."""
        space, found = self.space, None
        form, lower = space.of_point(point), dict(self._lower)
        if not space.homogeneous:
            lower[len(space) - 1] = Fraction(1, _LARGEST_SUM)
        while ratio != inf:
            self._guess(self._goal(form, 1, Fraction(ratio)), lower, {self._sum: 1})
            solved = self._program.exact()
            if solved.value is None or solved.value >= 0:
                break
            costs = {at: value for at, value in solved.point.items() if at < len(space)}
            t = solved.point.get(self._t, 0)
            ratio, rescaled = ratio_of(Row(form, 0).at(costs), t, space.sign), space.rescaled(costs)
            found = rescaled, t * sum(rescaled.values()) / Fraction(sum(costs.values()))
        return found

    def mixture(self, vertex: Vector, scale: int, ratio: Fraction) -> Mixture | None:
        """For a vertex times its scale, or a direction: the proof that it keeps to the ratio."""
        goal = self._goal(self.space.of_point(vertex, scale), scale, ratio)
        if scale:
            self._guess(goal, self._lower, {self._sum: 1})
            solved = self._program.guessed_bound()
            solved = solved if solved is not None and solved.value == 0 else self._program.exact()
        else:
            solved = solve_exactly(ExactProgram(self.space.conditions, goal, self._lower))
        if solved.status is not Status.OPTIMAL or solved.value != 0:
            return None
        duals, first = solved.multipliers, self._first_row
        mixed = self._mixed({k - first: dual for k, dual in duals.items() if k >= first})
        share = Fraction(1 if self.space.sign > 0 else 1 / ratio)
        conditions = {k: dual for k, dual in duals.items() if k < first - 1}
        return Mixture([(share * weight, solution) for weight, solution in mixed], conditions)

    def _goal(self, form: Vector, scale: int, ratio: Fraction) -> Vector:
        of_point, of_t = (ratio, 1) if self.space.sign > 0 else (1, ratio)
        return {at: of_point * value for at, value in form.items()} | {self._t: -of_t * scale}

    def _guess(self, goal: Vector, lower: Vector, upper: Vector) -> Solved:
        while True:
            solved = self._program.guess(goal, lower, upper)
            if solved.point is None:
                return solved
            if not self._add_violated(solved.point[: self._t], solved.point[self._t]):
                return solved


class OverSolutions(CostProgram):
    """A row for each integer solution that was found, or renaming of one, as it is needed."""

    def __init__(self, space: CostSpace, reference: Relaxation) -> None:
        super().__init__(space, [])
        self._group = reference.symmetry.listable().on_columns
        self._known: list[tuple[Vector, int]] = []
        self._forms = np.zeros((0, len(space)))
        self._waiting = np.zeros(0, dtype=bool)
        self._in_rows: list[Vector] = []

    def add(self, solution: Vector) -> None:
        own = len(self.space.objective) - 1
        group = self._group[: 1 if len(self._known) > _MOST_IMAGES else None, :own]
        images = np.ones((len(group), 1 + own))
        values = [float(solution.get(column, 0)) for column in range(1, 1 + own)]
        np.put_along_axis(images, 1 + group, np.array([values]), axis=1)
        distinct = np.unique(images, axis=0, return_index=True)[1]
        distinct = distinct[distinct > 0]
        self._known += [(solution, renaming) for renaming in distinct.tolist()]
        self._forms = np.vstack([self._forms, images[distinct] @ self.space.matrix])
        self._waiting = np.append(self._waiting, np.ones(distinct.size, dtype=bool))
        self._add_rows([solution])

    def _add_violated(self, costs: np.ndarray, t: float) -> bool:
        slack = np.where(self._waiting, self._forms @ costs - t, 0)
        violated = np.flatnonzero(slack < -TOLERANCE * (abs(t) + TOLERANCE))
        chosen = violated[np.argsort(slack[violated], kind="stable")[:_ROWS_AT_ONCE]]
        if not chosen.size:
            return False
        self._waiting[chosen] = False
        self._add_rows(
            [
                {1 + int(self._group[renaming, k - 1]): value for k, value in solution.items()}
                for solution, renaming in map(self._known.__getitem__, chosen.tolist())
            ]
        )
        return True

    def _add_rows(self, solutions: list[Vector]) -> None:
        forms = map(self.space.of_point, solutions)
        self._program.add([Row({k: -v for k, v in f.items()} | {self._t: 1}, 0) for f in forms])
        self._in_rows += solutions

    def _mixed(self, duals: Vector) -> list[tuple[Number, Vector]]:
        return [(weight, self._in_rows[k]) for k, weight in duals.items()]


class OverRelaxation(CostProgram):
    """The dual of another relaxation: multipliers of its rows prove that its bound is t or more.

    Row 0 compares that bound with t, and row k is the dual equation of its column k.
    """

    def __init__(self, space: CostSpace, reference: Relaxation) -> None:
        system, first = reference.system.rows, len(space) + 2
        terms: list[Vector] = [{} for _ in range(1 + len(reference.columns))]
        terms[: len(space.objective)] = map(dict, space.objective)
        terms[0] = {at: -value for at, value in terms[0].items()} | {len(space): 1}
        for multiplier, row in enumerate(system, first):
            for column, value in (row.terms | ({0: row.rhs} if row.rhs else {})).items():
                terms[column][multiplier] = value
        super().__init__(space, [Row(row, 0, k > 0) for k, row in enumerate(terms)], len(system))
        self._lower |= {k: 0 for k, row in enumerate(system, first) if not row.equation}

    def add(self, solution: Vector) -> None:
        """The rows hold for every point already."""

    def _add_violated(self, costs: np.ndarray, t: float) -> bool:
        return False

    def _mixed(self, duals: Vector) -> list[tuple[Number, Vector]]:
        if not (weight := duals.get(0)):
            return []
        return [(weight, {k: -Fraction(dual) / weight for k, dual in duals.items() if k})]
