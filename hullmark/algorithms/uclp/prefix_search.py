"""Öncan's (2004) branch and bound, which fills the locations from the first.

A node is a *prefix*: the stations on the first locations. Its bound is the cost of the pairs that
the prefix decides, plus an LP bound on the other stations. Values are those of `Weights`.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from hullmark.algorithms.branching import Diving
from hullmark.algorithms.uclp.heuristics import kk3, move_and_reverse, swap_changes
from hullmark.algorithms.uclp.prefix_bounds import PrefixBound, after_prefix
from hullmark.algorithms.uclp.reduction import Found
from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.solvers.options import Deadline

_NO_BOUND = -(2**62)

Dominance: TypeAlias = Callable[[Weights, Order], np.ndarray]
"""The changes in value of some rearrangements that involve the last station of a prefix."""


def backward_changes(weights: Weights, prefix: Order) -> np.ndarray:
    """The change in value if the last station moves back to each earlier location."""
    last, passed, at = prefix[-1], prefix[:-1], np.arange(prefix.size - 1)
    steps = weights.net[passed, last] + weights.site[passed, at + 1] - weights.site[passed, at]
    return steps[::-1].cumsum()[::-1] + weights.site[last, at] - weights.site[last, at.size]


DOMINANCE: dict[str, Dominance] = {
    "move": backward_changes,
    "GD": lambda weights, prefix: swap_changes(weights, prefix)[:, -1],
    "AD": lambda weights, prefix: backward_changes(weights, prefix)[-1:],
    "none": lambda weights, prefix: np.zeros(0),
}


class _Node(NamedTuple):
    bound: int
    prefix: tuple[int, ...]


class PrefixSearch:
    """From the open node with the least bound it dives, always to the child with the least.

    A rule drops a prefix only for a strict gain, so it drops no optimal layout. Without
    `heuristic`, the only layouts tried are the leaves.
    """

    def __init__(
        self,
        weights: Weights,
        dominance: Dominance,
        lp: PrefixBound | None,
        deadline: Deadline,
        heuristic: bool = True,
    ) -> None:
        self.weights, self.dominance, self.lp = weights, dominance, lp
        self.deadline, self.heuristic = deadline, heuristic
        self.order = np.arange(weights.n)
        self.value, self.nodes = weights.value(self.order), 0

    def run(self) -> Found:
        root = self._evaluate((), _NO_BOUND)
        left = Diving([root]).explore(
            self._children, lambda node: node.bound < self.value, self.deadline
        )
        return Found(self.order, min([self.value, *(node.bound for node in left)]), self.nodes)

    def _children(self, node: _Node) -> list[_Node]:
        children = []
        for station in sorted(set(range(self.weights.n)).difference(node.prefix)):
            prefix = (*node.prefix, station)
            if self.deadline.passed:
                children.append(_Node(node.bound, prefix))
            elif node.bound < self.value and not self._dominated(prefix):
                children.append(self._evaluate(prefix, node.bound))
        return sorted(child for child in children if child.bound < self.value)

    def _dominated(self, prefix: tuple[int, ...]) -> bool:
        return bool((self.dominance(self.weights, np.array(prefix)) < 0).any())

    def _evaluate(self, stations: tuple[int, ...], inherited: int) -> _Node:
        self.nodes += 1
        weights, prefix = self.weights, np.array(stations, dtype=np.int64)
        rest = np.delete(np.arange(weights.n), prefix)
        remaining = weights.among(rest, prefix.size)
        sites = int(weights.site[prefix, np.arange(prefix.size)].sum())
        sites += remaining.least_site_cost()
        decided = int(np.maximum(weights.net, 0)[after_prefix(prefix, weights.n)].sum())
        bound = max(inherited, sites + decided)
        if bound < self.value and (self.heuristic or rest.size < 2):
            completed, _ = move_and_reverse(remaining, kk3(remaining.net), deadline=self.deadline)
            order = np.concatenate([prefix, rest[completed]])
            if (value := weights.value(order)) < self.value:
                self.order, self.value = order, value
        if bound < self.value and self.lp is not None and rest.size > 2:
            bound = max(bound, sites + self.lp(prefix, self.value - sites))
        return _Node(bound, stations)
