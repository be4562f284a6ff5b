"""Worst-case ratios against published values, brute force, and forged certificates."""

import csv
import json
from fractions import Fraction
from itertools import permutations, product
from math import inf
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark import (
    Admissible,
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Sum,
    Variables,
    bounds,
    each,
    formulation,
    gap,
    indices,
    verify,
)
from hullmark.certificates.certificate import Certificate, CertificateError
from hullmark.errors import DeclarationError, InputError, NotApplicableError

ROOT = Path(__file__).parents[2]
REFERENCE = list(csv.DictReader((ROOT / "tests/reference/worst-gaps.csv").read_text().splitlines()))
FACILITY, LOTS, STABLE, TOURS = (
    str(ROOT / "examples" / f"{name}.py")
    for name in ("facility", "lot_sizing", "stable_set", "symmetric_tsp")
)


def bound_at(name, n, costs):
    """By SciPy, on the vectorised rows."""
    model = formulation(name).instantiate(n)
    matrix, lower, upper = model.matrix()
    rows, sides = np.vstack([matrix.toarray(), -matrix.toarray()]), np.append(upper, -lower)
    cost = [costs.get(("c", at), 0) * (v == "x") for v, at in model.columns.keys()]
    kept, limits = np.isfinite(sides), np.column_stack([model.lower, model.upper])
    return linprog(cost, rows[kept], sides[kept], bounds=limits).fun


def best_tour(n, costs):
    tours = ((1, *rest, 1) for rest in permutations(range(2, n + 1)))
    return min(sum(costs["c", tour[k : k + 2]] for k in range(n)) for tour in tours)


def is_metric(n, costs):
    triples = permutations(range(1, n + 1), 3)
    return all(costs["c", (i, k)] <= costs["c", (i, j)] + costs["c", (j, k)] for i, j, k in triples)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row['formulation']}-{row['n']}")
def test_the_reference_ratios_and_the_costs_that_reach_them(row):
    name, n = row["formulation"], int(row["n"])
    found = gap(name, n)
    assert (str(found.ratio), found.evidence) == (row["ratio"], "exact")
    assert is_metric(n, found.costs) and best_tour(n, found.costs) == found.reference
    assert bound_at(name, n, found.costs) == pytest.approx(float(found.bound))
    assert found.ratio == (Fraction(found.reference, found.bound) if found.bound else inf)


@pytest.mark.parametrize(("n", "ratio"), [(6, "10/9"), (7, "9/8")])
def test_the_subtour_ratios_of_benoit_and_boyd(n, ratio):
    found = gap(f"{TOURS}:SUBTOUR", n, time_limit=None)
    assert (found.ratio, found.evidence) == (Fraction(ratio), "exact")


def test_a_search_says_at_least():
    found = gap("DFJ", 6, exact=False, starts=60)
    assert Fraction(5, 4) <= found.ratio <= Fraction(4, 3) and found.evidence == "at least"
    assert found.certificate.claim.endswith(f"is at least {found.ratio}.")
    assert is_metric(6, found.costs) and best_tour(6, found.costs) == found.reference
    again = gap("CLAUS", 6, exact=False, starts=1, guesses=[found.costs])
    assert again.ratio >= found.ratio


def test_against_another_bound_no_random_metric_is_worse():
    found, rng = gap("MTZ", 4, against="DFJ"), np.random.default_rng(0)
    assert found.evidence == "exact"
    assert bound_at("DFJ", 4, found.costs) / bound_at("MTZ", 4, found.costs) == pytest.approx(
        float(found.ratio)
    )
    for _ in range(25):
        c = rng.choice([0.01, 1, 2], (4, 4))
        for k in range(4):
            c = np.minimum(c, c[:, [k]] + c[[k]])
        costs = {("c", (i + 1, j + 1)): c[i, j] for i, j in permutations(range(4), 2)}
        assert bound_at("DFJ", 4, costs) <= float(found.ratio) * bound_at("MTZ", 4, costs) + 1e-9
    assert gap("DFJ", 4, against="MTZ").ratio == 1


