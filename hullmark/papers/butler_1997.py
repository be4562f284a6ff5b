"""Butler (1997): the bounds, optima and heuristics of the 2-period TSP.

The worked example on 42 farms is in `butler_farms`. Timings, the scores of chapter 7 and the
values whose rows the thesis does not list cannot be recomputed.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from statistics import mean
from typing import Any

import numpy as np

import hullmark
from hullmark.algorithms.two_period.constructions import Construction, enclosed
from hullmark.algorithms.two_period.graph import Graph, as_routes, as_tours
from hullmark.algorithms.two_period.improvement import move
from hullmark.algorithms.two_period.lagrangian import one_tree
from hullmark.formulations.two_period import TWO_M
from hullmark.papers.butler_farms import farm_items, printed_tours, table
from hullmark.papers.items import DataFolder, Item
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

EVIDENCE = {
    ("butler42", "LP-SEC"): "the point of Appendix 4 still violates a subtour row",
    ("butler100", "LP-SEC"): "1211 is a lower bound, but not the optimum over all subtour rows",
    ("butler100", "OPT"): "`hullmark solve butler100` gives checked tours of this length",
    ("butler100", "TREE1"): "Table 5.4 has 904",
    ("butler100", "LAG1"): "no multipliers give more than LAG1-MAX, 1075",
}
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
CONSTRUCTIONS = {
    "Nearest Insertion": "NI",
    "Cheapest Insertion": "CI7",
    "Arbitrary Insertion": "AI",
    "Farthest Insertion": "FI",
    "Nearest Addition": "NA",
    "Cheapest Addition": "CA",
}


def example(name: str) -> Any:
    return hullmark.read(name, PROBLEM)


def items(data: DataFolder) -> Iterator[Item]:
    yield from bound_items()
    yield from farm_items()
    yield from tree_items()
    yield from heuristic_items()
    yield from study_items()
    yield from misprint_items()


@cache
def bound(instance: Any, name: str, **settings: Any) -> float:
    return hullmark.bounds(instance, name, problem=PROBLEM, **settings)["bound"][0]


def cost(instance: Any, method: str | None = None, **settings: Any) -> Any:
    return hullmark.solve(instance, method, problem=PROBLEM, **settings).cost


def bound_items() -> Iterator[Item]:
    for line in table("bounds"):
        instance, method = line["instance"], line["method"]
        if method != "OPT" and method not in NAMES:
            continue
        wrong = line["status"] == "contradicted"
        # Some tables drop the decimals, and LAG1's steps depend on how ties are broken.
        rough = method == "LAG1" or (method, line["source"]) == ("LP-VUB", "Table 5.1")
        yield Item(
            f"{line['source']}: {method} of {instance}",
            float(line["printed"]),
            partial(cost, instance) if method == "OPT" else partial(bound, instance, NAMES[method]),
            1 if rough else 1e-6,
            float(line["recomputed"]) if wrong else None,
            EVIDENCE[instance, method] if wrong else "",
        )
    for name, values in NOT_PRINTED.items():
        for instance, value in values.items():
            yield Item(f"{name} of {instance}", None, partial(bound, instance, name), 1e-6, value)
    yield Item("LAG1 of butler200", None, partial(bound, "butler200", "LAG1"), 5, 1458)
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
        node, wrong = int(line["excluded_node"]), line["printed"] != line["recomputed"]
        yield Item(
            f"Table 5.2: 1-tree of butler11 at node {node}",
            int(line["printed"]),
            partial(weight, node),
            corrected=int(line["recomputed"]) if wrong else None,
            note="the other ten entries match" if wrong else "",
        )
    for line in table("subgradient"):
        yield Item(
            f"Table 5.3: LAG1 of butler42 with t = {line['t']}, alpha = {line['alpha']}",
            float(line["printed"]),
            partial(bound, "butler42", "LAG1", step=line["t"], decay=line["alpha"]),
            tolerance=3,
            note="the steps depend on how ties between trees are broken",
        )


def heuristic_items() -> Iterator[Item]:
    def length(name: str, method: str, improved: bool = False) -> Any:
        instance, tours = example(name), printed_tours(name, method)
        if improved:
            tours = as_tours(move(Graph.of(instance), as_routes(tours), Deadline(None)))
        return instance.cost(tours)

    for line in table("heuristics"):
        name, method, printed = line["instance"], line["method"], int(line["printed"])
        wrong = line["status"] == "contradicted"
        yield Item(
            f"Table 6.1: the printed {method} tours of {name}",
            printed,
            partial(length, name, method),
            corrected=int(line["length_of_printed_tours"]) if wrong else None,
            note="this is the length of the tours in Appendix 15" if wrong else "",
        )
        if method.endswith("+MOVE"):
            start = method if method == "RANDOM+MOVE" else method.removesuffix("+MOVE")
            title = f"Table 6.1: MOVE from the printed {start} tours of {name}"
            yield Item(title, printed, partial(length, name, start, improved=True))
        if method == "CI" and name in BASE_TOURS:
            rerun = partial(cost, name, "CI", base=BASE_TOURS[name])
            yield Item(f"Table 6.1: CI from the base tour of {name}", printed, rerun)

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


def study_items() -> Iterator[Item]:
    """The study's instances are not printed, so its conclusions are tried on ten of our own."""

    @cache
    def average(n: int, method: str) -> float:
        shares = [f"{25 + 50 * seed // 9}/100" for seed in range(10)]
        instances = [hullmark.generate(n, PROBLEM, s, share=x) for s, x in enumerate(shares)]
        return float(mean(cost(instance, method) for instance in instances))

    def extremes(lengths: dict[str, float]) -> list[str]:
        ranked = sorted(lengths, key=lengths.__getitem__)
        return [*sorted(ranked[:2]), ranked[-1]]

    for n in (50, 100, 150, 200):
        printed = {
            CONSTRUCTIONS[line["heuristic"]]: float(line["printed"])
            for line in table("random-study")
            if (line["source"], int(line["nodes"])) == ("Table 7.1", n)
        }
        yield Item(
            f"Table 7.1: the two best constructions and the worst, n = {n}",
            extremes(printed),
            partial(lambda n: extremes({m: average(n, m) for m in CONSTRUCTIONS.values()}), n),
            full=n > 100,
        )
        for method in (*CONSTRUCTIONS.values(), "IO", "LR", "MOVE"):
            title = f"Tables 7.1, 7.3 and 7.5: mean length of {method} on our instances, n = {n}"
            yield Item(title, None, partial(average, n, method), full=n > 100)


