"""Taking each station in turn to its best place: SR's sort, and an iterated local search."""

import numpy as np
from numba import njit

from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.solvers.options import Deadline


@njit(cache=True)
def sweep(net: np.ndarray, site: np.ndarray, order: Order, forward_too: bool) -> int:
    """Move the station at each location to its best earlier (or also later) one, in place.

    Gives the change in value, which is negative unless nothing moved.
    """
    total = 0
    for a in range(order.size):
        u, best, target = order[a], 0, a
        for step in range(-1, 2 if forward_too else 0, 2):
            change, b = 0, a + step
            while 0 <= b < order.size:
                v = order[b]
                change += step * net[u, v] + site[v, b - step] - site[v, b]
                if change + site[u, b] - site[u, a] < best:
                    best, target = change + site[u, b] - site[u, a], b
                b += step
        step = 1 if target > a else -1
        for b in range(a, target, step):
            order[b] = order[b + step]
        order[target] = u
        total += best
    return total


def settle(
    weights: Weights, order: Order, deadline: Deadline, forward_too: bool = True
) -> tuple[Order, int]:
    """Sweep until nothing moves. Gives the order and the change in its value."""
    order, total = order.copy(), 0
    while not deadline.passed and (change := sweep(weights.net, weights.site, order, forward_too)):
        total += change
    return order, total


def iterate(
    weights: Weights, order: Order, kicks: int, random: np.random.Generator, deadline: Deadline
) -> tuple[Order, int]:
    """Settle; then shuffle a third of the stations and settle again, keeping what is no worse.

    Gives the order and its value.
    """
    order, _ = settle(weights, order, deadline)
    value = weights.value(order)
    for _ in range(kicks):
        if deadline.passed:
            break
        kicked, places = order.copy(), random.permutation(weights.n)[: max(3, weights.n // 3)]
        kicked[np.sort(places)] = order[places]
        kicked, _ = settle(weights, kicked, deadline)
        if (found := weights.value(kicked)) <= value:
            order, value = kicked, found
    return order, value
