"""The steps of a comparison that run apart from each other, perhaps in other processes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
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
from hullmark.projections import containment
from hullmark.projections.all_sizes import prove_for_all_n
from hullmark.projections.membership import decide
from hullmark.projections.separating import beyond, simple_point, surroundings, walls
from hullmark.projections.shadow import Wall
from hullmark.projections.views import View, view

Values = dict[str, str]


def perform(task: Callable[[], Any]) -> Any:
    return task()


def search(
    case: Case, b: Formulation, suspects: Sequence[Formulation], rays: int, seed: int
) -> list[Values]:
    """Points outside B, each in one or more of the suspects."""
    outer, around = view(b, case.parameters), view(surroundings(b), case.parameters)
    left = {tag(a): view(a, case.parameters).shadow for a in suspects}
    rng = np.random.default_rng([seed % 2**64, rays, case.n, int(tag(b), 16)])
    points = []
    for wall in walls(outer.shadow, around.shadow, left, rays, rng):
        for a in suspects:
            if tag(a) in left and (point := _point_beyond(view(a, case.parameters), wall)):
                points.append(point[0])
                for name in [name for name, shadow in left.items() if point[1] in shadow]:
                    del left[name]
    return points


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
) -> tuple[dict[str, Any] | None, Values | None]:
    """A proof at one case; or a point that shows that there is none; or neither."""
    inner = view(a, case.parameters)
    attempt = containment.METHODS[method](inner, view(b, case.parameters))
    point = attempt.wall and _point_beyond(inner, attempt.wall)
    return attempt.case, point[0] if point else None
