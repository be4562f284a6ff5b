"""The test bed of Öncan (2004), section 2.5, and the runs on it.

The thesis gives no seeds, so these are other instances of the same distribution.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

import hullmark
from hullmark.problems.uclp import UclpInstance, generate_uclp
from hullmark.problems.uclp.generators import FLOWS, VOLUMES

SIZES = (20, 30, 40, 50)
HEURISTICS = ("KK3", "OI", "LHC", "MOVE", "SWAP", "3WI", "EX", "RE", "SR", "MR")
PUBLISHED_DEVIATIONS = {"MR": 2.67, "RE": 3.08, "MOVE": 3.26, "EX": 4.61}
"""Percent above BR2's bound, over all 240 instances. The other heuristics' figures are lost."""


def instances(
    sizes: Sequence[int] = SIZES, flows: Sequence[str] = FLOWS, each: int = 10
) -> Iterator[UclpInstance]:
    """30 sets of plans for each size, shared by the balanced and the unbalanced instances."""
    for kind in flows:
        for n in sizes:
            for first, volumes in zip((0, 10, 20), VOLUMES, strict=True):
                for seed in range(first, first + each):
                    yield generate_uclp(n, seed, kind, volumes, objective="c1")


def run(tried: Iterable[UclpInstance], methods: Sequence[str], **settings: Any) -> pd.DataFrame:
    """A row for each instance and method, with the percent `deviation` from its bound."""
    rows = []
    for instance in tried:
        flows, volumes = instance.name.split("-")[:2]
        for method in methods:
            if method == "OI" and instance.balanced:
                continue
            start = time.process_time()
            result = hullmark.solve(instance, method, **settings)
            row = {"instance": instance.name, "flows": flows, "volumes": volumes, "n": instance.n}
            row |= {"method": method, "cost": result.cost, "bound": result.bound}
            row |= {"status": result.status, "cpu_seconds": time.process_time() - start}
            rows.append(row | result.details)
    table = pd.DataFrame(rows).astype({"cost": float})
    return table.assign(deviation=100 * (table["cost"] / table["bound"] - 1))


def ranking(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean deviation of each heuristic, best first, beside the published one."""
    table = runs.pivot_table("deviation", "method", "flows")
    table["overall"] = table.mean(axis=1)
    table["published"] = pd.Series(PUBLISHED_DEVIATIONS)
    return table.sort_values("overall").rename_axis(columns=None)
