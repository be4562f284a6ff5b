"""Proofs of false containments, each refuted by a point, which the checker must refuse."""

import pytest

from hullmark.certificates.checker.envelope import prove
from hullmark.certificates.checker.rows import System
from hullmark.certificates.checker.strict import Rejected

KIND = "containment-for-all-sizes"
N, I = ["parameter", "n"], ["index", "i"]
NODES = {"first": 1, "last": N, "sort": "node"}
ONCE = {"for": [], "where": []}
EACH = {"for": [{"index": "i", "kind": "member", **NODES}], "where": []}
X = {"times": 1, "variable": "x", "at": [I]}


def declared(name, over, lower=None):
    ends = {"lower": lower, "upper": None, "integer": False, "unordered": False}
    return {"name": name, "over": over, **ends}


def capped(name, limit, data=()):
    """x >= 0, and x[i] <= limit unless that is None."""
    cap = {"name": "cap", "over": EACH, "terms": [X, {"times": minus(limit)}], "sense": "<="}
    form = {
        "problem": "toy",
        "own": ["x"],
        "data": [declared(entry, ONCE, 0) for entry in data],
        "variables": [declared("x", EACH, 0)],
        "rows": [] if limit is None else [cap],
        "objective": {"terms": [], "squares": []},
    }
    return {"name": name, "declaration": form}


def minus(number):
    return ["mul", -1, number]


def always(*terms):
    return [{**ONCE, "terms": list(terms)}]


def proof(a, b, terms, networks=()):
    return {
        "a": a,
        "b": b,
        "from": {"n": 1},
        "pools": {"node": {"first": 1, "last": N}},
        "networks": list(networks),
        "map": {},
        "derivations": {"cap": always(*terms)},
    }


def refuted_and_refused(body, parameters, value, reason):
    a, b = (System(body[side]["declaration"], parameters) for side in "ab")
    point = {("x", (1,)): value}
    assert not list(a.violated(point))
    assert list(b.violated(point))
    with pytest.raises(Rejected, match=reason):
        prove(KIND, body)


@pytest.mark.parametrize(("side", "sign"), [("lower", 1), ("upper", -1)])
def test_a_limit_of_a_potential_cannot_read_the_potential(side, sign):
    """With limits on one side there is no condition on them, and `p >= p + x` would say x <= 0."""
    network = {
        "theorem": "potentials",
        "variable": "p",
        "for": ONCE,
        "nodes": NODES,
        "indices": ["i", "j", "C", "s", "t"],
        "without": [],
        "length": [],
        "lower": None,
        "upper": None,
        side: [{**X, "variable": "p"}, {**X, "times": sign}],
        "derivations": {"p_circuit": always()},
    }
    terms = [{"times": 1, "row": f"p_{side}", "at": [I]}]
    body = proof(capped("A", None), capped("B", 0), terms, [network])
    refuted_and_refused(body, {"n": 1}, 1, "its own variables")


def test_a_minimum_falls_short_of_its_two_arguments_by_different_amounts():
    """With one symbol for both amounts, max(m, c) - m >= b - a would follow for m = min(a, b)."""
    a, b, c = (["parameter", name] for name in "abc")
    least = ["min", a, b]
    tight, loose = ["add", least, b], ["add", ["max", least, c], a]
    terms = [{"times": 1, "row": "cap", "at": [I]}, {"times": ["add", loose, minus(tight)]}]
    body = proof(capped("A", tight, "abc"), capped("B", loose, "abc"), terms)
    refuted_and_refused(body, {"n": 1, "a": 0, "b": 5, "c": 0}, 5, "may be negative")
