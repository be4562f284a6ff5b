"""One suite that every solver passes."""

from itertools import permutations

import numpy as np
import pytest
from scipy import sparse

import hullmark
from hullmark.errors import TooLargeError
from hullmark.formulations.atsp import CATALOGUE, DFJ, GP4, MTZ
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Options

INF = np.inf


@pytest.fixture(params=["highs", "gurobi", "cvxpy", "scipy"])
def options(request):
    if request.param == "gurobi":
        request.getfixturevalue("gurobi")
    return Options(solver=request.param)


def loaded(options, rows, lower, upper, **program):
    defaults = {"cost": np.array([1.0, 2.0]), "lower": np.zeros(2), "upper": np.full(2, INF)}
    backend = open_backend(Program("test", **defaults | program), options)
    backend.add_rows(sparse.csr_array(np.array(rows, float)), np.array(lower), np.array(upper))
    return backend


def test_values_duals_and_changes(options):
    backend = loaded(options, [[1, 1], [1, 0]], [3.0, -INF], [INF, 1.0], constant=10.0)
    solved = backend.solve()
    assert (solved.status, solved.value) == ("optimal", pytest.approx(15))
    assert solved.point == pytest.approx([1, 2], abs=1e-6)
    assert solved.duals == pytest.approx([2, -1], abs=1e-6)
    backend.delete_rows(np.array([1]))
    assert backend.solve().value == pytest.approx(13)
    backend.set_cost(np.array([3.0, 2.0]))
    assert backend.solve().value == pytest.approx(16)
    backend.set_bounds(np.array([0]), np.array([1.0]), np.array([1.0]))
    assert backend.solve().value == pytest.approx(17)
    backend.set_entries(np.array([0]), 1, np.array([2.0]))
    assert backend.solve().value == pytest.approx(15)


def test_the_dual_of_an_equation(options):
    assert loaded(options, [[1, 1]], [3.0], [3.0]).solve().duals == pytest.approx([1], abs=1e-6)


def test_infeasible_and_unbounded(options):
    assert loaded(options, [[1, 1]], [-INF], [-1.0]).solve().status == "infeasible"
    downhill = loaded(options, [[1, -1]], [-INF], [1.0], cost=np.array([-1.0, 0.0]))
    assert downhill.solve().status == "unbounded"


def test_integer_columns(options):
    backend = loaded(options, [[2, 1]], [3.0], [INF], integer=np.array([True, True]))
    assert backend.solve().value == pytest.approx(2)


def test_a_convex_objective(options):
    if options.solver == "scipy":
        options = Options(solver="cvxpy:osqp")
    squares = sparse.csr_array(np.eye(2)), np.array([-1.0, 0.0])
    backend = loaded(options, [[1, 1]], [3.0], [3.0], cost=np.zeros(2), squares=squares)
    assert backend.solve().value == pytest.approx(2)


def test_the_same_bounds_on_seven(options):
    seven = hullmark.read("seven")
    for formulation in CATALOGUE:
        model = formulation.instantiate(seven)
        expected = solve_lp(model, Options(method="full")).value
        assert solve_lp(model, options).value == pytest.approx(expected, rel=1e-6), formulation.name


@pytest.mark.parametrize("formulation", [MTZ, DFJ], ids=["MTZ", "DFJ"])
def test_the_integer_optimum_is_that_of_brute_force(options, formulation):
    instance = hullmark.generate(7, seed=3, kind="euclidean")
    best = min(instance.cost((1, *rest)) for rest in permutations(range(2, 8)))
    result = solve_ip(formulation.instantiate(instance), options)
    assert (result.status, result.bound) == ("optimal", pytest.approx(best))


def test_gurobis_licence_is_explained_with_the_size(gurobi):
    model = GP4.instantiate(hullmark.generate(14))
    try:
        solve_lp(model, Options(solver="gurobi", method="full"))
    except TooLargeError as error:
        assert "3,772 rows and 338 columns" in str(error) and "2,000" in str(error)
    else:
        pytest.skip("a full Gurobi licence is installed")
