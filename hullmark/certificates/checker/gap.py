"""The worst ratio between a relaxation's bound and a reference value, over all admissible costs.

The reference value is the optimum over the integer points of the `reference`, or over its
relaxation. For a minimum, the worst ratio is the least r >= 0 such that this value is at most r
times the bound for all admissible costs; for a maximum, the two change places.

`worst` shows that no smaller factor will do. It has costs, and proves both values there: by a
point with multipliers, and by a solution with a branch-and-bound tree. `vertices`, unless null,
shows that the factor does. It lists the projection's vertices up to symmetry, and for each a
mixture of solutions that costs at most r times as much, whatever the costs.
"""

from fractions import Fraction
from typing import Any

from . import strict
from .claims import Named, mark, read_formulation, setting
from .containment import ONE, check_projection_once, matching_symmetries
from .costs import Costs, Form
from .declaration import Declaration, Row
from .facts import Ratio, size_names
from .labels import Column, column_label
from .listed import is_listed
from .pairs import comparable
from .rules import check_feasible
from .strict import Audit, Number, fields, mapping, require, sequence

Box = dict[tuple[str, Column], Number]
"""The "lower" and "upper" limits that branching has put on columns."""

_FIELDS = "ratio", "formulation", "reference", "integer", "parameters", "costs", "worst", "vertices"


def check_gap(body: Any, audit: Audit) -> str:
    ratio, first, second, integer, parameters, stated, worst, vertices = fields(
        body, "the certificate", *_FIELDS
    )
    a, b = read_formulation(first, audit), read_formulation(second, audit)
    require(not (is_listed(a.form) or is_listed(b.form)), "a listed model has no costs to vary")
    relaxation, reference = comparable([a, b], parameters)
    costs, theirs = Costs(stated, relaxation, a.form), Costs(stated, reference, b.form)
    alike = (costs.sign, costs.objective) == (theirs.sign, theirs.objective)
    require(alike, "the two formulations differ in their objective")
    whole = set()
    if strict.flag(integer, "`integer`"):
        whole = {family["name"] for family in b.form["variables"] if family["integer"]}
    reached, cells = _check_worst(worst, relaxation, reference, whole, costs)
    require(ratio == str("inf" if reached is None else reached), "the costs give another ratio")
    if vertices is not None:
        require(reached is not None, "an infinite ratio needs no vertices")
        projection, symmetries, *proof = fields(
            vertices, "`vertices`", "projection", "symmetries", "solutions", "mixtures"
        )
        check_projection_once(projection, first, parameters, audit)
        for move in matching_symmetries(reference, projection["symmetries"], symmetries):
            require(all(old[0] == new[0] for old, new in move.items()), "a symmetry mixes families")
            require(costs.kept_by(move), "a symmetry changes the admissible costs")
        solutions = [_solution(z, reference, whole) for z in sequence(proof[0], "`solutions`")]
        forms = [costs.of_point(solution) for solution in solutions]
        _check_mixtures(projection["vertices"], proof[1], forms, relaxation, costs, reached or 0)
    evidence = "exact" if vertices or reached is None else "at least"
    names = size_names(a.form["variables"][: len(relaxation.own)])
    sizes = tuple((name, size) for name, size in relaxation.parameters.items() if name in names)
    cells |= {"ratio": ratio, "evidence": evidence}
    audit.facts.append(Ratio(a.subject, b.subject, integer, sizes, tuple(cells.items())))
    value = "infinite" if reached is None else f"{'exactly' if vertices else 'at least'} {ratio}"
    return (
        f"At {setting(relaxation)}, over {_admissible(stated, costs)}, the worst ratio of "
        f"{_compared(a, b, integer, costs.sign)} is {value}."
    )


def _check_worst(
    form: Any, relaxation: Declaration, reference: Declaration, whole: set[str], costs: Costs
) -> tuple[Fraction | None, dict[str, str]]:
    """The ratio that these costs reach, None if it is infinite; and the costs and both values."""
    names = "costs", "point", "multipliers", "solution", "tree"
    stated, point, multipliers, solution, tree = fields(form, "`worst`", *names)
    values, dot = costs.admissible(stated), costs.audit.dot
    bound = dot(costs.of_point(_solution(point, relaxation, set())), values)
    optimum = dot(costs.of_point(_solution(solution, reference, whole)), values)
    objective = {column: dot(each, values) for column, each in costs.objective.items()}
    constant = objective.pop(ONE)
    leaf = {"multipliers": multipliers, "empty": False}
    _check_tree([leaf], relaxation, set(), Row(objective, bound - constant))
    _check_tree(tree, reference, whole, Row(objective, optimum - constant))
    above, below = (optimum, bound) if costs.sign > 0 else (-bound, -optimum)
    require(above > 0, "the ratio is not positive")
    listed = (
        f"{column_label(entry)}={values[entry]}" for entry in costs.entries if values.get(entry)
    )
    cells = {"bound": str(costs.sign * bound), "reference": str(costs.sign * optimum)}
    return Fraction(above, below) if below > 0 else None, cells | {"costs": " ".join(listed)}


