"""The optimum of a relaxation as a fraction, with a certificate."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from hullmark.algebra.model import Model
from hullmark.certificates.certificate import (
    Certificate,
    CertificateError,
    checker_errors,
    declaration_of,
    forbidden_json,
    formulation_json,
    numbers_json,
    parameters_json,
)
from hullmark.certificates.checker.declaration import Declaration, Row
from hullmark.certificates.checker.rules import linearised, objective_at
from hullmark.certificates.checker.strict import MAX_NAME, BeyondLimit, Number
from hullmark.certificates.exact.program import Vector
from hullmark.certificates.exact.solve import ExactProgram, ExactSolution, solve_exactly
from hullmark.certificates.recovery import Recovery
from hullmark.certificates.violations import Violations
from hullmark.errors import TooLargeError
from hullmark.solvers.lp import LpResult
from hullmark.solvers.options import Deadline, Options, Status

_TOLERANCES = (1e-7, 1e-5)
_PATIENT_ROUNDS = 3
_MOST_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class CertifiedBound:
    """`value` is the model's minimum if `tight`, and otherwise a lower bound on it."""

    value: Fraction
    tight: bool
    certificate: Certificate


@dataclass(frozen=True)
class _Dual:
    """What proves a lower bound: multipliers by label, and the tangent to each square."""

    value: Fraction
    multipliers: dict[str, Number]
    tangent: dict[str, Number]


def certify_lp(model: Model, result: LpResult, options: Options | None = None) -> CertifiedBound:
    """Prove the value of `solve_lp`. Nothing in `result` is believed: it only guides the search.

    Where the time limit or the checker's limits leave no feasible point, the bound is not tight.
    Raises `CertificateError` if not even a lower bound was proved, or `TooLargeError`.
    """
    deadline = Deadline((options or Options()).time_limit)
    dual = None
    for recovery in _recoveries(model, result, deadline):
        found = recovery.multipliers(deadline) or recovery.rounded_multipliers()
        if found and (dual is None or found[1] > dual.value):
            dual = _Dual(found[1], recovery.labelled(found[0]), {})
        point = recovery.point(deadline) if dual and not deadline.passed else None
        if dual and point is not None and recovery.value(point) == dual.value:
            keys = model.columns.keys()
            try:
                return _certified(model, dual, {keys[k]: point[k] for k in sorted(point)})
            except TooLargeError:
                return _certified(model, dual)
            except CertificateError:
                continue
    with checker_errors(f"{model.formulation.name} cannot be certified"):
        return _from_exact_solves(model, result, dual, deadline)


def _recoveries(model: Model, result: LpResult, deadline: Deadline) -> Iterator[Recovery]:
    """First for a vertex from the simplex method, then for less and less accurate solutions."""
    if result.point is None or result.duals is None or model.squares is not None:
        return
    yield Recovery(model, result.rows, result.point, result.duals, _TOLERANCES[0])
    for tolerance in _TOLERANCES:
        if not deadline.passed:
            recovery = Recovery(model, result.rows, result.point, result.duals, tolerance)
            recovery.add_unlisted()
            yield recovery


def _from_exact_solves(
    model: Model, result: LpResult, dual: _Dual | None, deadline: Deadline
) -> CertifiedBound:
    """Solve the listed rows exactly, and add whatever rows the solution violates."""
    if dual is not None and deadline.passed:
        return _certified(model, dual)
    search = _RowGeneration(model, result, deadline)
    declaration, point = search.declaration, None
    tangent = _tangent(model, declaration, result.point)
    linear = linearised(declaration, numbers_json(tangent))
    solved, feasible = search.minimise(linear.terms)
    if solved.value is not None:
        labels = list(search.rows)
        multipliers = {labels[k]: weight for k, weight in sorted(solved.multipliers.items())}
        dual, point = _Dual(solved.value - linear.rhs, multipliers, tangent), solved.point
    if dual is None or solved.status is Status.INFEASIBLE:
        cause = "time ran out" if solved.status is Status.TIME_LIMIT else f"it is {solved.status}"
        raise CertificateError(
            f"no bound of {model.formulation.name} was proved: in exact arithmetic {cause}"
        )
    if feasible and (squares := declaration.objective[1]):
        # The tangent meets the objective where each square's base has the tangent's value.
        touching = [Row(b.terms, b.rhs + tangent[label], True) for label, b in squares.items()]
        solved, feasible = search.minimise(linear.terms, touching)
        point = solved.point
    if feasible and point is not None and objective_at(declaration, point) == dual.value:
        with suppress(TooLargeError):
            return _certified(model, dual, point)
    return _certified(model, dual)


