"""Lee's bounds and searches against enumeration, and against LPs that are built apart from them."""

import math
import random
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import hullmark
from hullmark.algorithms.base import methods
from hullmark.algorithms.state_space import runs, tours
from hullmark.algorithms.state_space.network import Network
from hullmark.algorithms.state_space.tree import TreeSearch
from hullmark.certificates.witnesses import certify_witness
from hullmark.errors import InputError, NotApplicableError, TooLargeError
from hullmark.formulations.cvrp import FLEET, LAY1_L, LAY1_NL, LAY_L, LAY_NL, SCF, VRP_SP
from hullmark.problems.atsp import AtspInstance
from hullmark.problems.cvrp import CvrpInstance
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Deadline, Options, Status

METHODS = {method.name: method for problem in ("atsp", "cvrp") for method in methods(problem)}
# Equation 4-7b as printed gives 32 here, for it bars the route 1-2-1.
LONE = CvrpInstance(
    "E1", [[0, 1, 10, 10], [1, 0, 11, 11], [10, 11, 0, 1], [10, 11, 1, 0]], [1, 1, 1], 2, 2
)


def run(instance, name, exact=False, time_limit=None, **parameters):
    options = Options(exact=exact, time_limit=time_limit, parameters=parameters)
    return METHODS[name].run(instance, options)


def seeded(seed, problem, most=6, plain=False):
    """Symmetric or not, and unless `plain` with ties, negative costs, zero demands, absent arcs."""
    rng = random.Random(seed)
    while True:
        n = rng.randint(most - 1 if plain else 3, most)
        low, high = (1, 60) if plain else rng.choice([(1, 60), (0, 3), (-20, 20)])
        costs = np.array([[rng.randint(low, high) for _ in range(n)] for _ in range(n)], float)
        costs /= 1 if plain else rng.choice([1, 1, 8])
        if not plain and rng.random() < 0.25:
            costs[np.array([[rng.random() < 0.2 for _ in range(n)] for _ in range(n)])] = np.inf
        if rng.random() < 0.6:
            costs = np.triu(costs, 1) + np.triu(costs, 1).T
        demands = [rng.randint(plain or rng.random() < 0.9, 4) for _ in range(n - 1)]
        fleet = rng.choice([2, 3] if plain else [None, 1, 2, 3])
        capacity = max(*demands, math.ceil(sum(demands) / (fleet or 2))) + rng.randint(0, 2)
        try:
            if problem == "atsp":
                return AtspInstance(f"s{seed}", costs), {"weights": [max(q, 1) for q in demands]}
            return CvrpInstance(f"s{seed}", costs, demands, capacity, fleet), {}
        except InputError:
            continue


def optimum(instance):
    return min(map(instance.cost, instance.solutions()), default=math.inf)