def _solution(form: Any, declaration: Declaration, whole: set[str]) -> Form:
    values = declaration.values(form, "a value of a point")
    check_feasible(declaration, values)
    fractional = any(name in whole and v.denominator > 1 for (name, _), v in values.items())
    require(not fractional, "a solution is not integer")
    return values


def _check_tree(nodes: Any, declaration: Declaration, whole: set[str], goal: Row) -> None:
    """No solution has `goal.terms` below `goal.rhs`. The nodes are in depth-first order.

    `["x[1,2]", k]` branches into `<= k` and then `>= k + 1`. A leaf's multipliers prove the bound
    within its box, or that the box is empty.
    """
    boxes: list[Box] = [{}]
    for node in sequence(nodes, "the tree"):
        require(boxes, "the tree goes on after its last leaf")
        box = boxes.pop()
        declaration.audit.spend(2 * len(box) + len(goal.terms))
        if type(node) is list and len(node) == 2:
            label, limit = node
            column = declaration.column(label)
            require(column[0] in whole and type(limit) is int, "a branch is not on an integer")
            boxes += [box | {("lower", column): limit + 1}, box | {("upper", column): limit}]
            continue
        multipliers, empty = fields(node, "a leaf", "multipliers", "empty")
        terms = {} if strict.flag(empty, "`empty`") else goal.terms
        least = _least(terms, declaration.add_up(multipliers), declaration, box)
        require(least > 0 if empty else least >= goal.rhs, "a leaf does not prove its bound")
    require(not boxes, "the tree lacks a leaf")


def _least(terms: Form, valid: Row, declaration: Declaration, box: Box) -> Number:
    """A lower bound on the terms, within a box, given one valid inequality."""
    least = -valid.rhs
    for column in terms | valid.terms:
        if reduced := terms.get(column, 0) + valid.terms.get(column, 0):
            end = "lower" if reduced > 0 else "upper"
            limit = box[end, column] if (end, column) in box else declaration.bound(end, column)
            require(limit is not None, "a leaf leaves a variable unbounded")
            least = declaration.audit.bounded(least + reduced * (limit or 0))
    return least


def _check_mixtures(
    vertices: Any,
    mixtures: Any,
    solutions: list[Form],
    relaxation: Declaration,
    costs: Costs,
    ratio: Number,
) -> None:
    """A vertex is given times its scale t, and so its weights add up to t; a direction has none."""
    require(len(sequence(mixtures, "`mixtures`")) == len(vertices), "each vertex needs a mixture")
    of_vertex, of_mixture = (ratio, 1) if costs.sign > 0 else (1, ratio)
    for (scale, *entries), mixture in zip(vertices, mixtures, strict=True):
        weights, multipliers = fields(mixture, "a mixture", "solutions", "conditions")
        mixed, used = _weighted(weights, solutions), _weighted(multipliers, costs.conditions)
        require(sum(weight for weight, _ in mixed) == scale, "the weights do not add up")
        vertex = costs.of_point(dict(zip(relaxation.columns, entries, strict=True)), scale)
        rest = costs.add(
            (of_vertex, vertex), (-of_mixture, costs.add(*mixed)), (-1, costs.add(*used))
        )
        require(min(rest.values(), default=0) >= 0, "a mixture may cost more than the ratio allows")


def _weighted(stated: Any, forms: list[Form]) -> list[tuple[Number, Form]]:
    """From an object that gives positive weights to positions, counted from 0."""
    weighted = []
    for place, value in mapping(stated, "the weights").items():
        weight = strict.number(value, "a weight")
        known = place.isdecimal() and len(place) < 10 and int(place) < len(forms)
        require(known and weight > 0, "a weight is not positive, or belongs to nothing")
        weighted.append((weight, forms[int(place)]))
    return weighted


def _admissible(stated: Any, costs: Costs) -> str:
    words = f"all non-negative {', '.join(costs.names)}" if costs.names else "the one objective"
    if not costs.conditions:
        return words
    example = " <= ".join(_side(costs.conditions[0], sign) for sign in (-1, 1))
    count = len(costs.conditions)
    return f"{words} under {count:,} conditions {mark(stated['admissible'])} (first: {example})"


def _side(form: Form, sign: int) -> str:
    """The terms of one sign."""
    terms = [(sign * v, column_label(e)) for e, v in sorted(form.items()) if sign * v > 0]
    words = (str(v) if e == "1" else e if v == 1 else f"{v} {e}" for v, e in terms)
    return " + ".join(words) or "0"


def _compared(a: Named, b: Named, integer: bool, sign: int) -> str:
    extreme = "the minimum" if sign > 0 else "the maximum"
    ours = f"{extreme} over the relaxation of {a.title}"
    theirs = f"{extreme} over the {'integer points' if integer else 'relaxation'} of {b.title}"
    return f"{theirs} to {ours}" if sign > 0 else f"{ours} to {theirs}"