class _RowGeneration:
    def __init__(self, model: Model, result: LpResult, deadline: Deadline) -> None:
        self.model, self.deadline = model, deadline
        self.declaration = declaration = declaration_of(model, objective=True)
        labels = (block.family.label(key) for block in result.rows for key in block.tuples.keys())
        self.rows = {label: declaration.row(label) for label in labels}
        self.lower, self.upper = (
            declaration.bounds(end, declaration.columns) for end in ("lower", "upper")
        )

    def minimise(self, cost: Vector, more: list[Row] | None = None) -> tuple[ExactSolution, bool]:
        """The last exact solution, and whether its point meets every row of the model."""
        best, rounds = None, 0
        while True:
            rounds += 1
            if rounds == _PATIENT_ROUNDS:  # Variables with no cost can dodge row after row.
                self._add_listable_rows(_MOST_ROWS_AT_ONCE)
            program = ExactProgram(
                [*self.rows.values(), *(more or [])], cost, self.lower, self.upper
            )
            solved = solve_exactly(program, self.deadline)
            if solved.status is Status.UNBOUNDED and self._add_listable_rows():
                continue
            if solved.status is not Status.OPTIMAL:
                return (best or solved) if solved.status is Status.TIME_LIMIT else solved, False
            best = solved
            try:
                fresh = self._violated(solved.point)
            except (BeyondLimit, TooLargeError):
                return solved, False
            if not fresh or self.deadline.passed:
                return solved, not fresh
            self.rows |= {label: self.declaration.row(label) for label in fresh}

    def _violated(self, point: Vector) -> list[str]:
        search, names = Violations(self.model, self.declaration, point), self.declaration.families
        guessed = [label for name in names for label in search.guessed(name)]
        return guessed or [label for name in names for label in search.of(name)]

    def _add_listable_rows(self, most: float = np.inf) -> bool:
        count = len(self.rows)
        for family in self.declaration.families.values():
            if family.listable and family.over.count <= most:
                self.rows.update(self.declaration.rows_of(family))
        return len(self.rows) > count


def _tangent(model: Model, declaration: Declaration, point: np.ndarray | None) -> dict[str, Number]:
    """The base of each square at the point: a simple fraction if one is near, else 8 decimals."""
    tangent: dict[str, Number] = {}
    for label, base in declaration.objective[1].items():
        terms = () if point is None else base.terms.items()
        value = Fraction(sum(c * point[model.columns.position(*v)] for v, c in terms) - base.rhs)  # type: ignore[index]
        simple = value.limit_denominator(200)
        tangent[label] = (
            simple if abs(simple - value) < 1e-6 * (1 + abs(value)) else round(value, 8)
        )
    return tangent


def _certified(model: Model, dual: _Dual, point: Vector | None = None) -> CertifiedBound:
    name = model.instance.name if model.instance is not None else ""
    body: dict[str, Any] = {
        "value": str(model.sign * dual.value),
        "instance": name[:MAX_NAME] or "unnamed",
        "multipliers": numbers_json(dual.multipliers),
        "tangent": numbers_json(dual.tangent),
        "point": None if point is None else numbers_json(point),
        "parameters": parameters_json(model, objective=True),
        "forbidden": forbidden_json(model),
        "formulation": formulation_json(model.formulation),
    }
    return CertifiedBound(Fraction(dual.value), point is not None, Certificate.make("bound", body))
