"""Every tour, or every set of routes, costs at least a stated value: Lee's (1990) bounds.

Penalties change the cost of arc (i, j) by `penalties[i] + penalties[j]`, and so that of every
solution by the same amount. A route is a walk from node 1 and back, whose load is the sum of its
customers' weights, and which has no loop i-j-i. The cheapest such walks, which may repeat
customers, come from one pass of a recursion. Each rule turns them into a bound:

- `routes`: the loads of a solution's routes add up to the total.
- `shares`: no route costs less per unit of load than the cheapest walk does.
- `through`: a tour reaches the given customers with as many different loads.
- `two-paths`: a tour is two paths between the two given nodes.

Nodes count from 0 here. A state that no walk reaches is absent, so nothing is infinite.
"""

from collections.abc import Iterable
from fractions import Fraction
from heapq import nsmallest
from itertools import permutations
from math import gcd
from typing import Any, NamedTuple, TypeAlias

from .. import strict
from ..claims import mark, quoted
from ..facts import Bound, data_marks
from ..strict import Audit, Number, fields, require, sequence

FIELDS = (
    *("value", "instance", "problem", "rule", "nodes", "loops", "penalties"),
    *("weights", "capacity", "vehicles", "costs"),
)

Costs: TypeAlias = dict[tuple[int, int], int]
Labels: TypeAlias = dict[int, dict[int, list[tuple[int, int]]]]
"""By load and last node: (cost, predecessor) of the best walk, then of the best with another."""


class Graph(NamedTuple):
    costs: Costs
    weights: list[int]
    loops: bool
    audit: Audit


def check_walks_certificate(body: Any, audit: Audit) -> str:
    fields(body, "the certificate", *FIELDS)
    value = strict.number(body["value"], "the value")
    require(value == proved_bound(body, audit), "the penalties do not give the stated value")
    audit.facts.append(
        Bound(None, body["problem"], "min", value, False, body["instance"], _data(body))
    )
    data, solution = [body["costs"]], "tour"
    if body["problem"] == "cvrp":
        data.append(body["weights"])
        count = body["vehicles"] or "any number of"
        solution = f"solution with {count} route(s) of capacity {body['capacity']}"
    return (
        f"At n = {len(body['costs'])} with data {mark(data)} (labelled "
        f"{quoted(body['instance'])}), every {solution} costs at least {value}."
    )


def _data(body: dict[str, Any]) -> dict[str, int | str]:
    """The instance, in the parameters of the problem's formulations."""
    costs = body["costs"]
    parameters = {"n": len(costs), "c": [[cost or 0 for cost in row] for row in costs]}
    if body["problem"] == "cvrp":
        fewest, most = body["vehicles"] or 1, body["vehicles"] or len(costs) - 1
        parameters |= {"q": [0, *body["weights"]], "Q": body["capacity"], "m": fewest, "M": most}
    arcs = permutations(range(1, len(costs) + 1), 2)
    return data_marks(parameters, (f"x[{i},{j}]" for i, j in arcs if costs[i - 1][j - 1] is None))


