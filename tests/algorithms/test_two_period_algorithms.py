from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pytest

import hullmark
from hullmark.algorithms.two_period import METHODS, branch_and_cut
from hullmark.algorithms.two_period.aggregated import edge_limits, relax
from hullmark.algorithms.two_period.cuts import Support, comb
from hullmark.algorithms.two_period.graph import Graph, as_routes, as_tours
from hullmark.algorithms.two_period.improvement import move, two_opt
from hullmark.algorithms.two_period.splitting import conflict, split
from hullmark.errors import InputError, NotApplicableError
from hullmark.formulations.two_period import TWO_M_COMB, TWO_M_SEC
from hullmark.problems.graphs import members
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Deadline, Options, Status

PROBLEM = "two-period"
BY_NAME = {method.name: method for method in METHODS}
NEVER = Deadline(None)


def run(name, instance, time_limit=None, **parameters):
    return BY_NAME[name].run(instance, Options(time_limit=time_limit, parameters=parameters))


def names(kind):
    return [method.name for method in METHODS if method.kind == kind]


def awkward(seed, n=7, daily=4):
    """Non-metric costs; by turns whole, negative, sevenths, irregular and partly forbidden."""
    random = np.random.default_rng(seed)
    whole = random.integers(1, 30, (n, n))
    costs = [
        whole,
        whole - 15,
        whole * Fraction(1, 7),
        100 * random.random((n, n)),
        np.where(random.random((n, n)) < 0.25, np.inf, whole),
    ][seed % 5]
    costs = np.where(np.tri(n, dtype=bool), costs, costs.T)
    return hullmark.read(costs, PROBLEM, every_day=range(1, daily + 1))


def optimum(instance):
    """By enumeration, or infinite."""
    costs = np.where(instance.allowed, instance.costs, np.inf).astype(float).tolist()
    daily, others = np.flatnonzero(instance.visits == 2), np.flatnonzero(instance.visits == 1)

    @cache
    def tour(nodes):
        orders = permutations([*daily[1:].tolist(), *nodes])
        return min(sum(costs[a][b] for a, b in zip((0, *o), (*o, 0), strict=True)) for o in orders)

    sides = [np.array(side, dtype=bool) for side in product([0, 1], repeat=others.size)]
    return min(tour(tuple(others[side])) + tour(tuple(others[~side])) for side in sides)


def support_of(edges, visits):
    pairs, z = np.unique(np.sort(edges, axis=1), axis=0, return_counts=True)
    return Support(*pairs.T, z.astype(float), np.array(visits))


def edges_of(routes):
    return [(route[at - 1], route[at]) for route in routes for at in range(len(route))]


@pytest.mark.parametrize("seed", range(5))
def test_bounds_lie_below_the_optimum_and_exact_methods_meet_it(seed):
    instance = awkward(seed, daily=3 + seed % 3)
    best = optimum(instance)
    bounds = {name: run(name, instance).bound for name in names("bound")}
    assert max(bounds.values()) <= best + 1e-7 * abs(best)
    assert bounds["LAG2"] == pytest.approx(bounds["AGG-2M"])
    assert run("LAG2", instance, steps=30).bound <= bounds["LAG2"] + 1e-7 * abs(best)
    assert bounds["LAG1"] <= bounds["LAG1-MAX"] + 1e-7 * abs(best)
    for name in names("exact"):
        outcome = run(name, instance)
        assert outcome.status is Status.OPTIMAL
        assert float(instance.cost(outcome.solution)) == pytest.approx(best, rel=1e-9, abs=0), name


def test_an_instance_without_tours_is_infeasible():
    costs = np.ones((6, 6))
    costs[:2, 3:] = costs[3:, :2] = np.inf  # node 3 alone joins the two sides
    instance = hullmark.read(costs, PROBLEM, every_day="1-4")
    for name in [*names("exact"), "AGG-SEC", "AGG-IP"]:
        assert run(name, instance).status is Status.INFEASIBLE
    with pytest.raises(NotApplicableError, match="forbidden edge"):
        run("CI", instance)


def test_the_aggregated_lp_has_the_value_of_the_two_day_lp():
    for instance in (awkward(0, 24, 9), awkward(4, 24, 14), hullmark.generate(30, PROBLEM, 1)):
        value = solve_lp(TWO_M_SEC.instantiate(instance)).value
        assert run("AGG-SEC", instance).bound == pytest.approx(value)