def check_against_enumeration(instance, settings, seed, thorough):
    best, rng = optimum(instance), random.Random(seed)
    bounds = [m.name for m in methods(instance.problem) if m.kind == "bound"]
    if not instance.symmetric:
        bounds = [name for name in bounds if not name.startswith(("B3", "ARC"))]
    turn = bounds[seed // 2 % len(bounds)]
    trials = [(name, {}) for name in bounds if thorough or name == turn]
    penalties = [rng.randint(-15, 15) for _ in range(instance.n)]
    trials += [
        (name, {"penalties": penalties}) for name in bounds if "*" not in name and "L" in name
    ]
    for name, given in trials:
        exact = thorough or name == turn
        outcome = run(instance, name, exact, **settings, **given)
        assert outcome.bound <= best + 1e-7, (seed, name)
        if exact and outcome.status is not Status.INFEASIBLE:
            value = certify_witness(instance, outcome.witness).value
            assert value <= best and value == pytest.approx(outcome.bound, abs=1e-6), (seed, name)

    outcome = run(instance, "TSP-DP" if settings else "VRP-DP")
    assert (math.inf if outcome.solution is None else instance.cost(outcome.solution)) == best
    # With no first solution and no recursion at the leaves, the branching does all the work.
    names = ["B2"] if settings else ["LB1", "LB2", "LB2-M"]
    for name in names if thorough else [rng.choice(names)]:
        network = Network.of(instance, seed % 3 == 0, settings.get("weights"))
        search = TreeSearch(network, runs.RELAXATIONS[name], None, 3, by_recursion=seed % 5)
        search.run(Deadline(None))
        assert search.finished and search.cost == search.bound == best, (seed, name)


@pytest.mark.parametrize("thorough", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_no_bound_exceeds_the_optimum_and_every_search_finds_it(thorough):
    """By default each instance gets all bounds at random penalties, and one of them raised."""
    check_against_enumeration(LONE, {}, 0, thorough=True)
    for seed in range(400 if thorough else 200):
        instance, settings = seeded(seed, ["atsp", "cvrp"][seed % 2], 7 if thorough else 5)
        check_against_enumeration(instance, settings, seed, thorough)


def test_the_checker_arrives_at_the_bounds_that_are_stronger_than_b2():
    for seed in (19, 44, 71):
        instance = hullmark.generate(8, seed=seed, kind="euclidean")
        values = {}
        for name in ("B2-L", "B2-BA-L", "B3-L"):
            outcome = run(instance, name, exact=True, penalties="none", weights=[2] * 7)
            values[name] = certify_witness(instance, outcome.witness).value
            assert values[name] == outcome.bound
        assert values["B2-BA-L"] > values["B2-L"]


def test_a_route_with_one_customer_is_no_loop():
    assert run(LONE, "LB2-NL", penalties="none").bound == optimum(LONE) == 23


def lp(formulation, instance):
    return solve_lp(formulation.instantiate(instance)).value


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 40), marks=pytest.mark.slow)])
def test_the_best_penalties_give_the_layered_lps(seeds):
    for seed in seeds:
        instance, _ = seeded(seed, "cvrp", 7, plain=True)
        for suffix, layered, patterned in (("L", LAY_L, LAY1_L), ("NL", LAY_NL, LAY1_NL)):
            values = [run(instance, f"{name}*-{suffix}").bound for name in ("LB2", "LB2-M", "LB1")]
            models = (layered.without(*FLEET), layered, patterned)
            assert values == pytest.approx([lp(model, instance) for model in models]), seed
            chain = [lp(SCF, instance), values[1], lp(VRP_SP, instance)]
            assert all(a <= b + 1e-6 for order in (values, chain) for a, b in pairwise(order))


