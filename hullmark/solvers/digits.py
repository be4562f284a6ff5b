"""Integer programs whose costs lie too far apart for a solver, a few digits at a time.

Write the costs of the integer columns as `c = M a + b`, with `M` a power of 10 and `a` their
leading digits. One solve finds the least value `A` of `a @ z`. Every solution then has
`a @ z = A + t` for a whole `t >= 0`, and costs `M A + M t + b @ z`. So the row and the column `t`
are added, and the search goes on with costs of at most `M`. The best solution so far limits `t`.
All this is done in fractions, so nothing is rounded away.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import sparse

from hullmark.algebra.model import RowBlock
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.scaling import RESOLVED, cheap_cost
from hullmark.solvers.search import IntegerSearch, IpResult
from hullmark.solvers.wide_costs import HEADROOM, Costs, with_costs

_DIGITS = 3
"""At a time: with larger entries in a row, a solver's tolerances can hide a whole step of `t`."""

_MOST_LEVELS = 10
_MOST_CAPS = 4


def solve_by_digits(
    costs: Costs, options: Options, deadline: Deadline, cuts: list[RowBlock]
) -> IpResult:
    """The optimum for these costs, tried first with a cap on those that seem prohibitive."""
    cap, nodes, bound = HEADROOM * max(cheap_cost(costs.floats), costs.finest), None, -np.inf
    best: np.ndarray | None = None
    for attempt in range(_MOST_CAPS + 1):
        cap = np.inf if attempt == _MOST_CAPS else cap
        levels = _Levels(costs, cap, options)
        levels.search.add(cuts)
        result = levels.run(deadline)
        nodes = nodes if result.nodes is None else (nodes or 0) + result.nodes
        bound = max(bound, result.bound)
        found = [point for point in (result.point, best) if point is not None]
        best = min(found, key=lambda point: _dot(costs.exact, point), default=None)
        if result.status is not Status.OPTIMAL or result.point is None:
            break
        if (paid := costs.paid(result.point)) <= cap:
            break
        cap = HEADROOM * paid
    return IpResult(result.status, bound, best, nodes)


class _Levels:
    """The objective is `cost @ z + constant`, over the model's columns and a `t` for each level."""

    def __init__(self, costs: Costs, cap: float, options: Options) -> None:
        model = costs.model
        self.count, self.finest = model.columns.count, costs.finest
        self.cost, self.constant = costs.exactly_capped(cap)
        blank = with_costs(model, np.zeros(self.count))
        self.search = IntegerSearch(blank, options, spare=_MOST_LEVELS)
        self.integer = np.pad(model.integer, (0, _MOST_LEVELS), constant_values=True)
        self.lower, self.upper = (np.pad(a, (0, _MOST_LEVELS)) for a in (model.lower, model.upper))
        self.best: np.ndarray | None = None

    def run(self, deadline: Deadline) -> IpResult:
        bound = -np.inf
        for level in range(_MOST_LEVELS + 1):
            unit = self._unit() if level < _MOST_LEVELS else None
            digits = self.cost if unit is None else self._leading(unit)
            self.search.set_cost(self._floats(digits))
            result = self.search.run_checked(deadline, self.best)
            if unit is not None and result.status is Status.UNBOUNDED:
                unit, digits = None, self.cost  # The leading digits alone may have no minimum.
                self.search.set_cost(self._floats(digits))
                result = self.search.run_checked(deadline, self.best)
            if level and result.status is Status.INFEASIBLE:  # The best point shows otherwise.
                result = IpResult(Status.FEASIBLE, -np.inf, None, result.nodes)
            found = [point for point in (result.point, self.best) if point is not None]
            self.best = min(found, key=lambda point: _dot(self.cost, point), default=None)
            if unit is None:
                bound = max(bound, self._total(result.bound))
                break
            rest = {k: cost - unit * digits.get(k, 0) for k, cost in self.cost.items()}
            bound = max(bound, self._total(float(unit) * result.bound + self._least(rest)))
            if result.status is not Status.OPTIMAL or result.point is None:
                break
            self._descend(self.count + level, unit, digits, rest, _dot(digits, result.point))
        point = None if self.best is None else self.best[: self.count]
        return IpResult(result.status, bound, point, result.nodes)

    def _unit(self) -> Fraction | None:
        """`M`; None if the costs are fit for the solver, or the large ones are continuous."""
        floats = self._floats(self.cost)
        largest = np.abs(floats[self.integer]).max(initial=0)
        continuous = np.abs(floats[~self.integer]).max(initial=0)
        if largest <= max(RESOLVED * self.finest, HEADROOM * continuous):
            return None
        return Fraction(10) ** (math.floor(math.log10(largest)) - _DIGITS)

    def _leading(self, unit: Fraction) -> dict[int, Fraction]:
        return {k: Fraction(round(cost / unit)) for k, cost in self.cost.items() if self.integer[k]}

    def _descend(
        self,
        column: int,
        unit: Fraction,
        digits: dict[int, Fraction],
        rest: dict[int, Fraction],
        least: Fraction,
    ) -> None:
        assert self.best is not None
        room = float(_dot(self.cost, self.best) - unit * least) - self._least(rest)
        self.upper[column] = most = np.floor(max(room, 0) / float(unit) + 1e-9)
        self.best[column] = _dot(digits, self.best) - least
        row, side = self._floats(digits | {column: Fraction(-1)}), np.array([float(least)])
        self.search.add_rows(sparse.csr_array(row[None]), side, side)
        self.search.set_bounds(column, 0.0, most)
        # Presolve would substitute the rows into each other, and so bring the large numbers back.
        self.search.backend.skip_presolve()
        self.cost = rest | {column: unit} if most else rest
        self.constant += unit * least

    def _least(self, cost: dict[int, Fraction]) -> float:
        floats = self._floats(cost)
        at = np.flatnonzero(floats)
        return float(floats[at] @ np.where(floats > 0, self.lower, self.upper)[at])

    def _floats(self, cost: dict[int, Fraction]) -> np.ndarray:
        floats = np.zeros(self.lower.size)
        floats[list(cost)] = [float(value) for value in cost.values()]
        return floats

    def _total(self, value: float) -> float:
        return float(self.constant + Fraction(value)) if math.isfinite(value) else value


def _dot(cost: dict[int, Fraction], point: np.ndarray) -> Fraction:
    used = np.flatnonzero(point).tolist()
    return sum((cost[k] * Fraction(point[k]) for k in used if k in cost), Fraction(0))
