"""One integer model in one solver, and the check that its integer points are integer."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hullmark.algebra import memory
from hullmark.algebra.model import Model, RowBlock, stack
from hullmark.solvers.backends import Backend, Program, open_backend
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.generation import LazyRows
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.outer import OuterApproximation
from hullmark.solvers.scaled_rows import with_scaled_rows
from hullmark.solvers.scaling import search_scale

_ROUNDING_MAY_MOVE = 1e-4
"""A row. More shows a large coefficient living on a tolerance."""

_OBJECTIVE_WEIGHT = 0.01
"""Scaled costs differ by steps far coarser than the tolerance on a row."""


@dataclass(frozen=True)
class IpResult:
    """`point`, if there is one, meets every row. `bound` is a valid lower bound.

    `nodes` counts those of branch and bound in all solves together, if the solver tells.
    """

    status: Status
    bound: float
    point: np.ndarray | None = None
    nodes: int | None = None


class IntegerSearch:
    """A model in a solver. Its exponential families are added as integer points violate them."""

    def __init__(
        self,
        model: Model,
        options: Options,
        feasibility: bool = False,
        gap: float = 0.0,
        spare: int = 0,
    ) -> None:
        """With `feasibility` there is no objective, so any integer point ends the search.

        HiGHS may stop at the relative `gap`, and the status then says `optimal` too. `spare`
        integer columns, fixed at 0, follow the model's.
        """
        self.model = model = with_scaled_rows(model)
        self._solver = options.solver
        self.nodes: int | None = None
        program = Program.of(model, relax=False)
        if feasibility:
            program = replace(program, cost=np.zeros_like(program.cost), squares=None)
        program, self._scale = _scaled(_widened(program, spare))
        self._cost, self._bounds = program.cost, np.array([program.lower, program.upper])
        self._rows: list[sparse.csr_array] = []
        self.backend = _open(program, options, gap)
        self._lazy = [family for family in model.formulation.rows if family.exponential]
        listed = [family for family in model.formulation.rows if not family.exponential]
        memory.check_rows(model.formulation, listed, model.scope)
        self.add([model.rows(family) for family in listed])

    def add(self, blocks: list[RowBlock]) -> None:
        self.add_rows(*stack(blocks, self.model.columns.count))

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        matrix.resize(lower.size, self._cost.size)
        self._rows.append(matrix)
        self.backend.add_rows(matrix, lower, upper)

    def set_cost(self, cost: np.ndarray) -> None:
        """Replace the costs of a model whose objective has no constant."""
        self._scale = search_scale(cost)
        self._cost = cost * self._scale
        self.backend.set_cost(self._cost)

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._bounds[:, column] = lower, upper
        self.backend.set_bounds(np.array([column]), np.array([lower]), np.array([upper]))

    def run(self, deadline: Deadline, start: np.ndarray | None = None) -> IpResult:
        """The solver's answer, within its tolerances."""
        search = LazyRows(self.model, self.backend, deadline, self._lazy, start=start)
        point, status = search.run(self._solver), search.solved.status
        if search.nodes is not None:
            self.nodes = (self.nodes or 0) + search.nodes
        bound = np.inf if status is Status.INFEASIBLE else search.bound / self._scale
        return IpResult(status, bound, point, self.nodes)

    def run_checked(self, deadline: Deadline, start: np.ndarray | None = None) -> IpResult:
        """As `run`, but the integer columns of the point are whole.

        A solver takes 1e-7 for 0, which opens `x <= 1e9 * y` for free. Where rounding shows that,
        branch on the column here: a bound has no such tolerance.
        """
        result, integer = self.run(deadline, start), self.backend.program.integer
        if result.point is None or integer is None:
            return result
        point = result.point.clip(*self._bounds)
        rounded = np.where(integer, np.rint(point), point)
        moves = np.where(integer, rounded - point, 0.0)
        objective = sparse.csr_array(self._cost[None] * _OBJECTIVE_WEIGHT)
        rows = sparse.vstack([*self._rows, objective], format="csr")
        effects = np.abs(rows @ moves)
        if effects.max() <= _ROUNDING_MAY_MOVE:
            return replace(result, point=rounded)
        column = int(np.abs(rows[[effects.argmax()]].toarray()[0] * moves).argmax())
        return self._branch(column, np.floor(point[column]), result.bound, deadline)

    def _branch(self, column: int, at: float, bound: float, deadline: Deadline) -> IpResult:
        lower, upper = self._bounds[:, column]
        sides = []
        for limits in ((lower, at), (at + 1, upper)):
            self.set_bounds(column, *limits)
            sides.append(self.run_checked(deadline))
        self.set_bounds(column, lower, upper)
        points = [side.point for side in sides if side.point is not None]
        best = min(points, key=self._value, default=None)
        status = Status.OPTIMAL if points else Status.INFEASIBLE
        if any(side.status is Status.TIME_LIMIT for side in sides):
            status = Status.TIME_LIMIT
        return IpResult(status, max(bound, min(side.bound for side in sides)), best, self.nodes)

    def _value(self, point: np.ndarray) -> float:
        squares = self.backend.program.squares
        bases = np.zeros(0) if squares is None else squares[0] @ point + squares[1]
        return float(self._cost @ point + bases @ bases)


def _widened(program: Program, spare: int) -> Program:
    if not spare:
        return program
    cost, lower, upper = (
        np.pad(a, (0, spare)) for a in (program.cost, program.lower, program.upper)
    )
    integer = np.zeros(program.cost.size, bool) if program.integer is None else program.integer
    integer = np.pad(integer, (0, spare), constant_values=True)
    return replace(program, cost=cost, lower=lower, upper=upper, integer=integer)


def _scaled(program: Program) -> tuple[Program, float]:
    """A linear objective brought into the solvers' range, and the factor that did it."""
    if program.squares is not None and program.squares[0].nnz:
        return program, 1.0
    fixed = 0.0 if program.squares is None else float(program.squares[1] @ program.squares[1])
    scale = search_scale(program.cost)
    constant = (program.constant + fixed) * scale
    return replace(program, cost=program.cost * scale, constant=constant, squares=None), scale


def _open(program: Program, options: Options, gap: float) -> Backend:
    if options.solver.casefold() != "highs" or program.integer is None:
        return open_backend(program, options)
    if program.squares is not None:
        return OuterApproximation(program, options.seed, gap)
    backend = Highs(program, options.seed)
    backend.configure(mip_rel_gap=gap)
    return backend
