"""Choosing the method for a model, running it, and checking its answer."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from hullmark.algebra.model import Model
from hullmark.algebra.rows import Rows
from hullmark.errors import SolverError, TooLargeError
from hullmark.solvers.engine.blocks import Blocks, find_blocks
from hullmark.solvers.engine.cutting import violated
from hullmark.solvers.engine.master import Master
from hullmark.solvers.engine.rows import Batch
from hullmark.solvers.engine.state import State, Stopped, Unsettled
from hullmark.solvers.generation import generate
from hullmark.solvers.options import Deadline, Options, Status
from hullmark.solvers.result import FEASIBLE, LpResult

if TYPE_CHECKING:
    from hullmark.solvers.engine.benders import Benders

Method = Callable[[State], np.ndarray]

_ARCS_PER_ROW = 8
_BLOCKS_FROM = 3_000
_FIRST_BOUND_FROM = 200_000


def solve_large(model: Model, options: Options, deadline: Deadline) -> LpResult:
    """The result of the first method that settles the model. Raises `Unsettled` if none does."""
    state = State(model, options, deadline)
    for method in methods_for(state):
        try:
            return solve_by(method, state)
        except (Unsettled, SolverError, TooLargeError):
            continue
    raise Unsettled(state.unscaled(state.best.value))


def methods_for(state: State) -> list[Method]:
    """The methods that suit the model, the most promising first."""
    blocks = find_blocks(state) if state.model.columns.count >= _BLOCKS_FROM else None
    if blocks is None:
        return [by_simplex]
    interior = partial(by_interior_point, blocks=blocks)
    if blocks.linking or not blocks.under_arcs:
        return [interior, by_simplex]
    return [partial(by_benders, blocks=blocks), interior, by_simplex]


def solve_by(method: Method, state: State) -> LpResult:
    """Run one method. Its point must meet every row, and its bound must meet the point's cost."""
    model, point = state.model, None
    try:
        point = method(state)
        status = Status.OPTIMAL
    except Stopped as stop:
        status = stop.status
    best = state.best
    value = best.value
    if point is not None:
        broken = (model.violated(f, point, FEASIBLE)[1].size for f in model.formulation.rows)
        outside = np.maximum(model.lower - point, point - model.upper).max(initial=0) > FEASIBLE
        if not state.closes(point) or outside or any(broken):
            raise Unsettled
        # The two agree but for rounding, and a whole point has a whole cost.
        if abs(state.cost @ point - value) <= 1e-12 * max(1.0, abs(value)):
            value = float(state.cost @ point)
    proof = cache(partial(state.ledger.proof, best.ids, best.duals / state.scale))
    how = ", ".join(state.methods) or "simplex"
    if status is Status.INFEASIBLE:
        return LpResult(status, np.inf, how, rows=lambda: proof()[0])
    return LpResult(
        status, state.unscaled(value), how, point, lambda: proof()[0], lambda: proof()[1]
    )


def by_simplex(state: State) -> np.ndarray:
    """Generate rows and columns of the model as it is."""
    if state.structure.layered:
        # A quick first bound, whose reduced costs choose the columns better than the costs do.
        _generate(Master(state, ~state.structure.child), [])
    everything = np.ones(state.model.columns.count, dtype=bool)
    return _generate(Master(state, everything), state.ledger.lazy)


def by_benders(state: State, blocks: Blocks, rough: bool = False) -> np.ndarray:
    """Keep the blocks out of the LP. Linking rows are ignored, which leaves a relaxation."""
    from hullmark.solvers.engine.benders import Benders

    outside = [f for f in state.ledger.lazy if f not in blocks.index and f not in blocks.linking]
    return _generate(Master(state, blocks.of_column < 0), outside, Benders(state, blocks, rough))


def by_interior_point(state: State, blocks: Blocks) -> np.ndarray:
    """Start from the arcs that a relaxation prices best.

    Under other columns than arcs, a few of them leave as many equations as all, and save nothing.
    """
    from hullmark.solvers.engine.interior import solve_interior

    model = state.model
    chosen = state.structure.priced & (model.upper > 0)
    if not blocks.under_arcs:
        if model.columns.count > _FIRST_BOUND_FROM:
            # Something to report if time runs out.
            _generate(Master(state, blocks.of_column < 0), [])
        return solve_interior(state, chosen)
    point = by_benders(state, blocks, rough=True)
    near = state.cheapest(state.best.reduced, chosen, _ARCS_PER_ROW)
    return solve_interior(state, near | (chosen & (point > 0)))


def _generate(master: Master, lazy: list[Rows], benders: "Benders | None" = None) -> np.ndarray:
    """Add violated rows and promising columns until there are none."""
    rounds = _Rounds(master, lazy, benders)
    generate(rounds)
    return rounds.point


class _Rounds:
    def __init__(self, master: Master, lazy: list[Rows], benders: "Benders | None") -> None:
        self.master, self.lazy, self.benders, self.point = master, lazy, benders, master.point

    def solve(self) -> np.ndarray:
        self.master.solve()
        self.entering, self.point = self.master.price(), self.master.point
        return self.point

    def separate(self, point: np.ndarray) -> list[Batch]:
        if rows := violated(self.master, self.lazy):
            self.master.state.used("row generation")
        elif self.benders is not None:
            rows, self.point = self.benders.separate(point)
        return rows

    def extend(self, rows: list[Batch]) -> bool:
        if not rows and not self.entering.any():
            return False
        self.master.purge()
        if rows:
            self.master.add_rows(Batch.join(rows))
        if self.entering.any():
            self.master.add_columns(self.entering)
        return True
