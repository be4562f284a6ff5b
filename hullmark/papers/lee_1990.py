"""Lee (1990): state-space bounds for the TSP and the CVRP, on the one instance that survives.

Problems 2 to 16 of Tables 3.10, 5.2 and 5.3 are lost with Appendix A; their printed lines are in
`published/`.
"""

import csv
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import hullmark
from hullmark.algorithms.base import methods
from hullmark.algorithms.state_space import fleets, paths, tours
from hullmark.algorithms.state_space.ascent import ascend, step
from hullmark.algorithms.state_space.network import Evaluation, Network
from hullmark.papers.items import DataFolder, Item
from hullmark.papers.lee_1990_best import (
    ROUTES,
    TOUR,
    WEIGHTS,
    best_penalties,
    bound,
    incomparable_pairs,
)
from hullmark.problems.cvrp import CvrpInstance
from hullmark.solvers.options import Options

PUBLISHED = Path(__file__).parent / "published"

NO_PENALTIES = np.zeros(9)


def items(data: DataFolder) -> Iterator[Item]:
    yield from _recursion_tables()
    yield from _tour_examples()
    yield from _route_examples()
    yield from _result_tables()
    yield from best_penalties()
    yield from incomparable_pairs()


def _rows(name: str) -> list[dict[str, str]]:
    with (PUBLISHED / f"lee-1990-{name}.csv").open() as file:
        return list(csv.DictReader(file))


def _labels(instance: Any, loops: bool) -> np.ndarray:
    """f and phi, by load and vertex, both from 0."""
    network = Network.of(instance, loops, WEIGHTS)
    return paths.outward(network, network.costs).value


def _recursion_tables() -> Iterator[Item]:
    cells = _rows("example-dp-tables")

    def recomputed(table: str, instance: Any) -> list[tuple[float, float]]:
        """Each printed cell beside ours."""
        rows = [row for row in cells if row["table"].startswith(table)]
        labels = _labels(instance, rows[0]["two_cycles"] == "allowed")
        label = labels[int(rows[0]["function"] == "phi")]
        return [(float(r["printed"]), label[int(r["load"]), int(r["vertex"]) - 1]) for r in rows]

    def agreeing(table: str, instance: Any) -> int:
        return sum(printed == ours for printed, ours in recomputed(table, instance))

    def table_4_1a() -> int:
        ours = _labels(ROUTES, loops=True)[0]
        rows = [row for row in cells if row["table"] == "3.2a" and int(row["load"]) <= 6]
        return sum(float(r["printed"]) == ours[int(r["load"]), int(r["vertex"]) - 1] for r in rows)

    yield Item("Table 3.2a, cells that agree", 120, partial(agreeing, "3.2a", TOUR))
    yield Item(
        "Table 4.1a, cells that agree",
        48,
        table_4_1a,
        note="as printed in Table 3.2a, up to the load 6",
    )
    yield Item("Table 4.4a, cells that agree", 48, partial(agreeing, "4.4a", ROUTES))
    yield Item(
        "Table 3.4c, cells that agree",
        120,
        partial(agreeing, "3.4c", TOUR),
        corrected=88,
        note="32 printed cells are too high; in 14 two predecessors tie, so that phi equals f",
    )
    yield Item(
        "Table 3.4a, f(15, .) without loops",
        [113, 94, 116, 114, 103, 98, 102, 91],
        lambda: [ours for _, ours in recomputed("3.4a", TOUR)],
        corrected=[108, 94, 110, 114, 98, 105, 102, 91],
        note="follows from the errors of Table 3.4c",
    )


