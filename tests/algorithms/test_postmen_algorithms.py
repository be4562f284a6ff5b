import heapq
from functools import cache
from itertools import product

import pytest

import hullmark
from hullmark.algorithms.postmen import bounds
from hullmark.algorithms.postmen.exact import Rounds
from hullmark.errors import NotApplicableError
from hullmark.solvers.options import Options, Status


def closed_walks(instance):
    """The least cost of a closed walk from the depot over each set of arcs, or more of them."""
    arcs = list(instance.costs.items())
    least, waiting = {}, [(0, 1, 0)]
    while waiting:
        cost, node, covered = heapq.heappop(waiting)
        if (node, covered) not in least:
            least[node, covered] = cost
            for bit, ((tail, head), length) in enumerate(arcs):
                if tail == node:
                    heapq.heappush(waiting, (cost + length, head, covered | 1 << bit))
    return {covered: cost for (node, covered), cost in least.items() if node == 1 and covered}


def brute_force(instance, combine=lambda load, rest: load**2 + rest):
    walks = closed_walks(instance)

    @cache
    def best(left, postmen):
        if not postmen:
            return float("inf") if left else 0
        return min(combine(cost, best(left & ~arcs, postmen - 1)) for arcs, cost in walks.items())

    return best(2 ** len(instance.costs) - 1, instance.postmen)


def network(seed, **settings):
    n = 5 + seed % 3
    return hullmark.generate(
        n, "postmen", seed, arcs=n + 2 + seed % 4, vehicles=2 + seed % 2, **settings
    )


def seeds(quick, all_):
    return [s if s < quick else pytest.param(s, marks=pytest.mark.slow) for s in range(all_)]


@pytest.mark.parametrize("seed", seeds(2, 100))
def test_agreement_with_brute_force(seed):
    instance = network(seed)
    optimum = brute_force(instance)
    other = ("ALG2", "ALG3", "GW", "SH", "DL1", "DL2", "SVC-PIN")[seed % 7]
    for method in ("EXACT", "ALG1", other):
        result = hullmark.solve(instance, method)
        assert (result.status, result.cost) == ("optimal", optimum), method


@pytest.mark.parametrize("seed", range(16))
def test_bounds_and_heuristics_enclose_the_optimum(seed):
    instance = network(seed)
    assert bounds.least_total(instance) == brute_force(instance, lambda load, rest: load + rest)
    lpt, move = (hullmark.solve(instance, method).cost for method in ("LPT", "MOVE"))
    assert bounds.even_bound(instance) <= bounds.best_bound(instance) <= brute_force(instance)
    assert brute_force(instance) <= move <= lpt
    assert hullmark.solve(instance, "MOVE", arc="random").cost <= lpt
    if seed < 4:
        shared = hullmark.solve(instance, "SHARE").solution
        assert sum(instance.loads(shared)) == bounds.least_total(instance)


@pytest.mark.parametrize("seed", seeds(1, 10))
def test_the_other_monotone_objectives(seed):
    for settings, combine in [
        ({"objective": "MINMAX"}, max),
        ({"objective": "TOTAL"}, lambda load, rest: load + rest),
        ({"objective": "MOT", "target": 250}, lambda load, rest: max(load - 250, 0) + rest),
    ]:
        instance = network(seed, **settings)
        for method in ("EXACT", "ALG1"):
            result = hullmark.solve(instance, method)
            assert (result.status, result.cost) == ("optimal", brute_force(instance, combine))


@pytest.mark.parametrize(("objective", "power"), [("MAD", 1), ("MSD", 2)])
@pytest.mark.parametrize("target", [4, 23])
def test_objectives_that_pay_for_padding(objective, power, target):
    # Circuits: 1-2-1 costs 7 and 2-3-2 costs 5, and the second is reached only by the first.
    arcs = [(1, 2, 3), (2, 1, 4), (2, 3, 2), (3, 2, 3)]
    instance = hullmark.read(arcs, "postmen", objective=objective, target=target)
    optimum = min(
        abs(7 * a + 5 * b - target) ** power + abs(7 * c + 5 * d - target) ** power
        for a, b, c, d in product(range(1, 6), range(1, 6), range(1, 6), range(6))
    )
    assert bounds.best_bound(instance) <= optimum
    for method in ("EXACT", "ALG1", "DL1", "SH"):
        assert hullmark.solve(instance, method).cost == optimum


def test_printed_rows_mislead_the_algorithm_and_give_no_bound():
    with pytest.raises(NotApplicableError, match="as printed, cuts off solutions: here all"):
        hullmark.solve("own-trap5", "ALG1", rows="L4-WALK")
    result = hullmark.solve("own-wrong7", "ALG1", vehicles=3, rows="L4-WALK")
    assert (result.status, result.cost, result.bound) == ("feasible", 1926, None)


@pytest.mark.slow
def test_integer_bounds_rise_towards_the_optimum():
    table = hullmark.bounds("own-wrong7", "RELAX,ROUND,LB,LB1,LB2", vehicles=3)
    assert list(table["bound"][:3]) == pytest.approx([4900 / 3, 1634, 1722])
    assert 1722 < table["bound"][3] <= table["bound"][4] <= table["optimum"][0] == 1892


def test_a_stopped_run_has_walks_and_a_valid_bound():
    instance = hullmark.read("own-rand16", vehicles=3)
    for method in ("EXACT", "ALG2", "MOVE"):
        result = hullmark.solve(instance, method, time_limit=1e-6)
        assert result.status == "time-limit"
        assert result.bound <= 5370732 + 1e-3 < result.cost
    stopped = hullmark.bounds(instance, "ROUND,LB,LB1,LB2", time_limit=1e-6)["bound"]
    assert stopped.between(stopped[0], 5370732).all()
    assert Rounds(instance, Options(time_limit=1e-6)).solve().result.status is Status.TIME_LIMIT


def test_gurobi_takes_the_squares_directly(gurobi):
    for method in ("SH", "ALG1"):
        assert hullmark.solve("own-wrong7", method, vehicles=3, solver="gurobi").cost == 1892
