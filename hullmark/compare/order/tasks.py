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
from hullmark.projections.float_oracle import FloatInequality
from hullmark.projections.lifting import by_vertices
from hullmark.projections.membership import decide
from hullmark.projections.relaxation import Relaxation, relaxation
from hullmark.projections.separating import (
    beyond,
    fractional_vertices,
    simple_point,
    supporting_inequalities,
    surroundings,
)

Values = dict[str, str]

_RAYS, _STEPS = 40, 3000
_METHODS = {"map": by_map, "elimination": by_elimination, "vertices": by_vertices}


def perform(task: Callable[[], Any]) -> Any:
    return task()


def search(
    case: Case, b: Formulation, suspects: Sequence[Formulation], thorough: bool, seed: int
) -> list[Values]:
    """Points outside B, each in one or more of the suspects."""
    outer, around = (
        relaxation(b, case.parameters).floating,
        relaxation(surroundings(b), case.parameters).floating,
    )
    relaxations = {tag(a): relaxation(a, case.parameters) for a in suspects}
    left = {name: inner.floating for name, inner in relaxations.items()}
    rng = np.random.default_rng([seed % 2**64, thorough, case.n, int(tag(b), 16)])

    def candidates() -> Iterator[FloatInequality]:
        yield from supporting_inequalities(
            outer, around, left, _RAYS * (10 if thorough else 1), rng
        )
        for name, inner in relaxations.items():
            # A step costs about as much as the model is large.
            steps = min(_STEPS, _STEPS * 100 // len(inner.columns)) * thorough
            for vertex in chain(_optima(inner), fractional_vertices(inner.floating, steps, rng)):
                if name not in left:
                    break
                if (inequality := outer.separate(vertex)) is not None:
                    yield inequality

    points = []
    for inequality in candidates():
        for name, inner in relaxations.items():
            if name in left and (point := _point_beyond(inner, inequality)):
                points.append(point[0])
                for settled in [key for key, oracle in left.items() if point[1] in oracle]:
                    del left[settled]
    return points


@lru_cache(maxsize=128)
def _optima(a: Relaxation) -> list[np.ndarray]:
    """The LP optima on the problem's small instances, which its author chose for being awkward."""
    found = []
    with suppress(HullmarkError):
        for instance in problem_kind(a.formulation.problem.name).small(a.parameters["n"]):
            with suppress(HullmarkError):
                cost = a.formulation.instantiate(instance).objective[0]
                if cost.size == len(a.columns):
                    found.append(a.floating.maximise(-cost[: a.model.own_columns]))
    return [point for point in found if point is not None]


def _point_beyond(a: Relaxation, inequality: FloatInequality) -> tuple[Values, np.ndarray] | None:
    vertex = beyond(a.floating, inequality)
    if vertex is None:
        return None
    point = simple_point(a.floating, inequality, vertex)
    return numbers_json(dict(zip(a.columns, point, strict=False))), np.array(point, dtype=float)


def classify(case: Case, values: Values, formulations: Sequence[Formulation]) -> dict[str, bool]:
    """Which formulations hold a point, in floating point."""
    holds = {}
    for formulation in formulations:
        seen = relaxation(formulation, case.parameters)
        point = np.zeros(seen.model.own_columns)
        for label, value in values.items():
            point[seen.columns[split_label(label)]] = Fraction(value)
        holds[tag(formulation)] = point in seen.floating
    return holds


def confirm(
    case: Case, values: Values, formulations: Sequence[Formulation]
) -> dict[str, tuple[bool, Values]]:
    """The exact answers, each with its witness or multipliers."""
    answers = {}
    for formulation in formulations:
        seen = relaxation(formulation, case.parameters)
        point = dict.fromkeys(seen.own_columns, Fraction(0))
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
    inner = relaxation(a, case.parameters)
    attempt = _METHODS[method](inner, relaxation(b, case.parameters))
    point = attempt.violated and _point_beyond(inner, attempt.violated)
    return attempt, point[0] if point else None
