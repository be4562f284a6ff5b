"""Exact separation of the ATSP's exponential families, in polynomial time.

No routine relies on the degree rows, so a family stays right in any formulation. The subset
families use x(S) = (flow out of S's members) - (flow leaving S), which makes each a minimum cut.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numba import njit

from hullmark.algebra.tuples import Key
from hullmark.problems.graphs import (
    EPSILON,
    Network,
    best_side,
    circuits_through,
    members,
    negative_circuits,
    support_network,
)

Values = Mapping[str, np.ndarray]
Data = Mapping[str, Any]


def subtours(values: Values, data: Data) -> Iterator[Key]:
    """Sets with x(S) > |S| - 1."""
    return _dense_sets(values["x"], per_member=1.0, allowance=-1.0)


def weak_cliques(values: Values, data: Data) -> Iterator[Key]:
    """Sets with x(S) > |S| - |S| / (n - 1)."""
    return _dense_sets(values["x"], per_member=1 - 1 / (data["n"] - 1), allowance=0.0)


def _dense_sets(x: np.ndarray, per_member: float, allowance: float) -> Iterator[Key]:
    """For each customer, the most violated set of which it is the least member."""
    network, gain = support_network(x), _gain(x, per_member)
    profit, side = gain.copy(), np.zeros(len(x), dtype=bool)
    for least in range(2, len(x)):
        profit[least] = np.inf
        enough = allowance - gain[least] + EPSILON
        if best_side(network, profit, enough, side) > enough and side.sum() > 1:
            yield (members(side),)
        profit[least] = -np.inf


def _gain(x: np.ndarray, per_member: float) -> np.ndarray:
    gain = np.maximum(x, 0).sum(axis=1) - per_member
    gain[:2] = -np.inf
    return gain


def clique_precedences(values: Values, data: Data) -> Iterator[Key]:
    """(S, i, j, k) with x(S) + v[k, i] - v[k, j] > |S| - 1: for each (i, j), the worst."""
    x = values["x"]
    return _keys(*_clique_precedences(support_network(x), _gain(x, 1.0), values["v"]))


@njit(cache=True)
def _clique_precedences(
    network: Network, gain: np.ndarray, v: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    count = gain.size
    third = np.zeros((count, count), np.int64)
    sets = np.zeros((count, count, count), np.bool_)
    side, pair_side = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for i in range(2, count):
        for j in range(2, count):
            if i == j:
                continue
            profit = gain.copy()
            profit[i] = profit[j] = np.inf
            # Keeping k out can only lower the value, and leaves it as it is if k is out anyway.
            ceiling = best_side(network, profit, -np.inf, pair_side)
            worst = EPSILON
            for k in range(2, count):
                base = gain[i] + gain[j] + v[k, i] - v[k, j] + 1
                if k in (i, j) or base + ceiling <= worst:
                    continue
                value, side[:] = ceiling, pair_side
                if pair_side[k]:
                    profit[k] = -np.inf
                    value = best_side(network, profit, worst - base, side)
                    profit[k] = gain[k]
                if value > worst - base:
                    worst, third[i, j], sets[i, j] = base + value, k, side
    return third, sets


def two_paths(values: Values, data: Data) -> Iterator[Key]:
    """(S, i, j, k) that violate the generalised two-path rows: for each (i, j), the worst."""
    x = values["x"]
    return _keys(*_two_paths(support_network(x), _gain(x, 1.0), x, values["v"]))


@njit(cache=True)
def _two_paths(
    network: Network, gain: np.ndarray, x: np.ndarray, v: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    count = gain.size
    third = np.zeros((count, count), np.int64)
    sets = np.zeros((count, count, count), np.bool_)
    side, profit = np.zeros(count, np.bool_), np.empty(count)
    for i in range(2, count):
        for j in range(2, count):
            worst = EPSILON
            for k in range(2, count):
                if i == j or k in (i, j):
                    continue
                base = v[k, i] - v[k, j] + x[i, j] + x[i, k] + x[k, j] - 1
                for m in range(count):
                    profit[m] = gain[m] + x[i, m] + x[k, m] + x[m, j] + x[m, k]
                profit[i] = profit[j] = profit[k] = -np.inf
                value = best_side(network, profit, worst - base, side)
                if value > worst - base:
                    worst, third[i, j], sets[i, j] = base + value, k, side
    return third, sets


def _keys(third: np.ndarray, sets: np.ndarray) -> Iterator[Key]:
    for i, j in np.argwhere(third).tolist():
        yield members(sets[i, j]), i, j, int(third[i, j])


def circuits(values: Values, data: Data) -> Iterator[Key]:
    """Circuits shorter than 1 when arc (i, j) has length 1 - x[i, j]."""
    length = _between_customers(1 - values["x"])
    for customer in range(2, len(length)):
        yield from ((circuit,) for circuit in circuits_through(customer, length, 1.0))


def weak_circuits(values: Values, data: Data) -> Iterator[Key]:
    """Circuits with x(C) > |C| - |C| / (n - 1)."""
    length = _between_customers(1 - 1 / (data["n"] - 1) - values["x"])
    return ((circuit,) for circuit in negative_circuits(length))


def two_way_circuits(values: Values, data: Data) -> Iterator[Key]:
    """(C, k): a circuit that is too heavy with those of its reversed arcs that miss k."""
    x = values["x"]
    both_ways = _between_customers(1 - x - x.T)
    # Shortest paths take a negative length as 0, but such a length is itself a violated row.
    yield from (((i, j), i) for i, j in np.argwhere(np.triu(both_ways < -EPSILON)).tolist())
    one_way = _between_customers(1 - x)
    for k in range(2, len(x)):
        length = both_ways.copy()
        length[k], length[:, k] = one_way[k], one_way[:, k]
        yield from ((circuit, k) for circuit in circuits_through(k, length, 1.0))


def wheels(values: Values, data: Data) -> Iterator[Key]:
    """(C, p): a circuit that is too heavy with the arcs between it and the customer p."""
    x = values["x"]
    for p in range(2, len(x)):
        length = _between_customers(1 - x - (x[:, p] + x[p])[:, None])
        length[p] = np.inf
        yield from ((circuit, p) for circuit in negative_circuits(length))


def _between_customers(length: np.ndarray) -> np.ndarray:
    length[:2] = length[:, :2] = np.inf
    np.fill_diagonal(length, np.inf)
    return length
