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
    gains,
    members,
    negative_circuits,
    push,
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
    sets = _worst_by_least_member(support_network(x), _gain(x, per_member), allowance + EPSILON)
    return ((members(side),) for side in sets)


@njit(cache=True)
def _worst_by_least_member(network: Network, gain: np.ndarray, allowance: float) -> np.ndarray:
    sets = np.zeros((gain.size, gain.size), np.bool_)
    profit, found = gain.copy(), 0
    for least in range(2, gain.size):
        profit[least] = np.inf
        enough = allowance - gain[least]
        if best_side(network, profit, enough, sets[found]) > enough and sets[found].sum() > 1:
            found += 1
        profit[least] = -np.inf
    return sets[:found]


def _gain(x: np.ndarray, per_member: float) -> np.ndarray:
    gain = np.maximum(x, 0).sum(axis=1) - per_member
    gain[:2] = -np.inf
    return gain


def clique_precedences(values: Values, data: Data) -> Iterator[Key]:
    """(S, i, j, k) with x(S) + v[k, i] - v[k, j] > |S| - 1: for each (k, j), the worst."""
    x = values["x"]
    return _keys(*_clique_precedences(support_network(x), _gain(x, 1.0), values["v"]))


@njit(cache=True)
def _clique_precedences(
    network: Network, gain: np.ndarray, v: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    count = gain.size
    worst, first = np.full((count, count), EPSILON), np.zeros((count, count), np.int64)
    sets = np.zeros((count, count, count), np.bool_)
    side, pair_side = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for p in range(2, count):
        for q in range(2, p):
            residual, left = network[3].copy(), gain.copy()
            left[p] = left[q] = np.inf
            start = gains(left) + gain[p] + gain[q] + 1
            # Keeping k out can only lower the value, and leaves it as it is if k is out anyway.
            ceiling = push(network, residual, left, start, -np.inf, pair_side)
            for k in range(2, count):
                for i, j in ((p, q), (q, p)):
                    enough = worst[k, j] - v[k, i] + v[k, j]
                    if k in (i, j) or ceiling <= enough:
                        continue
                    value, side[:] = ceiling, pair_side
                    if pair_side[k]:
                        value = _forcing(network, residual, left, k, -np.inf, ceiling, enough, side)
                    if value > enough:
                        worst[k, j], first[k, j], sets[k, j] = value + v[k, i] - v[k, j], i, side
    return first, sets


def two_paths(values: Values, data: Data) -> Iterator[Key]:
    """(S, i, j, k) that violate the generalised two-path rows: for each (k, j), the worst."""
    x = values["x"]
    return _keys(*_two_paths(support_network(x), _gain(x, 1.0), x, values["v"]))


@njit(cache=True)
def _two_paths(
    network: Network, gain: np.ndarray, x: np.ndarray, v: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With T for S and k, a row is v[k, i] - v[k, j] + x[i, j] + x(i:T) + x(T) + x(T:j) <= |T|."""
    count = gain.size
    worst, first = np.full((count, count), EPSILON), np.zeros((count, count), np.int64)
    sets = np.zeros((count, count, count), np.bool_)
    side, free_side = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for i in range(2, count):
        for j in range(2, count):
            if i == j:
                continue
            residual, left = network[3].copy(), gain + x[i] + x[:, j]
            left[i] = left[j] = -np.inf
            ceiling = push(network, residual, left, gains(left) + x[i, j], -np.inf, free_side)
            for k in range(2, count):
                enough = worst[k, j] - v[k, i] + v[k, j]
                if k in (i, j) or ceiling <= enough:
                    continue
                value, side[:] = ceiling, free_side
                if not free_side[k]:
                    value = _forcing(network, residual, left, k, np.inf, ceiling, enough, side)
                if value > enough:
                    side[k] = False
                    worst[k, j], first[k, j], sets[k, j] = value + v[k, i] - v[k, j], i, side
    return first, sets


@njit(cache=True)
def _forcing(
    network: Network,
    residual: np.ndarray,
    left: np.ndarray,
    node: int,
    way: float,
    value: float,
    enough: float,
    side: np.ndarray,
) -> float:
    """The value of a finished search once `node` is forced in (`way` is +inf) or out (-inf)."""
    value += min(left[node], 0.0) if way > 0 else -max(left[node], 0.0)
    forced = left.copy()
    forced[node] = way
    return push(network, residual.copy(), forced, value, enough, side)


def _keys(first: np.ndarray, sets: np.ndarray) -> Iterator[Key]:
    for k, j in np.argwhere(first).tolist():
        yield members(sets[k, j]), int(first[k, j]), j, k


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
