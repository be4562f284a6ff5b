"""The most profitable set of nodes, less the capacity that leaves it: a minimum cut.

Nodes count from 1: line and column 0 of a matrix are empty.
"""

import numpy as np
from numba import njit

Network = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""Where each node's arcs start, their heads, the position of each reverse arc, the capacities."""


def support_network(x: np.ndarray) -> Network:
    """The arcs with positive `x`, and their reverses, as a residual network."""
    tails, heads = np.nonzero((x > 1e-12) | (x.T > 1e-12))
    starts = np.searchsorted(tails, np.arange(len(x) + 1))
    reverse = np.searchsorted(tails * len(x) + heads, heads * len(x) + tails)
    return starts, heads, reverse, np.maximum(x[tails, heads], 0.0)


@njit(cache=True)
def best_side(network: Network, profit: np.ndarray, enough: float, side: np.ndarray) -> float:
    """The largest `profit(S) - capacity(arcs leaving S)`; `side` receives the least such S.

    A profit of +inf or -inf forces a node in or out, and then counts as 0. Once the value is
    known to be at most `enough`, the search stops and returns a number no larger.
    """
    return push(network, network[3].copy(), profit.copy(), gains(profit), enough, side)


@njit(cache=True)
def gains(profit: np.ndarray) -> float:
    """The sum of the finite positive profits: the value of `best_side` before any flow is sent."""
    value = 0.0
    for gain in profit:
        if 0 < gain < np.inf:
            value += gain
    return value


@njit(cache=True)
def push(
    network: Network,
    residual: np.ndarray,
    left: np.ndarray,
    value: float,
    enough: float,
    side: np.ndarray,
) -> float:
    """`best_side`, going on from a flow that leaves `residual` on arcs and `left` on nodes.

    Both are updated, so a search that differs in a node or two can start where this one ended.
    """
    starts, heads, reverse, _ = network
    queue, entered_by = np.empty(left.size, np.int64), np.empty(left.size, np.int64)
    while value > enough:
        end = 0
        for node in range(left.size):
            side[node] = left[node] > 1e-12
            if side[node]:
                queue[end], entered_by[node] = node, -1
                end += 1
        sink, at = -1, 0
        while at < end and sink < 0:
            for arc in range(starts[queue[at]], starts[queue[at] + 1]):
                head = heads[arc]
                if not side[head] and residual[arc] > 1e-12:
                    side[head], entered_by[head], queue[end] = True, arc, head
                    end += 1
                    if left[head] < -1e-12:
                        sink = head
                        break
            at += 1
        if sink < 0:
            break
        amount, source = -left[sink], sink
        while entered_by[source] >= 0:
            amount = min(amount, residual[entered_by[source]])
            source = heads[reverse[entered_by[source]]]
        amount = min(amount, left[source])
        node = sink
        while node != source:
            arc = entered_by[node]
            residual[arc] -= amount
            residual[reverse[arc]] += amount
            node = heads[reverse[arc]]
        left[source] -= amount
        left[sink] += amount
        value -= amount
    return value


def members(side: np.ndarray) -> tuple[int, ...]:
    """A mask over nodes as the value of a subset index."""
    return tuple(np.flatnonzero(side).tolist())