def _tour_examples() -> Iterator[Item]:
    network = Network.of(TOUR, weights=WEIGHTS)
    plain = partial(bound, TOUR, weights=WEIGHTS, penalties="none")
    for name in ("TSP-DP", "TREE-TSP"):
        yield Item(f"lee9, optimum by {name}", 152, partial(_optimum, TOUR, name))
    for name, value in (("B1-L", 82), ("B1-NL", 115), ("B2-L", 118)):
        yield Item(f"lee9, {name}, no penalties", value, partial(plain, name))
    note = "the circuit 1-2-6-7-8-3-7-8-1 has the load 15, no loop and the cost 136"
    yield Item("lee9, B2-NL, no penalties", 141, partial(plain, "B2-NL"), corrected=136, note=note)
    for name, value in (("B2-BA-L", 118), ("B2-BA-NL", 136), ("B3-L", 137), ("B3-NL", 139)):
        yield Item(f"lee9, {name}, no penalties", None, partial(plain, name), corrected=value)
    for name, value in (("B1-L", 121), ("B1-NL", 139), ("B2-L", 139), ("B2-NL", 150)):
        compute = partial(bound, TOUR, name, penalties="none")
        yield Item(f"lee9, {name}, n-paths, no penalties", None, compute, corrected=value)

    def row_minima(loops: bool) -> np.ndarray:
        return tours.Circuits(Network.of(TOUR, loops, WEIGHTS), NO_PENALTIES).psi.min(axis=0)[1:]

    for suffix, minima in (
        ("L", [118, 82, 103, 116, 102, 102, 82, 103]),
        ("NL", [136, 115, 117, 130, 115, 115, 115, 117]),
    ):
        name = f"lee9, B2-{suffix}, cheapest circuit through each customer"
        yield Item(name, None, partial(row_minima, suffix == "L"), corrected=minima)
    yield Item(
        "lee9, B1-NL, the whole ascent",
        None,
        lambda: ascend(network, tours.direct, 194).values,
        0.005,
        [115, 129.22, 113.95, 116.92, 117.31, 117.44, 152],
    )
    yield Item(
        "lee9, B1-NL, first penalties",
        [79 / 18 * factor for factor in (-2, 3, -1, -1, 0, 0, 3, -2)],
        lambda: step(network, tours.direct(network, NO_PENALTIES), 194)[1:],
    )
    compute = partial(bound, TOUR, "B1-NL", weights=WEIGHTS, upper=194, evaluations=2)
    yield Item("lee9, B1-NL after one step", 129.21, compute, 0.015, note="exactly 1163/9")

    def evaluations(relaxation: Any) -> int:
        values = ascend(network, relaxation, 194).values
        return 1 + next(k for k, value in enumerate(values) if value > 152 - 1e-9)

    yield Item("lee9, evaluations until B1 is 152", 7, partial(evaluations, tours.direct))
    for name, relaxation, count, note in (
        (
            "B2",
            tours.through,
            10,
            "the printed run rests on the recursion that gave Table 3.4c its errors",
        ),
        ("B3", tours.two_paths, 8, "the thesis gives vertex 1 no weight for B3; here it is 1"),
    ):
        title = f"lee9, evaluations until {name} is 152"
        yield Item(
            title, 9, partial(evaluations, relaxation), corrected=count, note=note, unexplained=True
        )
    yield Item(
        "Edge elimination may test one orientation",
        True,
        lambda: bool(tours.arc_bounds(network, NO_PENALTIES)[0, 4] <= 152),
        corrected=False,
        note="A[1, 5] exceeds 152, yet that edge is on the optimal tour: both must be tested",
    )


