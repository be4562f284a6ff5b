"""Whether one model lies within another, by one exact LP over A for each row of B.

If B has no auxiliary variables, A is within B just if no row of B can be violated on A. The LP's
duals then derive the row, or its optimum is a point that violates it. A row that A has too, up to a
factor, needs no LP. Auxiliary variables of B are first tried as A's of the same name, which can
only prove a containment, and then eliminated, which decides it if the work stays within a limit.
Failing that, A's optimum is tried as a counterexample.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from math import floor
from typing import Any

import numpy as np

from hullmark.certificates.certificate import declaration_of, numbers_json
from hullmark.certificates.checker import containment as checked
from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.labels import Column, column_label
from hullmark.certificates.checker.spelling import name_parts
from hullmark.certificates.checker.strict import BeyondLimit, Number
from hullmark.certificates.exact.linear import reconstruct
from hullmark.certificates.exact.program import ExactProgram, ExactSolution, Vector
from hullmark.certificates.exact.solve import solve_exactly
from hullmark.certificates.outcome import LabelledProgram
from hullmark.certificates.points import Point
from hullmark.errors import SolverError, TooLargeError
from hullmark.projections.membership import decide
from hullmark.projections.relaxation import Relaxation
from hullmark.solvers.backends import Backend
from hullmark.solvers.options import Deadline, Status

Values = dict[str, str]

# Under a second of elimination, beyond the steps that it takes to read the rows.
_ELIMINATION_STEPS, _STEPS_FOR_AN_ENTRY = 3_000_000, 100
_NOISE = 1e-10


@dataclass(frozen=True)
class Counterexample:
    """A point in the shared variables; a `witness` puts it in A, and `multipliers` outside B."""

    values: Values
    witness: Values
    multipliers: Values


@dataclass(frozen=True)
class RowByRow:
    """`case` is a certificate's, less its parameters. With neither, the pair is open."""

    case: dict[str, Any] | None = None
    counterexample: Counterexample | None = None


def by_rows(a: Relaxation, b: Relaxation, deadline: Deadline | None = None) -> RowByRow:
    """Raises `TooLargeError` when the deadline passes."""
    maximiser = Maximiser(a, deadline or Deadline(None))
    settle = cache(lambda left, rhs: maximiser.settle(dict(left), rhs))

    def concluded(found: Settled) -> RowByRow:
        if found.point is not None:
            return RowByRow(counterexample=counterexample_at(found.point, b, maximiser.deadline))
        nowhere: dict[str, Any] = {column_label(column): {} for column in _auxiliary(b)}
        return RowByRow(_case(nowhere, [found.multipliers]))

    for images, goals in _attempts(a, b):
        derivations = []
        for left, rhs in sorted(goals.items(), key=lambda goal: (len(goal[0]), sorted(goal[0]))):
            found = settle(left, rhs)
            if found.point is not None or found.empty:
                if (result := concluded(found)) != RowByRow():
                    return result
                break
            derivations.append(found.multipliers)
        else:
            if images is not None:
                return RowByRow(_case(images, derivations))
    return concluded(maximiser.optimum())


def counterexample_at(point: Vector, b: Relaxation, deadline: Deadline) -> Counterexample | None:
    """From a point of A with all its variables; None if its shared part lies in B."""
    own = set(b.own_columns)
    shared = {column: point.get(column, 0) for column in b.own_columns}
    decision = decide(b.model, Point("point", shared), deadline)
    if decision.member:
        return None
    witness = {column: value for column, value in point.items() if column not in own}
    return Counterexample(*map(numbers_json, (shared, witness, decision.multipliers)))


def _case(images: dict[str, Any], derivations: list[dict[str, Number]]) -> dict[str, Any]:
    return {"renamed": None, "map": images, "derivations": list(map(numbers_json, derivations))}


def _auxiliary(seen: Relaxation) -> list[Column]:
    return list(seen.columns)[seen.model.own_columns :]


def _attempts(a: Relaxation, b: Relaxation) -> Iterator[tuple[Any, checked.Limits]]:
    """A map of B's auxiliary variables, and the inequalities that it leaves to derive.

    Without a map they are just B's rows in the shared variables, which can only refute.
    """
    theirs = {name_parts(column_label(column)): column_label(column) for column in _auxiliary(a)}
    labels = map(column_label, _auxiliary(b))
    kept = {label: {theirs[parts]: 1} for label in labels if (parts := name_parts(label)) in theirs}
    if b.extended:
        own = b.declaration.own
        rows = (row for _, row in b.declaration.rows() if all(c[0] in own for c in row.terms))
        yield None, checked.unstated(rows, a.stated, b.declaration.audit)
    for images in (kept, {}) if kept else ({},):
        entries = sum(len(row.terms) + 1 for _, row in b.declaration.rows()) + len(a.columns)
        steps = _ELIMINATION_STEPS + _STEPS_FOR_AN_ENTRY * (entries + a.system.matrix.nnz)
        limited = declaration_of(a.model, steps=steps) if b.extended else a.declaration
        try:
            spread = checked.read_map(limited, b.declaration, images, None)
            goals = checked.obligations(limited, b.declaration, spread, a.stated)
        except BeyondLimit:
            continue
        yield images, goals


