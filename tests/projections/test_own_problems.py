"""Points, facets and containments where there are several sizes, data, or no upper bounds."""

import json
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from hullmark import (
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Sum,
    Variables,
    check,
    each,
    formulation,
    indices,
    project,
    separating_cut,
)
from hullmark.certificates.certificate import Certificate, CertificateError, formulation_json
from hullmark.errors import InputError
from hullmark.formulations.atsp import ASSIGNMENT, ATSP, arcs, x
from hullmark.projections.containment import by_map
from hullmark.projections.float_oracle import FloatInequality
from hullmark.projections.lifting import by_vertices
from hullmark.projections.membership import decide
from hullmark.projections.relaxation import relaxation
from hullmark.projections.separating import beyond, simple_point

EXAMPLES = Path(__file__).parents[2] / "examples"
FACILITY, LOTS, STABLE = (
    str(EXAMPLES / f"{name}.py") for name in ("facility", "lot_sizing", "stable_set")
)
HALF_OPEN = {"x[1,1]": 1, "x[2,2]": 1, "y[1]": "1/2", "y[2]": "1/2"}
CYCLE = [[int((i - j) % 5 in (1, 4)) for j in range(5)] for i in range(5)]


@pytest.mark.parametrize(
    "point",
    [
        HALF_OPEN,
        {"x": [[1, 0], [0, 1]], "y": [0.5, 0.5]},
        {"x": [[1, 1, 1], [2, 2, 1]], "y": {"1": 0.5, "2": 0.5}},
        {"sizes": {"m": 2, "n": 2}, **HALF_OPEN},
        {"m": 2, "n": 2, **HALF_OPEN},
    ],
)
def test_a_point_in_two_families_gives_both_sizes(point):
    result = check(point, FACILITY)
    assert (result["WEAK"].member, result["STRONG"].member) == (True, False)
    assert result["WEAK"].proof.startswith("The point lies in WEAK at m = 2, n = 2:")
    assert result["WEAK"].reason == "every row holds" and result["STRONG"].graph is None
    assert "(d)" in str(result.undecided["WEIGHTED"])


def test_stated_sizes_and_data_decide_the_answer():
    assert not check({"m": 2, "n": 3, **HALF_OPEN}, f"{FACILITY}:WEAK")["WEAK"].member
    assert not check(HALF_OPEN, f"{FACILITY}:WEAK", n="n=3")["WEAK"].member
    equal, unequal = (check(HALF_OPEN, FACILITY, data={"d": d}) for d in ([2, 2], [1, 3]))
    assert equal["WEIGHTED"].member and not unequal["WEIGHTED"].member
    again = check(unequal["WEIGHTED"].certificate.document, FACILITY)
    assert again["WEIGHTED"].certificate.claim == unequal["WEIGHTED"].certificate.claim


def test_the_commands_take_sizes_and_data(cli):
    Path("point.json").write_text(json.dumps(HALF_OPEN))
    Path("d.json").write_text('{"d": [1, 3]}')
    ran = cli("check", "point.json", "-f", FACILITY, "--format", "csv")
    assert (ran.code, [row["member"] for row in ran.rows]) == (0, ["true", "false", ""])
    assert cli("check", "point.json", "-f", f"{FACILITY}:WEIGHTED").code == 2
    ran = cli("check", "point.json", "-f", FACILITY, "--data", "d.json", "--format", "csv")
    assert [row["member"] for row in ran.rows] == ["true", "false", "false"]
    ran = cli("project", f"{FACILITY}:WEIGHTED", "--size", "m=2", "--data", "d.json")
    assert ran.out.startswith("WEIGHTED at m = 2, n = 2 (d): dimension 4")
    ran = cli("project", f"{FACILITY}:WEIGHTED", "--size", "m=2,n=3", "--data", "d.json")
    assert ran.code == 2 and "d.json" in ran.err


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: check({1: 1, 2: 0}, f"{LOTS}:LS", data={"d": [1, 0]}), "may be of x or of y"),
        (lambda: check(HALF_OPEN, FACILITY, data={"d": [1, 0]}), r"d\[2\]"),
        (lambda: project(f"{FACILITY}:WEAK", "m=2"), "give the size n with --size"),
        (lambda: project(f"{FACILITY}:WEAK", "m=2,k=3"), "unknown size 'k'"),
        (
            lambda: project(f"{LOTS}:LS", 2, data={"demand": [1, 2]}),
            "d is missing; it has 'demand'",
        ),
    ],
)
def test_what_is_unclear_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_facets_under_two_symmetric_ranges():
    found = project(f"{FACILITY}:STRONG", "m=3,n=2")
    assert (found.n, found.evidence, found.instance) == ("m=3, n=2", "certified", "")
    assert {str(facet): facet.orbit_size for facet in found.facets} == {
        "x[1,1] >= 0": 6,
        "y[1] <= 1": 3,
        "x[1,1] - y[1] <= 0": 6,
    }