def _route_examples() -> Iterator[Item]:
    network = Network.of(ROUTES)
    plain, ascent = partial(bound, ROUTES, penalties="none"), partial(bound, ROUTES, upper=210)
    yield Item("lee-n9-k3, optimum by VRP-DP", 199, partial(_optimum, ROUTES, "VRP-DP"))
    yield Item(
        "lee-n9-k3, v(1..6)",
        [28, 36, 30, 49, 52, 49],
        lambda: fleets.QRoutes(network, NO_PENALTIES).by_load[1:],
    )
    yield Item(
        "lee-n9-k3, G(2, 9..12)",
        [79, 98, 101, 98],
        lambda: fleets.Patterns(network, fleets.QRoutes(network, NO_PENALTIES).by_load).table[
            2, 9:13
        ],
    )
    yield Item(
        "lee-n9-k3, LB1-NL, first penalties",
        [82 / 33 * factor for factor in (-2, 3, -1, -1, -2, -1, 6, -2)],
        lambda: step(network, fleets.whole_routes(network, NO_PENALTIES), 210)[1:],
    )
    for name, value in (("LB1-L", 128), ("LB1-NL", 128), ("LB2-L", 152.5), ("LB2-NL", 157.17)):
        yield Item(f"lee-n9-k3, {name}, no penalties", value, partial(plain, name), 0.005)
    compute = partial(ascent, "LB1-NL", evaluations=2)
    yield Item("lee-n9-k3, LB1-NL after one step", 163.45, compute, 0.005, note="exactly 1798/11")

    def lb2_after_one_step() -> Fraction:
        # Two routes tie for customer 2; these are the degrees with the thesis's choice.
        degrees = np.array([2, 2 / 3, 3, 1, 1, 4 / 3, 1, 4, 1])
        first = Evaluation(fleets.shares(network, NO_PENALTIES).value, degrees / 2 - 1)
        return bound(ROUTES, "LB2-NL", penalties=step(network, first, 210))

    note = "Table 4.10a has 70.00 for psi_6(9) = 63.52, and 54.00 for psi_6(2) = 54.34"
    corrected = Fraction(296167, 1818)
    yield Item("lee-n9-k3, LB2-NL after one step", 164.96, lb2_after_one_step, 0, corrected, note)

    costs = [[0, 1, 10, 10], [1, 0, 11, 11], [10, 11, 0, 1], [10, 11, 1, 0]]
    lone = CvrpInstance("lone customer", np.array(costs), np.ones(3), 2, 2)
    yield Item(
        "Equation 4-7b on an instance whose optimum is 23",
        32,
        partial(bound, lone, "LB2-NL", penalties="none"),
        corrected=23,
        note="as printed it bars the route 1-i-1, and so exceeds the optimum. The instance: "
        "c12 = c34 = 1, c13 = c14 = 10, c23 = c24 = 11, unit demands, two vehicles of capacity 2",
    )


def _optimum(instance: Any, method: str, **settings: Any) -> Fraction:
    return instance.cost(hullmark.solve(instance, method, **settings).solution)


def _result_tables() -> Iterator[Item]:
    for name in ("B1", "B2", "B3"):
        compute = partial(bound, TOUR, f"{name}-NL", weights=WEIGHTS, upper=194)
        yield Item(f"Table 3.10, problem 1, {name}", 152, compute)
    ascent = partial(bound, ROUTES, upper=210)
    yield Item("Table 5.2, problem 1, LB1", 198.73, partial(ascent, "LB1-NL"), 0.005)
    note = "ties between routes move it by about 0.1; no penalties give more than 195.5"
    yield Item("Table 5.2, problem 1, LB2", 195.34, partial(ascent, "LB2-NL"), 0.11, note=note)

    def nodes(name: str) -> int:
        (search,) = (method for method in methods("cvrp") if method.name == "TREE-VRP")
        return search.run(ROUTES, Options(parameters={"bound": name})).details["nodes"]

    for name in ("LB1", "LB2"):
        compute = partial(_optimum, ROUTES, "TREE-VRP", bound=name)
        yield Item(f"Table 5.3, problem 1, optimum with {name}", 199, compute)
        note = "printed: 14, but not the ascent at each node; here the root has the best penalties"
        yield Item(
            f"Table 5.3, problem 1, nodes with {name}", None, partial(nodes, name), note=note
        )

    def printed(table: str, first: str, second: str) -> list[tuple[float, float]]:
        values = {(row["problem"], row["quantity"]): float(row["value"]) for row in _rows(table)}
        problems = [problem for problem, quantity in values if quantity == first]
        return [(values[problem, first], values[problem, second]) for problem in problems]

    gaps = [100 * (1 - lb2 / optimum) for optimum, lb2 in printed("vrp-bounds", "optimum", "LB2")]
    note = "the mean of the printed table's nine solved problems"
    yield Item("Table 5.2, mean gap of LB2, percent", 1.10, partial(fmean, gaps), 0.005, 1.23, note)
    yield Item("Table 5.2, worst gap of LB2, percent", 3.12, partial(max, gaps), 0.005)
    yield Item(
        "Table 3.10, B3 is never below B2",
        True,
        lambda: all(b3 >= b2 for b3, b2 in printed("tsp-bounds", "B3", "B2")),
        corrected=False,
        note="its own problem 5 has 337.4 against 341.8",
    )
    yield Item(
        "LB2 is stronger than LB1",
        True,
        lambda: bound(ROUTES, "LB2*-NL") >= bound(ROUTES, "LB1*-NL"),
        corrected=False,
        note="so it seems after 30 steps on the larger problems; at the best penalties LB2 <= LB1",
    )
