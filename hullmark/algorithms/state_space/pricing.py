"""The pricing problems of the column generation in `best`, one for each concave bound.

A bound is the largest `gains @ t - offset(penalties)` over some further numbers `t`, subject to
one cut for each q-route: `t` may charge a route no more than its penalised cost.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hullmark.algorithms.state_space.fleets import Patterns, QRoutes
from hullmark.algorithms.state_space.network import NO_SOLUTION, Evaluation, Network, Walk
from hullmark.algorithms.state_space.tours import Circuits

# Several fleets' patterns of loads in one round save solves of the master; empirical.
_PATTERNS_PER_ROUND = 20


class Cut(NamedTuple):
    """The sum of `factor * t[index]` over `charges` is at most the cost of `walk` (0 if empty)."""

    walk: Walk
    charges: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Pricing:
    """`price(penalties)` gives the bound, and cuts among which are those that decide it."""

    network: Network
    gains: np.ndarray
    price: Callable[[np.ndarray], tuple[Evaluation, list[Cut]]]
    prices_depot: bool = False


def circuit_pricing(network: Network, customer: int | None = None) -> Pricing:
    """B1, or the row of B2 for one customer: `t` is the cost of the cheapest circuit."""

    def price(penalties: np.ndarray) -> tuple[Evaluation, list[Cut]]:
        circuits = Circuits(network, penalties)
        psi = circuits.psi
        if customer is None:
            entries = [(int(load), i) for i, load in enumerate(psi.argmin(axis=0))]
        else:
            entries = [(int(load), customer) for load in psi[:, customer].argsort()[: network.n]]
        entries = sorted((entry for entry in entries if psi[entry] < np.inf), key=psi.__getitem__)
        if not entries:
            return NO_SOLUTION, []
        best = circuits.evaluation(*entries[0], [entries[0][1]])
        if customer is None:
            best = Evaluation(best.value, best.excess, best.walks, {"rule": "routes"})
        return best, [Cut(circuits.walk(*entry), ((0, 1),)) for entry in entries]

    return Pricing(network, np.ones(1), price)


def share_pricing(network: Network, prices_depot: bool = False) -> Pricing:
    """LB2 and LB2-M: `t` is the least cost of a unit of load, at which their maxima agree."""
    loads = np.maximum(np.arange(network.capacity + 1), 1)[:, None]

    def price(penalties: np.ndarray) -> tuple[Evaluation, list[Cut]]:
        routes = QRoutes(network, penalties)
        rates = routes.closed / loads
        cuts = [
            Cut(routes.paths.walk(load, last), ((0, load),))
            for last, load in enumerate(rates.argmin(axis=0).tolist())
            if rates[load, last] < np.inf
        ]
        value = network.total * float(rates.min()) - network.offset(penalties)
        return Evaluation(value, proof={"rule": "shares"}), cuts

    gains = np.array([float(network.total)])
    return Pricing(network, gains, price, prices_depot and network.vehicles is not None)


def pattern_pricing(network: Network) -> Pricing:
    """LB1: `t[w]` is the cost of the cheapest route of load w, and `t[0]` that of a whole fleet."""

    def price(penalties: np.ndarray) -> tuple[Evaluation, list[Cut]]:
        routes = QRoutes(network, penalties)
        patterns = Patterns(network, routes.by_load)
        if np.isinf(patterns.value):
            return NO_SOLUTION, []
        cuts, used = [], set()
        for first in patterns.with_load.argsort()[:_PATTERNS_PER_ROUND].tolist():
            if patterns.with_load[first] < np.inf:
                loads = patterns.loads(first)
                used.update(loads)
                taken = tuple((load, -loads.count(load)) for load in sorted(set(loads)))
                cuts.append(Cut((), ((0, 1), *taken)))
        cuts += [Cut(routes.walk(load), ((load, 1),)) for load in sorted(used)]
        # For each last customer, the route that comes closest to being in the best fleet.
        with np.errstate(invalid="ignore"):
            in_fleet = routes.closed + (patterns.with_load - routes.by_load)[:, None]
        in_fleet[np.isnan(in_fleet)] = np.inf
        for last, load in enumerate(in_fleet.argmin(axis=0).tolist()):
            if in_fleet[load, last] < np.inf:
                cuts.append(Cut(routes.paths.walk(load, last), ((load, 1),)))
        value = patterns.value - network.offset(penalties)
        return Evaluation(value, proof={"rule": "routes"}), cuts

    return Pricing(network, np.append(1.0, np.zeros(network.capacity)), price)
