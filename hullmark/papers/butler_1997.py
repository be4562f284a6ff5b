"""Butler (1997): the bounds, optima and heuristics of the 2-period TSP.

The worked example on 42 farms is in `butler_farms`. Timings, the scores of chapter 7 and the
values whose rows the thesis does not list cannot be recomputed.
"""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial
from typing import Any

import numpy as np

import hullmark
from hullmark.algorithms.two_period.constructions import Construction, enclosed
from hullmark.algorithms.two_period.graph import Graph, as_routes, as_tours
from hullmark.algorithms.two_period.improvement import move
from hullmark.algorithms.two_period.lagrangian import one_tree, tree_dual
from hullmark.papers.butler_farms import farm_items, printed_tours, table
from hullmark.papers.items import DataFolder, Item, decimals
from hullmark.solvers.options import Deadline

PROBLEM = "two-period"

NAMES = {
    "LP-2M": "2M",
    "LP-2M+SYM": "2M-SYM",
    "LP-VUB": "2M-VUB",
    "LP-SEC": "2M-SEC",
    **{name: name for name in ("IP-2M", "TREE1", "LAG1", "LAG2")},
}
"""The bounds of the thesis, and their names here."""

_SOME_ROWS = "the print is a valid bound, but section 5.1.2 defines this one by all subtour rows"
ERRATA = {
    ("Table 5.1", "butler42", "LP-SEC"): (1720.5, f"certified; {_SOME_ROWS}"),
    ("Table 5.1", "butler100", "LP-SEC"): (
        1213.5,
        f"certified, and 1212.5 with the depot as scanned; {_SOME_ROWS}",
    ),
    ("Table 5.1", "butler100", "OPT"): (
        1221,
        "`hullmark solve butler100` gives checked tours of this length, and of 1220 with the "
        "depot as scanned",
    ),
    ("Table 5.5", "butler100", "TREE1"): (904, "a misprint: Table 5.4 has 904"),
}
_LAG1_READINGS = "Readings: the best value met; the last one; the best with node 2 set apart"
_TIES = "the steps depend on how ties between trees are broken"
OUR_TABLE_5_3 = (
    "1580.98 1580.98 1574.68",
    "1611.90 1611.90 1611.94",
    "1607.11 1603.89 1606.57",
    "1576.90 1576.90 1573.61",
)
NOT_PRINTED: dict[str, dict[str, float]] = {
    "2M": {"butler11": 334, "butler21": 566, "butler200": 1453},
    "2M-SYM": {"butler11": 342.5, "butler21": 566, "butler100": 1049},
    "AGG-VUB": {"butler11": 359, "butler21": 627, "butler200": 1604.5},
    "AGG-SEC": {"butler11": 406, "butler21": 660, "butler200": 1695},
    "AGG-IP": {"butler11": 406, "butler21": 660, "butler42": 1725, "butler100": 1218},
    "DUP": {"butler11": 359, "butler21": 578},
    "TREE1": {"butler200": 1312},
    "LAG1-MAX": {
        "butler11": 359,
        "butler21": 578,
        "butler42": 1612,
        "butler100": 1075,
        "butler200": 1488,
    },
    "LAG2": {"butler11": 334, "butler21": 566},
}
BASE_TOURS = {
    "butler11": "1 4 2 5 3",
    "butler21": "1 3 8 5 6 2 4 7 9",
    "butler42": "1 10 12 9 11 7 8 5 6 2 13 3 4",
}


def example(name: str) -> Any:
    return hullmark.read(name, PROBLEM)


def items(data: DataFolder) -> Iterator[Item]:
    yield from bound_items()
    yield from farm_items()
    yield from tree_items()
    yield from heuristic_items()


@cache
def bound(instance: Any, name: str, **settings: Any) -> float:
    return hullmark.bounds(instance, name, problem=PROBLEM, **settings)["bound"][0]


