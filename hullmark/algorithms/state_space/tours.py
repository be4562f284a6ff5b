"""The TSP's bounds B1, B2, B2-BA and B3, and the elimination of edges."""

from __future__ import annotations

import numpy as np

from hullmark.algorithms.state_space.network import NO_SOLUTION, Evaluation, Network
from hullmark.algorithms.state_space.paths import (
    Paths,
    both_ways,
    cheapest_paths,
    joined_walk,
    outward,
    require_steps,
    through_circuits,
)


def direct(network: Network, penalties: np.ndarray) -> Evaluation:
    """B1: the cheapest circuit through the depot whose load is that of a tour."""
    costs = network.penalised(penalties)
    paths = outward(network, costs)
    closed = paths.value[0, network.total] + costs[:, 0]
    last = int(closed.argmin())
    if np.isinf(closed[last]):
        return NO_SOLUTION
    walks = (paths.walk(network.total, last),)
    value = closed[last] - network.offset(penalties)
    return Evaluation(float(value), network.excess(walks), walks, {"rule": "routes"})


def through(network: Network, penalties: np.ndarray) -> Evaluation:
    """B2: the cheapest such circuit through the customer for whom that is dearest."""
    circuits = Circuits(network, penalties)
    customer = 1 + int(circuits.psi[:, 1:].min(axis=0).argmax())
    return circuits.evaluation(int(circuits.psi[:, customer].argmin()), customer, [customer])


def bottleneck(network: Network, penalties: np.ndarray) -> Evaluation:
    """B2-BA: as B2, but no two customers are reached with the same load."""
    circuits = Circuits(network, penalties)
    return circuits.evaluation(*_bottleneck_assignment(circuits.psi))


class Circuits:
    """The through-circuits at some penalties."""

    def __init__(self, network: Network, penalties: np.ndarray) -> None:
        self.network, self.offset = network, network.offset(penalties)
        self.out, self.back = both_ways(network, network.penalised(penalties))
        self.psi = through_circuits(self.out, self.back, network.total)

    def walk(self, load: int, customer: int) -> tuple[int, ...]:
        home = self.network.total - load + self.network.weights[customer]
        return joined_walk(self.out, self.back, load, home, customer)

    def evaluation(self, load: int, customer: int, crowded: list[int]) -> Evaluation:
        """The bound of one circuit; the `crowded` customers cannot all have cheaper positions."""
        if np.isinf(self.psi[load, customer]):
            return NO_SOLUTION
        walks = (self.walk(load, customer),)
        proof = {"rule": "through", "nodes": sorted(node + 1 for node in crowded)}
        value = float(self.psi[load, customer] - self.offset)
        return Evaluation(value, self.network.excess(walks), walks, proof)


def _bottleneck_assignment(psi: np.ndarray) -> tuple[int, int, list[int]]:
    """The load and customer of the deciding entry, and the customers that force it.

    Each customer is assigned along an augmenting path. The threshold rises only when the customers
    reached have fewer positions below it than members. The certificate needs that set (Hall's
    condition), which SciPy's matchings do not give. A position is a load.
    """
    owner = np.full(len(psi), -1)
    position: dict[int, int] = {}
    threshold, deciding = -np.inf, (0, 1, [1])
    for customer in 1 + np.argsort(-psi[:, 1:].min(axis=0), kind="stable"):
        reached = [int(customer)]
        cheapest, via = psi[:, customer].copy(), np.full(len(psi), customer)
        seen = np.zeros(len(psi), dtype=bool)
        while True:
            open_costs = np.where(seen, np.inf, cheapest)
            vacant = np.flatnonzero((open_costs <= threshold) & (owner < 0))
            load = int(vacant[0] if vacant.size else open_costs.argmin())
            if np.isinf(open_costs[load]):
                return 0, 1, reached  # No circuit has the load 0, so this entry is infinite too.
            if open_costs[load] > threshold:
                threshold, deciding = open_costs[load], (load, int(via[load]), list(reached))
            if owner[load] < 0:
                break
            seen[load] = True
            reached.append(int(owner[load]))
            better = (psi[:, owner[load]] < cheapest) & ~seen
            cheapest[better], via[better] = psi[better, owner[load]], owner[load]
        while load >= 0:
            owner[load] = mover = int(via[load])
            load, position[mover] = position.get(mover, -1), load
    return deciding


