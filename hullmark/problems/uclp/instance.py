"""A layout instance: flows between stations, a one-way loop, and one of two objectives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, combinations, permutations
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from hullmark.errors import InputError, NotApplicableError, NotASolutionError
from hullmark.problems.base import Instance, IntegerPoint
from hullmark.problems.reading import exact_array, exact_number, format_number, matrix_from
from hullmark.problems.settings import as_choice, as_fraction
from hullmark.problems.uclp.optima import published_optimum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Layout: TypeAlias = tuple[int, ...]
"""The station at each location, in the direction of travel from the load point. From 1."""

OBJECTIVES = ("c1", "c2")
MAX_FLOW = 10**15


@dataclass(frozen=True, eq=False, repr=False)
class UclpInstance(Instance[Layout]):
    """`flows[i - 1, j - 1]` parts go from station i to station j; the diagonal is ignored.

    The objective `c1` is the distance that they travel on a loop of length 1, and `c2` the number
    that pass the load point. `lengths[a - 1]` is the arc from location a to the next, in any unit.
    Without `objective`, it is `c1` if there are lengths and `c2` if not.
    """

    name: str
    flows: np.ndarray
    labels: tuple[str, ...] | None = None
    lengths: tuple[Fraction, ...] | None = None
    objective: str = ""

    def __post_init__(self) -> None:
        matrix = matrix_from(self.flows, self.name)
        n, source = matrix.n, matrix.source
        if n < 3:
            raise InputError.at(source, None, f"a loop needs at least 3 stations, not {n}")
        matrix.require_complete()
        matrix.refuse(matrix.values < 0, "a flow cannot be negative")
        matrix.refuse(matrix.values > MAX_FLOW, f"this flow is beyond the limit of {MAX_FLOW:.0e}")
        labels = matrix.labels if self.labels is None else tuple(map(str, self.labels))
        if labels is not None and not len(labels) == len(set(labels)) == n:
            raise InputError.at(source, None, f"{n} stations need {n} different names")
        objective = self.objective or ("c2" if self.lengths is None else "c1")
        try:
            object.__setattr__(self, "objective", as_choice("objective", objective, OBJECTIVES))
            object.__setattr__(self, "lengths", _checked_lengths(self.lengths, n))
        except InputError as error:
            raise InputError.at(source, None, str(error)) from None
        object.__setattr__(self, "flows", matrix.off_diagonal())
        object.__setattr__(self, "labels", labels)

    def __repr__(self) -> str:
        flows = "balanced" if self.balanced else "unbalanced"
        return f"UclpInstance({self.name!r}, n={self.n}, {flows}, {self.objective})"

    @property
    def problem(self) -> str:
        return "uclp"

    @property
    def n(self) -> int:
        return len(self.flows)

    @property
    def data(self) -> Mapping[str, Any]:
        arcs = {"length": exact_array(self.arcs)} if self.objective == "c1" else {}
        return {"n": self.n, "f": self.flows, **arcs}

    def derived(self, parameter: str) -> Any:
        """`w`: balanced flows, perhaps negative, that give every layout the cost it has here."""
        if parameter != "w":
            raise KeyError(parameter)
        if reason := self.lacks("cyclic"):
            raise NotApplicableError(f"a cost in y alone does not apply to {self.name}: {reason}")
        shift = np.subtract.outer(self.surplus, self.surplus) * Fraction(1, 2 * self.n)
        return exact_array(self.exact_flows - shift)

    @cached_property
    def exact_flows(self) -> np.ndarray:
        """The flows as Python integers and fractions, whose sums cannot overflow or round."""
        if self.flows.dtype.kind == "f":
            return np.frompyfunc(exact_number, 1, 1)(self.flows)
        return self.flows.astype(object)

    @cached_property
    def surplus(self) -> np.ndarray:
        """Each station's outflow less its inflow."""
        return self.exact_flows.sum(axis=1) - self.exact_flows.sum(axis=0)

    @cached_property
    def arcs(self) -> tuple[Fraction, ...]:
        """Each arc's share of the loop."""
        lengths = self.lengths or (Fraction(1),) * self.n
        loop = sum(lengths)
        return tuple(length / loop for length in lengths)

    @cached_property
    def places(self) -> tuple[Fraction, ...]:
        """How far round the loop each location is from the first."""
        return tuple(accumulate(self.arcs[:-1], initial=Fraction(0)))

    @property
    def balanced(self) -> bool:
        """Whether inflow equals outflow everywhere. Then c1 = c2, whatever the arcs."""
        return not any(self.surplus)

    @property
    def equidistant(self) -> bool:
        return len(set(self.arcs)) == 1

    def lacks(self, requirement: str) -> str | None:
        """Balanced flows meet every requirement. `crossings` asks that the cost be c2, and
        `cyclic` that it be c1 on equal arcs, so that a rotation does not change it."""
        if requirement not in ("balanced", "crossings", "cyclic"):
            return super().lacks(requirement)
        if self.balanced:
            return None
        at = next(k for k, surplus in enumerate(self.surplus) if surplus)
        sent, received = self.exact_flows[at].sum(), self.exact_flows[:, at].sum()
        fact = (
            f"station {self.label(at + 1)} sends {format_number(sent)} "
            f"and receives {format_number(received)}"
        )
        if requirement == "balanced":
            return f"it is stated for balanced flows, but {fact}"
        needed = "c2" if requirement == "crossings" else "c1"
        if self.objective != needed:
            return (
                f"it bounds {needed}, but the objective is {self.objective}, and the two differ "
                f"for unbalanced flows ({fact}); the setting objective={needed} changes it"
            )
        if requirement == "cyclic" and not self.equidistant:
            return f"it needs equal arcs when the flows are unbalanced ({fact})"
        return None

    def label(self, station: int) -> str:
        """What the user calls a station."""
        return self.labels[station - 1] if self.labels else str(station)

    def known_optimum(self) -> Fraction | None:
        return published_optimum(self)

    def cost(self, solution: Layout) -> Fraction:
        return self.distance(solution) if self.objective == "c1" else self.crossings(solution)

    def crossings(self, layout: Layout) -> Fraction:
        """c2: the parts that go from a later location to an earlier one."""
        return Fraction(self._by_location(layout)[np.tril_indices(self.n, -1)].sum())

    def distance(self, layout: Layout) -> Fraction:
        """c1: the sum over the arcs of their length times the parts that they carry."""
        flows = self._by_location(layout)
        loads = self.crossings(layout) + np.cumsum(flows.sum(axis=1) - flows.sum(axis=0))
        return Fraction(sum(arc * load for arc, load in zip(self.arcs, loads, strict=True)))

    def describe(self, solution: Layout) -> str:
        return " -> ".join(map(self.label, solution))

    def encode(self, solution: Layout) -> IntegerPoint:
        """The cyclic order, which all rotations of the layout share."""
        at = solution.index(1)
        others = [*solution[at + 1 :], *solution[:at]]
        return {("y", (later, earlier)): 1 for earlier, later in combinations(others, 2)}

    def decode(self, point: IntegerPoint) -> Layout:
        """The cheapest rotation of the cyclic order."""
        others = range(2, self.n + 1)
        after = self._chosen_pairs(point)
        for i, j in combinations(others, 2):
            if ((i, j) in after) == ((j, i) in after):
                each = "each" if (i, j) in after else "neither"
                pair = f"{self.label(i)} and {self.label(j)}"
                raise NotASolutionError(f"of stations {pair}, {each} stands after the other")
        passed = Counter(i for i, _ in after)
        if len({passed[i] for i in others}) < len(others):
            circle = next(
                (i, j, k) for i, j in sorted(after) for k in others if {(j, k), (k, i)} <= after
            )
            names = " after ".join(map(self.label, [*circle, circle[0]]))
            raise NotASolutionError(f"the order is circular: {names}")
        return self.cheapest_rotation((1, *sorted(others, key=passed.__getitem__)))

    def solutions(self) -> Iterable[Layout]:
        """One layout for each cyclic order: its cheapest rotation."""
        return (self.cheapest_rotation((1, *rest)) for rest in permutations(range(2, self.n + 1)))

    def cheapest_rotation(self, layout: Layout) -> Layout:
        """The best choice of the first station; the given one if none is better."""
        if self.balanced:
            return layout
        return min((layout[a:] + layout[:a] for a in range(self.n)), key=self.cost)

    def draw(self, solution: Layout) -> Figure:
        from hullmark.problems.uclp.drawing import draw_loop

        cost = self.cost(solution)
        shown = cost if cost.denominator == 1 else f"{float(cost):.6g}"
        return draw_loop(
            self._by_location(solution).astype(float),
            [self.label(station) for station in solution],
            np.array(self.places, dtype=float),
            f"{self.name}: {self.objective} = {shown}",
        )

    def _by_location(self, layout: Layout) -> np.ndarray:
        placed = Counter(layout)
        for station in range(1, self.n + 1):
            if placed[station] != 1:
                raise NotASolutionError(
                    f"station {self.label(station)} has {placed[station]} locations, not one"
                )
        if len(layout) != self.n:
            raise NotASolutionError(f"{len(layout)} stations stand on {self.n} locations")
        order = np.array(layout, dtype=int) - 1
        return self.exact_flows[np.ix_(order, order)]

    def _chosen_pairs(self, point: IntegerPoint) -> set[tuple[int, ...]]:
        chosen = {at: value for (family, at), value in point.items() if family == "y" and value}
        for at, value in chosen.items():
            variable = f"y[{','.join(map(str, at))}]"
            if len(at) != 2 or at[0] == at[1] or not all(2 <= k <= self.n for k in at):
                raise NotASolutionError(f"{variable} is not a pair of the stations 2 to {self.n}")
            if value != 1:
                raise NotASolutionError(f"{variable} is {value}, not 0 or 1")
        return set(chosen)


def _checked_lengths(lengths: Sequence[Any] | None, n: int) -> tuple[Fraction, ...] | None:
    if lengths is None:
        return None
    if len(lengths) != n:
        raise InputError(f"a loop of {n} locations has {n} arc lengths, not {len(lengths)}")
    exact = tuple(as_fraction(f"the length of arc {a}", v) for a, v in enumerate(lengths, 1))
    for a, length in enumerate(exact, 1):
        if length <= 0:
            raise InputError(f"the length of arc {a} must be positive, not {format_number(length)}")
    return exact