def certified(instance: str, name: str) -> float:
    row = hullmark.bounds(instance, name, problem=PROBLEM, exact=True).iloc[0]
    if row["proved"] != "optimum":
        raise LookupError(f"the bound of {name} is not certified")
    return row["bound"]


def _ascents(name: str, step: float, decay: float) -> list[float]:
    """LAG1 after 100 steps, in each of three readings."""
    graph = Graph.of(example(name)).duplicated()

    def values(apart: int) -> Iterator[float]:
        dual, multipliers = tree_dual(graph, apart), np.zeros(graph.n)
        # Products round alike on every machine, as powers need not, and ties hang on the last bit.
        for size in np.cumprod([step, *[decay] * 100]):
            value, direction = dual(multipliers)
            multipliers = multipliers + size * direction
            yield float(graph.in_costs(value))

    first = list(values(0))
    return [max(first), first[-1], max(values(1))]


def cost(instance: Any, method: str | None = None, **settings: Any) -> Any:
    return hullmark.solve(instance, method, problem=PROBLEM, **settings).cost


def bound_items() -> Iterator[Item]:
    for line in table("bounds"):
        instance, method = line["instance"], line["method"]
        if method != "OPT" and method not in NAMES:
            continue
        title, printed = f"{line['source']}: {method} of {instance}", Decimal(line["printed"])
        corrected, note = ERRATA.get((line["source"], instance, method), (None, ""))
        if (instance, method) == ("butler100", "LAG1"):
            yield Item(
                title,
                printed,
                partial(_ascents, instance, 5, 0.9),
                pinned=decimals("1073.46 1073.46 1073.53"),
                note="with the 1-tree as we read it, which gives the other three entries, no "
                f"multipliers exceed 1075; its definition is partly lost. {_LAG1_READINGS}",
            )
        elif method == "LAG1":
            compute = partial(bound, instance, method)
            yield Item(title, printed, compute, 1, note=_TIES if instance == "butler42" else "")
        else:
            compute = partial(cost, instance)
            if method != "OPT":
                compute = partial(
                    certified if method == "LP-SEC" else bound, instance, NAMES[method]
                )
            yield Item(title, printed, compute, corrected=corrected, note=note)
    for name, values in NOT_PRINTED.items():
        for instance, value in values.items():
            yield Item(f"{name} of {instance}", None, partial(bound, instance, name), pinned=value)
    yield Item("LAG1 of butler200", None, partial(bound, "butler200", "LAG1"), 5, pinned=1458)
    yield Item("AGG-COMB of butler200", None, partial(bound, "butler200", "AGG-COMB"), full=True)
    yield Item("ANNEAL on butler200", None, partial(cost, "butler200", "ANNEAL"), full=True)
    for instance, optimum in {"butler11": 406, "butler21": 660}.items():
        yield Item(f"Chapter 3: IP-LOOP on {instance}", optimum, partial(cost, instance, "IP-LOOP"))
    yield Item("Chapter 3: STAGED on butler42", 1725, partial(cost, "butler42", "STAGED"))
    yield Item(
        "Section 8.3.1: six days of butler11, with no third-day node",
        1218,
        lambda: cost(replace(example("butler11"), every_third_day=())),
        full=True,
    )


def tree_items() -> Iterator[Item]:
    def weight(node: int) -> float:
        graph = Graph.of(example("butler11")).duplicated()
        return graph.in_costs(one_tree(graph.costs, node - 1)[0])

    for line in table("one-tree"):
        node, differs = int(line["excluded_node"]), line["printed"] != line["recomputed"]
        yield Item(
            f"Table 5.2: 1-tree of butler11 at node {node}",
            int(line["printed"]),
            partial(weight, node),
            pinned=int(line["recomputed"]) if differs else None,
            note="the other ten match; the 1-tree's definition is partly lost" if differs else "",
        )
    for line, ours in zip(table("subgradient"), OUR_TABLE_5_3, strict=True):
        yield Item(
            f"Table 5.3: LAG1 of butler42 with t = {line['t']}, alpha = {line['alpha']}",
            Decimal(line["printed"]),
            partial(_ascents, "butler42", float(line["t"]), float(line["alpha"])),
            pinned=decimals(ours),
            note=f"{_TIES}. {_LAG1_READINGS}",
        )


