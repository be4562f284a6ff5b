"""Öncan (2004), chapters 4 and 5: the bound tables, the printed points and the misprinted rows."""

import csv
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

import hullmark
from hullmark import Formulation, Rows, Sum
from hullmark.formulations.atsp import GG, GP3_X, TWO_CYCLE, i, j
from hullmark.formulations.atsp.flows import each_customer, w
from hullmark.papers.items import DataFolder, Item

GAPS = Path(__file__).parent / "published" / "oncan-2004-compact-gaps.csv"

SMALL = ("gr21", "gr24", "bayg29", "bays29", "ftv33", "ftv35", "ftv38", "ftv44", "ftv47")

_MISPRINT = "the bound is certified, and the rest of this line matches"
_OTHER_DATA = "the bound is certified; several entries of this line do not fit TSPLIB's distances"
CORRECTED_GAPS = {
    "gr21": ({"MTZ": 9.54}, _MISPRINT),
    "gr24": ({"MTZ": 16.14}, _MISPRINT),
    "bayg29": ({"SD": 3.69}, _MISPRINT),
    "ftv38": ({"NEW7": 3.48}, _MISPRINT),
    "eil51": ({"MTZ": 11.38, "SD": 2.15, "NEW6": 13.85}, _OTHER_DATA),
    "st70": ({"MTZ": 22.80, "DL": 7.63, "SD": 6.93, "NEW6": 27.56, "NEW7": 7.63}, _OTHER_DATA),
    "eil76": ({"MTZ": 9.81, "DL": 0.74, "SD": 0.67, "NEW6": 18.77, "NEW7": 0.74}, _OTHER_DATA),
}

_BOTH = ("ftv35", "ftv38", "ftv55", "ftv64", "ftv70", "ft70", "ft53")
STRICTLY_BETTER = {
    ("NEW1", "GP2"): ("ftv33", "ftv47", *_BOTH),
    ("NEW3", "GP3"): ("ftv47", *_BOTH),
    ("NEW4", "GP4"): _BOTH,
}

_CUBIC = "GP1,GP2,GP3,GP4,NEW1,NEW2,NEW3,NEW4"
POINTS = {
    "dl-not-gp1": ("DL", _CUBIC),
    "gp4-not-dl": ("GP4,NEW4", "DL,SD"),
    "sd-not-gp1": ("SD", _CUBIC),
    "gp7-not-new5": ("GP7", "NEW5"),
    "new4-not-dfj": ("NEW4", "DFJ,NEW5"),
    "fgg2-not-fgg3": ("FGG2", "FGG3"),
}
"""Each printed point, the formulations that it is said to lie in, and those that it is outside."""


def items(data: DataFolder) -> Iterator[Item]:
    @cache
    def cell(column: str, instance: str, name: str, exact: bool = False) -> float:
        kind = "atsp" if instance.startswith(("ft", "kro124")) else "tsp"
        table = hullmark.bounds(data.file("tsplib", f"{instance}.{kind}"), name, exact=exact)
        row = table.iloc[0]
        if row["status"] != "optimal" or (exact and row["proved"] != "optimum"):
            raise hullmark.HullmarkError(row["note"] or "the optimum was not proved")
        return row[column]

    bound, gap = partial(cell, "bound"), partial(cell, "gap_percent")

    with GAPS.open() as file:
        lines = list(csv.DictReader(file))
    for line in lines:
        instance = line.pop("instance")
        errata, evidence = CORRECTED_GAPS.get(instance, ({}, ""))
        for name, printed in line.items():
            yield Item(
                f"Tables 5.6 and 5.7: gap of {name} on {instance}",
                float(printed),
                partial(gap, instance, name, exact=name in errata),
                tolerance=0.02,
                corrected=errata.get(name),
                note=evidence if name in errata else "",
                full=name == "NEW6" and instance not in SMALL,
            )

    swapped = "the text has DL and GG the wrong way round"
    for instance, name, printed, corrected, note in [
        ("att48", "GG", 8786.94, None, ""),
        ("att48", "SD", 10070.3, None, ""),
        ("ft53", "DL", 6045.04, 6011.87, f"{swapped}, and prints this value as 6011.33"),
        ("ft53", "GG", 6011.33, 6045.04, swapped),
        ("kro124p", "DL", 34248, 34976.67, swapped),
        ("kro124p", "GG", 34976.7, 34248.04, swapped),
    ]:
        compute = partial(bound, instance, name)
        yield Item(f"Section 4.2.6: {name} on {instance}", printed, compute, 0.05, corrected, note)
    yield Item(
        "Table 5.1: optimum of kro124p",
        136230,
        lambda: hullmark.solve(data.file("tsplib", "kro124p.atsp")).cost,
        corrected=36230,
        note="a tour of this cost is found and checked",
    )

    def better(instance: str, strong: str, weak: str) -> bool:
        return bool(bound(instance, strong) > bound(instance, weak) + 1e-4)

    for (strong, weak), instances in STRICTLY_BETTER.items():
        for instance in instances:
            title = f"Chapter 5: {strong} exceeds {weak} on {instance}"
            yield Item(
                title, True, partial(better, instance, strong, weak), full=instance not in SMALL
            )
    for instance in SMALL:
        for name in _CUBIC.split(","):
            title = f"Tables 5.2 to 5.5, lost: gap of {name} on {instance}"
            yield Item(title, None, partial(gap, instance, name), full=instance != "ftv35")

    yield from _points()
    yield from _rows()


def _points() -> Iterator[Item]:
    def inside(point: str, name: str) -> bool:
        return hullmark.check(point, name)[name].member

    for point, (holding, excluding) in POINTS.items():
        for claimed, names in ((True, holding), (False, excluding)):
            for name in names.split(","):
                title = f"The point {point} lies in {name}"
                yield Item(title, claimed, partial(inside, point, name), note="certified")


def _rows() -> Iterator[Item]:
    no_supply = Rows("collect", Sum(w[i, j], j) - Sum(w[j, i], j) == 0, over=each_customer)
    yield Item(
        "Equation 4.19, with 0 on its right, eliminates subtours",
        True,
        lambda: bool(hullmark.validate(GG.without("collect").extend(no_supply))["valid"].all()),
        corrected=False,
        note="the zero flow admits every assignment; the right side is 1",
    )
    yield Item(
        "Equation 4.54 alone is GP3's projection: the most that x[2,3] + x[3,2] can be at n = 5",
        1,
        partial(_largest, GP3_X.without(TWO_CYCLE), 5, {(2, 3): 1, (3, 2): 1}),
        corrected=2,
        note="GP3 allows 1, so the two-cycle rows must be added",
    )
    lifted_circuit = {(2, 3): 1, (3, 4): 1, (4, 5): 1, (5, 2): 1, (2, 4): 2, (4, 2): 2}
    for name, printed in (("NEW3", 3), ("GP4", None), ("DFJ", None)):
        title = f"Section 5.3.2: the left side of a lifted circuit over {name}, at n = 6"
        yield Item(title, printed, partial(_largest, name, 6, lifted_circuit))


def _largest(formulation: Formulation | str, n: int, weights: dict[tuple[int, int], int]) -> float:
    costs = np.zeros((n, n), dtype=int)
    for (tail, head), weight in weights.items():
        costs[tail - 1, head - 1] = -weight
    return -hullmark.bounds(costs, formulation, exact=True)["bound"][0]
