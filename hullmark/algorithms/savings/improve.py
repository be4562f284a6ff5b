"""Shortening one route by Or-opt (Or 1976) and 4-opt.

A route is an array of nodes from 0 with the depot, 0, at both ends.
"""

from itertools import permutations, product

import numpy as np
from numba import njit

# A pass of 4-opt takes about 2 n^4 steps.
LONGEST_FOR_FOUR_OPT = 40
_REMEMBERED_ROUTES = 131071  # a prime, for the hash; 44 MB when full

# The 48 ways to put three pieces back: 2 * piece, plus 1 if it is reversed.
_ORDERS = np.array(
    [
        [2 * piece + flip for piece, flip in zip(order, flips, strict=True)]
        for order in permutations(range(3))
        for flips in product((0, 1), repeat=3)
    ]
)


@njit(cache=True)
def or_opt(costs: np.ndarray, route: np.ndarray, tolerance: float) -> None:
    """Move strings of up to four customers, the best move first, until none gains."""
    last, spare = route.size - 1, route.copy()
    while True:
        best, cut_a, cut_b, cut_c = tolerance, 0, 0, 0
        for length in range(4, 0, -1):
            for first in range(1, last - length + 1):
                after = first + length
                head, tail = route[first], route[after - 1]
                freed = costs[route[first - 1], head] + costs[tail, route[after]]
                freed -= costs[route[first - 1], route[after]]
                for gap in range(1, last + 1):
                    if gap < first or gap > after:
                        left, right = route[gap - 1], route[gap]
                        gain = freed + costs[left, right] - costs[left, head] - costs[tail, right]
                        if gain > best and gap < first:
                            best, cut_a, cut_b, cut_c = gain, gap, first, after
                        elif gain > best:
                            best, cut_a, cut_b, cut_c = gain, first, after, gap
        if cut_c == 0:
            return
        for at in range(cut_a, cut_c):
            spare[at] = route[cut_a + (at - 2 * cut_a + cut_b) % (cut_c - cut_a)]
        for at in range(cut_a, cut_c):
            route[at] = spare[at]


@njit(cache=True)
def four_opt(costs: np.ndarray, route: np.ndarray, tolerance: float) -> None:
    """Cut four arcs and put the pieces back in the best way, until no cut gains.

    `turning[k]` is what reversing the first k arcs adds to their cost. For each of the 6 oriented
    pieces, `ends` is its first node and `extra` the cost of that orientation.
    """
    size = route.size
    turning = np.zeros(size)
    ends, extra, cuts = np.zeros(6, np.int64), np.zeros(6), np.zeros(4, np.int64)
    while size - 2 <= LONGEST_FOR_FOUR_OPT:
        for at in range(1, size):
            back = costs[route[at], route[at - 1]] - costs[route[at - 1], route[at]]
            turning[at] = turning[at - 1] + back
        best, chosen = tolerance, -1
        for a in range(1, size - 3):
            for b in range(a + 1, size - 2):
                for c in range(b + 1, size - 1):
                    for d in range(c + 1, size):
                        start, stop = route[a - 1], route[d]
                        ends[0], ends[1], ends[2] = route[a], route[b - 1], route[b]
                        ends[3], ends[4], ends[5] = route[c - 1], route[c], route[d - 1]
                        extra[1] = turning[b - 1] - turning[a]
                        extra[3] = turning[c - 1] - turning[b]
                        extra[5] = turning[d - 1] - turning[c]
                        freed = costs[start, ends[0]] + costs[ends[1], ends[2]]
                        freed += costs[ends[3], ends[4]] + costs[ends[5], stop]
                        for order in range(1, 48):
                            x, y, z = _ORDERS[order, 0], _ORDERS[order, 1], _ORDERS[order, 2]
                            added = costs[start, ends[x]] + costs[ends[x ^ 1], ends[y]]
                            added += costs[ends[y ^ 1], ends[z]] + costs[ends[z ^ 1], stop]
                            gain = freed - added - (extra[x] + extra[y] + extra[z])
                            if gain > best:
                                best, chosen = gain, order
                                cuts[0], cuts[1], cuts[2], cuts[3] = a, b, c, d
        if chosen < 0:
            return
        before, at = route.copy(), cuts[0]
        for piece in _ORDERS[chosen]:
            first, after = cuts[piece // 2], cuts[piece // 2 + 1]
            for step in range(after - first):
                route[at] = before[after - 1 - step if piece % 2 else first + step]
                at += 1


def four_opt_memory() -> np.ndarray:
    """An empty hash table of routes, each before and after 4-opt. A clash overwrites."""
    return np.zeros((_REMEMBERED_ROUTES, 2, LONGEST_FOR_FOUR_OPT + 2), dtype=np.int32)


@njit(cache=True)
def recalled_four_opt(
    costs: np.ndarray, route: np.ndarray, tolerance: float, memory: np.ndarray
) -> None:
    """`four_opt`, looked up if it can be: neighbouring points of a grid share most routes."""
    if route.size > memory.shape[2]:
        return
    slot = 0
    for node in route:
        slot = (slot * 1009 + node) % len(memory)
    known = True
    for at in range(route.size):
        known = known and memory[slot, 0, at] == route[at]
        memory[slot, 0, at] = route[at]
    if not known:
        four_opt(costs, route, tolerance)
    for at in range(route.size):
        if known:
            route[at] = memory[slot, 1, at]
        memory[slot, 1, at] = route[at]
