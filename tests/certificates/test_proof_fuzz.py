"""Whatever the checker accepts for all sizes must replay, and floating-point LPs must agree.

The candidates are true proofs with one small change: a stored proof, or a random family of rows
that is derived from itself. The LPs take random data, and know nothing of the derivation.
"""

import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.certificates.checker.derivations import check_derivations
from hullmark.certificates.checker.proof import FIELDS, Proof
from hullmark.certificates.checker.replay import replay
from hullmark.certificates.checker.rows import System
from hullmark.certificates.checker.strict import Audit, Rejected

KIND = "containment-for-all-sizes"
GOLDEN = Path(__file__).parent / "golden" / f"{KIND}.cert.json"
N = ["parameter", "n"]
BOX, TOLERANCE = 3, 1e-6
STEPS = 2_000_000  # A long check counts as a refusal, which keeps the test quick.
ALIKE = [
    ["eq", "ne", "le", "lt"],
    ["<=", ">=", "=="],
    ["and", "or"],
    ["add", "mul", "min", "max", "div"],
    ["not", "implicit"],
    ["subset", "circuit"],
]


def places(tree):
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places(tree[key])


def copied(tree):
    return json.loads(json.dumps(tree))


def changed(rng, old, names):
    """Something near a leaf or a list of a proof."""
    if type(old) is bool or old is None:
        return 1 if old is None else not old
    if type(old) is int:
        return old + rng.choice((-1, 1))
    if type(old) is str:
        return rng.choice(next((words for words in ALIKE if old in words), [old]))
    if type(old) is dict or not old:
        return old
    if old[0] == "index":
        return rng.choice([["index", rng.choice(names)]] * 3 + [["add", old, 1], 1])
    if old[0] == "parameter":
        return ["add", old, rng.choice((-1, 1))]
    if type(old[0]) is str:
        return [old[0], *old[2:0:-1], *old[3:]]
    k = rng.randrange(len(old))
    return rng.choice([old[:k] + old[k + 1 :], old[::-1]])


def mutated(rng, body, parts=FIELDS):
    """One change; or the same change wherever the old piece stands, which is accepted oftener."""
    body = copied(body)
    spots = [spot for part in parts for spot in places(body[part])]
    names = sorted({holder[key] for holder, key in spots if key == "index"}) or ["i"]
    old = new = None
    while new == old:
        holder, key = rng.choice(spots)
        old, new = holder[key], changed(rng, holder[key], names)
    everywhere = [(h, k) for h, k in spots if k == key and h[k] == old]
    for other, _ in everywhere if rng.random() < 0.3 else [(holder, key)]:
        other[key] = copied(new)
    return body


def random_data(rng, body, sizes):
    """The checker's own sample, with as many random changes as the declared limits allow."""
    parameters = Proof(body, Audit()).sample(sizes)
    data = {name: value for name, value in parameters.items() if name not in sizes}
    entries = [(holder, key) for holder, key in places(data) if type(holder[key]) is not list]
    for holder, key in rng.sample(entries, min(len(entries), 4)):
        old, holder[key] = holder[key], rng.choice([-2, 0, 1, "1/2", 5])
        try:
            for side in "ab":
                System(body[side]["declaration"] | {"rows": []}, data | sizes)
        except Rejected:
            holder[key] = old
    return data | sizes


def minimiser(system):
    """From costs on the own variables to their least value in a box; infinity if it is empty."""
    rows = [row for _, row in system.rows()]
    matrix = np.array(
        [[float(row.terms.get(c, 0)) for c in system.columns] + [float(row.rhs)] for row in rows]
    )
    matrix = matrix.reshape(len(rows), len(system.columns) + 1)
    matrix = np.vstack([matrix, -matrix[np.array([row.equation for row in rows], dtype=bool)]])
    bounds = [(-BOX, BOX) if name in system.own else (None, None) for name, _ in system.columns]

    def least(costs):
        costs = [costs.get(column, 0) for column in system.columns]
        found = linprog(costs, matrix[:, :-1], matrix[:, -1], bounds=bounds)
        assert found.status in (0, 2)
        return np.inf if found.status else found.fun

    return least


def compare_optima(rng, a, b):
    own = [column for column in a.columns if column[0] in a.own]
    rows = [row for _, row in b.rows() if row.terms and row.terms.keys() <= {*own}]
    costs = [
        {c: -float(v) for c, v in row.terms.items()} for row in rng.sample(rows, min(2, len(rows)))
    ]
    inner, outer = minimiser(a), minimiser(b)
    for cost in [*costs, {c: rng.uniform(-1, 1) for c in own}] if own else []:
        assert inner(cost) >= outer(cost) - TOLERANCE


def examine(rng, body, steps=(0, 1)):
    """Say what became of a candidate. It raises if the checker accepts what is false."""
    try:
        check_derivations(body, Audit(STEPS))
    except Rejected:
        return "refused"
    outcome = "cannot be evaluated"
    for step in steps:
        sizes = {name: least + step for name, least in body["from"].items()}
        try:
            parameters = random_data(rng, body, sizes)
            a, b = (System(body[side]["declaration"], parameters) for side in "ab")
            list(a.rows()), list(b.rows())
        except Rejected:
            continue
        replay(body | {"from": sizes}, 0, Audit())
        compare_optima(rng, a, b)
        outcome = "confirmed"
    return outcome


