"""The most profitable set of nodes, less the capacity that leaves it: a minimum cut.

Positive profits are supplies and negative ones demands. `push` sends flow between them along
shortest augmenting paths (Edmonds and Karp, 1972), and the nodes that unsent supply still reaches
are the set. SciPy's maximum flow takes only whole capacities and cannot go on from a given flow.
"""

import numpy as np
from numba import njit

EMPTY = 1e-12
"""A capacity or supply this small is rounding error."""

Network = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""Where each node's arcs start, their heads, the position of each reverse arc, the capacities."""


def support_network(x: np.ndarray) -> Network:
    """The arcs with positive `x[tail, head]`, and their reverses, as a residual network."""
    tails, heads = np.nonzero((x > EMPTY) | (x.T > EMPTY))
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
    # What a source reaches without meeting a demand stays so, and no later search enters it.
    side[:] = False
    for source in range(left.size):
        while left[source] > EMPTY and not side[source]:
            if value <= enough:
                return value
            queue[0], side[source] = source, True
            at, end, sink = 0, 1, -1
            while at < end and sink < 0:
                for arc in range(starts[queue[at]], starts[queue[at] + 1]):
                    head = heads[arc]
                    if not side[head] and residual[arc] > EMPTY:
                        side[head], entered_by[head], queue[end] = True, arc, head
                        end += 1
                        if left[head] < -EMPTY:
                            sink = head
                            break
                at += 1
            if sink < 0:
                break
            for at in range(end):
                side[queue[at]] = False
            amount, node = min(left[source], -left[sink]), sink
            while node != source:
                amount = min(amount, residual[entered_by[node]])
                node = heads[reverse[entered_by[node]]]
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
