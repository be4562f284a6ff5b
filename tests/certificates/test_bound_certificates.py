import csv
import re
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from hullmark import algebra as a
from hullmark.certificates.bounds import certify_lp
from hullmark.certificates.certificate import CertificateError
from hullmark.certificates.verification import verify_one
from hullmark.certificates.vipr import to_vipr
from hullmark.errors import InputError, NotApplicableError
from hullmark.formulations.atsp import AP, ATSP, DFJ, MTZ, SD, arcs, c, cities, customers, i, j, x
from hullmark.formulations.lookup import catalogue, formulation
from hullmark.problems.loading import generate, read
from hullmark.problems.registry import PROBLEMS, problem_kind
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Options

REFERENCE = Path(__file__).parent.parent / "reference" / "atsp-bounds.csv"


def certified(chosen, instance):
    model = chosen.instantiate(instance)
    result = solve_lp(model)
    bound = certify_lp(model, result)
    assert verify_one(bound.certificate).valid
    assert float(bound.value) == pytest.approx(result.value, rel=1e-6, abs=1e-6)
    return bound


@pytest.mark.parametrize("part", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
def test_seven_matches_the_reference(part):
    with REFERENCE.open() as file:
        rows = [row for row in csv.DictReader(file) if row["instance"] == "seven"]
    assert len(rows) > 30
    for row in rows[part::3]:
        bound = certified(formulation(row["formulation"], "atsp"), read("seven"))
        assert bound.tight and float(bound.value) == pytest.approx(float(row["bound"]))
        assert bound.certificate.claim.endswith(f"is exactly {bound.value}.")


@pytest.mark.parametrize("problem", PROBLEMS[1:])
def test_every_problem_is_certified(problem):
    kind, tight = problem_kind(problem), []
    instance = kind.small(kind.small_sizes[:2][-1])[0]
    for chosen in [entry for entry in catalogue(problem) if not entry.caveat][::2]:
        try:
            bound = certified(chosen, instance)
        except NotApplicableError:
            continue
        tight.append(bound.tight)
    assert tight and all(tight)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DFJ", Fraction(4372, 3)),
        pytest.param("NEW4", Fraction(14553, 10), marks=pytest.mark.slow),
        pytest.param("GP8", Fraction(14621, 10), marks=pytest.mark.slow),
        pytest.param("NEW5", Fraction(339511, 232), marks=pytest.mark.slow),
    ],
)
def test_ftv35(benchmark_file, name, value):
    bound = certified(formulation(name), read(benchmark_file("tsplib", "ftv35.atsp")))
    assert (bound.value, bound.tight) == (value, True)


@pytest.mark.slow
@pytest.mark.parametrize("size", [33, 35, 38, 44, 47])
@pytest.mark.parametrize(
    "name", re.findall(r"\w+", "MTZ DL SD GG DFJ GP1 GP2 GP3 GP4 NEW1 NEW2 NEW3 NEW4")
)
def test_the_ftv_instances_are_certified(benchmark_file, size, name):
    assert certified(formulation(name), read(benchmark_file("tsplib", f"ftv{size}.atsp"))).tight


def decimal_costs(size=6):
    return np.random.default_rng(5).integers(1, 99_999, (size, size)) / 1000


def test_decimal_costs_and_a_constant_are_exact():
    whole = certified(MTZ, read(np.rint(decimal_costs() * 1000)))
    shifted = replace(MTZ, name="shifted", objective=ATSP.objective + Fraction(1, 3))
    assert certified(shifted, read(decimal_costs())).value == whole.value / 1000 + Fraction(1, 3)


def test_costs_that_differ_below_floating_point():
    hair = Fraction(1, 10**30)
    for cheap in ([(0, 1), (1, 2), (2, 0)], [(1, 0), (2, 1), (0, 2)]):
        costs = np.full((3, 3), 1 + hair, dtype=object)
        costs[tuple(zip(*cheap, strict=True))] = 1
        bound = certified(DFJ, {"n": 3, "c": costs})
        assert (bound.value, bound.tight) == (3, True)


def test_forbidden_arcs_are_part_of_the_claim():
    costs = decimal_costs()
    free = certified(AP, read(costs))
    for label in free.certificate.document["point"]:
        costs[int(label[2]) - 1, int(label[4]) - 1] = np.inf
    bound = certified(AP, read(costs))
    assert bound.value > free.value and len(bound.certificate.document["forbidden"]) == 6


@pytest.mark.parametrize("chosen", [SD, DFJ])
def test_a_misleading_result_changes_nothing(chosen):
    model = chosen.instantiate(read("seven"))
    result = solve_lp(model)
    expected = certify_lp(model, result).value
    noise = np.random.default_rng(0).normal(size=result.duals.size)
    for misleading in (
        replace(result, value=1e6, duals=result.duals + noise),
        replace(
            result, point=np.zeros_like(result.point), rows=result.rows[:2], duals=result.duals[:14]
        ),
        replace(result, point=None, rows=(), duals=None),
    ):
        bound = certify_lp(model, misleading)
        assert (bound.value, bound.tight) == (expected, True)


def test_with_no_time_the_bound_is_still_proved():
    model = SD.instantiate(read("seven"))
    result = solve_lp(model)
    bound = certify_lp(model, result, Options(time_limit=0))
    assert float(bound.value) == pytest.approx(result.value) and not bound.tight
    with pytest.raises(CertificateError, match="time ran out"):
        certify_lp(model, replace(result, duals=None), Options(time_limit=0))


