import csv
from fractions import Fraction
from math import gcd
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark import algebra as a
from hullmark.certificates.certificate import declaration_of
from hullmark.certificates.points import read_point
from hullmark.certificates.verification import verify, verify_one
from hullmark.errors import InputError, NotApplicableError, TooLargeError
from hullmark.formulations.atsp import AP, DFJ, GP1, MTZ, customers, i, x
from hullmark.formulations.lookup import catalogue, formulation
from hullmark.problems.registry import PROBLEMS, problem_kind
from hullmark.projections.checking import check
from hullmark.projections.membership import decide, membership

with (Path(__file__).parent.parent / "reference" / "atsp-points.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))


def mix(*parts):
    """A combination of `(weight, cycle, cycle, ...)`."""
    point = {}
    for weight, *cycles in parts:
        for cycle in cycles:
            for arc in zip(cycle, cycle[1:] + cycle[:1], strict=True):
                point[arc] = point.get(arc, 0) + weight
    return point


@pytest.mark.parametrize("point", sorted({row["point"] for row in REFERENCE}))
def test_the_reference_points(point):
    expected = {row["formulation"]: row["member"] for row in REFERENCE if row["point"] == point}
    result = check(point, list(expected))
    assert {name: str(found.member).lower() for name, found in result.items()} == expected
    assert verify(found.certificate for found in result.values())["valid"].all()
    for found in result.values():
        assert (" lies in " if found.member else " lies outside ") in found.certificate.claim
        if not found.member:
            terms, rhs = found.inequality.terms, found.inequality.rhs
            assert gcd(rhs, *terms.values()) == 1 and {name for name, _ in terms} == {"x"}
            assert sum(value * found.point.get(c, 0) for c, value in terms.items()) > rhs


def test_equation_4_77_is_a_point_in_y():
    result = check("fgg2-not-fgg3", "FGG2,FGG3,MTZ")
    assert result["fgg2"].member and not result["FGG3"].member
    assert result["FGG2"].witness["x", (4, 2)] == Fraction(2, 3)
    assert isinstance(result.undecided["MTZ"], NotApplicableError)


@pytest.mark.parametrize("digits", [12, 40])
@pytest.mark.parametrize(
    ("name", "edge"), [("MTZ", "3/5"), ("GG", "3/5"), ("GP4", 0), ("CLAUS", 0), ("GP6", 0)]
)
def test_a_hair_outside_a_facet_is_outside(name, edge, digits):
    # x[2,3] + x[3,2] is 1 + share; MTZ and GG allow 8/5 at n = 6.
    def point(share):
        tours = ((1 - share) / 2, [1, 2, 3, 4, 5, 6]), ((1 - share) / 2, [1, 3, 2, 4, 5, 6])
        return mix((share, [2, 3], [1, 4, 5, 6]), *tours)

    assert membership(formulation(name), point(Fraction(edge))).member
    assert not membership(formulation(name), point(Fraction(edge) + Fraction(1, 10**digits))).member


@pytest.mark.parametrize(
    ("point", "name"),
    [
        ("gp4-not-dl", "SD"),
        ("dl-not-gp1", "NEW4"),
        ("new4-not-dfj", "CLAUS"),
        ("gp7-not-new5", "NEW5"),
    ],
)
def test_no_row_of_a_proof_can_be_spared(point, name):
    given = {("x", at): value for (_, at), value in read_point(point).values.items()}
    model = formulation(name).instantiate(max(max(at) for _, at in given))
    declaration = declaration_of(model)
    rows = [declaration.row(label) for label in decide(model, given).multipliers]
    columns = sorted({column for row in rows for column in row.terms if column[0] != "x"})

    def solvable(kept):
        signed = [(sign, row) for row in kept for sign in ((1, -1) if row.equation else (1,))]
        matrix = [[float(sign * row.terms.get(c, 0)) for c in columns] for sign, row in signed]
        rhs = [float(sign * (row.rhs - row.at(given))) for sign, row in signed]
        return linprog(np.zeros(len(columns)), matrix, rhs, bounds=(None, None)).success

    assert not solvable(rows)
    assert all(solvable(rows[:k] + rows[k + 1 :]) for k in range(len(rows)))


def test_a_proof_reads_as_in_a_paper():
    found = membership(MTZ, mix((1, [2, 4], [1, 3, 5, 6])))
    assert found.reason == (
        "add order[2,4] and order[4,2] to get 5 x[2,4] + 5 x[4,2] <= 8, which here reads 10 <= 8"
    )
    assert r"5\,x_{24} + 5\,x_{42} \le 8" in found.latex


def test_fixed_auxiliary_variables_name_each_violated_row():
    tour = mix((1, [1, 2, 3, 4]))
    assert membership(MTZ, {"x": tour, "u": {2: 1, 3: 2, 4: 3}}).member
    found = membership(MTZ, {"x": tour, "u": {2: 2, 3: 2, 4: "1/2"}})
    assert found.violated == ("lower:u[4]", "order[2,3]", "order[3,4]")
    assert all(label in found.reason for label in found.violated)
    assert "DFJ has no such u" in membership(DFJ, {"x": tour, "u": {2: 9}}).reason


@pytest.mark.parametrize("third", ["0.3333", 0.3333, 1 / 3])
def test_a_rounded_fraction_is_pointed_out_and_not_rounded(third):
    point = {(p, q): third for p in range(1, 5) for q in range(1, 5) if p != q}
    found = membership(MTZ, point)
    assert not found.member and len(found.violated) == 8
    assert "leave and enter fail by a hair" in found.reason and "1/3 for 0.3333" in found.reason
    assert "hair" not in membership(MTZ, dict.fromkeys(point, "0.1429")).reason
    assert membership(MTZ, dict.fromkeys(point, "1/3")).member


@pytest.mark.parametrize("name", ["DFJ", "CP", "GP2-X", "GG"])
def test_points_too_large_to_list_the_rows(name):
    order = list(range(1, 21))
    assert membership(
        formulation(name), mix((Fraction(1, 2), order), (Fraction(1, 2), order[::-1]))
    )
    assert not membership(formulation(name), mix((1, order[:9], order[9:])))


@pytest.mark.parametrize("problem", PROBLEMS[1:])
def test_points_in_other_problems_variables(problem):
    kind = problem_kind(problem)
    instance = kind.small(kind.small_sizes[:2][-1])[0]
    point = dict(instance.encode(next(iter(instance.solutions()))))
    valid = [chosen for chosen in catalogue(problem) if not chosen.caveat][:2]
    assert all(found.member for found in check(point, valid, instance=instance).values())
    negated = check({column: -value for column, value in point.items()}, valid, instance=instance)
    assert not any(found.member for found in negated.values())


def test_rows_that_read_data_ask_for_an_instance():
    with pytest.raises(InputError, match="depend on the instance"):
        check({(1, 2): 1, (2, 1): 1}, "SCF", problem="cvrp")


def test_an_empty_relaxation_holds_no_point():
    w = a.Variables("w", customers, lower=2, upper=1)
    empty = AP.extend(a.Rows("link", w[i] >= x[1, i], a.each(i, among=customers)))
    assert str(membership(empty, mix((1, [1, 2, 3]))).inequality) == "0 <= -1"


def test_a_users_formulation_with_a_catalogue_name_is_renamed():
    found = membership(GP1.without("t47", name="gp1"), "dl-not-gp1")
    assert "user-gp1" in verify_one(found.certificate).claim


def test_a_point_of_absurd_size_is_refused():
    with pytest.raises(InputError, match="limit of n = 2,000"):
        check({(1, 99_999): 1}, "MTZ")
    with pytest.raises(TooLargeError):
        check({(1, 1_999): 1}, "MTZ")
    with pytest.raises(TooLargeError, match="time limit"):
        check("dl-not-gp1", "GP4", time_limit=1e-9)


def test_the_result_displays_names_as_text(tmp_path):
    names = ["<b>x</b>", "_b_x_b_"]
    result = check("dl-not-gp1", [MTZ.extend(name=name) for name in names], out=tmp_path)
    assert "<b>" not in result._repr_html_() and "<b>x</b>: inside" in repr(result)
    assert list(result.table)[:4] == ["formulation", "member", "reason", "certificate"]
    assert list(verify(tmp_path)["certificate"]) == list(result.table["certificate"])


def test_the_command(cli, tmp_path):
    run = cli("check", "dl-not-gp1", "-f", "DL,GP1", "--format", "csv", "--out", tmp_path)
    rows = list(csv.DictReader(run.out.splitlines()))
    assert run.code == 0 and [row["member"] for row in rows] == ["true", "false"]
    assert cli("verify", *(row["certificate"] for row in rows)).code == 0
    assert {path.suffix for path in (tmp_path / "graphs").iterdir()} == {".svg", ".pdf", ".tikz"}
    assert "align*" in cli("check", "dl-not-gp1", "-f", "GP1", "--proof", "--format", "latex").out
    assert cli("check", "fgg2-not-fgg3", "-f", "FGG2,MTZ").code == 2
    assert "did you mean dl-not-gp1" in cli("check", "dl-not-gp").err