def keeps_solutions(name: str) -> bool:
    return bool(hullmark.validate(name, problem=PROBLEM, max_n=5)["valid"].all())


def misprint_items() -> Iterator[Item]:
    for name in ("2M-SEC-PRINTED", "2M-SUM-PRINTED", "2M-COMB-PRINTED"):
        yield Item(
            f"Chapter 3: the rows of {name} keep every solution",
            True,
            partial(keeps_solutions, name),
            corrected=False,
            note=f"`hullmark validate {name}` shows a lost solution",
        )
    yield Item(
        "Section 3.2: the variables of 2M on butler21",
        440,
        lambda: TWO_M.instantiate(example("butler21")).columns.count,
        corrected=444,
        note="21 * 20 for the edges and 2 * 12 for the days",
    )
    misplaced = "butler100-as-printed"
    yield Item(
        "Chapters 4 and 5: LP-VUB and TREE1 of butler100, with the depot as printed",
        [1157.5, 904],
        lambda: [bound(misplaced, "AGG-VUB"), bound(misplaced, "TREE1")],
        corrected=[1160, 902],
        note="the depot reads (70, 50); with (70, 53) both match, and so do all five printed tours",
    )
    yield Item(f"AGG-SEC of {misplaced}", None, partial(bound, misplaced, "AGG-SEC"), 1e-6, 1212.5)
    yield Item(f"OPT of {misplaced}", None, partial(cost, misplaced), corrected=1220)
