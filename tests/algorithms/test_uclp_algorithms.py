from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pytest

from hullmark.algorithms.uclp import METHODS, blocks, heuristics
from hullmark.algorithms.uclp.pair_search import PairSearch
from hullmark.algorithms.uclp.prefix_bounds import KukBound, LipBound
from hullmark.algorithms.uclp.prefix_search import DOMINANCE, PrefixSearch
from hullmark.algorithms.uclp.reduction import fixed_ends
from hullmark.algorithms.uclp.subsets import best_order
from hullmark.algorithms.uclp.weights import Weights, as_layout
from hullmark.errors import InputError, NotApplicableError, TooLargeError
from hullmark.formulations.uclp import BR2, KUK, LIP
from hullmark.problems.loading import generate, read
from hullmark.problems.uclp import UclpInstance
from hullmark.problems.uclp.optima import lolib
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Deadline, Options

BY_NAME = {method.name: method for method in METHODS}
HEURISTICS = [method.name for method in METHODS if method.kind == "heuristic"]
FOREVER = Deadline(None)
# The first 28 hold each size with each kind of cost.
SEEDS = [range(28), pytest.param(range(28, 200), marks=pytest.mark.slow)]


def run(name, instance, time_limit=None, **parameters):
    return BY_NAME[name].run(instance, Options(time_limit=time_limit, parameters=parameters))


@cache
def seeded(seed):
    """3 to 9 stations; balanced, c2, c1 or c1 on unequal arcs; many zeros and ties."""
    random, n, kind = np.random.default_rng(seed), 3 + seed % 7, seed % 4
    lengths = tuple(random.integers(1, 6, n)) if kind == 3 or seed % 8 == 0 else None
    if kind == 0:
        flows = np.zeros((n, n), int)
        for _ in range(random.integers(0, 2 * n)):
            cycle = random.permutation(n)[: random.integers(2, n + 1)]
            flows[cycle, np.roll(cycle, 1)] += random.integers(1, 3)
    else:
        flows = random.integers(0, random.choice([2, 3, 30]), (n, n))
        flows *= random.random((n, n)) < random.choice([0.3, 0.7, 1])
    return UclpInstance(f"seed {seed}", flows, None, lengths, "c2" if kind == 1 else "c1")


@cache
def all_places(n):
    return np.array(list(permutations(range(n))), dtype=np.int8).T.copy()


@cache
def brute_force(instance):
    """From the definitions (2.2) and (2.4), with none of the product's cost code."""
    n, places = instance.n, all_places(instance.n)
    lengths = [int(length) for length in instance.lengths or [1] * n]
    loop, marks = sum(lengths), np.cumsum([0, *lengths[:-1]], dtype=np.int32)[places]
    costs = np.zeros(places.shape[1], np.int32)
    for i, j in np.argwhere(instance.flows):
        way = (marks[j] - marks[i]) % loop if instance.objective == "c1" else marks[i] > marks[j]
        costs += np.int32(instance.flows[i, j]) * way
    return Fraction(int(costs.min()), loop if instance.objective == "c1" else 1)


def tournament(n, seed, largest=1):
    """Dense flows with no order to them, on which the LP bound has a gap."""
    random = np.random.default_rng(seed)
    forward, volumes = random.random((n, n)) < 0.5, random.integers(1, largest + 1, (n, n))
    return UclpInstance("t", np.triu(volumes * forward, 1) + np.triu(volumes * ~forward, 1).T)


@pytest.mark.parametrize("seeds", SEEDS)
def test_exact_methods_equal_brute_force(seeds):
    for instance, name in product(map(seeded, seeds), ["EXACT", "DP", "BB"]):
        outcome = run(name, instance)
        assert outcome.status == "optimal"
        assert instance.cost(outcome.solution) == outcome.bound == brute_force(instance)
        assert outcome.claimed_cost == outcome.bound


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("rule", DOMINANCE)
def test_no_dominance_rule_loses_the_optimum(rule, seeds):
    # With a heuristic to find the optimum first, a rule that dropped it would go unseen.
    for instance in map(seeded, seeds):
        weights = Weights.of(instance)
        lp = LipBound(weights, FOREVER)
        found = PrefixSearch(weights, DOMINANCE[rule], lp, FOREVER, heuristic=False).run()
        assert instance.cost(as_layout(found.order)) == brute_force(instance)


