"""Finding the proof that one projection lies within another, at given parameters.

Both methods end alike: the checker's own code lists the inequalities that are left to prove, and
one LP over A for each orbit of them gives the multipliers.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hullmark.certificates.certificate import numbers_json
from hullmark.certificates.checker import containment as checked
from hullmark.certificates.checker.declaration import Declaration, Row
from hullmark.certificates.checker.labels import column_label
from hullmark.certificates.checker.strict import Audit, BeyondLimit, Number
from hullmark.certificates.exact.linear import reconstruct
from hullmark.certificates.exact.solve import ExactProgram, find_point
from hullmark.projections.affine_maps import affine_map
from hullmark.projections.shadow import TOLERANCE, Wall, solve_patiently
from hullmark.projections.views import View
from hullmark.solvers.backends.base import Program
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.options import Status

_MOST_RENAMED = 7  # 5,040 renamings
_ELIMINATION_STEPS = 60_000_000
_MOST_DERIVATIONS = 1_500


@dataclass(frozen=True)
class Attempt:
    """`case` is a certificate's, less its parameters. `wall` is one of B's that A breaks.

    `too_large` says that the method cannot list its projection, whatever the other formulation.
    """

    case: dict[str, Any] | None = None
    wall: Wall | None = None
    too_large: bool = False


def by_map(a: View, b: View) -> Attempt:
    """Multipliers alone if B has no auxiliary variables, and otherwise an affine map too."""
    renamed = _renamed(a, b)
    if len(b.place) == b.model.own_columns:
        return replace(_complete(a, b, renamed, {}), too_large=False)
    if renamed is not None and a.members.size > _MOST_RENAMED:
        return Attempt()
    images = affine_map(a, b, symmetric=renamed is not None)
    return Attempt() if images is None else Attempt(_complete(a, b, renamed, images).case)


def by_elimination(a: View, b: View) -> Attempt:
    """Project B's auxiliary variables out. Within its limit on work, this decides the matter."""
    for images in _partial_maps(a, b):
        attempt = _complete(a, b, _renamed(a, b), images)
        if attempt.case is not None or not images:
            return attempt
    return Attempt()


def _partial_maps(a: View, b: View) -> Iterator[dict[str, Any]]:
    """If A has some of B's auxiliary families, first leave those as they are."""
    auxiliary = b.formulation.variables[len(b.formulation.problem.variables) :]
    declared = [family.to_json() for family in a.formulation.variables]
    kept = {family.name for family in auxiliary if family.to_json() in declared}
    if 0 < len(kept) < len(auxiliary):
        yield {column_label(c): {column_label(c): 1} for c in b.place if c[0] in kept}
    if auxiliary:
        yield {}


def _renamed(a: View, b: View) -> dict[str, Any] | None:
    symmetric = a.formulation.problem.symmetric
    if symmetric is None or not (a.shadow.symmetric and b.shadow.symmetric):
        return None
    return {"sort": symmetric.sort, "first": int(a.members[0]), "last": int(a.members[-1])}


def _complete(a: View, b: View, renamed: Any, images: dict[str, Any]) -> Attempt:
    """Derive all that the map leaves to prove."""
    unproved = _obligations(a, b, renamed, images)
    if unproved is None:
        return Attempt(too_large=not images)
    moves, goals = checked.renamings(a.declaration, renamed), []
    for left, rhs in sorted(unproved.items(), key=lambda goal: (len(goal[0]), goal[1])):
        if checked.strike_orbit(unproved, left, rhs, moves):
            goals.append((left, rhs))
    prover, derivations = _Prover(a), []
    for left, rhs in goals:
        normal = np.zeros(len(a.place))
        normal[[a.place[column] for column, _ in left]] = [value for _, value in left]
        multipliers = prover.derive(normal, left, rhs)
        if multipliers is None:
            scale = np.abs(normal).max() or 1
            wall = Wall(normal[: a.model.own_columns] / scale, float(rhs) / scale)
            return Attempt(wall=None if images else wall)
        derivations.append(multipliers)
        if len(derivations) > _MOST_DERIVATIONS:
            return Attempt()
    return Attempt({"renamed": renamed, "map": images, "derivations": derivations})


def _obligations(a: View, b: View, renamed: Any, images: dict[str, Any]) -> checked.Limits | None:
    """None beyond a limit that keeps the check short."""
    limited = Declaration(a.formulation.to_json(), a.parameters, audit=Audit(_ELIMINATION_STEPS))
    try:
        spread = checked.read_map(limited, b.declaration, images, renamed)
        return checked.obligations(limited, b.declaration, spread, a.stated)
    except BeyondLimit:
        return None


class _Prover:
    """Multipliers for inequalities over one relaxation, from a solver that stays warm."""

    def __init__(self, a: View) -> None:
        self._view, self._labels = a, list(a.rows)
        matrix, is_equation = a.system
        rhs, free = -matrix[:, [-1]].toarray()[:, 0], np.full(len(a.place), np.inf)
        self._highs = Highs(Program(a.formulation.name, np.zeros(free.size), -free, free))
        self._highs.add_rows(matrix[:, :-1], np.where(is_equation, rhs, -np.inf), rhs)

    def derive(self, normal: np.ndarray, left: checked.Left, rhs: Number) -> dict[str, str] | None:
        """None if the inequality does not hold."""
        self._highs.set_cost(-normal)
        solved = solve_patiently(self._highs)
        if solved.status is Status.UNBOUNDED:
            return None
        if solved.duals is not None:
            if -solved.value > rhs + TOLERANCE * (1 + abs(float(rhs))):
                return None
            used = np.flatnonzero(np.abs(solved.duals) > 1e-10)
            guess = reconstruct((self._labels[k], -solved.duals[k]) for k in used) or {}
            if all(w > 0 or self._view.rows[label].equation for label, w in guess.items()):
                total = self._view.declaration.add_up(numbers_json(guess))
                if total.terms == dict(left) and total.rhs <= rhs:
                    return numbers_json(guess)
        return self._derive_exactly(left, rhs)

    def _derive_exactly(self, left: checked.Left, rhs: Number) -> dict[str, str] | None:
        """With the multipliers as unknowns, so that it works for an empty relaxation too."""
        rows, wanted = self._view.rows, dict(left)
        uses: dict[Any, dict[str, Number]] = {column: {} for column in self._view.place}
        for label, row in rows.items():
            for column, value in row.terms.items():
                uses[column][label] = value
        system = [Row(terms, wanted.get(c, 0), equation=True) for c, terms in uses.items()]
        system.append(Row({label: row.rhs for label, row in rows.items() if row.rhs}, rhs))
        signed = {label: 0 for label, row in rows.items() if not row.equation}
        solved = find_point(ExactProgram(system, lower=signed))
        if solved.status is not Status.OPTIMAL:
            return None
        return numbers_json({label: w for label, w in solved.point.items() if label in rows})
