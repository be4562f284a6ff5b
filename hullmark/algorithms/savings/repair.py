"""Fitting routes into a fixed fleet, where the savings heuristic ends with too many.

This is a tabu search with a penalty on overload, after Gendreau, Hertz and Laporte (1994). `units`
are the demands and `room` is the capacity, both as whole numbers.
"""

from __future__ import annotations

import numpy as np

from hullmark.algorithms.savings.improve import or_opt
from hullmark.solvers.options import Deadline

# All empirical. A moved customer is tabu for a number of moves that cycles below the tenure.
_MOVES_PER_NODE, _MOST_MOVES = 40, 4000
_TENURE = 7
# The price of overload starts at a tenth of a typical arc for a mean demand, and grows each move.
_PRICE_DIVISOR, _PRICE_GROWTH, _HIGHEST_PRICE = 10, 1.05, 1e100


def fit_fleet(
    costs: np.ndarray,
    units: np.ndarray,
    room: int,
    routes: list[list[int]],
    vehicles: int,
    deadline: Deadline,
) -> list[list[int]] | None:
    """Routes over nodes from 0, or None if no packing was found.

    The lightest routes are dissolved into the others. A tabu search then moves and swaps customers
    until no vehicle is overloaded, with a price on overload that keeps rising.
    """
    routes = sorted((list(route) for route in routes), key=lambda route: -units[route].sum())
    routes, unrouted = routes[:vehicles], [node for route in routes[vehicles:] for node in route]
    for node in unrouted:
        _insert(costs, min(routes, key=lambda route: _detours(costs, route)[node].min()), node)
    price = float(np.median(np.abs(costs))) / units.mean() / _PRICE_DIVISOR or 1.0
    tabu_until = np.zeros(len(units))
    for move in range(min(_MOVES_PER_NODE * len(units), _MOST_MOVES)):
        loads = np.array([units[route].sum() for route in routes])
        if loads.max() <= room:
            return [shortened(costs, route) for route in routes]
        if deadline.passed:
            break
        price = min(_PRICE_GROWTH * price, _HIGHEST_PRICE)
        changes = _changes(costs, units, room, routes, loads, price)
        tabu = tabu_until > move
        changes[tabu] = changes[:, : len(units)][:, tabu] = np.inf
        node, partner = divmod(int(changes.argmin()), changes.shape[1])
        if np.isinf(changes[node, partner]):
            continue
        home = next(route for route in routes if node in route)
        home.remove(node)
        tabu_until[node] = move + 2 + (move * 5) % min(_TENURE, len(units) // 3 + 1)
        if partner < len(units):
            away = next(route for route in routes if partner in route)
            away.remove(partner)
            _insert(costs, home, partner)
            tabu_until[partner] = tabu_until[node]
        else:
            away = routes[partner - len(units)]
        _insert(costs, away, node)
    return None


def shortened(costs: np.ndarray, route: list[int]) -> list[int]:
    """The route after Or-opt."""
    nodes = np.array([0, *route, 0])
    or_opt(costs, nodes, 1e-12 * float(np.abs(costs).max()))
    return nodes[1:-1].tolist()


def _detours(costs: np.ndarray, route: list[int]) -> np.ndarray:
    """`[i, k]` is what node i adds to the route at its k-th arc."""
    tails, heads = [0, *route], [*route, 0]
    return costs[tails].T + costs[:, heads] - costs[tails, heads]


def _insert(costs: np.ndarray, route: list[int], node: int) -> None:
    route.insert(int(_detours(costs, route)[node].argmin()), node)


def _changes(
    costs: np.ndarray,
    units: np.ndarray,
    room: int,
    routes: list[list[int]],
    loads: np.ndarray,
    price: float,
) -> np.ndarray:
    """`[i, j]` estimates a swap of i with j, and `[i, n + r]` a move of i to route r.

    Only customers of overloaded routes are taken as i.
    """
    n = len(units)
    home, freed = np.zeros(n, dtype=int), np.zeros(n)
    for number, route in enumerate(routes):
        before, after = [0, *route[:-1]], [*route[1:], 0]
        home[route] = number
        freed[route] = costs[before, route] + costs[route, after] - costs[before, after]
    moving = np.column_stack([_detours(costs, route).min(axis=1) for route in routes])
    moving -= freed[:, None]
    target = np.append(home, np.arange(len(routes)))
    detour = moving[:, target]
    detour[:, :n] += moving[:, home].T
    shifted = units[:, None] - np.append(units, np.zeros(len(routes), dtype=int))
    over = np.maximum(loads - room, 0)
    overload = np.maximum(loads[home, None] - shifted - room, 0) - over[home, None]
    overload += np.maximum(loads[target] + shifted - room, 0) - over[target]
    changes = detour + price * overload
    changes[(home[:, None] == target) | (shifted == 0) | (over[home, None] == 0)] = np.inf
    changes[0] = changes[:, 0] = np.inf
    return changes
