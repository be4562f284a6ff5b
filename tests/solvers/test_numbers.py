"""Costs and rows of any size, against brute force and exact arithmetic."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import hullmark
from hullmark import Formulation, Parameter, Problem, Range, Rows, Sum, Variables, each, indices
from hullmark.certificates.bounds import certify_lp
from hullmark.formulations.atsp import AP, DFJ, GP1, MTZ
from hullmark.problems.atsp.instance import AtspInstance
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Options
from hullmark.solvers.wide_costs import dual_bound

FAULTS = Path(__file__).parent / "faults"


def hard_costs(seed):
    """Small differences under an offset, under potentials, or beside prohibitive costs."""
    random = np.random.default_rng(seed)
    n, big = int(random.integers(5, 7)), 10 ** int(random.integers(7, 15))
    unit = Fraction(10) ** int(random.integers(-9, 4)) if seed % 2 else 1
    costs = random.integers(-20 if seed % 7 == 0 else 1, 100, (n, n)).astype(object) * unit
    dear = random.random((n, n)) < random.choice([0.3, 0.6, 0.8])
    rows, columns = random.integers(0, big, (2, n, 1)).astype(object)
    kinds = [
        costs + big,
        costs + rows + columns.T,
        np.where(dear, 10 * big, costs),
        np.where(dear, 10**15, costs + big),
        costs * 10 ** random.integers(0, 10, (n, n)).astype(object),
        costs,
    ]
    return AtspInstance(f"seed-{seed}", kinds[seed // 2 % len(kinds)])


@pytest.mark.parametrize(
    "seed",
    [
        *range(24),
        164,
        225,
        573,
        *(pytest.param(s, marks=pytest.mark.slow) for s in range(600, 1000)),
    ],
)
def test_costs_from_1e_9_to_1e15_against_brute_force(seed):
    instance = hard_costs(seed)
    best = min(map(instance.cost, instance.solutions()))
    for formulation in (MTZ, DFJ):
        result = hullmark.solve(instance, formulation)
        assert (result.status, result.cost) == ("optimal", best)
        model = formulation.instantiate(instance)
        relaxed = solve_lp(model)
        exact = float(certify_lp(model, relaxed).value)
        rounding = 4 * np.spacing(abs(exact)) + 1e-9 * min(abs(exact), 100)
        assert -rounding <= exact - relaxed.value <= relaxed.doubt + rounding
        assert relaxed.doubt <= 1e-6 * abs(exact)


def test_an_offset(cli):
    (row,) = cli("solve", FAULTS / "offset-1e12.csv", "--format", "csv").rows
    assert (float(row["cost"]), row["status"]) == (5000000000100, "optimal")
    table = hullmark.bounds(FAULTS / "offset-1e12-n7.csv", "MTZ")
    costs = np.loadtxt(FAULTS / "offset-1e12-n7.csv", delimiter=",")
    small = hullmark.bounds(costs - 1e12, "MTZ")["bound"][0]
    assert table["bound"][0] == pytest.approx(7e12 + small, abs=1e-3, rel=0)
    assert table["bound"][0] <= table["optimum"][0] == 7000000000165


@pytest.mark.parametrize("name", ["DFJ", "GP1", "CLAUS"])
def test_the_large_methods_get_shifted_and_capped_costs_too(name):
    random = np.random.default_rng(1)
    costs, dear = random.integers(1, 1000, (32, 32)), random.random((32, 32)) < 0.3
    plain, hard = (
        solve_lp(hullmark.formulation(name).instantiate(AtspInstance("r", c)))
        for c in (np.where(dear, np.inf, costs), np.where(dear, 10**15, costs + 10**11))
    )
    assert hard.method not in ("full", "row generation")
    assert hard.value == pytest.approx(32e11 + plain.value, abs=1e-2, rel=0)


def test_prohibitive_costs_that_must_be_paid():
    found, proved = (
        hullmark.bounds(FAULTS / "bigm-1e12.csv", "FGG2", exact=exact) for exact in (False, True)
    )
    assert found["status"][0] == "optimal"
    assert found["bound"][0] == pytest.approx(float(Fraction(proved["exact"][0])), abs=1e-2, rel=0)


def test_prohibitive_costs_in_an_interior_point_solver():
    table = hullmark.bounds(FAULTS / "bigm-decimals.csv", "MTZ,DFJ,CLAUS", solver="cvxpy")
    assert table["bound"].tolist() == pytest.approx([2.147419, 2.2507825, 2.2507825])
    by_cvxpy, by_highs = (
        hullmark.bounds(FAULTS / "bigm-1e11.csv", "MTZ,DFJ,CLAUS", solver=solver)
        for solver in ("cvxpy", "highs")
    )
    assert by_cvxpy["bound"].tolist() == pytest.approx(by_highs["bound"].tolist())


def test_an_iteration_limit_is_no_time_limit(monkeypatch):
    from hullmark.solvers.backends import cvxpy

    monkeypatch.setitem(cvxpy._ACCURACY["OSQP"], "max_iter", 50)
    row = hullmark.bounds("seven", "SD", solver="osqp").iloc[0]
    assert row["status"] == "error" and "iteration limit" in row["note"]


@pytest.mark.parametrize("name", ["TINY", "HUGE"])
def test_a_row_times_a_constant_is_the_same_row(name):
    reference = f"{FAULTS / 'variants.py'}:{name}"
    for exact in (False, True):
        row = hullmark.bounds("seven", reference, exact=exact).iloc[0]
        assert (row["bound"], row["status"]) == (pytest.approx(241.611111), "optimal")
        assert row["gap_percent"] == pytest.approx(100 * (264 - 241.611111) / 264)
    assert hullmark.solve("seven", reference).cost == 264
    assert hullmark.validate(reference, max_n=4)["valid"].all()


@pytest.mark.parametrize("formulation", [DFJ, GP1], ids=["DFJ", "GP1"])
@pytest.mark.parametrize("factor", [Fraction(1, 10**12), 10**16])
def test_generated_rows_are_scaled_too(formulation, factor):
    instance = hullmark.generate(24, kind="euclidean")

    def times(row):
        return type(row)(row.left * factor, row.sense, row.right * factor)

    rows = [Rows(f.name, times(f.constraint), f.over) for f in formulation.rows]
    model = Formulation("SCALED", formulation.problem, rows).instantiate(instance)
    result = solve_lp(model)
    assert result.value == pytest.approx(solve_lp(formulation.instantiate(instance)).value)
    assert dual_bound(model, model.objective[0], result)[0] == pytest.approx(result.value)
    assert all(block.family in rows for block in result.rows)


m, n = Parameter("m"), Parameter("n")
sites, clients = Range("I", 1, m), Range("J", 1, n)
i, j = indices("i j")
pairs = each(i, among=sites) & each(j, among=clients)
f, c, w, big_m = Parameter("f"), Parameter("c"), Parameter("w"), Parameter("M")
y, x = Variables("y", over=sites, binary=True), Variables("x", over=pairs)
FACILITY = Formulation(
    "FACILITY",
    Problem("facility", [x, y], Sum(f[i] * y[i], i) + Sum(c[i, j] * x[i, j], i, j)),
    [
        Rows("serve", Sum(x[i, j], i) == 1, each(j, among=clients)),
        Rows("open", Sum(w[i] * x[i, j], j) <= w[i] * big_m * y[i], each(i, among=sites)),
    ],
)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("case", ["dear sites", "dear service", "big M", "uneven rows"])
def test_continuous_columns_against_brute_force(case, seed):
    random = np.random.default_rng(seed)
    fixed = random.integers(20, 90, 4) + 10**13 * (case == "dear sites")
    service = random.integers(1, 90, (4, 6)) + 10**12 * (case == "dear service")
    weights = 10.0 ** np.array([-11, 0, 15, -5]) if case == "uneven rows" else np.ones(4)
    data = {"m": 4, "n": 6, "f": fixed, "c": service, "w": weights}
    model = FACILITY.instantiate(data | {"M": 10**9 if case == "big M" else 6})
    opened = [np.flatnonzero(choice) for choice in product([0, 1], repeat=4) if any(choice)]
    best = min(fixed[at].sum() + service[at].min(axis=0).sum() for at in opened)
    result = solve_ip(model)
    assert result.status == "optimal" and result.bound == pytest.approx(best, abs=0.05, rel=0)
    chosen = np.flatnonzero(result.point[-4:])
    assert fixed[chosen].sum() + service[chosen].min(axis=0).sum() == best


@pytest.mark.parametrize("options", [{"method": "full"}, {"solver": "cvxpy"}, {}])
def test_a_time_limit_leaves_at_least_the_assignment_bound(options):
    instance = hullmark.generate(16, kind="euclidean")
    result = solve_lp(GP1.instantiate(instance), Options(time_limit=1e-9, **options))
    assert result.status == "time-limit"
    assert result.value == pytest.approx(solve_lp(AP.instantiate(instance)).value)


def test_a_time_limit_leaves_a_bound_where_all_rows_have_auxiliary_columns():
    model = hullmark.formulation("PQ", "tdtsp").instantiate(hullmark.generate(8, "tdtsp"))
    early = solve_lp(model, Options(time_limit=1e-9, method="full"))
    assert early.status == "time-limit" and 0 < early.value <= solve_lp(model).value + 1e-6


def test_the_staged_procedures_on_tiny_and_on_far_apart_costs():
    farms = hullmark.generate(6, "two-period", 1)
    for costs, status in (
        (farms.network.costs * Fraction(1, 10**9), "optimal"),
        (farms.network.costs + 10**12, "feasible"),
    ):
        instance = replace(farms, network=replace(farms.network, costs=costs))
        result = hullmark.solve(instance, "IP-LOOP")
        assert result.status == status
        assert status == "feasible" or result.cost == min(map(instance.cost, instance.solutions()))


def test_costs_that_cancel():
    layout = hullmark.generate(6, "uclp")
    instance = replace(layout, flows=layout.flows + 10**12)
    best = min(map(instance.cost, instance.solutions()))
    assert hullmark.solve(instance, "BR").cost == best


@pytest.mark.parametrize("name", ["DFJ", "PQ"])
def test_the_large_methods_end_where_a_prohibitive_cost_is_paid(name):
    costs, half = hullmark.generate(26, kind="perturbed").costs, np.arange(26) < 13
    crossing = half[:, None] != half
    bounds = [
        solve_lp(hullmark.formulation(name).instantiate(AtspInstance("r", costs + big * crossing)))
        for big in (10**5, 2 * 10**5, 10**10)
    ]
    slope = (bounds[1].value - bounds[0].value) / 10**5
    assert bounds[2].value == pytest.approx(bounds[0].value + slope * (10**10 - 10**5), rel=1e-7)
