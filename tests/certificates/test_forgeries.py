"""Changed certificates of every kind: whatever the checker still accepts must be true.

The judges share no code with the checker. They use SciPy on the vectorised rows, and enumeration.
"""

import copy
import json
import random
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.certificates.certificate import formulation_json
from hullmark.certificates.checker import envelope
from hullmark.certificates.checker.strict import Rejected
from hullmark.formulations.lookup import formulation

FILES = sorted((Path(__file__).parent / "golden").glob("*.cert.json"))
TOLERANCE, INFEASIBLE, UNBOUNDED = 1e-7, 2, 3


def places(value):
    """Every `(container, key)` in a JSON value."""
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def other_text(rng, text):
    digits = [k for k, character in enumerate(text) if character.isdigit()]
    if digits and rng.random() < 0.7:
        at = rng.choice(digits)
        return text[:at] + rng.choice("0123456789") + text[at + 1 :]
    return rng.choice([text[1:] if text[:1] == "-" else f"-{text}", text + "0", "<=", "x", ""])


def mutate(rng, document, field):
    """Change one value, label or entry in or below a field."""
    below = places(document[field]) if isinstance(document[field], dict | list) else ()
    container, key = rng.choice([(document, field), *below])
    value, roll = container[key], rng.random()
    if roll < 0.15:
        del container[key]
    elif roll < 0.4 and isinstance(key, str):
        container[other_text(rng, key)] = container.pop(key)
    elif roll < 0.85 and isinstance(value, str):
        container[key] = other_text(rng, value)
    elif roll < 0.85 and isinstance(value, int):
        container[key] = rng.choice([value + 1, value - 1, -value, 10**9])
    else:
        container[key] = rng.choice(
            [None, True, 0, -1, "1/0", [], {}, [[]], ["index", "i"], {"n": 3}]
        )


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_changed_certificate_never_passes_for_another_claim(path):
    """Nothing but `Rejected` is raised, and a change to what is claimed is always noticed."""
    rng, original = random.Random(0), json.loads(path.read_text())
    statement = {"format", "version", "kind", "claim", "formulation", "parameters", "value"}
    for field in original:
        for _ in range(6):
            document = copy.deepcopy(original)
            mutate(rng, document, field)
            try:
                assert envelope.check_document(document).claim == original["claim"]
            except Rejected:
                continue
            assert field not in statement or document == original


@cache
def matrices(name, size):
    model = formulation(name, "atsp").instantiate(size)
    matrix, lower, upper = model.matrix()
    rows, sides = np.vstack([matrix.toarray(), -matrix.toarray()]), np.concatenate([upper, -lower])
    labels = [model.columns.label(k) for k in range(model.columns.count)]
    return model, labels, rows[np.isfinite(sides)], sides[np.isfinite(sides)]


def minimum(entry, size, costs=(), point=None, forbidden=()):
    """Of costs by label, over a catalogue formulation; infinite if it is empty."""
    model, labels, rows, sides = matrices(entry["name"], int(size))
    bounds = np.column_stack([model.lower, model.upper])
    for k, label in enumerate(labels):
        if label in forbidden:
            bounds[k, 1] = 0
        if point and label.partition("[")[0] in point["families"]:
            value = float(Fraction(point["values"].get(label, 0)))
            bounds[k] = max(value, bounds[k, 0]), min(value, bounds[k, 1])
    cost = [float(Fraction(dict(costs).get(label, 0))) for label in labels]
    solved = linprog(cost, rows, sides, bounds=bounds)
    return np.inf if solved.status == INFEASIBLE else solved.fun


def directions(size, count=12):
    """Random costs, and for each length a circuit of customers."""
    rng, arcs = random.Random(size), list(permutations(range(1, size + 1), 2))
    circuits = [pairwise([*range(2, last + 1), 2]) for last in range(3, size + 1)]
    return [{f"x[{i},{j}]": -1 for i, j in circuit} for circuit in circuits] + [
        {f"x[{i},{j}]": rng.randint(-9, 9) for i, j in arcs} for _ in range(count)
    ]


@cache
def minima(name, size):
    return np.array([minimum({"name": name}, size, costs) for costs in directions(size)])


