"""The function behind `hullmark gap`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from hullmark.algebra import Admissible, Formulation
from hullmark.algebra.model import Model
from hullmark.certificates.certificate import Certificate, forbidden_json, parameter_json
from hullmark.errors import InputError, NotApplicableError, TooLargeError
from hullmark.formulations import lookup
from hullmark.problems.settings import as_int
from hullmark.projections.facets import deadline_for, describe
from hullmark.projections.gaps.cost_space import CostSpace
from hullmark.projections.gaps.result import WorstRatio
from hullmark.projections.gaps.search import GapSearch
from hullmark.projections.gaps.varied import conditions_for, cost_names
from hullmark.projections.relaxation import Relaxation, relaxation
from hullmark.projections.setting import Place, Size, models_at
from hullmark.solvers.options import Deadline

DEFAULT_SECONDS, DEFAULT_STARTS = 120.0, 200
# Beyond these numbers of own variables, no list of vertices in the catalogues ends within minutes.
_MOST_COLUMNS, _MOST_IF_EXTENDED = 32, 24
_SHARE_FOR_VERTICES = 0.75
_FIRST_STARTS = 20  # enough, as a rule, to find an infinite ratio before vertices are listed

Progress = Callable[[int, int, str], None]


def gap(
    formulation: str | Formulation,
    n: Size | None = None,
    *,
    against: str | Formulation | None = None,
    optimum: str | Formulation | None = None,
    admissible: str | Admissible | Sequence[Admissible] = "declared",
    problem: str | None = None,
    instance: Any = None,
    exact: bool = True,
    starts: int = DEFAULT_STARTS,
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    **settings: Any,
) -> WorstRatio:
    """The worst ratio of the optimum to a formulation's bound, over all admissible costs.

    For a maximum it is the ratio of the bound to the optimum. Either way it has a certificate.

    Args:
        formulation: A name, `file.py:NAME`, or a `Formulation`.
        n: The size, or several by name, as in `{"m": 2, "n": 3}`.
        against: Take this formulation's bound in place of the optimum.
        optimum: The formulation whose integer points are the solutions. By default it is the
            problem's reference formulation, or else `formulation` itself.
        admissible: "declared", "metric", "non-negative", or conditions of your own.
        problem: The problem, where a name is in several catalogues.
        instance: The data that the rows read; without it they are drawn. Its costs are ignored.
        exact: Whether to list the vertices of the projection, which makes the ratio exact.
        starts: The number of vertices from which the search climbs, if it is not exact.
        time_limit: Seconds for the list and the search. The proof comes on top.
        seed: Of the search, and of drawn data.
        progress: Called with the steps done, their number, and a few words.
        settings: For reading the instance.

    Raises:
        InputError: For an unknown name, a missing size or a bad value.
        NotApplicableError: If the objective is not linear in the own variables, or can be
            negative or unbounded, or a formulation has no solution.
        TooLargeError: If the rows are too many to list, or the optimum too hard to prove.

    >>> found = gap("DFJ", 4)
    >>> found.ratio, found.evidence
    (Fraction(6, 5), 'exact')
    """
    deadline, seed = deadline_for(time_limit), as_int("seed", seed, 0)
    starts, tell = as_int("starts", starts, 1), progress or (lambda *_: None)
    if against is not None and optimum is not None:
        raise InputError("the ratio is to the optimum or against another bound, not both")
    a = lookup.formulation(formulation, problem)
    other = optimum if against is None else against
    b = lookup.reference(a) if other is None else lookup.formulation(other, a.problem.name)
    names = cost_names(a, b)
    conditions = conditions_for(a, names, admissible)
    fixed = (a.parameters | b.parameters) - set(names)
    models = models_at([a, replace(b, relaxed=False)], n, instance, settings, seed, fixed)
    parameters = _values_of(fixed, models)
    ours, theirs = (relaxation(model.formulation, parameters) for model in models)
    stated = {"parameters": names, "admissible": [each.to_json() for each in conditions]}
    space = CostSpace(ours, stated, parameters)

    search, rng = GapSearch(ours, theirs, against is None, space), np.random.default_rng(seed)

    def climb(count: int) -> None:
        search.climb(count, rng, deadline, lambda done: tell(done, count, f"ratio {search.ratio}"))

    climb(min(starts, _FIRST_STARTS))
    certificate, reason = None, "the vertices were not listed"
    if exact and search.ratio != inf:
        try:
            certificate, reason = _exactly(search, ours, theirs, space, deadline, tell)
        except TooLargeError as error:
            reason = str(error)
    if certificate is None:
        climb(starts - _FIRST_STARTS)
    return _result(search, certificate, reason, models, space, against is None, conditions)


def _values_of(names: Collection[str], models: Sequence[Model]) -> dict[str, Any]:
    """As a certificate holds them, the sizes first."""
    if forbidden_json(models[0]):
        raise NotApplicableError("the instance forbids some variables: give its size instead")
    holders = {name: model for model in models for name in model.formulation.parameters}
    ordered = dict.fromkeys([*models[0].formulation.sizes, *sorted(names)])
    return {name: parameter_json(holders[name], name) for name in ordered}


def _exactly(
    search: GapSearch,
    a: Relaxation,
    b: Relaxation,
    space: CostSpace,
    deadline: Deadline,
    tell: Progress,
) -> tuple[Certificate | None, str]:
    """A certificate that covers every vertex, or None; and a few words on it."""
    if a.model.own_columns > (_MOST_IF_EXTENDED if a.extended else _MOST_COLUMNS):
        return None, f"with {a.model.own_columns:,} own variables the vertices are too many to list"
    if deadline.passed:
        return None, "the time ran out before the vertices were listed"
    symmetry = space.kept_by(a.symmetry.shared_with(b.symmetry)).listable()
    seconds = _SHARE_FOR_VERTICES * deadline.remaining
    try:
        listed = describe(a, None if seconds == inf else seconds, progress=tell, symmetry=symmetry)
    except NotApplicableError:
        return None, "the projection holds a whole line, so it has no vertices"
    if listed.certificate is None:
        return None, "the vertices were not all listed and checked within the limits"
    document = listed.certificate.document
    count = len(document["vertices"])
    covered = search.cover(document["vertices"], lambda done: tell(done, count, "vertices"))
    if covered is None:
        return None, "the worst ratio is approached only as some costs grow without end"
    covered["projection"] = {name: document[name] for name in ("rows", "symmetries", "vertices")}
    covered["symmetries"] = b.symmetry.subgroup(symmetry.classes).swaps
    return search.certificate(covered), f"no vertex does worse (classes of vertices: {count:,})"


def _result(
    search: GapSearch,
    certificate: Certificate | None,
    reason: str,
    models: Sequence[Model],
    space: CostSpace,
    integer: bool,
    conditions: Sequence[Admissible],
) -> WorstRatio:
    worst, (a, b) = search.proved(), (model.formulation for model in models)
    if worst.ratio == inf:
        reason = "no factor covers these costs"
    return WorstRatio(
        formulation=a.name,
        against="" if integer else b.name,
        optimum_of=b.name if integer else "",
        place=Place.of(models, space.parameters),
        sense=a.problem.sense,
        ratio=worst.ratio,
        evidence="exact" if certificate is not None or worst.ratio == inf else "at least",
        reason=reason,
        costs=space.named(worst.costs),
        bound=space.sign * worst.bound.value,
        reference=space.sign * worst.reference.value,
        conditions=tuple(conditions),
        instance=space.instance(worst.costs, models[0]),
        certificate=certificate or search.certificate(None),
    )