@pytest.mark.parametrize("rule", ["move", "GD", "AD"])
def test_dominance_rules_save_nodes(rule):
    def nodes(rule):
        return run("BB", tournament(7, 1, 9), dominance=rule, bound="none").details["nodes"]

    assert nodes(rule) < nodes("none")


@pytest.mark.parametrize(("n", "seed", "largest"), [(16, 1, 1), (17, 2, 5), (18, 3, 10**12)])
def test_the_pair_search_finds_the_optimum_by_branching_alone(n, seed, largest, monkeypatch):
    def as_rounded(weights, order, *_):
        return order, weights.value(order)

    monkeypatch.setattr("hullmark.algorithms.uclp.pair_search.iterate", as_rounded)
    nodes = 0
    for offset in range(0, 80, 10):
        weights = Weights.of(tournament(n, seed + offset, largest))
        found = PairSearch(weights, 0, FOREVER).run(np.arange(n))
        assert weights.value(found.order) == found.bound
        assert found.bound == weights.value(best_order(weights, FOREVER))
        nodes += found.nodes
    assert nodes > 8


def test_the_warm_kuk_bound_is_the_lp_of_the_rest_and_valid_there():
    fence = read("fence7", "uclp").flows
    flows = np.random.default_rng(0).integers(0, 9, (9, 9)) * (1 - np.eye(9, dtype=int))
    flows[2:, 2:] = 1001 * fence
    weights = Weights.of(UclpInstance("padded", flows))
    warm, net = KukBound(weights, Options(), FOREVER), np.maximum(weights.net, 0)
    for prefix in ([], [0, 1], [4], [3, 0, 8], [1, 0]):
        rest = np.delete(np.arange(9), prefix)
        among = net[np.ix_(rest, rest)]
        lp = solve_lp(KUK.instantiate({"n": rest.size, "f": among})).value
        fixed = np.tril(net[np.ix_([*prefix, *rest], prefix)], -1).sum()
        assert warm(np.array(prefix, int), 10**9) == fixed + np.ceil(lp - 1e-6)
        assert lp <= brute_force(UclpInstance("rest", among)) + 1e-6


def test_preprocessing_places_sources_sinks_and_symmetric_stations():
    flows = np.zeros((6, 6), int)
    flows[[0, 1, 2, 3, 0, 5, 1], [1, 2, 0, 0, 4, 1, 5]] = 1
    head, core, tail = fixed_ends(Weights.of(UclpInstance("ends", flows)))
    assert (head.tolist(), core.tolist(), tail.tolist()) == ([3, 5], [0, 1, 2], [4])


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_heuristic_reports_the_cost_of_its_layout(name):
    larger = generate(14, "uclp", flows="unbalanced", lengths=range(1, 15))
    for instance in [*map(seeded, range(28)), larger]:
        if name == "OI" and instance.balanced:
            with pytest.raises(NotApplicableError, match="balanced"):
                run(name, instance)
            continue
        outcome = run(name, instance, lp=False)
        assert outcome.claimed_cost == instance.cost(outcome.solution)
        if name in heuristics.IMPROVEMENTS:
            assert outcome.claimed_cost <= run("KK3", instance, lp=False).claimed_cost


def relocations(p, most):
    for k in range(1, most + 1):
        for a, b in product(range(len(p) - k + 1), repeat=2):
            rest = p[:a] + p[a + k :]
            yield from (rest[:b] + moved + rest[b:] for moved in permutations(p[a : a + k]))


def interchanges(p, k):
    for chosen in combinations(p, k):
        for image in permutations(chosen):
            yield tuple(dict(zip(chosen, image, strict=True)).get(u, u) for u in p)


def exchanges(p):
    for a, b, c, d in combinations(range(len(p) + 1), 4):
        for x, y, z in permutations([p[a:b], p[b:c], p[c:d]]):
            for s, t, u in product([1, -1], repeat=3):
                yield p[:a] + x[::s] + y[::t] + z[::u] + p[d:]


@pytest.mark.parametrize(
    ("patterns", "neighbours"),
    [
        (blocks.MOVE, lambda p: relocations(p, 1)),
        (blocks.RELOCATE, lambda p: relocations(p, 4)),
        (blocks.SWAP, lambda p: interchanges(p, 2)),
        (blocks.THREE_WAY, lambda p: interchanges(p, 3)),
        (blocks.EXCHANGE, exchanges),
    ],
)
@pytest.mark.parametrize("lengths", [None, range(1, 9)])
def test_each_step_is_the_best_of_its_neighbourhood(patterns, neighbours, lengths):
    class OneStep:
        """The clock is read once before each step, and only after a scan that is cut short."""

        readings = iter([False, True])
        passed = property(lambda self: next(self.readings))

    weights = Weights.of(generate(8, "uclp", flows="unbalanced", volumes="H", lengths=lengths))
    start = np.random.default_rng(1).permutation(8)
    order, change = blocks.descend(weights, start, patterns, OneStep())
    values = {p: weights.value(np.array(p)) for p in neighbours(tuple(start))}
    assert values[tuple(order)] == min(values.values()) == weights.value(start) + change


