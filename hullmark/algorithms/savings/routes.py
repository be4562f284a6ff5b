"""The parallel savings heuristic of Clarke and Wright (1964), with Öncan's further terms:

s[i, j] = c[i, 0] + c[0, j] - lambda c[i, j] + mu |c[0, i] - c[j, 0]| + nu (d[i] + d[j]) / mean d.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from hullmark.algorithms.savings.grid import Grid, finite_costs, total_demand
from hullmark.algorithms.savings.improve import four_opt_memory, or_opt, recalled_four_opt
from hullmark.problems.cvrp import CvrpInstance, Routes


class ClarkeWright:
    """Prepared for one instance; each `run` replaces the routes of the one before.

    With `spare`, the last term counts the capacity that each customer leaves (equation 6.5).
    """

    def __init__(
        self,
        instance: CvrpInstance,
        grid: Grid,
        *,
        last_tie: bool = False,
        improve: bool = False,
        spare: bool = False,
    ) -> None:
        self.instance, self.improve, self.symmetric = instance, improve, instance.symmetric
        self.costs, self.limit = finite_costs(instance)
        self.units, self.room = instance.units, instance.room
        pairs = np.triu(instance.allowed) if self.symmetric else instance.allowed
        i, j = (ends[:: -1 if last_tie else 1] + 1 for ends in np.nonzero(pairs[1:, 1:]))
        c, d, total = self.costs, instance.demands.astype(float), total_demand(instance)
        if spare:
            d = float(instance.capacity) - d
        self.tails, self.heads = i, j
        self.terms = np.array(
            [
                (c[i, 0] + c[0, j]) * (total * grid.denominator),
                -c[i, j] * total,
                np.abs(c[0, i] - c[j, 0]) * total,
                (d[i] + d[j]) * (instance.n - 1),
            ]
        )
        self._links = np.zeros((2, instance.n), dtype=np.int64)
        self._memory = four_opt_memory() if improve else np.zeros(0)

    def run(self, factors: np.ndarray) -> tuple[float, int]:
        """The cost and the number of routes at one of the grid's `numerators`."""
        fleet, tolerance = self.instance.vehicles or 0, 1e-13 * self.limit if self.improve else None
        return _merge(
            self.terms, factors, self.tails, self.heads, self.costs, self.units, self.room,
            fleet, self.symmetric, tolerance, self._links, self._memory,
        )  # fmt: skip

    def cost(self, factors: np.ndarray) -> float:
        """NaN if the run ends with too many routes, or with a forbidden arc."""
        cost, routes = self.run(factors)
        return cost if cost < self.limit and self.instance.vehicles in (None, routes) else np.nan

    def routes(self) -> Routes:
        before, after = self._links.tolist()
        routes = []
        for node in range(1, self.instance.n):
            if before[node] == 0:
                route = []
                while node:
                    route.append(node + 1)
                    node = after[node]
                routes.append(tuple(route))
        return tuple(routes)


@njit(cache=True)
def _merge(
    terms: np.ndarray,
    factors: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    costs: np.ndarray,
    units: np.ndarray,
    room: int,
    fleet: int,
    symmetric: bool,
    tolerance: float | None,
    links: np.ndarray,
    memory: np.ndarray,
) -> tuple[float, int]:
    """One run. A fixed `fleet` stops at its size, and takes losses to get there.

    Sorting would take most of the time, and most pairs are infeasible when their turn comes. So
    the pairs are only dealt into buckets by saving, and each bucket is searched for feasible ones.
    A bucket is a linked list: `first[bucket]`, then `following[pair]`. `links[0]` and `links[1]`
    receive each customer's predecessor and successor.
    """
    n, pairs = units.size, tails.size
    savings, top, bottom = np.empty(pairs), -np.inf, np.inf
    for pair in range(pairs):
        saving = terms[0, pair] + factors[0] * terms[1, pair] + factors[1] * terms[2, pair]
        savings[pair] = saving = saving + factors[2] * terms[3, pair]
        top, bottom = max(top, saving), min(bottom, saving)
    floor = -np.inf if fleet else 0.0
    buckets = pairs // 4 + 1
    density = (buckets - 1) / (top - max(bottom, floor)) if top > max(bottom, floor) else 0.0
    first, following = np.empty(buckets, np.int64), np.empty(pairs, np.int64)
    first[:] = -1
    for pair in range(pairs - 1, -1, -1):
        if savings[pair] > floor:
            bucket = int((top - savings[pair]) * density)
            following[pair], first[bucket] = first[bucket], pair

    # At each end of a route, `load` is the route's and `far` is the other end. An inner customer
    # gets a load above the capacity, so that no pair with it is feasible.
    load, far, route = units.copy(), np.arange(n), np.zeros(n + 1, np.int64)
    for node in range(n):
        links[0, node] = links[1, node] = 0
    count, bucket, last, last_saving = n - 1, 0, -1, np.inf
    while bucket < buckets and count > fleet:
        pair, best, best_saving = first[bucket], -1, -np.inf
        while pair >= 0:
            i, j, saving = tails[pair], heads[pair], savings[pair]
            if load[i] + load[j] <= room and far[i] != j and saving > best_saving:
                in_turn = saving < last_saving or (saving == last_saving and pair > last)
                if in_turn and (symmetric or links[1, i] == 0 == links[0, j]):
                    best, best_saving = pair, saving
            pair = following[pair]
        if best < 0:
            bucket += 1
            continue
        last, last_saving, count = best, best_saving, count - 1
        i, j = tails[best], heads[best]
        together, size = load[i] + load[j], 0
        for node in (far[i], j):
            onward = 1 if links[0, node] == 0 else 0
            while node:
                size += 1
                route[size], node = node, links[onward, node]
        route[size + 1] = 0
        if tolerance is not None:  # Numba drops this branch, and its compilation, for None.
            or_opt(costs, route[: size + 2], tolerance)
            recalled_four_opt(costs, route[: size + 2], tolerance, memory)
        for at in range(1, size + 1):
            links[0, route[at]], links[1, route[at]] = route[at - 1], route[at + 1]
            load[route[at]] = together if at == 1 or at == size else room + 1
        far[route[1]], far[route[size]] = route[size], route[1]

    cost = 0.0
    for node in range(1, n):
        cost += costs[node, links[1, node]] + (costs[0, node] if links[0, node] == 0 else 0.0)
    return cost, count
