"""Öncan (2004), chapters 6 and 7: the savings heuristics for routes and for trees.

Tables 6.2 to 6.11 and 7.1 to 7.9 are lost, so the figures are Table 6.1's and those in the prose.
"""

import warnings
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any

import hullmark
from hullmark.papers.items import DataFolder, Item
from hullmark.problems.capacitated.library import library

TABLE_6_1 = {
    "CMT1": (584.6, 572.29),
    "CMT2": (907.3, 888.04),
    "CMT3": (10350, 880.62),
    "CMT4": (1140.4, 1128.24),
    "CMT5": (1395.7, 1370.11),
    "CMT11": (1068.1, 1046.5),
    "CMT12": (833.5, 824.42),
}
"""CW, plain and with local improvement."""

MEAN_COSTS = {"first": 904.63, "last": 884.26}
MEAN_DEVIATIONS = {"EW1": 9.083, "EW2": 6.464, "EW3": 5.841}

TREE_SETS = (
    ("capmst1.txt", "t?40*", (3, 5, 10)),
    ("capmst1.txt", "t?80*", (5, 10, 20)),
    ("capmst2.txt", "cm*", (200, 400, 800)),
)

_OTHER_COLUMN = "the printed value is, to the last digit, that of Laporte and Semet beside it"
_OPEN_MOVES = "the text leaves the moves' details open; four lines of Table 6.1 match"
_IMPROVED = {
    "CMT2": (902.04, _OTHER_COLUMN),
    "CMT4": (1123.40, _OTHER_COLUMN),
    "CMT11": (1046.03, _OPEN_MOVES),
}


def route_files(data: DataFolder) -> list[Path]:
    """The sets CMT, A, B, E and P."""
    return [data.file("cvrplib", f"{e.name}.vrp") for e in library() if e.problem == "cvrp"]


def tree_instances(data: DataFolder) -> list[Any]:
    """The 105 cases of OR-Library."""
    return [
        instance
        for file, names, capacities in TREE_SETS
        for capacity in capacities
        for instance in _quietly(data.file("cmst", file), capacity=capacity, select=names)
    ]


def _quietly(path: Path, **settings: Any) -> list[Any]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return hullmark.read_all(path, **settings)


def cost(instance: Any, method: str, **settings: Any) -> float:
    result = hullmark.solve(instance, method, **settings)
    return float(instance.cost(result.solution))


def items(data: DataFolder) -> Iterator[Item]:
    yield from _routes(data)
    yield from _trees(data)


def _routes(data: DataFolder) -> Iterator[Item]:
    def cmt(name: str, method: str, **settings: Any) -> float:
        return cost(hullmark.read(data.file("cvrplib", f"{name}.vrp")), method, **settings)

    for name, (plain, improved) in TABLE_6_1.items():
        corrected, note = (889.00, "its neighbours are near 880") if name == "CMT3" else (None, "")
        yield Item(f"Table 6.1, {name}, CW", plain, partial(cmt, name, "CW"), 0.1, corrected, note)
        compute = partial(cmt, name, "CW", improve=True)
        corrected, note = _IMPROVED.get(name, (None, ""))
        title = f"Table 6.1, {name}, improved"
        yield Item(title, improved, compute, 0.015, corrected, note, unexplained=name in _IMPROVED)

    def deviation(method: str, **settings: Any) -> float:
        return 100 * (cmt("CMT1", method, **settings) / 524.61 - 1)

    def best_parameters() -> list[float]:
        found = hullmark.solve(data.file("cvrplib", "CMT1.vrp"), "CW3").details
        return [found["lambda"], found["mu"], found["nu"]]

    for method, value in (("CW1", 583.46), ("CW2", 563.90), ("CW3", 555.55)):
        yield Item(f"CMT1, {method}", None, partial(cmt, "CMT1", method), 0.005, value)
    yield Item("CMT1, CW3, percent above the best known", 5.90, partial(deviation, "CW3"), 0.005)
    yield Item(
        "CMT1, CW3, best parameters",
        [1.4, 0.9, 0.3],
        best_parameters,
        corrected=[1.7, 0.2, 0.6],
        note="the printed parameters give 577.00, not the printed 5.90%",
    )
    yield Item(
        "CMT1, CW3 with improvement, percent above the best known",
        3.46,
        partial(deviation, "CW3", improve=True),
        0.005,
        corrected=4.40,
        note=f"the printed (0.6, 1.5, 0.4) gives 8.74; {_OPEN_MOVES}",
        unexplained=True,
    )

    @cache
    def grids(method: str) -> list[Any]:
        free = [_quietly(path, vehicles="free")[0] for path in route_files(data)]
        return [hullmark.solve(instance, method) for instance in free]

    yield Item(
        "CW3, percent of instances whose best nu is not 0",
        None,
        lambda: 100 * fmean(result.details["nu"] > 0 for result in grids("CW3")),
        note="the thesis has 79 over its own 174 runs, half of them with improvement",
        full=True,
    )
    yield Item(
        "Savings (6.5) do no better than CW3, in total cost",
        True,
        lambda: sum(r.cost for r in grids("CW-6.5")) >= sum(r.cost for r in grids("CW3")),
        full=True,
    )


