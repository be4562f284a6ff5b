"""No verdict says more than is true: known traps, and random formulations against brute force."""

import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import hullmark
from hullmark import Formulation, Parameter, Problem, Range, Rows, Sum, Variables, distinct, each
from hullmark.formulations.atsp import AP, ATSP, MTZ, arcs, c, customers, i, j, n, u, x

PAIRS = distinct(i, j, among=customers)
ORDER = u[i] - u[j] + (n - 1) * x[i, j]


def variant(name, row, **more):
    return Formulation(name, ATSP, [*AP.rows, Rows("order", row, PAIRS)], **more)


def test_a_link_for_some_data_never_extends_a_proof():
    both = x[i, j] + x[j, i]
    base = AP.extend(Rows("two", both <= 1, PAIRS), name="BASE")
    b = AP.extend(Rows("near", 10**7 * both <= 10**7 + (n - 5), PAIRS), name="B")
    a = base.extend(Rows("priced", both <= 1 - 1 / (2 + c[i, j]), PAIRS), name="A")
    found = hullmark.compare_formulations([a, base, b], max_n=5)["A", "B"]
    assert found.within == "yes"
    assert found.evidence != "proved" or int(found.n[2:]) >= 5


def test_what_looks_strong_by_cutting_off_solutions_is_named():
    overlifted = variant("OVERLIFTED", ORDER + (n - 2) * x[j, i] <= n - 2)
    order = hullmark.compare_formulations([overlifted, variant("EMPTY", ORDER <= 0), MTZ], max_n=4)
    assert "OVERLIFTED: cuts off the solution 1 -> " in order["OVERLIFTED", "MTZ"].note
    assert "EMPTY: empty relaxation at n = 4" in order["EMPTY", "MTZ"].note
    assert "cuts off" in order["OVERLIFTED", "MTZ"].proof
    assert set(order.warnings) == {"OVERLIFTED", "EMPTY"}
    assert "cuts off" in order.diagram.svg()
    assert hullmark.bounds("seven", overlifted)["note"][0].startswith("cuts off")


def test_no_gap_to_an_optimum_that_does_not_apply():
    tour = Sum(c[i, j] * x[i, j], over=arcs)
    shifted = variant("SHIFTED", ORDER <= n - 2, objective=tour + 100)
    same = variant("SAME", ORDER <= n - 2, objective=tour + Sum(x[i, j], over=arcs) - n)
    late = MTZ.extend(Rows("late", tour >= 300, each().where(n >= 7)), name="LATE")
    table = hullmark.bounds("seven", [shifted, same, late]).set_index("formulation")
    assert table["gap_percent"].isna().tolist() == [True, False, True]
    assert np.isnan(table["optimum"]["SHIFTED"])
    assert "above the known optimum, 264" in table["note"]["LATE"]


ITEMS = Range("I", 1, n)
Y, Z = Variables("y", ITEMS, upper=1), Variables("z", upper=1)
D = Parameter("d", ITEMS, lower=0, upper=2, integer=True)
TOY = Problem("toy", [Y], Sum(Y[i], i), symmetric=ITEMS)


def random_formulation(name, rng):
    def coefficient():
        return [1, 2, Fraction(1, 2), n - 2, 4 / n, D[i], 1 + D[i]][rng.integers(7)]

    def limit():
        return [1, 2, n - 1, n / 2, Fraction(3, 2), (n + 3) / 4][rng.integers(6)]

    shapes = [
        lambda: (Sum(coefficient() * Y[i], i) <= limit(), each()),
        lambda: (coefficient() * Y[i] + Y[j] <= limit(), distinct(i, j, among=ITEMS)),
        lambda: (coefficient() * Y[i] <= limit(), each(i, among=ITEMS)),
        lambda: (Y[i] + Sum(Y[j], j) / n <= limit(), each(i, among=ITEMS)),
    ]
    picked = rng.choice(len(shapes), rng.integers(1, 3), replace=False)
    rows = [Rows(f"r{k}", *shapes[k]()) for k in picked]
    if rng.random() < 0.3:
        rows += [Rows("top", Y[i] <= Z[()], each(i, among=ITEMS))]
        rows += [Rows("low", Sum(Y[i], i) + Z[()] <= limit())]
    return Formulation(name, TOY, rows)


def is_within(a, b, data):
    """By one LP for each row of B, from which z is eliminated by adding pairs of rows."""
    inner, outer, size = a.instantiate(data), b.instantiate(data), data["n"]
    matrix, _, limits = outer.matrix()
    rows = np.column_stack([matrix.toarray(), limits])
    if rows.shape[1] > size + 1:
        rows = np.vstack([rows, [0] * size + [1, 1], [0] * size + [-1, 0]])
        sums = [p + q for p in rows[rows[:, size] > 0] for q in rows[rows[:, size] < 0]]
        rows = np.delete(np.vstack([rows[rows[:, size] == 0], *sums]), size, axis=1)
    matrix, _, limits = inner.matrix()
    for *normal, limit in rows:
        cost = -np.pad(normal, (0, matrix.shape[1] - size))
        if -linprog(cost, matrix, limits, bounds=(0, 1)).fun > limit + 1e-9:
            return False
    return True


@pytest.mark.parametrize(
    "seed", [*range(1, 5), *(pytest.param(s, marks=pytest.mark.slow) for s in range(5, 80))]
)
def test_random_verdicts_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    chosen = [random_formulation(name, rng) for name in "ABC"]
    for found in hullmark.compare_formulations(chosen, max_n=4).values():
        sizes = [int(size) for size in re.findall(r"\d+", found.n)]
        if found.evidence == "counterexample":
            assert not is_within(found.a, found.b, dict(found.separation.parameters))
        elif found.evidence == "proved":
            for size in {*range(sizes[0], sizes[0] + 3), 13 + sizes[0]}:
                for ends in product(range(3), repeat=2):
                    data = {"n": size, "d": [*ends, *[ends[0]] * size][:size]}
                    assert is_within(found.a, found.b, data)
        elif found.evidence == "certified":
            cases = [k for link in found.links for k in link.certificate.document.get("cases", ())]
            assert {case["parameters"]["n"] for case in cases} >= set(sizes)
            reads_data = "d" in found.a.row_parameters | found.b.row_parameters
            assert ("instance" in found.note) == reads_data
            for case in cases:
                if not reads_data or "d" in case["parameters"]:
                    assert is_within(found.a, found.b, case["parameters"])
