"""Dynamic programming over the sets of stations that can begin a layout, for any objective.

The recursion is that of Held and Karp (1962). A set is an integer whose bit u stands for station u.
What the last station u of a set pays is its row of weights summed over the set, which two tables
give: `lower` for the low half of the bits, and `upper` for the high half.
"""

import numpy as np
from numba import njit

from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.errors import TooLargeError
from hullmark.solvers.options import Deadline

MAX_STATIONS = 25
"""The table then takes 256 MiB."""

_SETS_BETWEEN_CLOCKS = 2**18


def check_size(weights: Weights) -> None:
    if weights.n > MAX_STATIONS:
        raise TooLargeError(f"DP orders at most {MAX_STATIONS} stations, and {weights.n} are open")


def best_order(weights: Weights, deadline: Deadline) -> Order | None:
    """An optimal order, or None if the time runs out."""
    check_size(weights)
    n = weights.n
    behind, half = np.maximum(weights.net, 0), n // 2
    lower, upper = _subset_sums(behind[:, :half]), _subset_sums(behind[:, half:])
    least = np.zeros(2**n, dtype=np.int64)
    for start in range(1, least.size, _SETS_BETWEEN_CLOCKS):
        if deadline.passed:
            return None
        _fill(least, lower, upper, weights.site, start, start + _SETS_BETWEEN_CLOCKS)
    order, members = np.zeros(n, dtype=np.int64), least.size - 1
    for a in reversed(range(n)):
        inside = np.flatnonzero(members >> np.arange(n) & 1)
        values = least[members ^ 1 << inside] + behind[np.ix_(inside, inside)].sum(axis=1)
        order[a] = inside[(values + weights.site[inside, a]).argmin()]
        members ^= 1 << int(order[a])
    return order


def _subset_sums(columns: np.ndarray) -> np.ndarray:
    """At `[S, u]`, the sum of row u over the set S of columns."""
    count = columns.shape[1]
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1) @ columns.T


@njit(cache=True)
def _fill(
    least: np.ndarray, lower: np.ndarray, upper: np.ndarray, site: np.ndarray, start: int, stop: int
) -> None:
    """`least[S]` is the value of the best order of S on the first locations."""
    n = len(site)
    for members in range(start, min(stop, least.size)):
        low, high, last = members & (len(lower) - 1), members >> n // 2, -1
        for u in range(n):
            last += members >> u & 1
        best = 2**62
        for u in range(n):
            if members >> u & 1:
                step = lower[low, u] + upper[high, u] + site[u, last]
                best = min(best, least[members ^ 1 << u] + step)
        least[members] = best
