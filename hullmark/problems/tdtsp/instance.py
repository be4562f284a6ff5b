"""A time-dependent instance and its tours."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hullmark.errors import InputError, NotASolutionError, TooLargeError
from hullmark.problems.atsp.drawing import draw_tour
from hullmark.problems.atsp.instance import MAX_COST, AtspInstance, Tour, tour_arcs
from hullmark.problems.base import Column, Instance, IntegerPoint
from hullmark.problems.reading import exact_array, exact_number, format_number
from hullmark.problems.settings import as_choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CITIES = 200
"""An instance holds n^3 costs."""

LAST_WEIGHT = {"cumulative": 0, "delivery": 1}
"""How often the arc back to the depot counts; each earlier arc counts once more."""


def check_size(name: str, n: int) -> None:
    if n > MAX_CITIES:
        raise TooLargeError(f"{name} has {n} cities, and tdtsp takes at most {MAX_CITIES}")


def possible(n: int) -> np.ndarray:
    """`[i, j, t]`, from 0: whether some tour has the arc (i, j) in position t."""
    i, j, t = np.ogrid[:n, :n, :n]
    return (i != j) & ((i == 0) == (t == 0)) & ((j == 0) == (t == n - 1))


def timed_arcs(tour: Tour) -> list[tuple[int, int, int]]:
    """Each arc of a tour with its position."""
    return [(i, j, t) for t, (i, j) in enumerate(tour_arcs(tour), 1)]


@dataclass(frozen=True, eq=False, repr=False)
class TdtspInstance(Instance[Tour]):
    """`costs[i - 1, j - 1, t - 1]` is paid if (i, j) is the t-th arc of the tour.

    `closed` marks the entries that are forbidden. `cities` supplies labels and coordinates.
    """

    name: str
    costs: np.ndarray
    closed: np.ndarray
    cities: AtspInstance

    def __post_init__(self) -> None:
        usable = possible(self.n)
        costs = exact_array(np.where(usable & ~self.closed, self.costs, 0))
        if np.abs(costs).max() > MAX_COST:
            cause = f"a cost is beyond the limit of {MAX_COST:.0e}; write inf to forbid an arc"
            raise InputError.at(self.name, None, cause)
        object.__setattr__(self, "costs", costs)
        object.__setattr__(self, "closed", self.closed & usable)

    @classmethod
    def weighted(cls, base: AtspInstance, costs: str = "cumulative") -> TdtspInstance:
        """Position t pays `n - t` times the arc's cost (cumulative), or `n - t + 1` (delivery)."""
        n = base.n
        check_size(base.name, n)
        weights = np.arange(n)[::-1] + LAST_WEIGHT[as_choice("costs", costs, LAST_WEIGHT)]
        matrix = base.costs
        if matrix.dtype.kind == "f":  # 3 * 0.1 is not 0.3 in floating point
            matrix = np.vectorize(exact_number, otypes=[object])(matrix)
        closed = np.zeros((n, n, n), dtype=bool)
        for i, j in base.forbidden_arcs:
            closed[i - 1, j - 1] = True
        return cls(base.name, matrix[:, :, None] * weights, closed, base)

    def __repr__(self) -> str:
        return f"TdtspInstance({self.name!r}, n={self.n})"

    @property
    def problem(self) -> str:
        return "tdtsp"

    @property
    def n(self) -> int:
        return self.cities.n

    @property
    def data(self) -> Mapping[str, Any]:
        return {"n": self.n, "c": self.costs}

    @cached_property
    def forbidden(self) -> Sequence[Column]:
        return tuple(("y", tuple(at)) for at in (np.argwhere(self.closed) + 1).tolist())

    def cost(self, solution: Tour) -> Fraction:
        self.cities.cost(solution)
        if solution[0] != 1:
            raise NotASolutionError(f"the tour does not start at city {self.cities.label(1)}")
        total = Fraction(0)
        for i, j, t in timed_arcs(solution):
            if self.closed[i - 1, j - 1, t - 1]:
                arc = f"{self.cities.label(i)} -> {self.cities.label(j)}"
                raise NotASolutionError(f"the arc {arc} is forbidden in position {t}")
            total += exact_number(self.costs[i - 1, j - 1, t - 1])
        return total

    def describe(self, solution: Tour) -> str:
        return self.cities.describe(solution)

    def encode(self, solution: Tour) -> IntegerPoint:
        return {("y", arc): 1 for arc in timed_arcs(solution)}

    def decode(self, point: IntegerPoint) -> Tour:
        chosen = {at: value for (family, at), value in point.items() if family == "y" and value}
        arcs: Counter[Column] = Counter()
        for at, value in chosen.items():
            arcs["x", at[:2]] += value
        tour = self.cities.decode(arcs)
        for i, j, t in timed_arcs(tour):
            if chosen.get((i, j, t)) != 1:
                arc = f"{self.cities.label(i)} -> {self.cities.label(j)}"
                raise NotASolutionError(f"{arc} is arc {t} of the tour, but has another position")
        return tour

    def solutions(self) -> Iterable[Tour]:
        for tour in self.cities.solutions():
            if not any(self.closed[i - 1, j - 1, t - 1] for i, j, t in timed_arcs(tour)):
                yield tour

    def draw(self, solution: Tour) -> Figure:
        """The tour, with each customer's place in it."""
        labels = [self.cities.label(city) for city in range(1, self.n + 1)]
        for place, city in enumerate(solution[1:], 1):
            labels[city - 1] += f" (#{place})"
        title = f"{self.name}: tour of cost {format_number(self.cost(solution))}"
        return draw_tour(solution, labels, self.cities.coordinates, title)
