"""The data that the recursions read, and what a relaxation answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from hullmark.problems.atsp import AtspInstance
from hullmark.problems.cvrp import CvrpInstance

Routing: TypeAlias = AtspInstance | CvrpInstance

Walk: TypeAlias = tuple[int, ...]
"""The customers between two visits of the depot. A q-route may repeat them."""


@dataclass(frozen=True)
class Network:
    """Costs are floats, infinite on the diagonal and on forbidden arcs. `weights[0]` is 0.

    `vehicles` is None for a free fleet. `loops` allows the pattern i-j-i on customers.
    """

    costs: np.ndarray
    weights: np.ndarray
    capacity: int
    vehicles: int | None
    loops: bool = False

    @classmethod
    def of(
        cls, instance: Routing, loops: bool = False, weights: Iterable[int] | None = None
    ) -> Network:
        """A CVRP is weighted by its demands; a TSP by `weights`, one a customer, or else by 1."""
        costs = instance.costs.astype(float)
        np.fill_diagonal(costs, np.inf)
        for i, j in instance.forbidden_arcs:
            costs[i - 1, j - 1] = np.inf
        if isinstance(instance, CvrpInstance):
            return cls(costs, instance.units, instance.room, instance.vehicles, loops)
        chosen = np.array([0, *([1] * (instance.n - 1) if weights is None else weights)], np.int64)
        return cls(costs, chosen, 0, 1, loops).with_weights(chosen)

    @property
    def n(self) -> int:
        return len(self.costs)

    @cached_property
    def total(self) -> int:
        return int(self.weights.sum())

    @cached_property
    def symmetric(self) -> bool:
        return np.array_equal(self.costs, self.costs.T)

    @cached_property
    def scale(self) -> float:
        """The size of a typical step between near customers."""
        finite = np.abs(self.costs[np.isfinite(self.costs)])
        positive = finite[finite > 0]
        return float(np.quantile(positive, 0.1)) if positive.size else 1.0

    @cached_property
    def ceiling(self) -> float:
        """More than any solution costs; a bound that reaches it shows that there is none."""
        dearest = np.where(np.isfinite(self.costs), np.abs(self.costs), 0).max(axis=1)
        return float(2 * (dearest[1:].sum() + (self.vehicles or self.n) * dearest[0]) + 1)

    @property
    def largest_penalty(self) -> float:
        """Larger ones would drown the costs in rounding errors."""
        return 1000 * self.ceiling

    def with_weights(self, weights: np.ndarray) -> Network:
        """A TSP under other weights, in their common unit as the checker has them."""
        weights = weights // np.gcd.reduce(weights)
        return replace(self, weights=weights, capacity=int(weights.sum()))

    def penalised(self, penalties: np.ndarray) -> np.ndarray:
        """`c[i, j] + penalties[i] + penalties[j]`, as symmetric as `c` is."""
        return self.costs + (penalties[:, None] + penalties[None, :])

    @cached_property
    def due(self) -> np.ndarray:
        """How often a solution visits each node. A free fleet takes no penalty on the depot."""
        return np.array([self.vehicles or 0, *[1] * (self.n - 1)], dtype=float)

    def offset(self, penalties: np.ndarray) -> float:
        """What the penalties add to the cost of every solution."""
        return 2 * float(self.due @ penalties)

    def excess(self, walks: Iterable[Walk]) -> np.ndarray:
        """The visits of each customer beyond one."""
        excess = np.bincount(np.fromiter(chain(*walks), np.int64), minlength=self.n) - 1.0
        excess[0] = 0
        return excess

    def cost(self, walks: Iterable[Walk]) -> float:
        nodes = [*chain.from_iterable((0, *walk) for walk in walks), 0]
        return float(self.costs[nodes[:-1], nodes[1:]].sum())

    def is_solution(self, walks: Sequence[Walk]) -> bool:
        """Whether q-routes, which fit a vehicle already, serve each customer once."""
        counted = self.vehicles in (None, len(walks)) and sum(map(len, walks)) == self.n - 1
        return counted and len(set(chain(*walks))) == self.n - 1


@dataclass(frozen=True)
class Evaluation:
    """A lower bound at some penalties; infinite if the relaxation has no solution.

    `excess` is half the degree of each node in the minimiser less what is due: a subgradient.
    `proof` names the rule by which the checker recomputes the bound.
    """

    value: float
    excess: np.ndarray = field(default_factory=lambda: np.zeros(0))
    walks: tuple[Walk, ...] = ()
    proof: Mapping[str, Any] = field(default_factory=dict)


Relaxation: TypeAlias = Callable[[Network, np.ndarray], Evaluation]
"""`relaxation(network, penalties)`."""

NO_SOLUTION = Evaluation(np.inf)