def test_every_kind_of_comb_holds_for_all_tours_and_some_are_tight():
    instance = hullmark.generate(7, PROBLEM, every_day="1-6")
    random, least_slack = np.random.default_rng(0), {}
    tours = {tour for count in (5, 6) for tour in permutations(range(1, count + 1))}
    for _ in range(60):
        order = random.permutation(7)
        handle, teeth = np.isin(range(7), order[:3]), np.zeros((random.integers(1, 4), 7), bool)
        for at, tooth in enumerate(teeth):
            tooth[order[[at, at + 3]]] = True
        teeth[0, order[6]], handle[order[6]] = random.random(2) < 0.5
        cut = comb(handle, teeth, instance.visits, doubled=True)
        load = 0
        for size in (5, 6):
            days = np.array([(0, *tour) for tour in tours if len(tour) == size])
            crossings = cut.sets[:, days] != cut.sets[:, np.roll(days, 1, axis=1)]
            load += crossings.sum(axis=(0, 2)).min()
        least_slack[cut.least] = min(least_slack.get(cut.least, 99), load - cut.least)
    assert min(least_slack.values()) == 0
    assert least_slack[20] == 0  # the doubled comb of three teeth


def test_the_combs_found_are_rows_of_the_declared_family_and_raise_the_bound():
    instance = hullmark.read("butler42")
    graph, model = Graph.of(instance), TWO_M_SEC.instantiate(instance)
    relaxed = relax(graph, edge_limits(graph), Options(), NEVER, combs="thesis")
    assert 1721 < relaxed.bound < 1725
    point, family = solve_lp(model).point, TWO_M_COMB.family("comb")
    z = np.triu(model.columns.arrays(point)["x"].sum(axis=2)[1:, 1:])
    support = Support(*np.nonzero(z), z[np.nonzero(z)], instance.visits)
    combs = [cut for cut in relaxed.cuts if len(cut.sets) > 1]
    assert combs
    for cut in combs:
        handle, *teeth = map(members, np.pad(cut.sets, ((0, 0), (1, 0))))
        row = model.rows(family, model.tuples(family, [(handle, tuple(sorted(teeth)))]))
        assert 2 * (row.matrix @ point - row.rhs)[0] == pytest.approx(support.violation(cut))


def test_sums_of_tours_split_into_tours():
    random = np.random.default_rng(1)
    for _ in range(20):
        first = random.random(5) < 0.5
        days = [[*range(7), *(7 + np.flatnonzero(day))] for day in (first, ~first)]
        edges = edges_of([random.permutation(day) for day in days])
        routes = split(support_of(edges, [2] * 7 + [1] * 5), NEVER)
        assert sorted(map(sorted, edges_of(routes))) == sorted(map(sorted, edges))
        assert all(
            len(set(route)) == len(route) and set(range(7)) <= set(route) for route in routes
        )


def test_a_prism_with_double_rungs_does_not_split_and_violates_only_a_doubled_comb():
    triangles = [*combinations((0, 1, 2), 2), *combinations((3, 4, 5), 2)]
    support = support_of(triangles + 2 * [(0, 3), (1, 4), (2, 5)], [2] * 6)
    assert not support.subtours()
    assert split(support, NEVER) is None
    assert {(0, 3), (1, 4), (2, 5)} <= conflict(support, NEVER)
    random = np.random.default_rng(0)
    assert not support.combs("summed", random, 30, NEVER)
    assert support.violation(support.combs("doubled", random, 30, NEVER)[0]) == 2


@pytest.fixture
def bare_search(monkeypatch):
    """No combs and no annealing, so that branching and conflicts do all the work."""
    anneal, conflicts = branch_and_cut.anneal, []
    monkeypatch.setattr(Support, "combs", lambda *_: [])
    monkeypatch.setattr(branch_and_cut, "anneal", lambda *given: anneal(*given, steps=0))
    monkeypatch.setattr(branch_and_cut, "conflict", lambda *a: conflicts.append(a) or conflict(*a))
    return conflicts


