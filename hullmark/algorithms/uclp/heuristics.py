"""The constructions and improvements that Öncan (2004) compares. Ties go to the first station."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np

from hullmark.algorithms.uclp import blocks
from hullmark.algorithms.uclp.insertion import settle
from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.solvers.options import Deadline

Improvement: TypeAlias = Callable[..., tuple[Order, int]]
"""`improve(weights, order, deadline=...)` gives an order and the change in its value."""


def kk3(net: np.ndarray) -> Order:
    """Fill both ends at once, with the pair that gains most. `net` is outflow less inflow."""
    rest, first, last = np.arange(len(net)), [], []
    while rest.size > 1:
        among = net[np.ix_(rest, rest)]
        surplus = among.sum(axis=1)
        gain = np.subtract.outer(surplus, surplus) - among
        np.fill_diagonal(gain, gain.min() - 1)
        pair = list(np.unravel_index(gain.argmax(), gain.shape))
        first.append(rest[pair[0]])
        last.append(rest[pair[1]])
        rest = np.delete(rest, pair)
    return np.array([*first, *rest, *reversed(last)], dtype=np.int64)


def outflow_inflow(flows: np.ndarray) -> Order:
    """Next comes the station with the largest ratio of outflow to inflow among the rest."""
    outflow, inflow = flows.sum(axis=1), flows.sum(axis=0)
    rest, order = list(range(len(flows))), []
    while rest:
        station = max(rest, key=lambda u: (not inflow[u], Fraction(outflow[u], inflow[u] or 1)))
        rest.remove(station)
        order.append(station)
        outflow, inflow = outflow - flows[:, station], inflow - flows[station]
    return np.array(order, dtype=np.int64)


def lhc(flows: np.ndarray, weights: Weights, deadline: Deadline) -> tuple[Order, int]:
    """Lee, Huang and Chiang's layout, and its value.

    Stations fill the ends by their surplus. Each with a surplus then swaps towards its end while
    that gains, and those that never moved are left to SWAP.
    """
    outflow, inflow = flows.sum(axis=1), flows.sum(axis=0)
    surplus, symmetric = outflow - inflow, (flows == flows.T).all(axis=1)
    ranked = sorted(
        np.flatnonzero(~symmetric), key=lambda u: (bool(outflow[u] and inflow[u]), -abs(surplus[u]))
    )
    front, back = [u for u in ranked if surplus[u] > 0], [u for u in ranked if surplus[u] <= 0]
    order = np.array([*front, *np.flatnonzero(symmetric), *reversed(back)], dtype=np.int64)
    value, unmoved = weights.value(order), np.ones(weights.n, dtype=bool)

    def best_swap(allowed: np.ndarray) -> bool:
        nonlocal value
        changes = np.where(allowed, swap_changes(weights, order), 0)
        pair = list(np.unravel_index(changes.argmin(), changes.shape))
        order[pair], value = order[pair[::-1]], value + int(changes.min())
        return bool(changes.min() < 0)

    start = order.copy()
    for station in sorted(np.flatnonzero(surplus), key=lambda u: -abs(surplus[u])):
        # A swap is a pair a < b: the station is b if it moves to the front, and a otherwise.
        shape = (1, -1) if surplus[station] > 0 else (-1, 1)
        while not deadline.passed and best_swap((order == station).reshape(shape)):
            unmoved[order[order != start]] = False
    while not deadline.passed and best_swap(np.outer(unmoved[order], unmoved[order])):
        continue
    return order, value


def swap_changes(weights: Weights, order: Order) -> np.ndarray:
    """At `[a, b]` for a < b, the change in value if those locations swap their stations.

    `order` may be the beginning of a layout: the stations after it do not matter.
    """
    net = np.triu(weights.net[np.ix_(order, order)])
    site = weights.site[order, : order.size]
    moved = site - site.diagonal()[:, None]
    forward, backward = net.cumsum(axis=1), net[::-1].cumsum(axis=0)[::-1]
    return np.triu(forward + backward - net + moved + moved.T, 1)


def with_reversals(
    improve: Improvement, weights: Weights, order: Order, deadline: Deadline
) -> tuple[Order, int]:
    """Improve; then reverse and improve while that gains. It can lose, so the best is kept."""
    start = weights.value(order)
    order, total = improve(weights, order, deadline=deadline)
    while True:
        reverse = order[::-1].copy()
        found, change = improve(weights, reverse, deadline=deadline)
        change += weights.value(reverse) - start
        if change >= total:
            return order, total
        order, total = found, change


move = partial(blocks.descend, patterns=blocks.MOVE)
move_and_reverse = partial(with_reversals, move)

IMPROVEMENTS: dict[str, Improvement] = {
    "MOVE": move,
    "SWAP": partial(blocks.descend, patterns=blocks.SWAP),
    "3WI": partial(blocks.descend, patterns=blocks.THREE_WAY),
    "EX": partial(blocks.descend, patterns=blocks.EXCHANGE),
    "RE": partial(blocks.descend, patterns=blocks.RELOCATE),
    "SR": partial(with_reversals, partial(settle, forward_too=False)),
    "MR": move_and_reverse,
}
