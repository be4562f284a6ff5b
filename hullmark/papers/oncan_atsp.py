"""Öncan (2004), chapters 4 and 5: the bound tables, the printed points and some rows."""

import csv
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from statistics import fmean

import numpy as np

import hullmark
from hullmark import Formulation, Rows, Sum
from hullmark.formulations.atsp import GG, GP3_X, TWO_CYCLE, i, j
from hullmark.formulations.atsp.flows import each_customer, w
from hullmark.papers.items import DataFolder, Item, decimals

GAPS = Path(__file__).parent / "published" / "oncan-2004-compact-gaps.csv"

SMALL = ("gr21", "gr24", "bayg29", "bays29", "ftv33", "ftv35", "ftv38", "ftv44", "ftv47")

SYMMETRIC = (*SMALL[:4], "att48", "gr48", "hk48", "eil51", "st70", "eil76", "pr76")

UNEXPLAINED_GAPS = {
    "eil51": {"MTZ": "11.38", "SD": "2.15", "NEW6": "13.85"},
    "st70": {"MTZ": "22.81", "DL": "7.63", "SD": "6.93", "NEW6": "27.56", "NEW7": "7.63"},
    "eil76": {"MTZ": "9.81", "DL": "0.74", "SD": "0.67", "NEW6": "18.77", "NEW7": "0.74"},
}
_OTHER_DATA = "several entries of this line differ, so the thesis may have had other distances"
SCANNED_GAPS = {
    ("bayg29", "SD"): ("3.69", "the printed mean, 3.41, fits 3.69; 3.60 would give 3.40"),
    ("ftv38", "NEW7"): ("3.48", "the printed mean, 4.58, fits 3.48; 3.8 would give 4.61"),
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
    yield from _compact_gaps(gap)

    for name, printed in (("GG", "8786.94"), ("SD", "10070.3")):
        yield Item(
            f"Section 4.2.6: {name} on att48", Decimal(printed), partial(bound, "att48", name)
        )
    yield Item(
        "Section 4.2.6: DL and GG on ft53, and then on kro124p",
        decimals("6045.04 6011.33 34248 34976.7"),
        lambda: [bound(on, f, exact=True) for on in ("ft53", "kro124p") for f in ("DL", "GG")],
        corrected=decimals("6011.87 6045.04 34976.67 34248.04"),
        note="certified: the two names are interchanged. Table 5.7 has DL's gaps right, and the "
        "conclusion, that the two are incomparable, stands",
    )
    yield Item(
        "Table 5.1: optimum of kro124p",
        136230,
        lambda: hullmark.solve(data.file("tsplib", "kro124p.atsp")).cost,
        pinned=36230,
        scan=True,
        note="all five gaps of this instance in Table 5.7 are taken against 36230",
    )

    def mean_gap(name: str, instances: tuple[str, ...]) -> float:
        return fmean(gap(instance, name) for instance in instances)

    yield Item(
        "Section 5.5.1: mean gap of NEW5 on the first seven symmetric instances",
        Decimal("0.363"),
        partial(mean_gap, "NEW5", SYMMETRIC[:7]),
        full=True,
    )
    yield Item(
        "Section 5.5.1: mean gap of CLAUS on the symmetric instances",
        Decimal("0.564"),
        partial(mean_gap, "CLAUS", SYMMETRIC),
        pinned=Decimal("0.632"),
        note="it includes eil51, st70 and eil76, whose lines of Table 5.6 differ too",
    )
    yield Item(
        "Mean gap of CLAUS on the seven instances of NEW5's mean",
        None,
        partial(mean_gap, "CLAUS", SYMMETRIC[:7]),
        pinned=Decimal("0.363"),
        note="the same as NEW5's: the two printed means differ by their instances",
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


def _compact_gaps(gap: Callable[[str, str], float]) -> Iterator[Item]:
    with GAPS.open() as file:
        lines = list(csv.DictReader(file))
    for line in lines:
        instance = line.pop("instance")
        for column, printed in line.items():
            # Equation 4.8 gives 9 of the MTZ column's entries; the original row gives 19.
            name = "MTZ-1960" if column == "MTZ" else column
            other = UNEXPLAINED_GAPS.get(instance, {}).get(column)
            pinned, note = SCANNED_GAPS.get((instance, column), (other, other and _OTHER_DATA))
            yield Item(
                f"Tables 5.6 and 5.7: gap of {column} on {instance}",
                Decimal(printed),
                partial(gap, instance, name),
                pinned=pinned and Decimal(pinned),
                scan=(instance, column) in SCANNED_GAPS,
                note=note or ("" if name == column else f"with the original row, {name}"),
            )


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
        "Section 4.2.6: equation 4.19, with 0 on its right, eliminates subtours",
        True,
        lambda: bool(hullmark.validate(GG.without("collect").extend(no_supply))["valid"].all()),
        corrected=False,
        note="the zero flow admits every assignment. A misprint: the thesis's bounds come with 1",
    )
    two_cycle = {(2, 3): 1, (3, 2): 1}
    yield Item(
        "Section 4.2.9: equation 4.54 with the assignment rows is GP3's projection",
        True,
        lambda: largest(GP3_X.without(TWO_CYCLE), 5, two_cycle) <= largest("GP3", 5, two_cycle),
        corrected=False,
        note="certified at n = 5: x[2,3] + x[3,2] reaches 2 under 4.54 and 1 in GP3, so the "
        "two-cycle rows belong with it. The thesis quotes this from a paper that we did not see",
    )
    lifted_circuit = {(2, 3): 1, (3, 4): 1, (4, 5): 1, (5, 2): 1, (2, 4): 2, (4, 2): 2}
    for name, printed in (("NEW3", 3), ("GP4", None), ("DFJ", None)):
        title = f"Section 5.3.2: the left side of a lifted circuit over {name}, at n = 6"
        yield Item(title, printed, partial(largest, name, 6, lifted_circuit))


def largest(formulation: Formulation | str, n: int, weights: dict[tuple[int, int], int]) -> float:
    """The certified maximum of a weighted sum of arcs over the relaxation."""
    costs = np.zeros((n, n), dtype=int)
    for (tail, head), weight in weights.items():
        costs[tail - 1, head - 1] = -weight
    return -hullmark.bounds(costs, formulation, exact=True)["bound"][0]