def test_branching_alone_finds_the_optimum(bare_search):
    # The cheapest integer point of the first is the prism with double rungs.
    prism = np.where(np.kron(np.eye(2), np.ones((3, 3))), 1, 10) * (1 - np.tile(np.eye(3), (2, 2)))
    instances = [hullmark.read(prism, PROBLEM, every_day="1-6")]
    for instance in instances + [awkward(seed, daily=6) for seed in range(10)]:
        outcome, best = run("BRANCH-AND-CUT", instance), optimum(instance)
        assert outcome.bound == pytest.approx(best, rel=1e-9, abs=0)
        assert best == np.inf or float(instance.cost(outcome.solution)) == pytest.approx(best)
    assert bare_search


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_branch_and_cut_agrees_with_the_two_day_model(seed, request):
    instance = awkward(seed, 16, 6 + seed) if seed < 10 else hullmark.generate(30, PROBLEM, seed)
    best = hullmark.solve(instance, "2M-SEC").cost
    assert hullmark.solve(instance).cost == best
    request.getfixturevalue("bare_search")
    assert hullmark.solve(instance).cost == best


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("butler42", 1725),
        pytest.param("butler100", 1221, marks=pytest.mark.slow),
        pytest.param("butler11-6period", 1217, marks=pytest.mark.slow),
    ],
)
def test_the_optima_of_the_thesis(name, best):
    result = hullmark.solve(name)
    assert (result.status, result.cost, result.bound) == ("optimal", best, best)


def test_heuristics_give_tours_that_cost_what_they_claim():
    instance = hullmark.read("butler11")
    for name in names("heuristic"):
        outcome = run(name, instance)
        assert 406 <= instance.cost(outcome.solution) == outcome.claimed_cost, name
    assert run("ANNEAL", instance).claimed_cost == 406


def test_fixing_the_days_routes_each_of_them_optimally():
    instance = awkward(0)
    first, fixed = run("NA", instance).solution, run("FIX-Y", instance, start="NA")
    alike = (t for t in instance.solutions() if set(t[0]) == set(first[0]))
    assert fixed.claimed_cost == min(map(instance.cost, alike))


def test_local_searches_end_at_local_optima():
    instance = hullmark.generate(12, PROBLEM, 5)
    graph = Graph.of(instance)
    start = as_routes(run("MOVE", instance, start="RANDOM", time_limit=1e-9).solution)
    route = two_opt(graph, start[0], NEVER)
    for a, b in combinations(range(1, len(route) + 1), 2):
        assert graph.length([route[:a] + route[a:b][::-1] + route[b:]]) >= graph.length([route])
    routes = move(graph, start, NEVER)
    assert instance.cost(as_tours(routes)) < instance.cost(as_tours(start))
    for day, target in product(range(2), repeat=2):
        for node, place in product(routes[day][1:], range(1, 13)):
            if day == target or instance.visits[node] == 1:
                changed = [list(route) for route in routes]
                changed[day].remove(node)
                changed[target].insert(place, node)
                assert graph.length(changed) >= graph.length(routes)


def test_a_stopped_run_claims_no_more_than_is_true():
    instance = hullmark.read("butler42")
    for method in METHODS:
        outcome = run(method.name, instance, time_limit=1e-9)
        assert outcome.status is Status.TIME_LIMIT, method.name
        assert outcome.bound is None or outcome.bound <= 1725
        assert method.kind == "bound" or instance.cost(outcome.solution) >= 1725


@pytest.mark.parametrize("name", names("bound"))
def test_a_stopped_bound_has_a_value_below_its_final_one(name):
    for instance in map(awkward, (0, 1, 2)):
        early = run(name, instance, time_limit=1e-9).bound
        assert -np.inf < early <= run(name, instance).bound + 1e-6


def test_methods_say_what_they_lack():
    with pytest.raises(NotApplicableError, match="needs coordinates"):
        run("LR", awkward(0))
    with pytest.raises(NotApplicableError, match="6P"):
        run("CI", hullmark.read("butler11-6period"))
    with pytest.raises(InputError, match="each every-day node once"):
        run("CI", awkward(0), base="1,2,3")


@pytest.mark.parametrize("scale", [Fraction(1, 10**12), 10**12])
def test_branch_and_cut_does_not_depend_on_the_scale_of_the_costs(scale):
    scaled = hullmark.read(awkward(0).costs * scale, PROBLEM, every_day="1-4")
    assert hullmark.solve(scaled).cost == int(optimum(awkward(0))) * scale
