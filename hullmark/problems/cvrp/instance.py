"""A CVRP instance and its routes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from hullmark.errors import NotASolutionError, TooLargeError
from hullmark.problems.arcs import chosen_arcs
from hullmark.problems.atsp.instance import tour_arcs
from hullmark.problems.base import IntegerPoint
from hullmark.problems.capacitated.drawing import draw_groups
from hullmark.problems.capacitated.instance import CapacitatedInstance
from hullmark.problems.reading import format_number
from hullmark.problems.settings import as_int

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Route: TypeAlias = tuple[int, ...]
"""The customers of one vehicle in the order of their visits. The depot, node 1, is left out."""

Routes: TypeAlias = tuple[Route, ...]

FIXED_FLEET = "served by a fixed fleet"
FEW_ROUTES = "small enough to list their routes"
MOST_ROUTES = 150_000


@dataclass(frozen=True, eq=False, repr=False)
class CvrpInstance(CapacitatedInstance[Routes]):
    """A solution has exactly `vehicles` routes, none of them empty; or any number, if None."""

    vehicles: int | None = None

    centre = "depot"
    client = "customer"

    def __post_init__(self) -> None:
        super().__post_init__()
        for axis, direction in ((1, "out of"), (0, "into")):
            for node in np.flatnonzero(~self.allowed.any(axis=axis)).tolist():
                raise self._error(f"every arc {direction} node {self.label(node + 1)} is forbidden")
        if self.vehicles is None:
            return
        vars(self)["vehicles"] = vehicles = as_int("vehicles", self.vehicles, 1)
        if vehicles >= self.n:
            cause = f"each of {vehicles} vehicles needs a customer, but there are {self.n - 1}"
            raise self._error(f"{cause}; --vehicles 0 leaves the fleet free")
        total = self.load(range(2, self.n + 1))
        if total > vehicles * self.capacity:
            raise self._error(
                f"the fleet is too small: {vehicles} of capacity {format_number(self.capacity)} "
                f"cannot carry the total demand of {format_number(total)}, which takes at least "
                f"{math.ceil(Fraction(total) / self.capacity)} vehicles"
            )

    @property
    def problem(self) -> str:
        return "cvrp"

    @property
    def data(self) -> Mapping[str, Any]:
        """`m` and `M` are the fewest and the most routes."""
        return {**super().data, "m": self.vehicles or 1, "M": self.vehicles or self.n - 1}

    def derived(self, parameter: str) -> Any:
        match parameter:
            case "u":
                return self.units
            case "U":
                return self.room
            case "T":
                return int(self.units.sum())
            case "R":
                return len(self._successors)
            case "next":
                return self._successors
        raise KeyError(parameter)

    def lacks(self, requirement: str) -> str | None:
        if requirement == FIXED_FLEET:
            return None if self.vehicles else "its fleet is free; fix it with --vehicles"
        if requirement == FEW_ROUTES:
            try:
                self.derived("R")
            except TooLargeError as error:
                return str(error)
            return None
        return super().lacks(requirement)

    def cost(self, solution: Routes) -> Fraction:
        if not all(map(len, solution)):
            raise NotASolutionError("a route is empty")
        self._once_each([customer for route in solution for customer in route], "visited")
        for route in solution:
            self._check_load(route, f"the route {self.describe((route,))}")
        if self.vehicles not in (None, len(solution)):
            raise NotASolutionError(f"{self.vehicles} routes are needed, not {len(solution)}")
        return self._price([arc for route in solution for arc in tour_arcs((1, *route))])

    def describe(self, solution: Routes) -> str:
        return "; ".join(" -> ".join(map(self.label, (1, *route, 1))) for route in solution)

    def encode(self, solution: Routes) -> IntegerPoint:
        return {("x", arc): 1 for route in solution for arc in tour_arcs((1, *route))}

    def decode(self, point: IntegerPoint) -> Routes:
        arcs = chosen_arcs(point, self.n, "nodes")
        for end, verb in ((0, "left"), (1, "entered")):
            self._once_each([arc[end] for arc in arcs if arc[end] != 1], verb)
        successor = {tail: head for tail, head in arcs if tail != 1}

        def follow(node: int) -> Route:
            route = []
            while node in successor:
                route.append(node)
                node = successor.pop(node)
            return tuple(route)

        routes = tuple(follow(head) for tail, head in arcs if tail == 1)
        if successor:
            circuit = follow(min(successor))
            shown = " -> ".join(map(self.label, (*circuit, circuit[0])))
            raise NotASolutionError(f"subtour {shown}")
        self.cost(routes)
        return routes

    def routes(self) -> Iterator[Route]:
        """Every route that one vehicle can drive; each order of a set counts."""
        units, allowed = self.units.tolist(), self.allowed.tolist()
        waiting: list[tuple[Route, int]] = [((), self.room)]
        while waiting:
            route, room = waiting.pop()
            onward = allowed[route[-1] - 1 if route else 0]
            if onward[0]:
                yield route
            for node in range(self.n, 1, -1):
                if onward[node - 1] and units[node - 1] <= room and node not in route:
                    waiting.append(((*route, node), room - units[node - 1]))

    @cached_property
    def _successors(self) -> np.ndarray:
        """`[r, i]`, from 0, is the node after node `i` on route `r`, or 0 off the route."""
        most = min(MOST_ROUTES, 400 * MOST_ROUTES // self.n**2)
        table: list[list[int]] = []
        for route in self.routes():
            if len(table) == most:
                raise TooLargeError(
                    f"it has more than {most:,} routes, too many to list; "
                    "LB2-M* is the same LP over q-routes"
                )
            table.append([0] * self.n)
            for tail, head in tour_arcs((1, *route)):
                table[-1][tail - 1] = head
        return np.array(table, dtype=np.int64).reshape(-1, self.n)

    def solutions(self) -> Iterator[Routes]:
        routes = [(route, frozenset(route)) for route in self.routes()]

        def partitions(left: frozenset[int]) -> Iterator[Routes]:
            if not left:
                yield ()
                return
            first = min(left)
            for route, members in routes:
                if first in members and members <= left:
                    yield from ((route, *rest) for rest in partitions(left - members))

        everyone = frozenset(range(2, self.n + 1))
        return (
            tuple(sorted(found))
            for found in partitions(everyone)
            if self.vehicles in (None, len(found))
        )

    def draw(self, solution: Routes) -> Figure:
        groups = [tour_arcs((1, *route)) for route in solution]
        return draw_groups(self, groups, "route", self.cost(solution))
