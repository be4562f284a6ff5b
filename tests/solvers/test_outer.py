from itertools import product

import numpy as np
import pytest
from scipy import sparse

import hullmark
from hullmark.solvers.backends import Program
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.options import Status
from hullmark.solvers.outer import OuterApproximation


def backend(cost, bases, offsets, limit, integer=None):
    size = len(cost)
    integer = np.ones(size, bool) if integer is None else np.array(integer)
    ends = np.full(size, -limit, float), np.full(size, limit, float)
    squares = sparse.csr_array(np.array(bases, float)), np.array(offsets, float)
    return OuterApproximation(Program("test", np.array(cost, float), *ends, integer, 5.0, squares))


@pytest.mark.parametrize("seed", range(12))
def test_integer_least_squares_against_enumeration(seed):
    random = np.random.default_rng(seed)
    unit = (1, 1e-6, 1e5)[seed % 3]
    bases = unit * (random.integers(-9, 10, (3, 4)) if seed % 2 else random.normal(0, 5, (3, 4)))
    cost, offsets = unit**2 * random.normal(0, 9, 4), unit * random.normal(0, 20, 3)
    solver = backend(cost, bases, offsets, 3)
    solver.add_rows(sparse.csr_array(np.ones((1, 4))), np.ones(1), np.full(1, np.inf))
    solved = solver.solve()
    points = np.array([point for point in product(range(-3, 4), repeat=4) if sum(point) >= 1])
    values = points @ cost + ((points @ bases.T + offsets) ** 2).sum(axis=1)
    assert solved.status is Status.OPTIMAL
    assert solved.point.tolist() == points[values.argmin()].tolist()
    assert solved.bound == pytest.approx(values.min() + 5, rel=1e-6)


def test_free_columns_that_only_the_squares_hold_back():
    # (x - y)^2 + (y - 1/2)^2 - 50,000 x, with x whole: y = (x + 1/2) / 2 and x = 50,000 or 50,001.
    solved = backend([-50_000, 0], [[1, -1], [0, 1]], [0, -0.5], np.inf, [True, False]).solve()
    assert solved.value == pytest.approx(49_999.5**2 / 2 - 50_000**2 + 5, rel=1e-8)


def test_infeasible_and_out_of_time():
    solver = backend([0], [[1]], [0], 3)
    solver.add_rows(sparse.csr_array([[2.0]]), np.ones(1), np.ones(1))
    assert solver.solve().status is Status.INFEASIBLE
    solver.delete_rows(np.array([0]))
    assert solver.solve().value == 5
    model = hullmark.formulation("SH").instantiate(hullmark.read("own-rand16", vehicles=3))
    stopped = solve_ip(model, hullmark.solvers.options.Options(time_limit=0.05))
    assert stopped.status is Status.TIME_LIMIT
    assert stopped.bound <= 5370732 + 1e-3


@pytest.mark.parametrize("factor", [1 / 7e9, 1e9])
def test_linear_costs_of_any_size(factor):
    instance = hullmark.generate(9, seed=2)
    optimum = float(hullmark.solve(instance, "MTZ").cost)
    scaled = hullmark.solve(instance.costs * factor, "MTZ")
    assert scaled.status == "optimal"
    assert float(scaled.cost) == pytest.approx(optimum * factor, rel=1e-9, abs=0)