def test_the_admissible_costs_matter():
    assert gap("DFJ", 4, admissible="non-negative").ratio == 2
    c, (i, j) = Parameter("c"), indices("i j")
    symmetric = Admissible(c[i, j] == c[j, i], formulation("DFJ").variables[0].over)
    assert gap("DFJ", 4, admissible=symmetric).ratio == 1
    assert gap("DFJ", 4, admissible="metric").ratio == Fraction(6, 5)


def test_facility_location_with_two_sizes_and_continuous_variables():
    weak = gap(f"{FACILITY}:WEAK", "m=2,n=3")
    assert (weak.ratio, weak.evidence, weak.table["n"][0]) == (3, "exact", "m=2, n=3")
    table = bounds(weak.instance, f"{FACILITY}:WEAK", exact=True)
    assert (Fraction(table["exact"][0]), table["optimum"][0]) == (weak.bound, weak.reference)
    weighted = gap(f"{FACILITY}:WEIGHTED", {"m": 2}, data={"d": [1, 2, 4]})
    assert (weighted.ratio, weighted.place.instance) == (7, "data")
    assert "drawn with seed 0" in gap(f"{FACILITY}:WEIGHTED", 2).summary


def test_a_maximum_on_the_five_cycle():
    cycle = [[int((i - j) % 5 in (1, 4)) for j in range(5)] for i in range(5)]
    edge, odd = (gap(f"{STABLE}:{name}", data={"a": cycle}) for name in ("EDGE", "CYCLE"))
    assert (edge.ratio, edge.bound / edge.reference, odd.ratio) == (1.25, 1.25, 1)
    assert gap(f"{STABLE}:EDGE", against="CYCLE", data={"a": cycle}).ratio == Fraction(5, 4)


def test_an_ideal_formulation_has_the_ratio_one():
    data = {"d": [1, 2, 3]}
    assert gap(f"{LOTS}:SPLIT", data=data).ratio == 1 < gap(f"{LOTS}:BIGM", data=data).ratio


def test_a_mere_relaxation_is_measured_against_the_solutions_of_its_file():
    found = gap(f"{TOURS}:DEGREE", 6)
    assert (found.ratio, found.optimum_of) == (inf, "SUBTOUR")
    assert gap(f"{TOURS}:DEGREE", 6, optimum="DEGREE").ratio < inf


n, (i,) = Parameter("n"), indices("i")
ITEMS = Range("I", 1, n)
z = Variables("z", ITEMS, integer=True)


def covering(objective, rhs=3, sense="min"):
    """General integers without an upper bound."""
    problem = Problem("cover", [z], objective, symmetric=ITEMS, sense=sense)
    return Formulation("F", problem, [Rows("cover", Sum(2 * z[i], i) >= rhs)])


def test_an_unbounded_projection_with_general_integers():
    w = Parameter("w", ITEMS, lower=0)
    found = gap(covering(Sum(w[i] * z[i], i)), 3)
    assert (found.ratio, found.evidence) == (Fraction(4, 3), "exact")
    with pytest.raises(NotApplicableError, match="unbounded"):
        gap(covering(Sum(w[i] * z[i], i), sense="max"), 2)


def test_an_objective_that_tells_members_apart_breaks_the_symmetry():
    """With a fixed charge of 1, the optimum 2 w + 1 over the bound 3 w / 2 + 1 grows with w."""
    w = Parameter("w", lower=1, upper=2)
    found = gap(covering(Sum(i * w * z[i], i) + 1), 3)
    assert (found.ratio, found.evidence, dict(found.costs)) == (1.25, "exact", {("w", ()): 2})
    assert found.certificate.document["vertices"]["symmetries"] == []
    limitless = gap(covering(Sum(Parameter("w") * z[i], i) + 1), 2)
    assert limitless.evidence == "at least" and 1.333 < limitless.ratio < Fraction(4, 3)