@dataclass(frozen=True)
class Settled:
    """A `point` beyond an inequality, or `multipliers` that derive it; if `empty`, `0 <= -1`."""

    point: Vector | None = None
    multipliers: dict[str, Number] = field(default_factory=dict)
    empty: bool = False


class Maximiser:
    """Exact answers on inequalities over one relaxation, guided by a solver that stays warm."""

    def __init__(self, seen: Relaxation, deadline: Deadline) -> None:
        self.deadline, self._seen = deadline, seen

    def settle(self, terms: Vector, rhs: Number) -> Settled:
        """Whether `terms <= rhs` holds throughout."""
        cost = {column: -value for column, value in terms.items()}
        if (duals := self._duals(cost, rhs)) is not None:
            derived = self._completed(reconstruct(duals.items()), cost, rhs)
            if derived is not None or (derived := self._from_support(duals, cost, rhs)) is not None:
                return Settled(multipliers=derived)
        solved, found = self._exactly(cost)
        if found.empty:
            return found
        row, point = Row(terms, rhs), solved.point
        if solved.status is Status.UNBOUNDED:
            steps = max(floor(Fraction(rhs - row.at(point)) / row.at(solved.ray)) + 1, 0)
            ray = solved.ray
            point = {c: point.get(c, 0) + steps * ray.get(c, 0) for c in point | ray}
        if row.at(point) > rhs:
            return Settled(point)
        return Settled(multipliers=self._program.multipliers(solved))

    def optimum(self) -> Settled:
        """The optimum of the model's own objective, where a difference matters most."""
        costs, key = self._seen.model.exact_objective()[0], self._seen.model.columns.key
        return self._exactly({key(k): value for k, value in costs.items()})[1]

    def _exactly(self, cost: Vector) -> tuple[ExactSolution, Settled]:
        solved = self._in_time(self._program.minimise(cost, self.deadline))
        if solved.status is Status.INFEASIBLE:
            return solved, Settled(multipliers=self._program.multipliers(solved), empty=True)
        return solved, Settled(solved.point)

    @cached_property
    def _program(self) -> LabelledProgram:
        return LabelledProgram(self._seen.declaration)

    @cached_property
    def _solver(self) -> Backend:
        model = self._seen.model
        return self._seen.floating.solver(np.zeros(len(model.lower)), model.lower, model.upper)

    def _in_time(self, solved: ExactSolution) -> ExactSolution:
        if solved.status is Status.TIME_LIMIT or self.deadline.passed:
            raise TooLargeError(f"the LPs over {self._seen.formulation.name} ran out of time")
        return solved

    def _duals(self, cost: Vector, rhs: Number) -> dict[str, float] | None:
        """Floating-point multipliers by label, if the inequality seems to hold."""
        scale = max((max(value, -value) for value in cost.values()), default=1)
        dense = np.zeros(len(self._seen.columns))
        for column, value in cost.items():
            dense[self._seen.columns[column]] = value / scale
        try:
            self._solver.set_cost(dense)
            solved = self._solver.solve(self.deadline.remaining)
            if solved.duals is None or -solved.value > rhs / scale + 1e-6 * (1 + abs(solved.value)):
                return None
            used = np.flatnonzero(np.abs(solved.duals) > _NOISE).tolist()
            return {self._seen.system.labels[k]: -solved.duals[k] * float(scale) for k in used}
        except (SolverError, OverflowError):
            return None

    def _completed(self, weights: Vector | None, cost: Vector, rhs: Number) -> Vector | None:
        """The multipliers of rows with those of the bounds, if together they derive the row."""
        if weights is None:
            return None
        program = self._restricted(list(weights), cost)
        numbered = dict(enumerate(weights.values()))
        least = program.proved_bound(numbered)
        if least is None or -least > rhs:
            return None
        return weights | self._program.of_bounds(program.reduced_costs(numbered))

    def _from_support(self, duals: dict[str, float], cost: Vector, rhs: Number) -> Vector | None:
        """Solve exactly, but over the few rows that have a dual."""
        labels = list(duals)
        solved = self._in_time(solve_exactly(self._restricted(labels, cost), self.deadline))
        if solved.status is not Status.OPTIMAL:
            return None
        return self._completed({labels[k]: w for k, w in solved.multipliers.items()}, cost, rhs)

    def _restricted(self, labels: list[str], cost: Vector) -> ExactProgram:
        whole = self._program
        rows = [whole.rows[label] for label in labels]
        columns = {*cost, *(column for row in rows for column in row.terms)}
        ends = ({c: end[c] for c in columns if c in end} for end in (whole.lower, whole.upper))
        return ExactProgram(rows, cost, *ends)
