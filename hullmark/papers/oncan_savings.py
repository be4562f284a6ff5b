"""Öncan (2004), chapters 6 and 7: the savings heuristics for routes and for trees.

Tables 6.2 to 6.11 and 7.1 to 7.9 are lost, so the figures are Table 6.1's and those in the prose.
"""

import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import hullmark
from hullmark.algorithms.savings.grid import Grid
from hullmark.algorithms.savings.improve import four_opt, or_opt
from hullmark.algorithms.savings.trees import EsauWilliams
from hullmark.papers.items import ROUNDOFF, DataFolder, Item, decimals
from hullmark.problems.capacitated.library import library
from hullmark.problems.cvrp import CvrpInstance

TABLE_6_1 = {
    "CMT1": "584.6 572.29",
    "CMT2": "907.3 888.04",
    "CMT3": "10350 880.62",
    "CMT4": "1140.4 1128.24",
    "CMT5": "1395.7 1370.11",
    "CMT11": "1068.1 1046.5",
    "CMT12": "833.5 824.42",
}
"""CW, plain and with local improvement."""

MEAN_COSTS = {"first": 904.63, "last": 884.26}
MEAN_DEVIATIONS = {"EW1": 9.083, "EW2": 6.464, "EW3": 5.841}
_OUR_DEVIATIONS = ("12.804 10.321 12.071", "8.744 7.501 8.634", "7.834 6.806")

TREE_SETS = (
    ("capmst1.txt", "t?40*", (3, 5, 10)),
    ("capmst1.txt", "t?80*", (5, 10, 20)),
    ("capmst2.txt", "cm*", (200, 400, 800)),
)

