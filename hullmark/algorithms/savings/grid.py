"""Running a heuristic at every point of a grid of parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.capacitated.instance import CapacitatedInstance
from hullmark.problems.settings import as_fraction
from hullmark.solvers.options import Deadline

MOST_RUNS = 10**6
_LARGEST_VALUE = 100


@dataclass(frozen=True)
class Grid:
    """The values of each parameter, in the order of the savings formula."""

    axes: Mapping[str, Sequence[Fraction]]

    @classmethod
    def of(cls, defaults: Mapping[str, str], parameters: Mapping[str, Any]) -> Grid:
        """Each parameter is a number, a list such as `1,1.5`, or a range `first:last:step`."""
        grid = cls({key: _values(key, parameters.get(key, text)) for key, text in defaults.items()})
        if math.prod(grid.shape) > MOST_RUNS:
            raise InputError(
                f"the grid has {math.prod(grid.shape):,} points; the limit is {MOST_RUNS:,}"
            )
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def denominator(self) -> int:
        return math.lcm(*(value.denominator for axis in self.axes.values() for value in axis))

    def numerators(self) -> np.ndarray:
        """Each point times `denominator`. Whole factors keep ties between savings exact."""
        common = self.denominator
        return np.array(
            list(product(*([float(v * common) for v in a] for a in self.axes.values())))
        )

    def point(self, position: int) -> dict[str, float]:
        at = map(int, np.unravel_index(position, self.shape))
        return {key: float(axis[k]) for (key, axis), k in zip(self.axes.items(), at, strict=True)}


def _values(name: str, given: Any) -> list[Fraction]:
    def number(value: Any) -> Fraction:
        exact = as_fraction(name, value, 0, _LARGEST_VALUE)
        return exact.limit_denominator(10**6)

    if isinstance(given, str) and given.count(":") == 2:
        first, last, step = map(number, given.split(":"))
        if step == 0 or not 0 <= (last - first) / step <= MOST_RUNS:
            raise InputError(f"{name} must rise as first:last:step, such as 0:2:0.1, not {given}")
        return [first + count * step for count in range((last - first) // step + 1)]
    entries = given.split(",") if isinstance(given, str) else np.atleast_1d(given).tolist()
    if not entries:
        raise InputError(f"{name} needs at least one value")
    return sorted(set(map(number, entries)))


@dataclass(frozen=True)
class Sweep:
    """The cost at each point that was run, in the grid's order; NaN where it gave no solution."""

    grid: Grid
    costs: np.ndarray

    @classmethod
    def of(cls, grid: Grid, run: Callable[[np.ndarray], float], deadline: Deadline) -> Sweep:
        """Run the points in order until the time is up; the first always runs."""
        costs = []
        for factors in grid.numerators():
            costs.append(run(factors))
            if deadline.passed:
                break
        return cls(grid, np.array(costs))

    @property
    def complete(self) -> bool:
        return self.costs.size == math.prod(self.grid.shape)

    @property
    def best(self) -> int | None:
        """The first point of least cost; the order of a sum must not break a tie."""
        if np.isnan(self.costs).all():
            return None
        least = np.nanmin(self.costs)
        return int(np.argmax(self.costs <= least + 1e-13 * abs(least)))


def finite_costs(instance: CapacitatedInstance[Any]) -> tuple[np.ndarray, float]:
    """Floats in which a forbidden arc is very dear, and a total that only such an arc reaches."""
    costs = instance.costs.astype(float)
    limit = 2 * instance.n * (np.abs(costs).max() + 1)
    costs[~instance.allowed] = 2 * limit
    np.fill_diagonal(costs, 0)
    return costs, float(limit)


def total_demand(instance: CapacitatedInstance[Any]) -> float:
    """What savings are multiplied by, in place of dividing by the mean demand; never 0."""
    return float(instance.load(range(2, instance.n + 1))) or 1.0
