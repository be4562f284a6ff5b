"""LPs whose costs lie too far apart for a solver, by iterative refinement of the objective.

The idea is that of Gleixner, Steffy and Wolter (2016). Two changes bring costs `c` together:

- a shift to `c - y @ A`, for equations `A z = b` and the duals `y` of the last solve. Made in exact
  arithmetic, it changes the objective by the constant `y @ b` alone, and removes offsets;
- a cap on prohibitive costs, which changes nothing as long as their columns stay at their bounds.

No answer is believed. Its duals give a lower bound for the true costs, by weak duality, and its
point an upper one.
"""

import copy
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hullmark.algebra.model import Model, RowBlock, stack
from hullmark.algebra.rows import Rows
from hullmark.errors import SolverError
from hullmark.solvers.options import Options, Status
from hullmark.solvers.result import LpResult
from hullmark.solvers.scaled_rows import UnevenModel
from hullmark.solvers.scaling import RESOLVED, cheap_cost, finest_step

Solve = Callable[[Model, Options], LpResult]

HEADROOM = 2.0**12
"""A cap stands so far above the costs that are paid."""

AGREED = 1e-6
"""The relative gap between a point's cost and its duals' bound that counts as closed."""

_ROUNDS = 8
_FEW_COLUMNS = 3_000
_FAINT = 2.0**-46
_ROUNDING = 2.0**-50
"""The relative error of a sum of products of floats, each of them rounded once or twice."""


