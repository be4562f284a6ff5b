"""Stations whose place is known before any search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hullmark.algorithms.uclp.weights import Order, Weights


class Found(NamedTuple):
    """The best order of a search, and a lower bound on every order's value."""

    order: Order
    bound: int
    nodes: int


def search_reduced(weights: Weights, search: Callable[[Weights], Found]) -> Found:
    """Run a search on the stations that the rules of `fixed_ends` leave open."""
    head, core, tail = fixed_ends(weights)
    rest = weights.among(core, head.size)
    found = search(rest) if core.size else Found(core, 0, 0)
    order = np.concatenate([head, core[found.order], tail])
    return Found(order, found.bound + weights.value(order) - rest.value(found.order), found.nodes)


def fixed_ends(weights: Weights) -> tuple[Order, Order, Order]:
    """The stations that begin some optimal layout, those still open, and those that end it.

    One that sends each open station at least what it receives goes first, and its opposite last.
    That covers Kouvelis and Kim's stations with only outflow or only inflow, and the symmetric
    ones of Lee, Huang and Chiang. If rotations cost the same, the busiest station is put first.
    """
    head: list[int] = []
    tail: list[int] = []
    core = np.arange(weights.n)
    if weights.cyclic:
        head.append(int(np.abs(weights.net).sum(axis=1).argmax()))
        core = np.delete(core, head)
    while core.size and not weights.positional:
        net = weights.net[np.ix_(core, core)]
        first = (net >= 0).all(axis=1)
        last = (net <= 0).all(axis=1) & ~first
        if not (first | last).any():
            break
        head, tail = [*head, *core[first]], [*core[last], *tail]
        core = core[~(first | last)]
    return np.array(head, dtype=np.int64), core, np.array(tail, dtype=np.int64)