def seems_within(body, *sizes):
    a, b = body["a"]["name"], body["b"]["name"]
    return all((minima(a, int(n)) >= minima(b, int(n)) - TOLERANCE).all() for n in sizes)


def holds_point(body, entry=None):
    subject = (entry or body)["formulation"], body["parameters"]["n"]
    return minimum(*subject, (), body["point"], body.get("forbidden", ())) < np.inf


def separates(body):
    inside, outside = ([holds_point(body, e) for e in body[side]] for side in ("inside", "outside"))
    return all(inside) and not any(outside)


def is_bound(body):
    size, c = int(body["parameters"]["n"]), body["parameters"]["c"]
    costs = {f"x[{i + 1},{j + 1}]": c[i][j] for i, j in permutations(range(size), 2)}
    gap = minimum(body["formulation"], size, costs, None, body["forbidden"]) - Fraction(
        body["value"]
    )
    return gap > -TOLERANCE and (body["point"] is None or gap < TOLERANCE)


def is_valid_row(body, row):
    subject = body["formulation"], body["parameters"]["n"]
    for sign in (1, -1) if row["sense"] == "==" else (1,):
        costs = {label: -sign * Fraction(value) for label, value in row["terms"].items()}
        most = -minimum(*subject, costs, None, body["forbidden"])
        if most > sign * Fraction(row["rhs"]) + TOLERANCE:
            return False
    return True


def is_projection(body):
    """The rows, under every renaming that the symmetries generate, have the same minima."""
    size = int(body["parameters"]["n"])
    labels = [f"x[{i},{j}]" for i, j in permutations(range(1, size + 1), 2)]
    rows = [
        (
            *(sign * Fraction(row["terms"].get(label, 0)) for label in labels),
            sign * Fraction(row["rhs"]),
        )
        for row in body["rows"]
        for sign in ((1, -1) if row["sense"] == "==" else (1,))
    ]
    for row in rows:
        for move in body["symmetries"]:
            image = (*(row[labels.index(move.get(label, label))] for label in labels), row[-1])
            rows += [image] * (image not in rows)
    table = np.array(rows, dtype=float)
    found = [
        linprog([costs.get(k, 0) for k in labels], table[:, :-1], table[:, -1], bounds=(None, None))
        for costs in directions(size)
    ]
    expected = minima(body["formulation"]["name"], size)
    return all(one.success for one in found) and np.allclose([one.fun for one in found], expected)


def is_reached_ratio(body):
    """At the stated costs; that no costs are worse is tested with `gap`, against a reference."""
    size, given = int(body["parameters"]["n"]), body["worst"]["costs"]
    costs = {label.replace("c", "x"): Fraction(value) for label, value in given.items()}
    reference = minimum(body["reference"], size, costs)
    if body["integer"]:
        tours = (pairwise([1, *rest, 1]) for rest in permutations(range(2, size + 1)))
        reference = min(sum(costs.get(f"x[{i},{j}]", 0) for i, j in tour) for tour in tours)
    bound = minimum(body["formulation"], size, costs)
    return abs(reference - Fraction(body["ratio"]) * bound) < TOLERANCE


def listed_status(body):
    model = body["formulation"]["declaration"]["listed"]

    def vector(terms):
        return np.array([float(Fraction(terms.get(name, 0))) for name, *_ in model["columns"]])

    sides = {"<=": (1,), ">=": (-1,), "==": (1, -1)}
    rows = [
        (s * vector(t), s * Fraction(rhs))
        for _, t, sense, rhs in model["rows"]
        for s in sides[sense]
    ]
    bounds = [[end and float(Fraction(end)) for end in column[1:3]] for column in model["columns"]]
    cost = vector(model["objective"]) * (1 if model["sense"] == "min" else -1)
    left, right = [row for row, _ in rows] or None, [float(rhs) for _, rhs in rows] or None
    return linprog(cost, left, right, bounds=bounds, options={"presolve": False}).status


