"""The exact recursions over sets of customers (Lee, equations 3-1, 3-2 and 4-1).

For a tour this is the recursion of Held and Karp (1962). A set of customers is an integer whose
bit i - 1 stands for customer i.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numba import njit

from hullmark.algorithms.state_space.network import Network, Walk
from hullmark.errors import TooLargeError
from hullmark.solvers.options import Deadline

# The table of a tour then takes 350 MB, and splitting sets into routes 3^19 steps.
MOST_FOR_TOURS, MOST_FOR_ROUTES = 22, 20
# The clock is read between batches.
_SETS_AT_ONCE = 4096


def best_paths(costs: np.ndarray, deadline: Deadline | None = None) -> np.ndarray:
    """F: `[S, i - 1]` is the cheapest path from the depot through exactly S that ends at i."""
    table = np.empty((1 << (len(costs) - 1), len(costs) - 1))
    for first, last in _batches(len(table), deadline):
        _extend(np.ascontiguousarray(costs), table, first, last)
    return table


def best_tour(network: Network, deadline: Deadline | None = None) -> tuple[Walk, ...] | None:
    """TSP-DP: an optimal tour, or None if there is none. Raises `TimeoutError`."""
    _require_at_most(network, MOST_FOR_TOURS, "TSP-DP")
    table = best_paths(network.costs, deadline)
    if np.isinf((table[-1] + network.costs[1:, 0]).min()):
        return None
    return (_order(network.costs, table, len(table) - 1),)


def best_routes(network: Network, deadline: Deadline | None = None) -> tuple[Walk, ...] | None:
    """VRP-DP: optimal routes, or None if there are none. Raises `TimeoutError`."""
    _require_at_most(network, MOST_FOR_ROUTES, "VRP-DP")
    table = best_paths(network.costs, deadline)
    loads, tours = np.zeros(1, dtype=np.int64), np.full(len(table), np.inf)
    for customer in range(1, network.n):
        loads = np.append(loads, loads + network.weights[customer])
        np.minimum(tours, table[:, customer - 1] + network.costs[customer, 0], out=tours)
    # A free fleet needs no count of routes: its one layer builds on itself.
    layers, capacity = network.vehicles or 1, network.capacity
    fewer = np.full(len(table), np.inf)
    fewer[0], choices = 0, []
    for count in range(1, layers + 1):
        values, choice = fewer, np.zeros(len(table), dtype=np.int32)
        window = 0, network.total
        if network.vehicles:
            values = np.full(len(table), np.inf)
            window = network.total - (layers - count) * capacity, count * capacity
        for first, last in _batches(len(table), deadline):
            _split(tours, loads, capacity, *window, fewer, values, choice, first, last)
        fewer = values
        choices.append(choice)
    if np.isinf(fewer[-1]):
        return None
    left, walks = len(table) - 1, []
    while left:
        route = int((choices.pop() if network.vehicles else choices[0])[left])
        walks.append(_order(network.costs, table, route))
        left ^= route
    return tuple(walks)


def _require_at_most(network: Network, most: int, name: str) -> None:
    if network.n > most:
        raise TooLargeError(
            f"{name} keeps a state for every set of customers, and takes at most {most} nodes, "
            f"not {network.n}"
        )


def _batches(sets: int, deadline: Deadline | None) -> Iterator[tuple[int, int]]:
    for first in range(1, sets, _SETS_AT_ONCE):
        if deadline is not None and deadline.passed:
            raise TimeoutError
        yield first, min(first + _SETS_AT_ONCE, sets)


def _order(costs: np.ndarray, table: np.ndarray, members: int) -> Walk:
    backwards = [0]
    while members:
        backwards.append(1 + int((table[members] + costs[1:, backwards[-1]]).argmin()))
        members ^= 1 << (backwards[-1] - 1)
    return tuple(backwards[:0:-1])


@njit(cache=True)
def _extend(costs: np.ndarray, table: np.ndarray, first: int, last: int) -> None:
    customers = table.shape[1]
    for members in range(first, last):
        for i in range(customers):
            best, others = np.inf, members ^ (1 << i)
            if others == 0:
                best = costs[0, i + 1]
            elif others < members:
                for j in range(customers):
                    best = min(best, table[others, j] + costs[j + 1, i + 1])
            table[members, i] = best


@njit(cache=True)
def _split(
    tours: np.ndarray,
    loads: np.ndarray,
    capacity: int,
    least: int,
    most: int,
    fewer: np.ndarray,
    values: np.ndarray,
    choice: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Take the route of its lowest customer off each set; this orders the routes."""
    for members in range(first, last):
        if least <= loads[members] <= most:
            lowest = members & -members
            others = part = members ^ lowest
            while True:
                route = part | lowest
                if loads[route] <= capacity:
                    cost = tours[route] + fewer[members ^ route]
                    if cost < values[members]:
                        values[members], choice[members] = cost, route
                if part == 0:
                    break
                part = (part - 1) & others
