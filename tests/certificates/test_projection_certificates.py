from copy import deepcopy
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from hullmark.certificates.checker.envelope import check_document, prove
from hullmark.certificates.checker.strict import Audit, BeyondLimit, Rejected
from hullmark.certificates.checker.vertices import check_all_vertices, orbits
from hullmark.projections.facets import project

ENVELOPE = ("format", "version", "kind", "claim")


@pytest.fixture(scope="module")
def found():
    return project("MTZ", 4)


@pytest.fixture
def whole(found):
    return body_of(found.certificate)


@pytest.fixture
def single(found):
    return body_of(found.facets[-1].certificate)


def body_of(certificate):
    return {name: value for name, value in certificate.document.items() if name not in ENVELOPE}


def refused(kind, body, reason=None):
    with pytest.raises(Rejected, match=reason):
        prove(kind, body)


def test_the_claims(found):
    assert "exactly the set" in check_document(found.certificate.document).claim
    for row in (*found.equations, *found.facets):
        assert f"At n = 4, {row} holds" in check_document(row.certificate.document).claim


def test_every_number_of_an_inequality_matters(single):
    row = single["row"]
    for part in (row["terms"], row["multipliers"][0]):
        for key, value in part.items():
            part[key] = str(Fraction(value) + 1)
            refused("inequality", single)
            part[key] = value
    row["rhs"] = str(Fraction(row["rhs"]) - Fraction(1, 10**30))
    refused("inequality", single, "right side")


def test_an_inequality_is_no_equation(single):
    row = single["row"]
    row["sense"] = "=="
    refused("inequality", single, "each side")
    row["multipliers"].append({key: str(-Fraction(w)) for key, w in row["multipliers"][0].items()})
    refused("inequality", single, "negative")


def test_an_inequality_holds_own_variables_at_its_own_size(single):
    refused("inequality", single | {"parameters": {"n": 5}})
    single["row"] = {
        "terms": {"u[2]": 1},
        "sense": "<=",
        "rhs": 3,
        "multipliers": [{"upper:u[2]": 1}],
    }
    refused("inequality", single, "auxiliary")


def test_a_weaker_row_does_not_prove_the_stated_claim(found):
    document = found.facets[-1].certificate.document
    document["row"]["rhs"] = "100"
    with pytest.raises(Rejected, match="stated claim"):
        check_document(document)


@pytest.mark.parametrize("part", ["rows", "vertices", "symmetries"])
def test_nothing_can_be_left_out_of_a_complete_list(whole, part):
    for at, entry in enumerate(whole[part]):
        # One of the degree rows follows from the others.
        if part != "rows" or entry["sense"] == "<=":
            refused("projection", whole | {part: whole[part][:at] + whole[part][at + 1 :]})
    refused("projection", whole | {part: []})


def test_the_equations_cannot_be_left_out(whole):
    refused("projection", whole | {"rows": [row for row in whole["rows"] if row["sense"] == "<="]})


@pytest.mark.parametrize("change", [-1, 1])
def test_a_moved_facet_is_refused(whole, change):
    whole["rows"][-1]["rhs"] = str(int(whole["rows"][-1]["rhs"]) + change)
    refused("projection", whole)


def test_false_vertices_are_refused(whole):
    first, second = whole["vertices"][:2]
    for vertex, reason in [
        ([*first[:-1], 1000], "violates"),
        ([a + b for a, b in zip(first, second, strict=True)], "not extreme"),
        ([0] * len(first), "zero"),
        ([-entry for entry in first], "negative"),
        (first[1:], "length"),
        ([True, *first[1:]], "whole"),
    ]:
        refused("projection", whole | {"vertices": [*whole["vertices"], vertex]}, reason)


@pytest.mark.parametrize(
    ("symmetry", "reason"),
    [
        ({"x[1,2]": "x[2,1]", "x[2,1]": "x[1,2]"}, "not declared"),
        ({"x[1,2]": "x[1,3]"}, "no permutation"),
        ({"x[1,2]": "u[2]", "u[2]": "x[1,2]"}, "mixes"),
    ],
)
def test_false_symmetries_are_refused(whole, symmetry, reason):
    refused("projection", whole | {"symmetries": [*whole["symmetries"], symmetry]}, reason)


def test_a_list_does_not_carry_over_to_other_rows(whole):
    refused("projection", whole | {"forbidden": ["x[1,2]"]})
    weaker = deepcopy(whole)
    weaker["formulation"]["declaration"]["rows"].pop()
    refused("projection", weaker)


@pytest.mark.parametrize("seed", range(4))
def test_each_vertex_of_a_degenerate_polytope_is_needed(seed):
    """The polar of random lattice points, whose vertices Qhull gives as facets."""
    points = np.random.default_rng(seed).integers(-1, 2, (14, 4))
    points = np.vstack([points, np.eye(4, dtype=int), -np.eye(4, dtype=int)])
    polar = np.unique(np.round([p[:4] / p[4] for p in ConvexHull(points).equations], 9), axis=0)
    vertices = [(5040, *np.rint(5040 * vertex).astype(int).tolist()) for vertex in polar]
    rows = [(1, *point) for point in points.tolist()]
    check_all_vertices(rows, vertices, [], Audit())
    for at in range(0, len(vertices), 4):
        with pytest.raises(Rejected, match="not listed"):
            check_all_vertices(rows, vertices[:at] + vertices[at + 1 :], [], Audit())


def test_the_work_is_limited():
    rows = [(1, *signs) for signs in product((-1, 1), repeat=8)]
    with pytest.raises(BeyondLimit):
        check_all_vertices(rows, [(1, 1, *[0] * 7)], [], Audit(10_000))
    with pytest.raises(BeyondLimit):
        orbits([tuple(range(20))], [(1, 0, *range(2, 20)), (*range(1, 20), 0)], Audit(100_000))
