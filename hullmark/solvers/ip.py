"""The optimum of an integer model, with no gap."""

from dataclasses import dataclass, replace

import numpy as np

from hullmark.algebra import memory
from hullmark.algebra.model import Model, stack
from hullmark.solvers.backends import Backend, Program, open_backend
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.generation import LazyRows
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.outer import OuterApproximation
from hullmark.solvers.scaling import cost_scale


@dataclass(frozen=True)
class IpResult:
    """`point`, if there is one, meets every row. `bound` is a valid lower bound."""

    status: Status
    bound: float
    point: np.ndarray | None = None


class IntegerSearch:
    """A model in a solver. Its exponential families are added as integer points violate them."""

    def __init__(
        self, model: Model, options: Options, feasibility: bool = False, gap: float = 0.0
    ) -> None:
        """With `feasibility` there is no objective, so any integer point ends the search.

        HiGHS may stop at the relative `gap`, and the status then says `optimal` too.
        """
        self.model, self._solver = model, options.solver
        program = Program.of(model, relax=False)
        if feasibility:
            program = replace(program, cost=np.zeros_like(program.cost), squares=None)
        program, self._scale = _scaled(program)
        self.backend = _open(program, options, gap)
        self._lazy = [family for family in model.formulation.rows if family.exponential]
        listed = [family for family in model.formulation.rows if not family.exponential]
        memory.check_rows(model.formulation, listed, model.scope)
        self.backend.add_rows(*stack([model.rows(f) for f in listed], model.columns.count))

    def run(self, deadline: Deadline, start: np.ndarray | None = None) -> IpResult:
        search = LazyRows(self.model, self.backend, deadline, self._lazy, start=start)
        point, status = search.run(self._solver), search.solved.status
        bound = np.inf if status is Status.INFEASIBLE else search.bound / self._scale
        return IpResult(status, bound, point)


def _scaled(program: Program) -> tuple[Program, float]:
    """A linear objective brought into the solvers' range, and the factor that did it."""
    if program.squares is not None and program.squares[0].nnz:
        return program, 1.0
    fixed = 0.0 if program.squares is None else float(program.squares[1] @ program.squares[1])
    scale = cost_scale(program.cost)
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


def solve_ip(
    model: Model, options: Options | None = None, start: np.ndarray | None = None
) -> IpResult:
    """Solve the integer model. `start` is a known solution, with NaN where a value is unknown."""
    options = options or Options()
    deadline = Deadline(options.time_limit)
    search = IntegerSearch(model, options)
    bound = -np.inf
    if any(family.exponential for family in model.formulation.rows):
        # The rows that the relaxation needs spare most of the integer re-solves.
        root = solve_lp(model, deadline.limit(options))
        cuts = [block for block in root.rows if block.family.exponential]
        search.backend.add_rows(*stack(cuts, model.columns.count))
        bound = root.value
    result = search.run(deadline, start)
    return IpResult(result.status, max(bound, result.bound), result.point)