def circuits(network):
    """Every depot circuit with the load of a tour, by plain extension."""
    waiting = [((), 0)]
    while waiting:
        walk, load = waiting.pop()
        if load == network.total:
            yield walk
        for node in range(1, network.n):
            if node not in walk[-1 if network.loops else -2 :]:  # noqa: SIM102
                if load + network.weights[node] <= network.total:
                    waiting.append(((*walk, node), load + network.weights[node]))


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 60), marks=pytest.mark.slow)])
def test_the_tour_bounds_are_those_of_all_circuits_listed(seeds):
    for seed in seeds:
        instance, _ = seeded(seed, "atsp", 6, plain=True)
        weights = [1 + (seed + k) % 3 // 2 for k in range(instance.n - 1)]
        one_vehicle = CvrpInstance("tour", instance.costs, weights, sum(weights), 1)
        for suffix, layered in (("L", LAY_L), ("NL", LAY_NL)):
            network = Network.of(instance, suffix == "L", weights)
            walks = list(circuits(network))
            costs = np.array([network.cost([walk]) for walk in walks])
            visits = np.array([np.bincount(walk, minlength=network.n)[1:] for walk in walks])
            through = [np.ones(len(walks), bool), *(visits.T > 0)]
            mixed = [
                linprog(costs[k], A_eq=visits[k].T, b_eq=[1] * len(weights)).fun for k in through
            ]
            expected = {
                "B1": costs.min(),
                "B2": max(costs[k].min() for k in through),
                "B1*": mixed[0],
                "B2*": max(mixed),
            }
            for name, value in expected.items():
                found = run(instance, f"{name}-{suffix}", weights=weights, penalties="none")
                assert found.bound == pytest.approx(value), (seed, name, suffix)
            assert lp(layered, one_vehicle) == pytest.approx(mixed[0])


def test_the_bottleneck_assignment_is_that_of_all_assignments():
    rng = np.random.default_rng(0)
    for _ in range(40):
        psi = rng.integers(0, 12, (6, 5)).astype(float) + 4 * np.arange(6)[:, None]
        psi[0] = np.inf
        load, customer, crowded = tours._bottleneck_assignment(psi)
        best = min(max(psi[list(loads), range(1, 5)]) for loads in permutations(range(1, 6), 4))
        assert psi[load, customer] == best == np.sort(psi[:, crowded].min(1))[len(crowded) - 1]


def test_no_edge_of_a_cheaper_tour_is_eliminated():
    gone = 0
    for seed in range(20):
        instance, settings = seeded(seed, "atsp", plain=True)
        if instance.symmetric:
            network = Network.of(instance, seed % 2 == 0, **settings)
            walks = list(permutations(range(1, instance.n)))
            upper = sorted(network.cost([walk]) for walk in walks)[4]
            penalties = np.random.default_rng(seed).integers(-5, 5, instance.n).astype(float)
            eliminated = tours.eliminated_edges(network, penalties, upper)
            gone += eliminated.sum()
            for walk in walks:
                assert network.cost([walk]) >= upper or not eliminated[(0, *walk), (*walk, 0)].any()
    assert gone > 0


def test_ascent_on_the_weights_can_pass_the_best_penalties_of_n_paths():
    side = np.arange(7) >= 4
    clusters = AtspInstance("clusters", 1 * (side[:, None] != side))
    assert run(clusters, "B1*-NL").bound == pytest.approx(1)
    assert 1.1 < run(clusters, "B1-SSA").bound <= 2 + 1e-9


@pytest.mark.parametrize("name", ["LB1-NL", "LB1*-NL", "TREE-VRP"])
def test_a_stopped_run_keeps_a_valid_bound(name):
    instance = hullmark.generate(12, "cvrp", seed=3)
    outcome = run(instance, name, time_limit=1e-9)
    assert outcome.status is Status.TIME_LIMIT
    assert -math.inf < outcome.bound < run(instance, "VRP-DP").bound


def test_demands_that_cannot_be_packed_have_no_solution():
    instance = CvrpInstance("three of two", np.ones((4, 4)), [2, 2, 2], 3, 2)
    for name in ("LB1-NL", "LB2-M*-L", "VRP-DP", "TREE-VRP"):
        assert run(instance, name).status is Status.INFEASIBLE


def test_an_absurd_upper_bound_does_not_drown_the_costs():
    lee = hullmark.read("lee9", "atsp")
    assert 121 <= run(lee, "B1-L", upper="1e40", evaluations=200).bound <= 152 + 1e-6


def test_what_does_not_apply_is_refused():
    seven = hullmark.read("seven", "atsp")
    with pytest.raises(NotApplicableError, match="symmetric"):
        run(seven, "B3-NL")
    with pytest.raises(InputError, match="cities 2 to 7, not 2 numbers"):
        run(seven, "B1-L", weights="1,2")
    with pytest.raises(InputError, match="a weight must be at least 1"):
        run(seven, "B1-L", weights="1,2,0,1,1,1")
    with pytest.raises(TooLargeError, match="5,000,000,001 loads"):
        run(seven, "B1*-L", weights=[10**9] * 5 + [1])
    with pytest.raises(TooLargeError, match="at most 22 nodes"):
        run(hullmark.generate(23), "TSP-DP")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["E-n13-k4", "P-n16-k8", "E-n22-k4", "P-n23-k8"])
def test_the_tree_search_finds_published_optima(benchmark_file, name):
    instance = hullmark.read(benchmark_file("cvrplib", f"{name}.vrp"))
    assert instance.cost(run(instance, "TREE-VRP").solution) == instance.known_optimum()


@pytest.mark.slow
def test_column_generation_meets_the_layered_lp_on_a_benchmark(benchmark_file):
    instance = hullmark.read(benchmark_file("cvrplib", "P-n16-k8.vrp"))
    assert run(instance, "LB1*-NL").bound == pytest.approx(lp(LAY1_NL, instance))