@pytest.mark.parametrize("demands", [[1, 1, 1], [1, 2, 1], [1, 2, 3]])
def test_the_symmetry_respects_the_data(demands):
    relaxed = relaxation(formulation(f"{FACILITY}:WEIGHTED"), {"m": 2, "n": 3, "d": demands})
    assert relaxed.symmetry.order == 2 * list(permutations(demands)).count(tuple(demands))


def test_drawn_data_are_named_and_carried():
    found = project(f"{LOTS}:SPLIT", 3, not_implied_by="LS", seed=4)
    assert found.summary.startswith("SPLIT at n = 3 (d drawn with seed 4)")
    assert found.evidence == "certified" and not found.gaps
    assert len(found.certificate.document["parameters"]["d"]) == 3


def test_a_shipped_problem_takes_further_data():
    i, j = indices("i j")
    limit = Parameter("limit", arcs, lower=0)
    capped = Formulation("CAPPED", ATSP, [*ASSIGNMENT, Rows("cap", x[i, j] <= limit[i, j], arcs)])
    found = project(capped, data={"limit": (1 - np.eye(3)) * 0.75})
    assert (found.n, [facet.rhs for facet in found.facets]) == (3, [3])
    assert project(capped, 3).instance == "limit drawn with seed 0"


def test_the_cut_of_a_maximum_with_a_graph():
    cut = separating_cut(f"{STABLE}:CYCLE", {"x": [0.5] * 5}, data={"a": CYCLE})
    assert (str(cut.row), cut.facet) == ("x[1] + x[2] + x[3] + x[4] + x[5] <= 2", True)


T, (t,) = Parameter("T"), indices("t")
STEPS = Range("S", 1, T)
z, s = Variables("z", STEPS), Variables("s", STEPS)
OPEN = Problem("open", [z], Sum(z[t], t), symmetric=STEPS)
COVER = Formulation("COVER", OPEN, [Rows("cover", Sum(z[t], t) >= 1)])
SHARES = Formulation(
    "SHARES", OPEN, [Rows("all", Sum(s[t], t) == 1), Rows("up", z[t] >= s[t], each(t, among=STEPS))]
)
CAPPED = SHARES.extend(Rows("cap", z[t] <= 1000 + s[t], each(t, among=STEPS)), name="CAPPED")


def test_an_unbounded_projection_whose_size_is_not_called_n():
    found = project(SHARES, 3)
    assert (found.n, found.evidence, found.stem) == (3, "certified", "SHARES-T3")
    assert [str(facet) for facet in found.facets] == ["z[1] >= 0", "z[1] + z[2] + z[3] >= 1"]
    assert check({"z[2]": 7}, SHARES)["SHARES"].certificate.document["parameters"] == {"T": 2}


def containment(a, b, case):
    cases = [case | {"parameters": {"T": 3}}]
    body = {"a": formulation_json(a), "b": formulation_json(b), "cases": cases}
    return Certificate.make("containment", body)


def test_directions_are_lifted_too():
    cover, shares, capped = (relaxation(f, {"T": 3}) for f in (COVER, SHARES, CAPPED))
    case = by_vertices(cover, shares).case
    assert "lies within" in containment(COVER, SHARES, case).claim
    with pytest.raises(CertificateError, match="a direction leaves cap"):
        containment(COVER, CAPPED, case)
    violated = by_vertices(cover, capped).violated
    far = simple_point(cover.floating, violated, beyond(cover.floating, violated))
    point = dict(zip(cover.own_columns, far, strict=True))
    assert decide(cover.model, point).member and not decide(capped.model, point).member


def test_a_point_stays_inside_when_data_have_long_denominators():
    third = Fraction(1_000_003, 3_000_017)
    pinned = relaxation(COVER.extend(Rows("pin", z[1] == third)), {"T": 2})
    inequality = FloatInequality(np.array([0.0, -1.0]), -0.9)
    point = simple_point(pinned.floating, inequality, beyond(pinned.floating, inequality))
    assert point[0] == third and 1 - third <= point[1] < 0.9


def test_the_l_s_inequalities_lie_within_the_split_formulation():
    """No affine map exists, so this is by elimination."""
    a, b = (formulation(f"{LOTS}:{name}") for name in ("LS", "SPLIT"))
    parameters = {"n": 5, "d": [3, 0, 5, "1/2", 2]}
    case = by_map(relaxation(a, parameters), relaxation(b, parameters)).case
    body = {"a": formulation_json(a), "b": formulation_json(b)}
    assert Certificate.make("containment", body | {"cases": [case | {"parameters": parameters}]})