def heuristic_items() -> Iterator[Item]:
    def length(name: str, method: str, improved: bool = False) -> Any:
        instance, tours = example(name), printed_tours(name, method)
        if improved:
            tours = as_tours(move(Graph.of(instance), as_routes(tours), Deadline(None)))
        return instance.cost(tours)

    for line in table("heuristics"):
        name, method, printed = line["instance"], line["method"], int(line["printed"])
        title = f"Table 6.1: the printed {method} tours of {name}"
        if (name, method) == ("butler200", "CI"):
            note = (
                "Appendix 15 may show another run. Readings: its tours; so, with unrounded "
                "distances; a new run from their base tour"
            )
            yield Item(
                title, printed, _insertion_on_200, pinned=decimals("1887 1911.12 1887"), note=note
            )
        else:
            yield Item(title, printed, partial(length, name, method))
        if method.endswith("+MOVE"):
            start = method if method == "RANDOM+MOVE" else method.removesuffix("+MOVE")
            title = f"Table 6.1: MOVE from the printed {start} tours of {name}"
            yield Item(title, printed, partial(length, name, start, improved=True))
        if method == "CI" and name in BASE_TOURS:
            rerun = partial(cost, name, "CI", base=BASE_TOURS[name])
            yield Item(f"Table 6.1: CI from the base tour of {name}", printed, rerun)

    yield Item(
        "Table 6.1: CI from the base tour of butler100",
        1349,
        _insertion_on_100,
        pinned=[1352, 1352, 1351],
        note="Readings: the printed base tour; its reverse; ties to the highest node",
    )
    worked = example("butler21")
    (base,) = as_routes([list(map(int, BASE_TOURS["butler21"].split()))])
    steps = Construction(Graph.of(worked), base).steps(
        "cheapest", np.random.default_rng(0), Deadline(None)
    )
    yield Item(
        "Chapter 6: CI's steps on butler21, as (node, day, after)",
        [(int(s["node"]), int(s["day"]), int(s["after_node"])) for s in table("insertion-trace")],
        lambda: [tuple(entry + 1 for entry in step) for step in steps],
    )
    yield Item(
        "Chapter 6: the nodes inside the base tour of butler21",
        [13, 14, 15, 18, 19],
        lambda: [v for v in range(10, 22) if enclosed(worked.network.coordinates, base)[v - 1]],
    )


def _base_tour(name: str) -> list[int]:
    return [node for node in printed_tours(name, "CI")[0] if node in example(name).every_day]


def _inserted(instance: Any, base: list[int]) -> Any:
    return cost(instance, "CI", base=" ".join(map(str, base)))


def _insertion_on_100() -> list[float]:
    instance, base = example("butler100"), _base_tour("butler100")
    order = [*range(len(base)), *range(instance.n - 1, len(base) - 1, -1)]
    network = hullmark.read(instance.network.data["c"][np.ix_(order, order)])
    return [
        _inserted(instance, base),
        _inserted(instance, [1, *base[:0:-1]]),
        _inserted(replace(instance, network=network), base),
    ]


def _insertion_on_200() -> list[float]:
    instance, tours = example("butler200"), printed_tours("butler200", "CI")
    rounds = [instance.network.coordinates[np.array([*tour, tour[0]]) - 1] for tour in tours]
    unrounded = sum(np.hypot(*np.diff(points, axis=0).T).sum() for points in rounds)
    return [instance.cost(tours), unrounded, _inserted("butler200", _base_tour("butler200"))]