class RandomRows:
    """A family over members, perhaps a set or a circuit, with sums, conditions and data."""

    def __init__(self, rng):
        self.rng, self.pooled = rng, rng.random() < 0.7
        self.group = rng.choice([None, "subset", "circuit"]) if self.pooled else None

    def binder(self, name, first=None):
        first = first or self.rng.choice([1, 1, 2])
        return {"index": name, "kind": "member", "first": first, "last": N, "sort": "node"}

    def member(self, names):
        return self.rng.choice([["index", name] for name in names] * 3 + [1])

    def condition(self, names):
        left, right, group = self.member(names), self.member(names), ["index", "S"]
        choices = [[op, left, right] for op in ("eq", "ne", "ne", "lt")]
        choices += [["le", self.rng.randint(2, 4), N], ["eq", ["parameter", "e", left], 1]]
        if self.group:
            choices += [["member", left, group]] * 3 + [["le", ["size", group], 3]]
        choices += [["arc", left, right, group]] * 5 * (self.group == "circuit")
        choices += [["le", ["add", left, 1], right]] * 3 * (not self.pooled)
        chosen = self.rng.choice(choices)
        return ["not", chosen] if self.rng.random() < 0.25 else chosen

    def domain(self, names, most):
        new = self.rng.sample("ijk", self.rng.randint(0, most))
        where = [self.condition(names + new) for _ in range(self.rng.randint(0, len(new)))]
        return {"for": [self.binder(name) for name in new], "where": where}, names + new

    def scalar(self, names, depth=2):
        kind = self.rng.randrange(8 if depth else 4)
        if kind < 2:
            more = [["size", ["index", "S"]]] if self.group else []
            return self.rng.choice(
                [1, 1, -1, 2, N, *more, 1 if self.pooled else self.member(names)]
            )
        if kind == 2:
            return ["parameter", "d", self.member(names)]
        if kind == 3:
            return ["indicator", self.condition(names)]
        if kind == 4:
            over, inner = self.domain(names, 1)
            return ["sum", over, self.scalar(inner, depth - 1)]
        op = self.rng.choice(["add", "add", "mul", "mul", "min", "max"])
        return [op, self.scalar(names, depth - 1), self.scalar(names, depth - 1)]

    def term(self, names):
        over, inner = self.domain(names, 2)
        width = self.rng.randint(1, 2)
        at = [self.member(inner) for _ in range(width)]
        return {"times": self.scalar(inner), "variable": "yx"[width - 1], "at": at, "sum": over}

    def declared(self, name, indices, lower=None, upper=None):
        over = {"for": [self.binder(index, 1) for index in indices], "where": []}
        ends = {"lower": lower, "upper": upper, "integer": upper == 1, "unordered": False}
        return {"name": name, "over": over, **ends}

    def proof(self):
        """A has the rows; B has them less a multiple of y >= 0."""
        over, names = self.domain([], 2)
        at = [["index", name] for name in names]
        if self.group:
            over["for"].append(self.binder("S") | {"kind": self.group, "at_least": 2})
            whole = ["set", "m", ["member", ["index", "m"], ["index", "S"]]]
            at.append(whole if self.group == "subset" else ["circuit", ["index", "S"], []])
        terms = [self.term(names) for _ in range(self.rng.randint(1, 2))]
        spare, where = self.scalar(names, self.rng.randint(0, 2)), [self.member(names)]
        used = [{"times": 1, "row": "r", "at": at}, {"times": spare, "row": "lower:y", "at": where}]
        looser = [*terms, {"times": ["mul", -1, spare], "variable": "y", "at": where}]

        def formulation(name, terms):
            form = {
                "problem": "toy",
                "own": ["x", "y"],
                "data": [self.declared("d", "i", 0), self.declared("e", "i", 0, 1)],
                "variables": [self.declared("x", "ij"), self.declared("y", "i", 0)],
                "rows": [{"name": "r", "over": over, "terms": terms, "sense": "<="}],
                "objective": {"terms": [], "squares": []},
            }
            return {"name": name, "declaration": form}

        return copied(
            {
                "a": formulation("A", terms),
                "b": formulation("B", looser),
                "from": {"n": 1},
                "pools": {"node": {"first": 2, "last": N}} if self.pooled else {},
                "networks": [],
                "map": {},
                "derivations": {"r": [{"for": [], "where": [], "terms": used}]},
            }
        )


def with_other_rows(rng, body):
    """A change to the rows of one side alone."""
    side = rng.choice("ab")
    form = mutated(rng, body[side]["declaration"], ["rows"])
    return body | {side: body[side] | {"declaration": form}}


@pytest.mark.parametrize("rounds", [6, pytest.param(100, marks=pytest.mark.slow)])
def test_random_rows(rounds):
    outcomes = Counter()
    for rng in map(random.Random, range(rounds)):
        body = RandomRows(rng).proof()
        if examine(rng, body, (0, 2)) == "confirmed":
            outcomes.update(examine(rng, with_other_rows(rng, body), (0, 1, 3)) for _ in range(4))
    assert outcomes["confirmed"] and outcomes["refused"]


def test_changes_to_a_stored_proof():
    rng, document = random.Random(0), json.loads(GOLDEN.read_text())
    body = {name: document[name] for name in FIELDS}
    outcomes = Counter(examine(rng, mutated(rng, body), (0,)) for _ in range(12))
    assert outcomes["confirmed"] and outcomes["refused"]


def test_the_optima_tell_a_false_containment():
    rng = random.Random(0)
    body = json.loads(GOLDEN.read_text())
    form, parameters = (
        body["a"]["declaration"],
        Proof({k: body[k] for k in FIELDS}, Audit()).sample(body["from"]),
    )
    with pytest.raises(AssertionError):
        compare_optima(rng, System(form | {"rows": []}, parameters), System(form, parameters))