def is_below_all_routes(body):
    """By a recursion over the sets of customers."""
    costs = [[np.inf if c is None else Fraction(c) for c in row] for row in body["costs"]]
    weights, customers = [0, *map(Fraction, body["weights"])], range(1, len(costs))

    @cache
    def path(left, at):
        onward = (costs[at][k] + path(left - {k}, k) for k in left)
        return min(onward, default=costs[at][0])

    @cache
    def best(left, vehicles):
        if not left or vehicles == 0:
            return np.inf if left or vehicles else 0
        routes = [frozenset([min(left)])]
        for k in sorted(left)[1:]:
            routes += [route | {k} for route in routes if fits(route | {k})]
        fewer = vehicles and vehicles - 1
        return min((path(r, 0) + best(left - r, fewer) for r in routes if fits(r)), default=np.inf)

    def fits(route):
        return sum(weights[k] for k in route) <= Fraction(body["capacity"])

    return Fraction(body["value"]) <= best(frozenset(customers), body["vehicles"])


JUDGES = {
    "inside": holds_point,
    "outside": lambda body: not holds_point(body),
    "bound": is_bound,
    "infeasible": lambda body: listed_status(body) == INFEASIBLE,
    "unbounded": lambda body: listed_status(body) == UNBOUNDED,
    "walks": is_below_all_routes,
    "counterexample": separates,
    "shared-rows": lambda body: seems_within(body, 5),
    # AP, MTZ and DFJ are nested, so two of them meet in the stronger one.
    "intersection": lambda body: any(
        seems_within(body | {"a": body[k]}, 5) for k in ("one", "other")
    ),
    "containment": lambda body: seems_within(body, *(c["parameters"]["n"] for c in body["cases"])),
    "containment-for-all-n": lambda body: seems_within(body, min(body["from"], 6), 5),
    "containment-for-all-sizes": lambda body: seems_within(body, min(body["from"]["n"], 6), 5),
    "inequality": lambda body: is_valid_row(body, body["row"]),
    "projection": is_projection,
    "gap": is_reached_ratio,
}


def other_statements(body):
    """Well-formed bodies with the same proof, for other formulations or other numbers."""
    entries = [body, *body.get("inside", ()), *body.get("outside", ())]
    for at, entry in enumerate(entries):
        for field in entry.keys() & {"formulation", "a", "b", "one", "other"}:
            if "listed" in entry[field]["declaration"]:
                changed = copy.deepcopy(body)
                model = changed[field]["declaration"]["listed"]
                model["sense"], model["rows"][0][2:] = "min", (">=", -1)
                yield changed
                continue
            for name in ("AP", "MTZ", "DFJ"):
                changed = copy.deepcopy(body)
                place = [changed, *changed.get("inside", ()), *changed.get("outside", ())][at]
                place[field] = formulation_json(formulation(name, "atsp"))
                yield changed
    for field in body.keys() & {"value", "ratio"}:
        yield body | {field: str(2 * Fraction(body[field]))}
    if "row" in body:
        yield body | {"row": body["row"] | {"rhs": str(Fraction(body["row"]["rhs"]) - 1)}}


def test_every_kind_has_a_judge():
    assert JUDGES.keys() == envelope.KINDS.keys()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_whatever_a_changed_certificate_proves_is_true(path):
    """The forger may also rewrite the sentence."""
    original = json.loads(path.read_text())
    kind = original["kind"]
    body = {k: v for k, v in original.items() if k not in ("format", "version", "kind", "claim")}

    def accepted(forged):
        try:
            return bool(envelope.prove(kind, forged))
        except Rejected:
            return False

    assert accepted(body) and JUDGES[kind](body)
    false = [forged for forged in other_statements(body) if not JUDGES[kind](forged)]
    assert false and not any(map(accepted, false))
    # The judges know formulations by name, so those stay as they are; a listed model may change.
    named = (
        {"formulation", "a", "b", "one", "other", "reference"}
        if kind not in ("infeasible", "unbounded")
        else ()
    )
    for field in sorted(body.keys() - named):
        rng = random.Random(field)
        for _ in range(8):
            forged = copy.deepcopy(body)
            mutate(rng, forged, field)
            if declarations(forged, named) == declarations(body, named) and accepted(forged):
                assert JUDGES[kind](forged), forged


def declarations(value, fields):
    """The formulations anywhere in a body, under these fields."""
    return [place[key] for place, key in places(value) if key in fields]
