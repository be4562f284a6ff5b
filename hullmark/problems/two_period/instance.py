"""An instance of the 2-period TSP, or of its 6-period extension, and its tours."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import permutations, product
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from hullmark.errors import InputError, NotASolutionError
from hullmark.problems.atsp.instance import AtspInstance, Tour, tour_arcs
from hullmark.problems.base import Column, Instance, IntegerPoint
from hullmark.problems.reading import exact_number
from hullmark.problems.two_period.drawing import draw_tours
from hullmark.problems.two_period.optima import known_costs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tours: TypeAlias = tuple[Tour, ...]
"""One tour for each day. A tour and its reverse are the same solution."""

MOST_NODES_FOR_ALL_COMBS = 8


@dataclass(frozen=True, eq=False, repr=False)
class TwoPeriodInstance(Instance[Tours]):
    """`network` holds the symmetric costs, the labels and the map. Node 1 is the depot.

    Nodes that are not in `every_day` are served every second day. Giving `every_third_day`, even
    empty, makes the plan six days long.
    """

    name: str
    network: AtspInstance
    every_day: tuple[int, ...]
    every_third_day: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        daily, third = self.every_day, self.every_third_day or ()
        for node, times in Counter([*daily, *third]).items():
            if not (isinstance(node, int | np.integer) and 1 <= node <= self.n):
                raise InputError(f"{node} is no node from 1 to {self.n}")
            if times > 1:
                raise InputError(f"node {self.label(node)} is listed twice")
        if len(daily) < 3:
            raise InputError(
                f"at least 3 every-day nodes are needed, the depot among them, not {len(daily)}: "
                "with fewer, a day's tour may be too short to be a cycle"
            )
        if 1 not in daily:
            raise InputError(f"the depot, node {self.label(1)}, must be an every-day node")
        costs = np.where(self.allowed, self.costs, np.inf)
        for i, j in np.argwhere(costs != costs.T)[:1] + 1:
            a, b = self.label(i), self.label(j)
            raise InputError(f"costs must be symmetric, but {a} to {b} differs from {b} to {a}")
        object.__setattr__(self, "every_day", tuple(sorted(map(int, daily))))
        if self.every_third_day is not None:
            object.__setattr__(self, "every_third_day", tuple(sorted(map(int, third))))

    def __repr__(self) -> str:
        return f"TwoPeriodInstance({self.name!r}, n={self.n}, every_day={len(self.every_day)})"

    @property
    def problem(self) -> str:
        return "two-period"

    @property
    def n(self) -> int:
        return self.network.n

    @property
    def days(self) -> int:
        return 2 if self.every_third_day is None else 6

    @property
    def costs(self) -> np.ndarray:
        return self.network.costs

    @cached_property
    def allowed(self) -> np.ndarray:
        """Which cells of `costs` are edges that a tour may use."""
        allowed = ~np.eye(self.n, dtype=bool)
        for i, j in self.network.forbidden_arcs:
            allowed[i - 1, j - 1] = False
        return allowed

    @cached_property
    def visits(self) -> np.ndarray:
        """On how many of the days each node is served."""
        visits = np.full(self.n, self.days // 2)
        visits[[node - 1 for node in self.every_day]] = self.days
        visits[[node - 1 for node in self.every_third_day or ()]] = 2
        return visits

    @property
    def data(self) -> Mapping[str, Any]:
        return {"n": self.n, "p": self.days, "c": self.costs, "w": self.visits}

    @property
    def forbidden(self) -> Sequence[Column]:
        edges = [(i, j) for i, j in self.network.forbidden_arcs if i < j]
        return tuple(("x", (*edge, day)) for edge in edges for day in range(1, self.days + 1))

    def lacks(self, requirement: str) -> str | None:
        if requirement == "two days long":
            return None if self.days == 2 else "it plans six days; use the formulation 6P"
        if requirement == "small":
            return (
                None
                if self.n <= MOST_NODES_FOR_ALL_COMBS
                else f"all combs can be listed only up to {MOST_NODES_FOR_ALL_COMBS} nodes; "
                "the bound AGG-COMB searches for violated ones at any size"
            )
        return super().lacks(requirement)

    def label(self, node: int) -> str:
        """What the user calls a node."""
        return self.network.label(node)

    def known_optimum(self) -> Fraction | None:
        cost, proven = known_costs(self.fingerprint)
        return cost if proven else None

    def best_known(self) -> Fraction | None:
        return known_costs(self.fingerprint)[0]

    def cost(self, solution: Tours) -> Fraction:
        self._check(solution)
        edges = (edge for tour in solution for edge in tour_arcs(tour))
        return Fraction(sum(exact_number(self.costs[i - 1, j - 1]) for i, j in edges))

    def describe(self, solution: Tours) -> str:
        return "; ".join(f"day {k}: {self._cycle(tour)}" for k, tour in enumerate(solution, 1))

    def encode(self, solution: Tours) -> IntegerPoint:
        point: dict[Column, int] = {}
        for day, tour in enumerate(solution, 1):
            point |= {("x", (min(edge), max(edge), day)): 1 for edge in tour_arcs(tour)}
            point |= {("y", (node, day)): 1 for node in tour if node not in self.every_day}
        return point

    def decode(self, point: IntegerPoint) -> Tours:
        chosen = set()
        for (family, index), value in point.items():
            if family in ("x", "y") and value != 0:
                if value != 1:
                    raise NotASolutionError(f"{family}{list(index)} is {value}, not 0 or 1")
                chosen.add((family, (*sorted(index[:-1]), index[-1])))
        tours = tuple(
            self._tour(day, [at[:2] for family, at in chosen if family == "x" and at[-1] == day])
            for day in range(1, self.days + 1)
        )
        self._check(tours)
        for family, index in sorted(chosen.symmetric_difference(self.encode(tours))):
            raise NotASolutionError(f"{family}{list(index)} disagrees with the tours")
        return tours

    def solutions(self) -> Iterable[Tours]:
        intervals = (self.days // self.visits).tolist()
        for firsts in product(*map(range, intervals)):
            served = [
                [i + 1 for i in range(1, self.n) if day % intervals[i] == firsts[i]]
                for day in range(self.days)
            ]
            yield from product(*map(self._tours_through, served))

    def draw(self, solution: Tours) -> Figure:
        return draw_tours(self, solution)

    def _tours_through(self, nodes: list[int]) -> Iterator[Tour]:
        tours = ((1, *order) for order in permutations(nodes) if order[0] < order[-1])
        return (t for t in tours if all(self.allowed[i - 1, j - 1] for i, j in tour_arcs(t)))

    def _cycle(self, tour: Sequence[int]) -> str:
        return " - ".join(map(self.label, [*tour, *tour[:1]]))

    def _tour(self, day: int, edges: Iterable[tuple[int, ...]]) -> Tour:
        neighbours: dict[int, list[int]] = {node: [] for node in self.every_day}
        for i, j in sorted(edges):
            if not 1 <= i < j <= self.n:
                raise NotASolutionError(f"x[{i}, {j}, {day}] is not an edge of {self.n} nodes")
            neighbours.setdefault(i, []).append(j)
            neighbours.setdefault(j, []).append(i)
        for node, ends in sorted(neighbours.items()):
            if len(ends) != 2:
                raise NotASolutionError(
                    f"on day {day}, node {self.label(node)} has {len(ends)} edges, not 2"
                )
        cycles = []
        while neighbours:
            cycle = [min(neighbours)]
            while onward := [node for node in neighbours.pop(cycle[-1]) if node in neighbours]:
                cycle.append(min(onward))
            cycles.append(tuple(cycle))
        if len(cycles) > 1:
            raise NotASolutionError(f"on day {day}, subtour {self._cycle(cycles[-1])}")
        return cycles[0]

    def _check(self, tours: Tours) -> None:
        if len(tours) != self.days:
            raise NotASolutionError(f"there are {len(tours)} tours for {self.days} days")
        served: dict[int, list[int]] = {node: [] for node in range(1, self.n + 1)}
        for day, tour in enumerate(tours, 1):
            for node in tour:
                if node not in served:
                    raise NotASolutionError(f"on day {day}, {node} is no node from 1 to {self.n}")
                served[node].append(day)
        for node, days in served.items():
            interval = self.days // int(self.visits[node - 1])
            patterns = [range(first, self.days + 1, interval) for first in range(1, interval + 1)]
            if days not in map(list, patterns):
                needed = ("every day", "every second day", "every third day")[interval - 1]
                raise NotASolutionError(
                    f"node {self.label(node)} is served on days {days}, not {needed}"
                )
        for i, j in (edge for tour in tours for edge in tour_arcs(tour)):
            if not self.allowed[i - 1, j - 1]:
                raise NotASolutionError(f"the edge {self.label(i)} - {self.label(j)} is forbidden")
