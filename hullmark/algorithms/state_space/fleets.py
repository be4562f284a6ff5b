"""The CVRP's bounds LB1, LB2 and LB2-M of Lee (1990). A *pattern* lists a fleet's loads."""

from __future__ import annotations

from itertools import chain

import numpy as np
from numba import njit

from hullmark.algorithms.state_space.network import NO_SOLUTION, Evaluation, Network, Walk
from hullmark.algorithms.state_space.paths import (
    both_ways,
    cheapest_shares,
    joined_walk,
    outward,
    require_steps,
)


class QRoutes:
    """`closed[w, i]` is the cheapest q-route of load w that ends at i; `by_load` is Lee's v."""

    def __init__(self, network: Network, penalties: np.ndarray) -> None:
        costs = network.penalised(penalties)
        self.paths = outward(network, costs)
        self.closed = self.paths.value[0] + costs[:, 0]
        self.last = self.closed.argmin(axis=1)
        self.by_load = self.closed.min(axis=1)

    def walk(self, load: int) -> Walk:
        return self.paths.walk(load, int(self.last[load]))


class Patterns:
    """Lee's G: the cheapest way to make up the total from the loads of a fleet's routes."""

    def __init__(self, network: Network, by_load: np.ndarray) -> None:
        self.total, self.free = network.total, network.vehicles is None
        routes = network.vehicles or 1
        require_steps(routes * self.total * max(network.capacity // 2, 200), self.total)
        self.table, self.choice = _combine(by_load, self.total, routes, self.free)
        self.value = float(self.table[-1, self.total])
        rest = self.table[-1 if self.free else -2, ::-1][: len(by_load)]
        self.with_load = by_load[: len(rest)] + rest
        """The cheapest pattern that has a route of each load."""

    def loads(self, first: int | None = None) -> list[int]:
        """The best pattern, or the best with a route of the load `first`."""
        loads = [first or int(self.choice[-1, self.total])]
        while (left := self.total - sum(loads)) > 0:
            loads.append(int(self.choice[-1 if self.free else -1 - len(loads), left]))
        return loads


@njit(cache=True)
def _combine(
    by_load: np.ndarray, total: int, routes: int, free: bool
) -> tuple[np.ndarray, np.ndarray]:
    capacity = by_load.size - 1
    table = np.full((routes + 1, total + 1), np.inf)
    choice = np.zeros((routes + 1, total + 1), np.int64)
    table[routes if free else 0, 0] = 0.0
    for count in range(1, routes + 1):
        fewer = count if free else count - 1
        least = 1 if free else max(1, total - (routes - count) * capacity)
        for together in range(least, (total if free else min(total, count * capacity)) + 1):
            best, chosen = np.inf, 0
            for load in range(1, min(together, capacity) + 1):
                if table[fewer, together - load] + by_load[load] < best:
                    best, chosen = table[fewer, together - load] + by_load[load], load
            table[count, together], choice[count, together] = best, chosen
    return table, choice


def whole_routes(network: Network, penalties: np.ndarray) -> Evaluation:
    """LB1: the cheapest fleet of q-routes whose loads add up to the total demand."""
    routes = QRoutes(network, penalties)
    patterns = Patterns(network, routes.by_load)
    if np.isinf(patterns.value):
        return NO_SOLUTION
    walks = tuple(map(routes.walk, patterns.loads()))
    value = patterns.value - network.offset(penalties)
    return Evaluation(value, network.excess(walks), walks, {"rule": "routes"})


def shares(network: Network, penalties: np.ndarray) -> Evaluation:
    """LB2: each customer pays its share, by demand, of the q-route that charges it least."""
    evaluation = priced_shares(network, penalties)
    evaluation.excess[:1] = 0
    return evaluation


def priced_shares(network: Network, penalties: np.ndarray) -> Evaluation:
    """LB2-M: LB2 with a penalty on the depot, which prices the number of routes.

    The proof lists each customer's q-route, and `walks` those that differ as sets.
    """
    require_steps(network.n * network.capacity**2 // 2, network.capacity)
    out, back = both_ways(network, network.penalised(penalties))
    weights = network.weights
    rates, splits = cheapest_shares(
        out.value, out.previous, back.value, back.previous, out.loops, weights, network.symmetric
    )
    if np.isinf(rates[1:]).any():
        return NO_SOLUTION
    walks = [joined_walk(out, back, a, b, i) for i, (a, b) in enumerate(splits.tolist()) if i]
    parts = weights[1:] / (splits.sum(axis=1) - weights)[1:]
    visited = np.fromiter(chain(*walks), np.int64)
    excess = np.bincount(visited, np.repeat(parts, list(map(len, walks))), network.n) - 1
    excess[0] = parts.sum() - network.vehicles if network.vehicles else 0
    value = float(rates[1:] @ weights[1:]) - network.offset(penalties)
    distinct = tuple({frozenset(walk): walk for walk in walks}.values())
    return Evaluation(value, excess, distinct, {"rule": "shares", "charged": walks})
