from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import hullmark
from hullmark.algorithms.tdtsp import search
from hullmark.errors import HullmarkError, NotASolutionError
from hullmark.formulations.tdtsp import CATALOGUE, FGG2, FGG3, FGG4, GGP, PQ
from hullmark.problems.tdtsp import KIND
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Options

LADDER = (FGG2, FGG3, FGG4, PQ, GGP)


def brute_force(cube):
    n = len(cube)
    tours = ((0, *rest, 0) for rest in permutations(range(1, n)))
    return min(sum(cube[tour[t], tour[t + 1], t] for t in range(n)) for tour in tours)


def test_the_ladder_on_seven():
    seven = hullmark.read("seven", "tdtsp")
    bounds = [solve_lp(formulation.instantiate(seven)).value for formulation in LADDER]
    assert bounds == pytest.approx([103.476190, 598, 682, 682, 682])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ("cumulative", [521.5, 3160.053571, 4625.933333, 4777, 4799]),
        ("delivery", [1257.749444, 5047.746032, 6382.704762, 6562.375, 6610]),
    ],
)
def test_the_ladder_on_ten_cities(benchmark_file, costs, expected):
    matrix = hullmark.read(benchmark_file("tsplib", "gr17.tsp")).costs[:10, :10]
    instance = hullmark.read(matrix, "tdtsp", costs=costs)
    bounds = [solve_lp(formulation.instantiate(instance)).value for formulation in LADDER]
    assert bounds == pytest.approx(expected)
    assert hullmark.solve(instance).cost == expected[-1]


def test_cumulative_cost_is_the_sum_of_arrival_times():
    matrix = [[0, 0.1, 9], [9, 0, 0.2], [0.7, 9, 0]]
    assert hullmark.read(matrix, "tdtsp").cost((1, 2, 3)) == Fraction(4, 10)
    assert hullmark.read(matrix, "tdtsp", costs="delivery").cost((1, 2, 3)) == Fraction(14, 10)


@pytest.mark.parametrize("seed", range(16))
def test_searches_agree_with_brute_force(seed):
    random, n = np.random.default_rng(seed), 3 + seed % 5
    cube = random.integers(-20, 60, (n, n, n)) / (4 if seed % 2 else 1)
    cube[random.random(cube.shape) < 0.15 * (seed % 4)] = np.inf
    instance, optimum = hullmark.read(cube, "tdtsp"), brute_force(cube)
    for method in ("DP", "PQ"):
        result = hullmark.solve(instance, method)
        expected = ("infeasible", None) if np.isinf(optimum) else ("optimal", optimum)
        assert (result.status, result.cost) == expected
    narrow = search.beam(instance, Options(parameters={"width": 1}))
    assert narrow.bound <= optimum + 1e-9


def test_a_stopped_search_keeps_a_tour_and_a_valid_bound():
    instance = hullmark.generate(14, "tdtsp", 3, kind="euclidean")
    stopped, optimum = hullmark.solve(instance, time_limit=1e-9), hullmark.solve(instance).cost
    assert stopped.status == "time-limit"
    assert stopped.bound <= optimum <= stopped.cost


def test_a_written_table_is_recognised_and_read_back(tmp_path):
    instance, path = hullmark.generate(5, "tdtsp", costs="general"), tmp_path / "timed.csv"
    path.write_text(KIND.write(instance))
    assert hullmark.read(path).fingerprint == instance.fingerprint
    path.write_text(KIND.write(instance).partition("\n")[2])
    assert hullmark.read(path, "tdtsp").fingerprint == instance.fingerprint


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda lines: lines[:-1], {}, "4 -> 3 has no cost in position 3"),
        (lambda lines: [*lines, lines[1]], {}, "line 2 gives this cost already"),
        (lambda lines: [*lines, "2,3,9,1"], {}, "no position 9"),
        (lambda lines: [*lines, "2,999999,2,1"], {}, "at most 200"),
        (lambda lines: lines, {"costs": "delivery"}, "timed already"),
    ],
)
def test_faults_in_a_table(tmp_path, change, settings, message):
    path = tmp_path / "timed.csv"
    path.write_text("\n".join(change(KIND.write(hullmark.generate(4, "tdtsp")).splitlines())))
    with pytest.raises(HullmarkError, match=message):
        hullmark.read(path, **settings)


def test_positions_must_follow_the_tour():
    instance = hullmark.generate(4, "tdtsp")
    assert instance.decode(instance.encode((1, 3, 2, 4))) == (1, 3, 2, 4)
    swapped = [(1, 2, 1), (2, 3, 3), (3, 4, 2), (4, 1, 4)]
    with pytest.raises(NotASolutionError, match="2 -> 3 is arc 2"):
        instance.decode({("y", arc): 1 for arc in swapped})


@pytest.mark.parametrize("formulation", CATALOGUE, ids=lambda formulation: formulation.name)
def test_integer_points_are_the_tours(formulation):
    assert hullmark.validate(formulation, max_n=4)["valid"].all()