_SMALL_TREES = 50
_CUT_OFF = "the print seems to cut the digits off, and not to round"
_IMPROVING = "Readings: after each merge; so, with ties to the last pair; once, at the end"
_TERMS = "Readings: equation 6.4; ties to the last pair; rounded distances; the depot in the mean"
_TABLE_6_1_SETTINGS: dict[tuple[str, bool], dict[str, Any]] = {
    ("CMT1", True): {"tolerance": 0.01, "note": _CUT_OFF},
    ("CMT2", False): {"tolerance": 0.1, "note": _CUT_OFF},
    ("CMT2", True): {"note": "with ties to the last pair; to the first, it is 902.04"},
    ("CMT3", False): {
        "pinned": decimals("889.00 886.83 891.18"),
        "note": "perhaps a slip in the print or the scan, as its line is near 880. Readings: "
        "ties to the first pair; to the last; rounded distances",
    },
    ("CMT4", True): {"pinned": decimals("1123.40 1123.40 1132.50"), "note": _IMPROVING},
    ("CMT11", True): {"pinned": decimals("1046.03 1046.03 1046.03"), "note": _IMPROVING},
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
    yield from _table_6_1(data)
    yield from _routes(data)
    yield from _trees(data)


def _improved_readings(instance: Any, method: str, **settings: Any) -> list[float]:
    costs, at_the_end = instance.costs.astype(float), []
    for route in hullmark.solve(instance, method, **settings).solution:
        nodes = np.array([1, *route, 1]) - 1
        or_opt(costs, nodes, ROUNDOFF)
        four_opt(costs, nodes, ROUNDOFF)
        at_the_end.append(tuple((nodes[1:-1] + 1).tolist()))
    always = partial(cost, instance, method, improve=True, **settings)
    return [always(), always(ties="last"), float(instance.cost(tuple(at_the_end)))]


def _plain_readings(instance: Any, **settings: Any) -> list[float]:
    rounded = CvrpInstance("rounded", instance.costs.round(), instance.demands, instance.capacity)
    routes = hullmark.solve(rounded, "CW", **settings).solution
    plain = partial(cost, instance, "CW", **settings)
    return [plain(), plain(ties="last"), float(instance.cost(routes))]


def _cmt(data: DataFolder, name: str) -> Any:
    return hullmark.read(data.file("cvrplib", f"{name}.vrp"))


def _table_6_1(data: DataFolder) -> Iterator[Item]:
    def compute(name: str, improve: bool, all_readings: bool) -> Any:
        instance = _cmt(data, name)
        if all_readings:
            return _improved_readings(instance, "CW") if improve else _plain_readings(instance)
        ties = "last" if (name, improve) == ("CMT2", True) else "first"
        return cost(instance, "CW", improve=improve, ties=ties)

    for name, line in TABLE_6_1.items():
        for improve, printed in zip((False, True), decimals(line), strict=True):
            settings = _TABLE_6_1_SETTINGS.get((name, improve), {})
            title = f"Table 6.1, {name}, {'improved' if improve else 'CW'}"
            run = partial(compute, name, improve, "pinned" in settings)
            yield Item(title, printed, run, **settings)


def _routes(data: DataFolder) -> Iterator[Item]:
    cmt1 = partial(_cmt, data, "CMT1")

    def excess(costs: Iterable[float]) -> list[float]:
        return [100 * (value / float(cmt1().best_known()) - 1) for value in costs]

    def at_printed_parameters() -> list[float]:
        shape, nu = {"lambda": "1.4", "mu": "0.9"}, Fraction("0.3")
        with_depot = cost(cmt1(), "CW", **shape, nu=nu * cmt1().n / (cmt1().n - 1))
        return excess([*_plain_readings(cmt1(), **shape, nu=nu), with_depot])

    for method, value in (("CW1", "583.46"), ("CW2", "563.90"), ("CW3", "555.55")):
        compute = partial(lambda method: cost(cmt1(), method), method)
        yield Item(f"CMT1, {method}", None, compute, pinned=Decimal(value))
    yield Item(
        "Section 6.4: CMT1, CW3, percent above the best known",
        Decimal("5.90"),
        lambda: excess([cost(cmt1(), "CW3")])[0],
    )
    yield Item(
        "Section 6.4: the same at the printed best parameters, (1.4, 0.9, 0.3)",
        Decimal("5.90"),
        at_printed_parameters,
        pinned=decimals("9.99 9.99 9.99 9.99"),
        note=f"we reach 5.90 at (1.7, 0.2, 0.6). {_TERMS}",
    )
    yield Item(
        "Section 6.4: CMT1, CW3 with improvement, percent above the best known",
        Decimal("3.46"),
        lambda: excess(_improved_readings(cmt1(), "CW3")),
        pinned=decimals("4.40 4.40 5.61"),
        note=f"the printed parameters, (0.6, 1.5, 0.4), give 8.74. {_IMPROVING}",
    )

    @cache
    def grids(method: str, improve: bool = False) -> list[Any]:
        free = [_quietly(path, vehicles="free")[0] for path in route_files(data)]
        return [hullmark.solve(instance, method, improve=improve) for instance in free]

    def mean_excess(method: str) -> float:
        best = (_quietly(path)[0].best_known() for path in route_files(data))
        runs = zip(grids(method, improve=True), best, strict=True)
        return fmean(100 * (run.cost / known - 1) for run, known in runs)

    for method, mean in (("CW2", "1.91"), ("CW3", "1.53")):
        title = f"Tables 6.2 to 6.10, lost: {method} with improvement, mean percent above the best"
        yield Item(title, None, partial(mean_excess, method), pinned=Decimal(mean), full=True)
    yield Item(
        "Section 6.4: CW3, percent of runs whose best nu is not 0",
        Decimal(79),
        lambda: 100 * fmean(run.details["nu"] > 0 for run in grids("CW3") + grids("CW3", True)),
        pinned=Decimal("62.8"),
        note="over 94 instances, with and without improvement; the thesis has 87. Of equally "
        "good points of the grid we take the first, which favours 0",
        full=True,
    )
    yield Item(
        "Section 6.3: savings (6.5) do no better than CW3, in total cost",
        True,
        lambda: sum(r.cost for r in grids("CW-6.5")) >= sum(r.cost for r in grids("CW3")),
        full=True,
    )


def _by_columns(case: Any, ties: str) -> float:
    """EW's cost if the matrix of savings is searched a column at a time."""
    grid = Grid.of({"alpha": "1", "beta": "0", "gamma": "0", "delta": "0"}, {})
    heuristic = EsauWilliams(case, grid, last_tie=ties == "last")
    heuristic.ranks = heuristic.ranks.T.copy()
    return heuristic.cost(grid.numerators()[0])


def _trees(data: DataFolder) -> Iterator[Item]:
    cases = cache(partial(tree_instances, data))

    def cm50r3(method: str, **settings: Any) -> float:
        case = next(case for case in cases() if (case.name, case.capacity) == ("cm50r3", 200))
        return cost(case, method, **settings)

    def mean_costs(ties: str, other: str) -> list[float]:
        return [
            fmean(cost(case, "EW", ties=ties) for case in cases()),
            fmean(_by_columns(case, ties) for case in cases()),
            fmean(cost(case, "EW", ties=other) for case in cases()),
        ]

    def cm50r3_readings(method: str, **settings: Any) -> list[float]:
        return [
            cm50r3(method, **settings, **r) for r in ({}, {"ties": "last"}, {"update": "gates"})
        ]

    def mean_deviation(method: str) -> list[float]:
        known = [case for case in cases() if case.best_known()]
        best = np.array([float(case.best_known()) for case in known])
        first = np.array([cost(case, method) for case in known])
        shares = [first / best - 1, 1 - best / first]
        if method != "EW3":
            shares.append(np.array([cost(case, method, ties="last") for case in known]) / best - 1)
        return [100 * share.mean() for share in shares]

    def powers_that_help() -> int:
        small = [case for case in cases() if case.n <= _SMALL_TREES]
        return sum(hullmark.solve(case, "EW-7.7").details["delta"] > 0 for case in small)

    for ties, other, ours in (
        ("first", "last", "904.16 902.01 904.63"),
        ("last", "first", "904.63 903.36 904.16"),
    ):
        yield Item(
            f"Section 7.4: EW, mean cost of 105 cases, {ties} best",
            Decimal(str(MEAN_COSTS[ties])),
            partial(mean_costs, ties, other),
            pinned=decimals(ours),
            note="Readings: the savings are searched by rows; by columns; by rows from the end",
        )
    for ties, value in (("first", 1249), ("last", 1226)):
        compute = partial(cm50r3, "EW", ties=ties)
        yield Item(f"cm50r3, Q = 200, EW, {ties} best", None, compute, pinned=value)
    updates = "Readings: all terms renewed; so, with ties to the last; only the gates (7.2)"
    for title, compute_all, values in (
        ("the best of EW3", partial(cm50r3_readings, "EW3"), [1213, 1213, 1229]),
        (
            "EW3 at the printed (1.5, 0.9, 2.0)",
            partial(cm50r3_readings, "EW", alpha="1.5", beta="0.9", gamma=2),
            [1237, 1237, 1261],
        ),
    ):
        title = f"Section 7.4: cm50r3, Q = 200, {title}"
        yield Item(title, 1208, compute_all, pinned=values, note=updates)
    for (method, printed), mean in zip(MEAN_DEVIATIONS.items(), _OUR_DEVIATIONS, strict=True):
        yield Item(
            f"Section 7.4: {method}, mean percent above the best known",
            Decimal(str(printed)),
            partial(mean_deviation, method),
            pinned=decimals(mean),
            note="over the 75 cases with a value in Ruiz et al. (2015); the thesis has all 105, "
            "and the values known in 2004. Readings: in percent of the best; of the "
            "heuristic's cost" + ("" if method == "EW3" else "; with ties to the last"),
            full=method == "EW3",
        )
    yield Item(
        "Section 7.4: savings (7.7), cases whose best delta is not 0",
        7,
        powers_that_help,
        pinned=13,
        note="among the 45 smallest of the 105 cases; we raise the joined subtree's load",
        full=True,
    )