def test_of_a_product_of_parameters_one_is_fixed():
    w, scale = Parameter("w", ITEMS, lower=0), Parameter("s", lower=1)
    found = gap(covering(Sum(scale * w[i] * z[i], i)), 2, data={"s": 5})
    assert (found.ratio, {name for name, _ in found.costs}) == (Fraction(4, 3), {"w"})


def test_a_fractional_bound_on_an_integer_variable():
    w, y = Parameter("w", ITEMS), Variables("y", ITEMS, integer=True, upper=Fraction(5, 2))
    problem = Problem("box", [y], Sum(w[i] * y[i], i), sense="max")
    assert gap(Formulation("F", problem, []), 2).ratio == Fraction(5, 4)


@pytest.mark.parametrize("seed", range(4))
def test_random_packings_against_all_vertices_and_solutions(seed):
    """Each vertex by brute force, and its worst weights by SciPy."""
    rng, (r,) = np.random.default_rng(seed), indices("r")
    a, b = rng.integers(1, 6, (2, 3)), rng.integers(5, 9, 2)
    rows = Range("R", 1, 2)
    weight = Parameter("a", each(r, among=rows) & each(i, among=ITEMS))
    y, w, room = Variables("y", ITEMS, binary=True), Parameter("w", ITEMS), Parameter("b", rows)
    fit = Rows("fit", Sum(weight[r, i] * y[i], i) <= room[r], each(r, among=rows))
    packing = Formulation("F", Problem("pack", [y], Sum(w[i] * y[i], i), sense="max"), [fit])
    left, right = np.vstack([a, np.eye(3), -np.eye(3)]), np.concatenate([b, np.ones(3), [0] * 3])
    solutions = [point for point in product((0, 1), repeat=3) if (a @ point <= b).all()]
    worst = 0
    for tight in map(list, permutations(range(8), 3)):
        if tight == sorted(tight) and abs(np.linalg.det(left[tight])) > 1e-9:
            vertex = np.linalg.solve(left[tight], right[tight])
            if (left @ vertex <= right + 1e-9).all():
                worst = max(worst, -linprog(-vertex, solutions, np.ones(len(solutions))).fun)
    found = gap(packing, data={"a": a, "b": b})
    assert found.evidence == "exact" and float(found.ratio) == pytest.approx(worst)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: gap("DFJ"), InputError, "give the size n"),
        (lambda: gap("DFJ", 4, against="MTZ", optimum="MTZ"), InputError, "not both"),
        (lambda: gap("DFJ", 4, admissible="metrik"), InputError, "did you mean metric"),
        (lambda: gap(f"{LOTS}:LS", 3, admissible="metric"), InputError, "no costs on pairs"),
        (lambda: gap("LIP", 4), NotApplicableError, "not linear in the problem's own"),
        (lambda: gap(covering(Sum(z[i], i), rhs=0), 2), NotApplicableError, "positive optimum"),
        (lambda: gap(covering(Sum(z[i], i) - 9), 2), NotApplicableError, "positive optimum"),
        (lambda: Admissible(Parameter("c")[i] <= 1), DeclarationError, "does not bind i"),
        (lambda: Admissible(z[1] <= 1), DeclarationError, "no comparison of costs"),
    ],
)
def test_what_has_no_ratio_is_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.fixture(scope="module")
def proof():
    return gap("DFJ", 4).certificate


def drop_a_vertex(body):
    body["vertices"]["projection"]["vertices"].pop(), body["vertices"]["mixtures"].pop()


def claim_easier_costs(body):
    body.update(ratio="1", worst=gap("DFJ", 4, against="DFJ").certificate.document["worst"])
    body["worst"]["solution"] = body["vertices"]["solutions"][0]
    body["worst"]["point"] = body["vertices"]["solutions"][0]
    body["worst"]["costs"] = {f"c[{i},{j}]": "1" for i, j in permutations(range(1, 5), 2)}
    multipliers = {f"leave[{k}]": "-1" for k in range(1, 5)}
    body["worst"].update(
        multipliers=multipliers, tree=[{"multipliers": multipliers, "empty": False}]
    )