def _trees(data: DataFolder) -> Iterator[Item]:
    cases = cache(partial(tree_instances, data))

    def cm50r3(method: str, **settings: Any) -> float:
        case = next(case for case in cases() if (case.name, case.capacity) == ("cm50r3", 200))
        return cost(case, method, **settings)

    def mean_cost(ties: str) -> float:
        return fmean(cost(case, "EW", ties=ties) for case in cases())

    def mean_deviation(method: str) -> float:
        known = [case for case in cases() if case.best_known()]
        return fmean(100 * (cost(case, method) / case.best_known() - 1) for case in known)

    def powers_that_help() -> int:
        return sum(hullmark.solve(case, "EW-7.7").details["delta"] > 0 for case in cases())

    for ties, value, note in (
        ("first", 904.16, "the printed mean is that of the other tie rule, to the last digit"),
        ("last", 904.63, "this is the mean printed for first best; no tie rule gains 2%"),
    ):
        name = f"EW, mean cost of 105 cases, {ties} best"
        yield Item(
            name, MEAN_COSTS[ties], partial(mean_cost, ties), 0.005, value, note, unexplained=True
        )
    for ties, value in (("first", 1249), ("last", 1226)):
        compute = partial(cm50r3, "EW", ties=ties)
        yield Item(f"cm50r3, Q = 200, EW, {ties} best", None, compute, corrected=value)
    yield Item(
        "cm50r3, Q = 200, EW3",
        1208,
        partial(cm50r3, "EW3"),
        corrected=1213,
        note="at (1.2, 0.7, 2.0); no point of the grid gives 1208, under either tie or update rule",
        unexplained=True,
    )
    for update, value in (("all", 1237), ("gates", 1261)):
        yield Item(
            f"cm50r3, Q = 200, at (1.5, 0.9, 2.0), updating {update}",
            1208,
            partial(cm50r3, "EW", alpha="1.5", beta="0.9", gamma=2, update=update),
            corrected=value,
            note="updating only the gates is rule (7.2) as printed, and does not explain 1208",
            unexplained=True,
        )
    for method, printed in MEAN_DEVIATIONS.items():
        yield Item(
            f"{method}, mean percent above the best known, 75 cases",
            None,
            partial(mean_deviation, method),
            note=f"the thesis has {printed}, with tc40 and te40 and against the values of 2004",
            full=method == "EW3",
        )
    yield Item(
        "Savings (7.7), cases whose best delta is not 0",
        None,
        powers_that_help,
        note="the thesis has 7 of 105, and does not say whose load is raised to the power",
        full=True,
    )
