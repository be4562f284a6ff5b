"""The steps of a comparison that run apart from each other, perhaps in other processes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from hullmark.algebra import Formulation
from hullmark.certificates.certificate import (
    Certificate,
    CertificateError,
    formulation_json,
    numbers_json,
)
from hullmark.certificates.checker.labels import split_label
from hullmark.compare.order.cases import MIN_N, Case, tag
from hullmark.errors import HullmarkError
from hullmark.problems.registry import problem_kind
from hullmark.projections.all_sizes import prove_for_all_n
from hullmark.projections.containment import Attempt, by_elimination, by_map
from hullmark.projections.lifting import by_vertices
from hullmark.projections.membership import decide
from hullmark.projections.separating import (
    beyond,
    fractional_vertices,
    simple_point,
    surroundings,
    walls,
)
from hullmark.projections.shadow import Wall
from hullmark.projections.views import View, view

Values = dict[str, str]

_RAYS, _STEPS = 40, 3000
_METHODS = {"map": by_map, "elimination": by_elimination, "vertices": by_vertices}


def perform(task: Callable[[], Any]) -> Any:
    return task()


def search(
    case: Case, b: Formulation, suspects: Sequence[Formulation], thorough: bool, seed: int
) -> list[Values]:
    """Points outside B, each in one or more of the suspects."""
    outer, around = view(b, case.parameters).shadow, view(surroundings(b), case.parameters).shadow
    views = {tag(a): view(a, case.parameters) for a in suspects}
    left = {name: inner.shadow for name, inner in views.items()}
    rng = np.random.default_rng([seed % 2**64, thorough, case.n, int(tag(b), 16)])

    def candidates() -> Iterator[Wall]:
        yield from walls(outer, around, left, _RAYS * (10 if thorough else 1), rng)
        for name, inner in views.items():
            # A step costs about as much as the model is large.
            steps = min(_STEPS, _STEPS * 100 // len(inner.place)) * thorough
            for vertex in chain(_optima(inner), fractional_vertices(inner.shadow, steps, rng)):
                if name not in left:
                    break
                if (wall := outer.wall_before(vertex)) is not None:
                    yield wall

    points = []
    for wall in candidates():
        for name, inner in views.items():
            if name in left and (point := _point_beyond(inner, wall)):
                points.append(point[0])
                for settled in [key for key, shadow in left.items() if point[1] in shadow]:
                    del left[settled]
    return points


@lru_cache(maxsize=128)
def _optima(a: View) -> list[np.ndarray]:
    """The LP optima on the problem's small instances, which its author chose for being awkward."""
    found = []
    with suppress(HullmarkError):
        for instance in problem_kind(a.formulation.problem.name).small(a.parameters["n"]):
            with suppress(HullmarkError):
                cost = a.formulation.instantiate(instance).objective[0]
                if cost.size == len(a.place):
                    found.append(a.shadow.farthest(-cost[: a.model.own_columns]))
    return [point for point in found if point is not None]


def _point_beyond(a: View, wall: Wall) -> tuple[Values, np.ndarray] | None:
    vertex = beyond(a.shadow, wall)
    if vertex is None:
        return None
    point = simple_point(a.shadow, wall, vertex)
    return numbers_json(dict(zip(a.place, point, strict=False))), np.array(point, dtype=float)


def classify(case: Case, values: Values, formulations: Sequence[Formulation]) -> dict[str, bool]:
    """Which formulations hold a point, in floating point."""
    holds = {}
    for formulation in formulations:
        seen = view(formulation, case.parameters)
        point = np.zeros(seen.model.own_columns)
        for label, value in values.items():
            point[seen.place[split_label(label)]] = Fraction(value)
        holds[tag(formulation)] = point in seen.shadow
    return holds


def confirm(
    case: Case, values: Values, formulations: Sequence[Formulation]
) -> dict[str, tuple[bool, Values]]:
    """The exact answers, each with its witness or multipliers."""
    answers = {}
    for formulation in formulations:
        seen = view(formulation, case.parameters)
        point = dict.fromkeys(list(seen.place)[: seen.model.own_columns], Fraction(0))
        point |= {split_label(label): Fraction(value) for label, value in values.items()}
        decision = decide(seen.model, point)
        proof = decision.witness if decision.member else decision.multipliers
        answers[tag(formulation)] = decision.member, numbers_json(proof)
    return answers


def prove(a: Formulation, b: Formulation) -> dict[str, Any] | None:
    """A proof for all n that the checker accepts; rounding may have spoilt what the LP found."""
    proof = prove_for_all_n(a, b, MIN_N)
    if proof is None:
        return None
    try:
        pair = {"a": formulation_json(a), "b": formulation_json(b)}
        Certificate.make("containment-for-all-n", pair | proof)
    except CertificateError:
        return None
    return proof


def certify(
    case: Case, a: Formulation, b: Formulation, method: str
) -> tuple[Attempt, Values | None]:
    """An attempt at a proof for one case, and perhaps a point that shows that there is none."""
    inner = view(a, case.parameters)
    attempt = _METHODS[method](inner, view(b, case.parameters))
    point = attempt.wall and _point_beyond(inner, attempt.wall)
    return attempt, point[0] if point else None