class Costs:
    """The objective `exact @ z + constant`, equal to the model's wherever its equations hold."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.exact, self.constant = model.exact_objective()
        self.floats = np.zeros(model.columns.count)
        self._round()
        self.shifts: list[tuple[RowBlock, np.ndarray]] = []
        self.finest = finest_step(self.exact.values())

    def shift(self, weighted: Iterable[tuple[RowBlock, np.ndarray]]) -> None:
        """Subtract equations, each times its weight."""
        for block, duals in weighted:
            if not (at := np.flatnonzero(duals)).size:
                continue
            self.shifts.append((block[at], duals[at]))
            rows = self.model.exact_rows(block.family, block.tuples[at])
            for (terms, rhs), dual in zip(rows, map(Fraction, duals[at].tolist()), strict=True):
                self.constant += dual * rhs
                for column, value in terms.items():
                    self.exact[column] = self.exact.get(column, 0) - dual * value
        self._round()

    def _round(self) -> None:
        self.floats[list(self.exact)] = [float(cost) for cost in self.exact.values()]

    def resting(self) -> np.ndarray:
        """The bound at which each column costs least; 0 for one that costs nothing."""
        model = self.model
        return np.where(self.floats == 0, 0.0, np.where(self.floats > 0, model.lower, model.upper))

    def exactly_capped(self, cap: float) -> tuple[dict[int, Fraction], Fraction]:
        """Costs of at most `cap` in size, and a constant, that are nowhere above the true ones."""
        cost, constant, resting = dict(self.exact), self.constant, self.resting()
        for column in np.flatnonzero((np.abs(self.floats) > cap) & np.isfinite(resting)).tolist():
            cost[column] = Fraction(repr(math.copysign(cap, self.floats[column])))
            constant += (self.exact[column] - cost[column]) * Fraction(resting[column])
        return cost, constant

    def for_solver(self, cap: float) -> tuple[np.ndarray, float]:
        """The capped costs as floats, less those too faint to count beside the largest.

        Left in, they would only be noise to the solver.
        """
        resting, constant = self.resting(), float(self.exactly_capped(cap)[1])
        cost = np.where(np.isfinite(resting), self.floats.clip(-cap, cap), self.floats)
        faint = (np.abs(cost) < _FAINT * np.abs(cost).max(initial=0)) & np.isfinite(resting)
        return np.where(faint, 0.0, cost), constant + float(cost[faint] @ resting[faint])

    def paid(self, point: np.ndarray) -> float:
        """The largest cost of a column that the point has moved from its cheapest bound."""
        return float(np.abs(self.floats[np.abs(point - self.resting()) > AGREED]).max(initial=0))

    def total(self, value: float) -> float:
        return float(self.constant + Fraction(value)) if math.isfinite(value) else value


def with_costs(model: Model, cost: np.ndarray) -> Model:
    """A copy of the model with other costs, for the solvers alone: its declaration has the old."""

    def exact_objective() -> tuple[dict[int, Fraction], Fraction]:
        return {k: Fraction(cost[k]) for k in np.flatnonzero(cost).tolist()}, Fraction(0)

    changed = copy.copy(model)
    vars(changed).update(objective=(cost, 0.0), exact_objective=exact_objective)
    return changed


def dual_bound(model: Model, cost: np.ndarray, result: LpResult) -> tuple[float, float]:
    """The bound on `cost @ z` that the result's duals prove, and the rounding error in it.

    A column with no bound where it needs one stays at its value, if its reduced cost is noise.
    """
    assert result.duals is not None and result.point is not None
    matrix, lower, upper = stack(result.rows, cost.size)
    limits = np.where(result.duals > 0, lower, upper)
    duals = np.where(np.isfinite(limits), result.duals, 0.0)
    reduced = cost - duals @ matrix
    at = np.where(reduced > 0, model.lower, model.upper)
    noise = AGREED * max(np.abs(duals).max(initial=0), cheap_cost(cost))
    if np.abs(reduced[np.isinf(at)]).max(initial=0) > noise:
        return -np.inf, 0.0
    at = np.where(np.isinf(at), result.point, at)
    parts = np.concatenate([duals * np.where(duals == 0, 0.0, limits), reduced * at])
    sizes = np.abs(parts).sum() + (np.abs(duals) @ abs(matrix)) @ np.abs(at)
    return math.fsum(parts), float(_ROUNDING * sizes)


def holds_up(model: Model, result: LpResult) -> bool:
    """Whether the duals of an optimum prove about its value."""
    if result.point is None or result.duals is None:
        return True
    cost = model.objective[0]
    size = np.abs(cost) @ np.abs(result.point) + cheap_cost(cost)
    return bool(abs(cost @ result.point - dual_bound(model, cost, result)[0]) <= AGREED * size)


def solve_wide(costs: Costs, options: Options, solve: Solve) -> LpResult:
    """Solve the relaxation by rounds of `solve`. `costs` is left shifted."""
    model, best, bound = costs.model, None, -np.inf
    equations = _shift_by_own_equations(costs, options, solve)
    cap, last_doubt = HEADROOM * cheap_cost(costs.floats), np.inf
    for _ in range(_ROUNDS):
        cost, constant = costs.for_solver(cap)

        def tell(value: float, constant: float = constant) -> None:
            options.on_bound(_just_below(value, constant))

        try:
            result = solve(with_costs(model, cost), replace(options, on_bound=tell))
        except SolverError:
            if best is None:
                raise
            break
        if result.status is Status.UNBOUNDED and (cost != costs.floats).any() and cap < np.inf:
            cap = np.inf
            continue
        if result.point is None or result.duals is None:
            if result.status is not Status.TIME_LIMIT:
                return best or result
            bound = max(bound, _just_below(result.value, constant))
            return LpResult(Status.TIME_LIMIT, bound, result.method)
        lower, error = dual_bound(model, costs.floats, result)
        # Within the solver's tolerance of a bound is at it, or a prohibitive cost would show.
        resting = costs.resting()
        point = np.where(np.abs(result.point - resting) <= AGREED, resting, result.point)
        upper = math.fsum(costs.floats * point)
        doubt = abs(upper - lower) + error
        bound = max(bound, costs.total(lower - error))
        paid = costs.paid(point)
        # Once the solver has had costs that it resolves, the gap left is its usual tolerance.
        resolved = max(paid, np.abs(cost).max(initial=0)) <= RESOLVED * costs.finest
        narrow = resolved and doubt <= AGREED * min(paid, abs(upper))
        if narrow or doubt <= max(AGREED * costs.finest, math.ulp(costs.total(upper)) / 4):
            close = abs(upper - lower) <= error
            return _unshifted(result, costs, costs.total(upper if close else lower), 0.0)
        if best is None or doubt < best.doubt:
            best = _unshifted(result, costs, costs.total(lower - error), doubt)
        if paid > cap:
            cap = HEADROOM * paid
        elif doubt < last_doubt / 2:
            last_doubt = doubt
            costs.shift(pair for pair in _with_duals(result) if pair[0].family in equations)
            cap = HEADROOM * max(costs.paid(point), min(doubt, cap), costs.finest)
        else:
            break
    if best is None or not math.isfinite(best.value):
        raise SolverError(
            f"{options.solver} failed on {model.formulation.name}: its costs lie too far apart"
        )
    settled = best.doubt <= AGREED * abs(best.value)
    return best if settled else replace(best, status=Status.BOUND, value=bound)


def _shift_by_own_equations(costs: Costs, options: Options, solve: Solve) -> list[Rows]:
    """Take out offsets by a small LP, and return the families that further shifts may use.

    A shift by other equations gives costs to auxiliary columns, and a large model then no longer
    falls into blocks.
    """
    model, formulation = costs.model, costs.model.formulation
    equations = [family for family in formulation.rows if family.sense == "=="]
    costly = {term.variables.name for term in formulation.goal.terms if term.variables}
    own = [f for f in equations if not f.exponential and {v.name for v in f.variables} <= costly]
    if model.columns.count <= _FEW_COLUMNS or not own or len(own) == len(formulation.rows):
        return equations
    if not formulation.listed and not isinstance(model, UnevenModel):
        small = Costs(
            replace(formulation, rows=own).instantiate(model.instance or model.scope.data)
        )
        with suppress(SolverError):
            solve_wide(small, options, solve)
        costs.shift(small.shifts)
    return equations if formulation.listed else own


def _with_duals(result: LpResult) -> Iterable[tuple[RowBlock, np.ndarray]]:
    assert result.duals is not None
    ends = np.cumsum([len(block) for block in result.rows])
    return zip(result.rows, np.split(result.duals, ends), strict=False)


def _just_below(value: float, constant: float) -> float:
    return value + constant - _ROUNDING * (abs(constant) + abs(value))


def _unshifted(result: LpResult, costs: Costs, value: float, doubt: float) -> LpResult:
    """The result with duals for the model's own costs. An equation may stand in it twice."""
    assert result.duals is not None
    rows = (*result.rows, *(block for block, _ in costs.shifts))
    duals = np.concatenate([result.duals, *(weights for _, weights in costs.shifts)])
    return replace(result, value=value, rows=rows, duals=duals, doubt=doubt)