@pytest.mark.parametrize("name", ["GG", "NEW5"])
def test_inexact_duals_prove_a_bound_though_columns_are_unbounded(name):
    model = formulation(name).instantiate(read("seven"))
    result = solve_lp(model)
    noise = np.random.default_rng(1).normal(scale=1e-7, size=result.duals.size)
    bound = certify_lp(model, replace(result, duals=result.duals + noise), Options(time_limit=0))
    assert result.value - 1e-3 < bound.value < result.value and not bound.tight


def test_rows_that_the_checker_cannot_decide_leave_a_lower_bound():
    S = a.Subset("S", of=customers)
    starts = a.Sum(x[1, i], over=a.each(i, among=S)) <= a.ceil(a.size(S) / 2)
    rounded = AP.extend(a.Rows("rounded", starts, a.each(S), separate=lambda values, data: []))
    bound = certified(rounded, generate(40))
    assert not bound.tight and "is at least" in bound.certificate.claim


@pytest.mark.parametrize(("scale", "tight"), [(1, True), (Fraction(1009, 997), False)])
def test_a_square_is_bounded_by_its_tangent(scale, tight):
    z = a.Variables("z", cities, upper=1)
    goal = a.Squares(z[1] - 1) + a.Squares(scale * z[2]) + a.Squares(z[3] + 2) + z[3]
    chosen = a.Formulation("Q", a.Problem("own", [z], goal), [a.Rows("tie", z[1] == z[2])])
    bound, optimum = certified(chosen, 3), 4 + scale**2 / Fraction(1 + scale**2)
    assert bound.tight == tight == (bound.value == optimum) and bound.value <= optimum
    with pytest.raises(InputError, match="quadratic"):
        to_vipr(bound.certificate)


def lp_text(model):
    """The whole model from the vectorised route, in QSopt_ex's format, which takes fractions."""

    def linear(terms):
        return " ".join(f"{'+-'[v < 0]} {abs(v)} z{k}" for k, v in terms.items())

    lines = ["Minimize", f" obj: {linear(model.exact_objective()[0])}", "Subject To"]
    for family in model.formulation.rows:
        sense = family.sense.replace("==", "=")
        lines += [
            f" {linear(terms)} {sense} {rhs}" for terms, rhs in model.exact_rows(family) if terms
        ]
    ends = zip(*(model.column_bounds(end, exact=True) for end in ("lower", "upper")), strict=True)
    lines += ["Bounds", *(f" {low} <= z{k} <= {high}" for k, (low, high) in enumerate(ends))]
    return "\n".join([*lines, "End\n"])


@pytest.mark.skipif(not shutil.which("esolver"), reason="qsopt-ex is not installed")
@pytest.mark.parametrize(
    "name", ["MTZ", "DL", "SD", "GG", "DFJ", "CP", "GP4", "NEW4", "NEW7", "FGG2"]
)
def test_optima_agree_with_qsopt_ex(tmp_path, name):
    costs = decimal_costs(7)
    costs[1, 2] = costs[2, 1] = costs[3, 4] = costs[4, 5] = costs[5, 3] = 0.001
    instance, chosen = read(costs), formulation(name)
    (tmp_path / "model.lp").write_text(lp_text(chosen.instantiate(instance)))
    command = ["esolver", "-L", "-O", "model.sol", "model.lp"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    value = re.search(r"Value = (\S+)", (tmp_path / "model.sol").read_text())[1]
    assert certified(chosen, instance).value == Fraction(value)


def vipr_range(text):
    """What a VIPR file with one `lin` step proves, by the rules of the format."""
    words = iter(re.sub(r"(?m)^%.*", "", text).split())

    def take(count=1):
        return [next(words) for _ in range(count)]

    def vector():
        return {int(next(words)): Fraction(next(words)) for _ in range(int(next(words)))}

    assert take(3) == ["VER", "1.0", "VAR"]
    take(int(next(words)))
    assert take(4) == ["INT", "0", "OBJ", "min"]
    cost, (_, count, bounds) = vector(), take(3)
    rows = [
        ("LEG".index(take(2)[1]) - 1, Fraction(next(words)), vector()) for _ in range(int(count))
    ]
    assert all(len(terms) == 1 for *_, terms in rows[: int(bounds)])
    _, _, low, high, _, _, _ = take(7)
    point = vector()
    for sense, rhs, terms in rows:
        gap = sum(v * point.get(k, 0) for k, v in terms.items()) - rhs
        assert gap * sense >= 0 if sense else gap == 0
    assert sum(v * point.get(k, 0) for k, v in cost.items()) <= Fraction(high)
    assert take(8)[3:] == ["G", low, "OBJ", "{", "lin"]
    weights, total = vector(), {}
    for position, weight in weights.items():
        assert weight * rows[position][0] >= 0
        for k, value in rows[position][2].items():
            total[k] = total.get(k, 0) + weight * value
    assert {k: v for k, v in total.items() if v} == cost and list(words) == ["}", "-1"]
    assert sum(weight * rows[k][1] for k, weight in weights.items()) >= Fraction(low)
    return Fraction(low), Fraction(high)


@pytest.mark.parametrize(
    "chosen", [SD, DFJ, replace(MTZ, objective=a.Sum(c[i, j] * x[i, j], over=arcs) - 7)]
)
def test_vipr_proves_the_same_value(chosen):
    bound = certified(chosen, read("seven"))
    assert vipr_range(to_vipr(bound.certificate)) == (bound.value, bound.value)
