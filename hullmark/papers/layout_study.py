"""The test bed of Öncan (2004), section 2.5, and the runs on it.

The thesis gives no seeds, so these are other instances of the same distribution.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

import hullmark
from hullmark.algorithms.uclp import blocks, heuristics
from hullmark.algorithms.uclp.insertion import sweep
from hullmark.algorithms.uclp.weights import Order, Weights, as_layout
from hullmark.problems.uclp import UclpInstance, generate_uclp
from hullmark.problems.uclp.generators import FLOWS, VOLUMES
from hullmark.solvers.options import Deadline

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


def _exchanges(orders: Iterable[Sequence[int]], instance: UclpInstance) -> Order:
    weights, pattern = Weights.of(instance), blocks.Pattern.of([blocks.SOME] * 3, orders)
    return blocks.descend(weights, _start(instance), [pattern], Deadline(None))[0]


def _sort_once(weights: Weights, order: Order, deadline: Deadline) -> tuple[Order, int]:
    order = order.copy()
    return order, sweep(weights.net, weights.site, order, False)


def _single_sorts(instance: UclpInstance) -> Order:
    weights = Weights.of(instance)
    return heuristics.with_reversals(_sort_once, weights, _start(instance), Deadline(None))[0]


def _single_reversal(instance: UclpInstance) -> Order:
    sort = partial(_sort_once, Weights.of(instance), deadline=Deadline(None))
    return sort(sort(_start(instance))[0][::-1])[0]


def _first_ratios(instance: UclpInstance) -> Order:
    flows = instance.flows.astype(float)
    return np.argsort(-flows.sum(axis=1) / np.maximum(flows.sum(axis=0), 1), kind="stable")


def _start(instance: UclpInstance) -> Order:
    return heuristics.kk3((instance.flows - instance.flows.T).astype(np.int64))


OTHER_READINGS: dict[str, Callable[[UclpInstance], Order]] = {
    "EX, no piece reversed": partial(_exchanges, list(permutations(range(3)))),
    "EX, only the exchange of Figure 2.6": partial(_exchanges, [(2, 1, 0)]),
    "SR, one sort between reversals": _single_sorts,
    "SR, one reversal": _single_reversal,
    "OI, also when balanced": lambda instance: heuristics.outflow_inflow(instance.exact_flows),
    "OI, the ratios never renewed": _first_ratios,
}
"""What the text may also mean by the heuristics whose printed results we miss."""


def reread(runs: pd.DataFrame, tried: Iterable[UclpInstance]) -> pd.DataFrame:
    """`runs` with rows for the other readings, measured against the same bounds."""
    known, rows = runs.groupby("instance")[["flows", "bound"]].first(), []
    for instance in tried:
        flows, bound = known.loc[instance.name]
        for method, reading in OTHER_READINGS.items():
            deviation = 100 * (float(instance.cost(as_layout(reading(instance)))) / bound - 1)
            rows.append({"flows": flows, "method": method, "deviation": deviation})
    return pd.concat([runs, pd.DataFrame(rows)], ignore_index=True)