def far_ends(network: Network) -> tuple[int, int]:
    """s and t: the ends of the first costliest edge."""
    costs = np.where(np.isfinite(network.costs), network.costs, -np.inf)
    s, t = divmod(int(costs.argmax()), network.n)
    return s, t


class _Rooted:
    """The walks from `root` in which `goal` comes only last. The depot is a node of weight 1."""

    def __init__(self, network: Network, costs: np.ndarray, root: int, goal: int) -> None:
        self.order = np.array([root, *(node for node in range(network.n) if node != root)])
        self.goal = goal + (goal < root)
        weights = np.maximum(network.weights, 1)[self.order]
        self.root_weight, weights[0] = int(weights[0]), 0
        moved = costs[np.ix_(self.order, self.order)]
        moved[self.goal] = np.inf
        self.total = int(weights.sum())
        self.paths: Paths = cheapest_paths(moved, weights, self.total, network.loops)

    def circuits(self) -> np.ndarray:
        """D: two walks to the goal, by the load of the first with both its ends."""
        psi = through_circuits(self.paths, self.paths, self.total)[:, self.goal]
        return np.concatenate([np.full(self.root_weight, np.inf), psi])

    def circuit(self, load: int) -> list[int]:
        there = load - self.root_weight
        home = self.total - there + self.paths.weights[self.goal]
        return self.order[
            [0, *joined_walk(self.paths, self.paths, there, home, self.goal)]
        ].tolist()

    def costs(self) -> np.ndarray:
        """f by node in the network's order, and by load with the root's."""
        table = np.full((self.total + self.root_weight + 1, len(self.order)), np.inf)
        table[self.root_weight :, self.order] = self.paths.value[0]
        table[self.root_weight, self.order[0]] = 0
        return table


def two_paths(network: Network, penalties: np.ndarray) -> Evaluation:
    """B3, for symmetric costs: two walks between the ends of a costliest edge."""
    costs, (s, t) = network.penalised(penalties), far_ends(network)
    sides = _Rooted(network, costs, s, t), _Rooted(network, costs, t, s)
    values = np.array([side.circuits() for side in sides])
    load = int(values.max(axis=0).argmin())
    dearer = int(values[:, load].argmax())
    if np.isinf(values[dearer, load]):
        return NO_SOLUTION
    circuit = sides[dearer].circuit(load)
    excess = np.bincount(circuit, minlength=network.n) - 1.0
    start = circuit.index(0) if circuit.count(0) == 1 else None
    walks = () if start is None else (tuple(circuit[start + 1 :] + circuit[:start]),)
    value = float(values[dearer, load] - network.offset(penalties))
    return Evaluation(value, excess, walks, {"rule": "two-paths", "nodes": [s + 1, t + 1]})


def arc_bounds(network: Network, penalties: np.ndarray) -> np.ndarray:
    """A: `[i, j]` bounds the tours that pass i just before j on a path from s to t.

    An edge can go only if both its orientations are too dear.
    """
    costs, (s, t) = network.penalised(penalties), far_ends(network)
    from_s, from_t = _Rooted(network, costs, s, t).costs(), _Rooted(network, costs, t, s).costs()
    total = len(from_s) - 1
    require_steps(network.n * total * (network.n + total), total)
    ends = int(np.maximum(network.weights, 1)[[s, t]].sum())
    other_path = np.full(total + 1, np.inf)
    other_path[ends:] = from_t[: ends - 1 : -1, s]
    from_s[:, t] = from_t[:, s] = np.inf
    bounds = np.full(costs.shape, np.inf)
    for load in range(1, total):
        onward = (from_t[: total - load + 1] + other_path[load:, None]).min(axis=0)
        np.minimum(bounds, from_s[load, :, None] + onward, out=bounds)
    return bounds + costs - network.offset(penalties)


def eliminated_edges(network: Network, penalties: np.ndarray, upper: float) -> np.ndarray:
    """Which edges lie on no tour that is cheaper than `upper`, up to rounding."""
    bounds = arc_bounds(network, penalties)
    dear = np.minimum(bounds, bounds.T) >= upper - 1e-12 * max(abs(upper), network.scale)
    return dear & np.isfinite(network.costs)