def test_the_constructions_follow_their_rules():
    flows = [[0, 1, 0, 0], [0, 0, 9, 0], [0, 2, 0, 0], [3, 0, 0, 0]]
    assert run("KK3", read(flows, "uclp"), lp=False).solution == (4, 1, 2, 3)
    assert run("OI", read(flows, "uclp"), lp=False).solution == (4, 1, 2, 3)
    assert run("LHC", read(flows, "uclp"), lp=False).solution == (4, 1, 2, 3)


@pytest.mark.parametrize(("objective", "formulation"), [("c2", LIP), ("c1", BR2)])
def test_the_ascent_reaches_the_lp_bound(objective, formulation):
    instance = UclpInstance("t", tournament(16, 5, 9).flows, objective=objective)
    outcome, lp = run("LP", instance), solve_lp(formulation.instantiate(instance)).value
    assert outcome.status == "optimal"
    assert lp * (1 - 1e-7) <= outcome.bound <= lp + 1e-9
    assert run("MR", instance).bound == outcome.bound


def test_the_ascent_settles_where_an_undamped_one_cycles():
    assert run("LP", generate(30, "uclp", 21, volumes="H")).status == "optimal"


def test_the_lp_bound_is_valid_for_every_kind_of_cost():
    assert all(run("LP", one).bound <= brute_force(one) for one in map(seeded, range(28)))


def test_fractions_are_exact_and_long_decimals_are_rounded_down():
    flows = tournament(7, 0, 9).flows
    thirds = UclpInstance("thirds", flows.astype(object) * Fraction(1, 3))
    assert run("EXACT", thirds).bound == brute_force(UclpInstance("whole", flows)) / 3
    noisy = UclpInstance("noisy", flows + np.random.default_rng(0).random((7, 7)) / 1000)
    outcome = run("EXACT", noisy)
    assert Weights.of(noisy).rounded
    assert 0 <= noisy.cost(outcome.solution) - outcome.bound < 1e-9


@pytest.mark.parametrize("name", ["EXACT", "DP", "BB"])
@pytest.mark.parametrize("readings", [0, 3, 700])
def test_a_stopped_search_keeps_a_valid_bound(name, readings, monkeypatch):
    instance = tournament(16, 1, 9)
    optimum, clock = run("DP", instance).bound, iter(range(readings))
    monkeypatch.setattr(Deadline, "passed", property(lambda _: next(clock, None) is None))
    outcome = run(name, instance, time_limit=100, bound="LIP")
    assert outcome.bound <= optimum <= instance.cost(outcome.solution)
    assert (outcome.status == "optimal") == (outcome.bound == outcome.claimed_cost)
    assert readings or outcome.status == "time-limit"


def test_refusals():
    with pytest.raises(TooLargeError, match="at most 25"):
        run("DP", read("balanced30", "uclp"))
    with pytest.raises(TooLargeError, match="at most 500"):
        PairSearch(Weights(*np.zeros((2, 501, 501), np.int64)), 0, FOREVER)
    with pytest.raises(InputError, match="dominance"):
        run("BB", read("fence7", "uclp"), dominance="XD")


@pytest.mark.parametrize(
    ("name", "optimum"), [("fence7", 5), ("balanced12", 840), ("balanced30", 1812)]
)
def test_the_shipped_instances(name, optimum):
    outcome = run("EXACT", read(name, "uclp"))
    assert outcome.claimed_cost == outcome.bound == optimum


@pytest.mark.parametrize("step", [25, pytest.param(1, marks=pytest.mark.slow)])
def test_lolib(benchmark_file, step):
    assert len(lolib()) == 49
    for entry in lolib()[::step]:
        instance = read(benchmark_file("lolib", entry.name), "uclp")
        outcome = run("EXACT", instance)
        assert instance.cost(outcome.solution) == outcome.bound == instance.known_optimum()
        assert instance.flows.sum() - outcome.bound == entry.maximum