def single_out_a_cost(body):
    once = {"for": [], "where": []}
    condition = ["le", ["parameter", "c", 1, 2], 100]
    body["costs"]["admissible"].append({"over": once, "condition": condition})


def square_the_costs(body):
    for role in ("formulation", "reference"):
        (term,) = body[role]["declaration"]["objective"]["terms"]
        term["times"] = ["mul", term["times"], term["times"]]


def hide_the_costs_in_a_minimum(body):
    for role in ("formulation", "reference"):
        (term,) = body[role]["declaration"]["objective"]["terms"]
        term["times"] = ["min", term["times"], 5]


@pytest.mark.parametrize(
    ("forge", "words"),
    [
        (lambda body: body.update(ratio="5/4"), "another ratio"),
        (lambda body: body["worst"]["tree"].pop(), "lacks a leaf"),
        (lambda body: body["worst"].update(tree=body["worst"]["tree"][-1:]), "does not prove"),
        (lambda body: body["worst"].update(multipliers={}), "does not prove"),
        (lambda body: body.update(integer=False), "not on an integer"),
        (lambda body: body["worst"]["costs"].update({"c[1,2]": "99"}), "not admissible"),
        (lambda body: body["worst"].update(solution=body["worst"]["point"]), "not integer"),
        (lambda body: body["vertices"]["mixtures"][0].update(solutions={}), "do not add up"),
        (lambda body: body["parameters"].update(c=[[0] * 4] * 4), "fixed value"),
        (drop_a_vertex, "not listed"),
        (claim_easier_costs, "may cost more"),
        (single_out_a_cost, "changes the admissible costs"),
        (square_the_costs, "linearly"),
        (hide_the_costs_in_a_minimum, "c is not given"),
    ],
)
def test_a_forged_certificate_is_refused(proof, forge, words):
    body = {
        k: v for k, v in proof.document.items() if k not in ("format", "version", "kind", "claim")
    }
    assert Certificate.make("gap", body).claim == proof.claim
    forge(body)
    with pytest.raises(CertificateError, match=words):
        Certificate.make("gap", body)


def test_the_command_keeps_a_table_that_verify_checks(cli):
    ran = cli("gap", "AP", "MTZ", "-n", 4, "--format", "csv", "--out", "study")
    assert ran.out.startswith("formulation,against,n,ratio,evidence,certificate")
    assert [row["ratio"] for row in ran.rows] == ["inf", "3/2"]
    assert cli("gap", "MTZ", "-n", 4, "--against", "DFJ", "--out", "study").code == 0
    assert cli("verify", "study").code == 0
    (worst,) = cli("bounds", "study/instances/gap-MTZ-n4.csv", "-f", "MTZ", "--format", "csv").rows
    assert float(worst["optimum"]) == pytest.approx(1.5 * float(worst["bound"]))
    assert "the worst costs" in Path("study/report.html").read_text()

    table = Path("study/gap.csv")
    text = table.read_text()
    assert len(text.splitlines()) == 4 and verify("study")["valid"].all()
    for old, new in [("3/2,", "5/4,"), (",4,inf", ",5,inf"), ("MTZ,DFJ,", "MTZ,,"), ("=1 ", "=2 ")]:
        table.write_text(text.replace(old, new, 1))
        assert old in text and cli("verify", "study").code == 1


def test_a_lower_limit_cannot_pass_for_exact(cli):
    ran = cli("gap", "DFJ", "-n", 4, "--search", "--starts", 5, "--format", "json", "--out", "s")
    assert json.loads(ran.out)[0]["evidence"] == "at least"
    Path("s/gap.csv").write_text(Path("s/gap.csv").read_text().replace("at least", "exact"))
    assert cli("verify", "s").code == 1
