"""Whatever a certificate of a state-space bound proves is true, however it was made."""

import copy
import math
import random
from fractions import Fraction
from itertools import pairwise, permutations, product

import pytest

import hullmark
from hullmark.algorithms.state_space.witness import walks_fields
from hullmark.certificates.checker import envelope
from hullmark.certificates.checker.problems.walks import FIELDS, proved_bound
from hullmark.certificates.checker.strict import Audit, BeyondLimit, Rejected
from hullmark.certificates.witnesses import certify_witness

RULES = ["routes", "shares", "through", "two-paths"]


def optimum(body):
    """Over every order of the customers, cut into routes in every way."""
    costs, weights = body["costs"], [0, *map(Fraction, body["weights"])]
    best = math.inf
    for order in permutations(range(1, len(costs))):
        for cuts in product([False, True], repeat=len(order) - 1):
            routes = [[order[0]]]
            for node, cut in zip(order[1:], cuts, strict=True):
                routes.append([node]) if cut else routes[-1].append(node)
            arcs = [costs[i][j] for route in routes for i, j in pairwise([0, *route, 0])]
            heaviest = max(sum(weights[node] for node in route) for route in routes)
            fits = heaviest <= Fraction(body["capacity"]) and None not in arcs
            if fits and body["vehicles"] in (None, len(routes)):
                best = min(best, sum(map(Fraction, arcs)))
    return best


def forged(rng):
    n = rng.randint(2, 5)
    weights = [rng.choice([1, 1, 2, 3, "1/2"]) for _ in range(n - 1)]
    rule = rng.choice(RULES)
    tour = rule in RULES[2:] and rng.random() < 0.9
    return {
        "instance": "forged",
        "problem": rng.choice(["cvrp", "atsp"]) if tour else "cvrp",
        "rule": rule,
        "nodes": rng.sample(range(1, n + 1), rng.randint(1, 2)) if rule in RULES[2:] else [],
        "loops": rng.random() < 0.4,
        "penalties": [rng.choice([0, 0, rng.randint(-9, 9), "5/3"]) for _ in range(n)],
        "weights": weights,
        "capacity": 12 if tour else rng.randint(2, 6),
        "vehicles": 1 if tour else rng.choice([None, 1, 2, 3]),
        "costs": [
            [None if i == j or rng.random() < 0.07 else rng.randint(-3, 20) for j in range(n)]
            for i in range(n)
        ],
    }


@pytest.mark.parametrize("count", [400, pytest.param(8000, marks=pytest.mark.slow)])
def test_no_choice_of_fields_proves_more_than_the_optimum(count):
    rng, attained = random.Random(count), set()
    for _ in range(count):
        body = forged(rng)
        try:
            value = proved_bound(body, Audit())
        except Rejected:
            continue
        best = optimum(body)
        assert value <= best, body
        if value == best and len(body["costs"]) > 3:
            attained.add(body["rule"])
    assert attained == set(RULES)


@pytest.fixture(scope="module")
def document():
    penalties = [0, *(Fraction(-k, 2) for k in (28, 17, 0, 15, 10, 19, 4, 25))]
    witness = {"rule": "routes", "loops": False, "penalties": penalties}
    instance = hullmark.read("lee-n9-k3", "cvrp")
    certified = certify_witness(instance, walks_fields(instance, witness))
    assert (certified.value, certified.tight) == (199, False)
    return certified.certificate.document


def test_the_claim_names_the_fleet_and_the_value(document):
    claim = envelope.check_document(document).claim
    assert claim.endswith("every solution with 3 route(s) of capacity 6 costs at least 199.")


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("value", "200", "do not give the stated value"),
        ("vehicles", 4, "do not give the stated value"),
        ("vehicles", 2, "no solution"),
        ("vehicles", True, "whole number"),
        ("capacity", 7, "do not give the stated value"),
        ("capacity", -1, "no solution"),
        ("penalties", [0] * 9, "do not give the stated value"),
        ("penalties", [0] * 8, "9 entries"),
        ("weights", [0, 3, 1, 1, 2, 1, 3, 2], "positive"),
        ("problem", "atsp", "one vehicle"),
        ("rule", "through", "one vehicle"),
        ("rule", ["routes"], "unknown"),
        ("nodes", [2], "takes no nodes"),
        ("nodes", [2, 2], "twice"),
        ("loops", 0, "true or false"),
        ("instance", "another", "stated claim"),
    ],
)
def test_a_changed_field_is_noticed(document, field, value, reason):
    with pytest.raises(Rejected, match=reason):
        envelope.check_document({**document, field: value})


def test_a_changed_cost_is_noticed_even_where_the_value_stays(document):
    for i, j in [(1, 8), (0, 1), (4, 4)]:
        changed = copy.deepcopy(document)
        changed["costs"][i][j] = 77
        with pytest.raises(Rejected):
            envelope.check_document(changed)


def test_the_claim_tells_demands_apart(document):
    body = {field: document[field] for field in FIELDS} | {"weights": [2, 3, 1, 1, 2, 1, 3, 1]}
    body["value"] = str(proved_bound(body, Audit()))
    other = envelope.prove("walks", body).claim
    assert other.partition("(")[0] != document["claim"].partition("(")[0]


def test_a_node_has_no_arc_to_itself(document):
    with pytest.raises(Rejected, match="diagonal"):
        proved_bound({**document, "costs": [[1] * 9] * 9}, Audit())


def test_a_free_fleet_cannot_be_charged_for_its_routes(document):
    with pytest.raises(Rejected, match="free fleet"):
        envelope.check_document({**document, "vehicles": None, "penalties": [5] + [0] * 8})


def test_huge_loads_are_refused_at_once(document):
    huge = {"weights": [10**15 + k for k in range(8)], "capacity": 10**16}
    with pytest.raises(BeyondLimit):
        envelope.check_document({**document, **huge})
