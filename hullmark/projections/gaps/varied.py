"""Which parameters of a problem are its costs, and the conditions under which they vary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from hullmark.algebra import (
    Admissible,
    Formulation,
    Parameter,
    Range,
    distinct,
    increasing,
    indices,
)
from hullmark.algebra.expressions import Term
from hullmark.algebra.scalars import Index, Scalar, maximum, minimum
from hullmark.algebra.sets import Domain
from hullmark.errors import InputError, NotApplicableError

KINDS = ("declared", "metric", "non-negative")
_NOT_LINEAR = 2


def cost_names(a: Formulation, b: Formulation) -> list[str]:
    """The parameters that only the objective reads, as far as it is linear in them together.

    Of a product such as `d[j] * c[i, j]`, the factor with more subscripts is the cost.
    """
    own = {family.name for family in a.problem.variables}
    for each in (a, b):
        used = {term.variables.name for term in each.goal.terms if term.variables is not None}
        if each.goal.squares or not used <= own:
            raise NotApplicableError(
                f"the objective of {each.name} is not linear in the problem's own variables"
            )
    if a.goal.to_json() != b.goal.to_json() or a.problem.sense != b.problem.sense:
        raise NotApplicableError(f"{a.name} and {b.name} have different objectives")
    fixed = a.row_parameters | b.row_parameters | {*a.sizes, *b.sizes}
    widths = _widths(a)
    names: list[str] = []
    for name in sorted(widths.keys() - fixed, key=lambda name: (-widths[name], name)):
        if all(_degree(term, {*names, name}) < _NOT_LINEAR for term in a.goal.terms):
            names.append(name)
    return sorted(names)


def _widths(formulation: Formulation) -> dict[str, int]:
    """The number of subscripts of each parameter in the objective."""
    nodes = (node for term in formulation.goal.terms for node in term.walk())
    return {node.args[0]: len(node.args) - 1 for node in nodes if node.op == "parameter"}


def _degree(part: Any, names: set[str]) -> int:
    """0 if a term or a scalar does not read these parameters, 1 if it is affine in them."""
    if not _reads(part, names):
        return 0
    if isinstance(part, Term):
        outside = any(_reads(each, names) for each in (part.over, *part.subscripts))
        return _NOT_LINEAR if outside else _degree(part.coefficient, names)
    if part.op == "parameter":
        return _NOT_LINEAR if any(_reads(at, names) for at in part.args[1:]) else 1
    if part.op in ("add", "mul"):
        degrees = [_degree(arg, names) for arg in part.args]
        return max(degrees) if part.op == "add" else sum(degrees)
    if part.op in ("div", "sum"):
        inner, other = part.args if part.op == "div" else part.args[::-1]
        return _NOT_LINEAR if _reads(other, names) else _degree(inner, names)
    return _NOT_LINEAR


def _reads(part: Any, names: set[str]) -> bool:
    return any(node.op == "parameter" and node.args[0] in names for node in part.walk())


def conditions_for(
    formulation: Formulation, names: list[str], asked: str | Admissible | Sequence[Admissible]
) -> list[Admissible]:
    """One of `KINDS`, or the caller's own conditions."""
    if not isinstance(asked, str):
        conditions: list[Any] = list(asked) if isinstance(asked, list | tuple) else [asked]
    elif asked not in KINDS:
        raise InputError.unknown("kind of admissible costs", asked, KINDS)
    elif asked == "declared":
        conditions = [*formulation.problem.cost_conditions, *_bounds(formulation, names)]
    else:
        conditions = list(_triangles(formulation, names)) if asked == "metric" else []
    if asked == "metric" and not conditions:
        raise InputError(f"{formulation.problem.name} has no costs on pairs, so none are metric")
    for each in conditions:
        if not isinstance(each, Admissible):
            raise InputError(f"expected Admissible(condition, over), not a {type(each).__name__}")
        read = {node.args[0] for node in each.over.walk() if node.op == "parameter"}
        if unknown := (read | each.condition.parameters()) - formulation.parameters:
            raise InputError(f"admissible costs: {formulation.name} does not read {min(unknown)}")
    return conditions


def _bounds(formulation: Formulation, names: list[str]) -> Iterator[Admissible]:
    """The declared bounds of the costs, unless a factor brings any costs within or near them."""
    declared = [parameter for parameter in formulation.data if parameter.name in names]
    lower = [p for p in declared if p.lower is not None and not p.lower.is_number(0)]
    upper = [p for p in declared if p.upper is not None]
    all_vary = all(_degree(term, set(names)) for term in formulation.goal.terms)
    if all_vary and not (lower and upper):
        return
    for parameter in declared:
        at = tuple(map(Index, parameter.domain.names))
        entry = parameter[at] if at else parameter
        if any(parameter is each for each in lower):
            yield Admissible(entry >= parameter.lower, parameter.over)
        if parameter.upper is not None:
            yield Admissible(entry <= parameter.upper, parameter.over)


def _triangles(formulation: Formulation, names: list[str]) -> Iterator[Admissible]:
    """The triangle inequality, for each cost whose two subscripts run over one range."""
    waiting = set(names)
    for term in formulation.goal.terms:
        ranges = {binder.name: binder.range for binder in term.over.binders}
        for node in term.coefficient.walk():
            if node.op != "parameter" or node.args[0] not in waiting or len(node.args) != 3:
                continue
            ends = [at.args[0] for at in node.args[1:] if at.op == "index" and at.args[0] in ranges]
            if len(ends) == 2 and ranges[ends[0]].to_json() == ranges[ends[1]].to_json():
                waiting.remove(node.args[0])
                c = Parameter(node.args[0]) if node.declared is None else node.declared
                yield from _metric(c, ranges[ends[0]], _one_way(term.over, ends))


def _metric(c: Parameter, nodes: Range, on_edges: bool) -> Iterator[Admissible]:
    """Where the objective takes each edge once, a cost must be the same both ways."""
    i, j, k = indices("i j k")
    half = _one_way(c.domain, c.domain.names)

    def cost(one: Index, other: Index) -> Scalar:
        return c[minimum(one, other), maximum(one, other)] if half else c[one, other]

    yield Admissible(cost(i, k) <= cost(i, j) + cost(j, k), distinct(i, j, k, among=nodes))
    if on_edges and not (half or c.unordered):
        yield Admissible(c[i, j] == c[j, i], increasing(i, j, among=nodes))


def _one_way(domain: Domain, ends: Sequence[str]) -> bool:
    """Whether a domain has the first of two indices below the second."""
    below = ["lt", *(["index", name] for name in ends)]
    return any(node.to_json() == below for node in domain.walk() if node.op == "lt")