def proved_bound(body: dict[str, Any], audit: Audit) -> Number:
    """The bound that the rule gives. A null cost is an arc that no solution uses."""
    rows = sequence(body["costs"], "the costs")
    n = strict.integer(len(rows), "the number of nodes", 2, strict.MAX_N)
    audit.spend(50 * n * n)
    given = {
        (i, j): strict.number(cost, "a cost")
        for i, row in enumerate(rows)
        for j, cost in enumerate(_sized(row, n, "a row of costs"))
        if cost is not None
    }
    require(all(i != j for i, j in given), "the diagonal of the costs must be null")
    penalties = [strict.number(p, "a penalty") for p in _sized(body["penalties"], n, "penalties")]
    demands = [strict.number(q, "a weight") for q in _sized(body["weights"], n - 1, "the weights")]
    require(min(demands) > 0, "the weights must be positive")
    capacity, vehicles = strict.number(body["capacity"], "the capacity"), body["vehicles"]
    if vehicles is None:
        require(penalties[0] == 0, "with a free fleet, the depot takes no penalty")
    else:
        strict.integer(vehicles, "the number of vehicles", 1, n - 1)

    # Whole numbers are much faster: loads count the demands' common unit, and costs 1 / scale.
    common = audit.denominator(demands)
    unit = Fraction(gcd(*(int(demand * common) for demand in demands)), common)
    weights = [0, *(int(demand / unit) for demand in demands)]
    room = min(capacity // unit, sum(weights))
    scale = audit.denominator([*given.values(), *penalties])
    shifts = [int(penalty * scale) for penalty in penalties]
    costs = {(i, j): int(c * scale) + shifts[i] + shifts[j] for (i, j), c in given.items()}
    graph = Graph(costs, weights, strict.flag(body["loops"], "`loops`"), audit)

    rule, is_tour = body["rule"], vehicles == 1 and room == sum(weights)
    require(body["problem"] in ("atsp", "cvrp"), "the problem must be atsp or cvrp")
    require(is_tour or body["problem"] == "cvrp", "a tour is one vehicle with room for all")
    nodes = [strict.integer(node, "a node", 1, n) - 1 for node in sequence(body["nodes"], "nodes")]
    require(len(set(nodes)) == len(nodes), "a node is given twice")
    if rule in ("routes", "shares"):
        require(not nodes, f"the rule {rule} takes no nodes")
        by_load = _cheapest_routes(graph, room)
        bound = _fleet(graph, by_load, vehicles) if rule == "routes" else _shares(graph, by_load)
    else:
        require(rule in ("through", "two-paths"), f"the rule {strict.shown(rule)} is unknown")
        require(is_tour, f"the rule {rule} is for one vehicle with room for all")
        bound = _through(graph, nodes) if rule == "through" else _two_paths(graph, nodes)
    return Fraction(bound - 2 * (vehicles or 0) * shifts[0] - 2 * sum(shifts[1:]), scale)


def _sized(value: Any, length: int, what: str) -> list[Any]:
    require(len(sequence(value, what)) == length, f"{what} must have {length} entries")
    return value


def _least(values: Iterable[Any]) -> Any:
    least = min(values, default=None)
    require(least is not None, "the relaxation has no solution, so it has no value")
    return least


def _walks(graph: Graph, root: int, most: int, backwards: bool = False, goal: int = -1) -> Labels:
    """The cheapest walks from `root`, whose weight is not counted, with loads up to `most`.

    The root never lies inside a walk, nor does `goal`.
    """
    n = len(graph.weights)
    words = 1 + max(map(abs, graph.costs.values()), default=0).bit_length() // 512
    graph.audit.spend(max(most, 0) * n * (n + 200) * words)
    into: list[dict[int, int]] = [{} for _ in range(n)]
    for arc, cost in graph.costs.items():
        tail, head = arc[::-1] if backwards else arc
        if tail != goal and head != root:
            into[head][tail] = cost
    labels: Labels = {0: {root: [(0, root)]}}
    for load in range(1, most + 1):
        labels[load] = {}
        for i, arcs in enumerate(into):
            offers = []
            for j, best in labels.get(load - graph.weights[i], {}).items():
                if j in arcs:
                    if graph.loops or best[0][1] != i:
                        offers.append((best[0][0] + arcs[j], j))
                    elif len(best) > 1:
                        offers.append((best[1][0] + arcs[j], j))
            if offers:
                labels[load][i] = nsmallest(2, offers)
    return labels


def _cheapest_routes(graph: Graph, room: int) -> dict[int, int]:
    by_load = {}
    for load, ends in _walks(graph, 0, room).items():
        home = [best[0][0] + graph.costs[i, 0] for i, best in ends.items() if (i, 0) in graph.costs]
        if home:
            by_load[load] = min(home)
    return by_load


def _shares(graph: Graph, by_load: dict[int, int]) -> Number:
    return sum(graph.weights) * _least(Fraction(cost, load) for load, cost in by_load.items())


def _fleet(graph: Graph, by_load: dict[int, int], vehicles: int | None) -> int:
    """The cheapest loads that add up to the total: one for each vehicle, or any number."""
    total = sum(graph.weights)
    best = {0: 0}
    for _ in range(vehicles or 1):
        # With a free fleet, a sum may build on those found in the same sweep.
        fewer, best = best, ({} if vehicles else best)
        graph.audit.spend(20 * total)
        for used in range(total):
            if used in fewer:
                graph.audit.spend(len(by_load))
                for load, cost in by_load.items():
                    offer = fewer[used] + cost
                    if used + load <= total and offer <= best.get(used + load, offer):
                        best[used + load] = offer
    return _least(cost for load, cost in best.items() if load == total)


def _circuits(graph: Graph, root: int, nodes: list[int], goal: int = -1) -> dict[int, int]:
    """By load on arrival, the cheapest circuit of full load through `root` and one of `nodes`."""
    total = sum(graph.weights) - graph.weights[root]
    out, back = (_walks(graph, root, total, backwards, goal) for backwards in (False, True))
    circuits = {}
    for load, ends in out.items():
        offers = [
            there + home
            for i in nodes
            for there, before in ends.get(i, ())
            for home, after in back.get(total - load + graph.weights[i], {}).get(i, ())
            if graph.loops or before != after
        ]
        if offers:
            circuits[load] = min(offers)
    return circuits


def _through(graph: Graph, nodes: list[int]) -> int:
    require(nodes and 0 not in nodes, "the rule through takes one or more customers")
    return _least(sorted(_circuits(graph, 0, nodes).values())[len(nodes) - 1 :])


def _two_paths(graph: Graph, nodes: list[int]) -> int:
    """Node 1 is an ordinary node here, of weight 1."""
    require(len(nodes) == 2, "the rule two-paths takes two nodes")
    (s, t), weights = nodes, [1, *graph.weights[1:]]
    graph = graph._replace(weights=weights)
    from_s, from_t = _circuits(graph, s, [t], goal=t), _circuits(graph, t, [s], goal=s)
    # One path adds `load` from s to t, and the other adds the rest from t back to s.
    total = sum(weights)
    return _least(max(cost, from_t[total - w]) for w, cost in from_s.items() if total - w in from_t)
