"""An instance of the balanced k-Chinese postmen problem, and its walks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import ceil
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from hullmark.errors import InputError, NotASolutionError, TooLargeError
from hullmark.problems.base import Instance, IntegerPoint
from hullmark.problems.postmen.drawing import draw_walks
from hullmark.problems.postmen.enumeration import circulations, detached_arc_sets
from hullmark.problems.postmen.network import (
    DEPOT,
    Arc,
    Flow,
    Network,
    Walk,
    euler_walk,
    flow_of,
    nodes_of,
    reached,
    subtours,
    surplus,
)
from hullmark.problems.postmen.objectives import PARTS, Objective
from hullmark.problems.reading import Number, exact_array, format_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Walks: TypeAlias = tuple[Walk, ...]
"""One closed walk from the depot for each postman."""

MAX_NODES = 1000
MAX_POSTMEN = 50
_MOST_POINTS = 300_000
_MOST_PADDING = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class PostmenInstance(Instance[Walks]):
    """`costs` has the positive cost of each arc. Nodes count from 1, which is the depot."""

    name: str
    costs: Mapping[Arc, Number]
    labels: tuple[str, ...]
    postmen: int = 2
    objective: Objective = field(default_factory=Objective)

    def __post_init__(self) -> None:
        object.__setattr__(self, "costs", dict(sorted(self.costs.items())))
        if self.objective.padded_to > _MOST_PADDING * min(self.costs.values()):
            cause = f"the target may be at most {_MOST_PADDING:,} times the least cost"
            raise InputError.at(self.name, None, cause)
        backwards = [(head, tail) for tail, head in self.costs]
        for arcs, way in ((self.costs, "from {0} to {1}"), (backwards, "from {1} to {0}")):
            if lost := set(range(1, self.n + 1)) - reached(arcs, DEPOT):
                way = way.format(f"the depot {self.label(DEPOT)}", f"node {self.label(min(lost))}")
                cause = f"the network is not strongly connected: no path leads {way}"
                raise InputError.at(self.name, None, cause)

    def __repr__(self) -> str:
        sizes = f"n={self.n}, m={len(self.costs)}, K={self.postmen}"
        return f"PostmenInstance({self.name!r}, {sizes}, {self.objective.name})"

    @property
    def problem(self) -> str:
        return "postmen"

    @property
    def n(self) -> int:
        return len(self.labels)

    def label(self, node: int) -> str:
        return self.labels[node - 1]

    @cached_property
    def network(self) -> Network:
        return Network(self.costs)

    @cached_property
    def most_passes(self) -> int:
        """Some optimal solution splits each walk into at most so many circuits.

        A circuit with no arc of its own can be dropped, which leaves independent ones. Where
        padding pays, enough of the cheapest to reach the target may stay as well.
        """
        padding = ceil(self.objective.padded_to / (2 * min(self.costs.values())))
        return len(self.costs) - self.n + 1 + padding

    @cached_property
    def farthest_arc(self) -> Arc:
        """The first arc that needs the longest round trip from the depot."""
        return max(self.costs, key=lambda arc: self.network.load(self.network.round_trip(arc)))

    @cached_property
    def data(self) -> Mapping[str, Any]:
        parts = PARTS[self.objective.name]
        return {
            **{"n": self.n, "K": self.postmen, "U": self.most_passes, "T": self.objective.target},
            **{"A": self._matrix(dict.fromkeys(self.costs, 1)), "c": self._matrix(self.costs)},
            **{part: int(part in parts) for part in ("square", "over", "under", "peak")},
        }

    def derived(self, parameter: str) -> Any:
        """`far` marks the farthest arc. The `R` possible subtours have the arcs `F`, the nodes `N`,
        `arcs` arcs, and take at least `steps` traversals."""
        if parameter == "far":
            return self._matrix({self.farthest_arc: 1})
        if parameter not in ("R", "F", "N", "arcs", "steps"):
            raise KeyError(parameter)
        return self._possible_subtours[parameter]

    @cached_property
    def _possible_subtours(self) -> dict[str, Any]:
        sets = detached_arc_sets(self.costs)
        incidence = np.zeros((len(sets), self.n, self.n), dtype=np.int8)
        for row, arcs in zip(incidence, sets, strict=True):
            row[:] = self._matrix(dict.fromkeys(arcs, 1))
        steps = [Network(dict.fromkeys(arcs, 1)).balanced(Counter(arcs)).total() for arcs in sets]
        sizes = {"arcs": incidence.sum(axis=(1, 2)), "steps": np.array(steps, dtype=int)}
        return {"R": len(sets), "F": incidence, "N": incidence.max(axis=2), **sizes}

    def _matrix(self, entries: Mapping[Arc, Number]) -> np.ndarray:
        values = exact_array(list(entries.values()))
        matrix = np.zeros((self.n, self.n), dtype=values.dtype)
        matrix[tuple(np.array(list(entries)).T - 1)] = values
        return matrix

    def loads(self, solution: Walks) -> list[Number]:
        return [self.network.load(flow_of(walk)) for walk in solution]

    def cost(self, solution: Walks) -> Fraction:
        if len(solution) != self.postmen:
            raise NotASolutionError(f"{len(solution)} walks are given for {self.postmen} postmen")
        for postman, walk in enumerate(solution, 1):
            if len(walk) < 2:
                raise NotASolutionError(f"postman {postman} never leaves the depot")
            if not walk[0] == walk[-1] == DEPOT:
                raise NotASolutionError(f"postman {postman} does not start and end at the depot")
            for tail, head in sorted(flow_of(walk).keys() - self.costs.keys()):
                raise NotASolutionError(
                    f"postman {postman} walks {tail} -> {head}, which is no arc"
                )
        for arc in sorted(set(self.costs).difference(*map(flow_of, solution))):
            raise NotASolutionError(f"no postman walks {self._written(arc)}")
        return self.objective(self.loads(solution))

    def describe(self, solution: Walks) -> str:
        pairs = zip(solution, self.loads(solution), strict=True)
        return " | ".join(f"{self._written(walk)} ({format_number(load)})" for walk, load in pairs)

    def _written(self, nodes: Sequence[int]) -> str:
        return " -> ".join(map(self.label, nodes))

    def encode(self, solution: Walks) -> IntegerPoint:
        return _point([flow_of(walk) for walk in solution])

    def flows(self, point: IntegerPoint) -> list[Flow]:
        """Each postman's arcs in an integer point."""
        flows: list[Flow] = [Counter() for _ in range(self.postmen)]
        for (family, at), times in point.items():
            if family == "x" and times:
                if at[:2] not in self.costs or not 1 <= at[2] <= self.postmen or times < 0:
                    raise NotASolutionError(f"x[{','.join(map(str, at))}] cannot be {times}")
                flows[at[2] - 1][at[0], at[1]] = times
        return flows

    def decode(self, point: IntegerPoint) -> Walks:
        flows = self.flows(point)
        for postman, flow in enumerate(flows, 1):
            for node in sorted(+surplus(flow)):
                fault = f"enters node {self.label(node)} more often than he leaves it"
                raise NotASolutionError(f"postman {postman} {fault}")
            for subtour in subtours(flow):
                written = self._written(euler_walk(subtour, min(nodes_of(subtour))))
                raise NotASolutionError(f"postman {postman} has the subtour {written}")
        walks = tuple(map(euler_walk, flows))
        self.cost(walks)
        return walks

    def solutions(self) -> Iterator[Walks]:
        """Those whose walks split into at most `most_passes` circuits, which include an optimum.

        The postmen are alike, so the first is one who passes the farthest arc.
        """
        for flows in self._short_points():
            if self.farthest_arc in flows[0] and self._is_solution(flows):
                yield tuple(map(euler_walk, flows))

    def impostors(self) -> Iterator[IntegerPoint]:
        """Short circulations that are no solution, and one solution with each arc taken again."""
        yield from (_point(flows) for flows in self._short_points() if not self._is_solution(flows))
        first, *others = map(flow_of, next(self.solutions()))
        yield from (_point([first + Counter([arc]), *others]) for arc in self.costs)

    def _short_points(self) -> Iterator[tuple[Flow, ...]]:
        flows = circulations(self.costs, self.most_passes)
        if len(flows) ** self.postmen > _MOST_POINTS:
            raise TooLargeError(f"{self.name} has too many sets of walks to try one by one")
        return product(flows, repeat=self.postmen)

    def _is_solution(self, flows: Sequence[Flow]) -> bool:
        covered = not set(self.costs).difference(*flows)
        return covered and all(flows) and not any(map(subtours, flows))

    def draw(self, solution: Walks) -> Figure:
        title = f"{self.name}: {self.objective.name} {format_number(self.cost(solution))}"
        loads = [format_number(load) for load in self.loads(solution)]
        return draw_walks(self.network, self.labels, solution, loads, title)


def _point(flows: Sequence[Flow]) -> IntegerPoint:
    return {
        ("x", (*arc, postman)): times
        for postman, flow in enumerate(flows, 1)
        for arc, times in flow.items()
    }
