"""The whole model on a few priced columns, by interior point, with pricing between the solves.

This is for blocks that are tied together, where simplex takes many thousands of dense pivots.
Multipliers from the middle of the optimal face also price far better than those of a vertex.
"""

import numpy as np
from scipy import sparse

from hullmark.algebra import memory
from hullmark.solvers.engine.barrier import Conic, Iterate, iterates
from hullmark.solvers.engine.cholesky import Plan
from hullmark.solvers.engine.ordering import best_plan
from hullmark.solvers.engine.rows import Batch
from hullmark.solvers.engine.state import OPTIMAL, Bound, State, Unsettled
from hullmark.solvers.generation import violated_rows
from hullmark.solvers.result import FEASIBLE

_ACCURATE = 1e-10
_MOST_SOLVES = 40
_MORE_PER_ROW = 2
_PATIENCE = 15


class _Restriction:
    """The rows on the chosen columns, pairs substituted, in the form that `barrier` takes."""

    def __init__(self, state: State, rows: Batch, chosen: np.ndarray) -> None:
        self.state = state
        self.present = state.structure.present(chosen)
        self.moves, self.origin, lower, upper = state.structure.substitution(self.present)
        matrix, shift = rows.matrix @ self.moves, rows.matrix @ self.origin
        used = np.diff(matrix.indptr) > 0
        if np.any(~used & (rows.excess(self.origin) > FEASIBLE)):
            raise Unsettled
        equal = np.flatnonzero(used & (rows.lower == rows.upper))
        other = np.flatnonzero(used & (rows.lower != rows.upper))
        # Rows that differ only in absent columns have become copies of each other.
        signs = np.where(np.isinf(rows.upper), -1.0, 1.0)
        marks = signs * (matrix @ state.random.random(lower.size) + rows.rhs - shift)
        _, first, self._copy_of = np.unique(marks[other], return_index=True, return_inverse=True)
        kept = other[first]
        self.rows = rows[np.concatenate([other, equal])]
        self._shares = signs[other] / np.bincount(self._copy_of)[self._copy_of]
        unit = sparse.eye_array(lower.size, format="csr")
        floors, ceilings = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        parts = [sparse.diags_array(signs[kept]) @ matrix[kept], -unit[floors], unit[ceilings]]
        rhs = rows.rhs - shift
        limit = np.concatenate([signs[kept] * rhs[kept], -lower[floors], upper[ceilings]])
        cost = state.cost @ self.moves
        self.unit = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
        below = sparse.vstack(parts, format="csr")
        self.lp = Conic(cost / self.unit, below, limit, matrix[equal], rhs[equal])

    def point(self, at: Iterate) -> np.ndarray:
        model = self.state.model
        return np.clip(self.origin + self.moves @ at.w, model.lower, model.upper)

    def bound(self, at: Iterate) -> Bound:
        duals = -self.unit * np.concatenate([self._shares * at.z[self._copy_of], at.y])
        reduced = self.state.cost - duals @ self.rows.matrix
        return self.state.bound(self.rows, duals, reduced, self.present)

    def plan(self) -> Plan:
        """Children go first, then their bounding equations, and then perhaps their parents."""
        state, lp = self.state, self.lp
        count, ids = lp.cost.size, self.rows.ids[self._shares.size :]
        tiers = []
        for level in reversed(state.structure.levels):
            children = np.bincount(level.children.indices, minlength=self.present.size)
            tiers.append(np.concatenate([children @ self.moves > 0, np.zeros(ids.size, bool)]))
            tiers.append(np.concatenate([np.zeros(count, bool), np.isin(ids, level.rows)]))
        tiers = tiers[:3] if len(tiers) > 2 else [*tiers, np.arange(count + ids.size) < count]
        labels: dict[str, np.ndarray] = {}
        for family in state.ledger.spans:
            places, tuples = state.ledger.tuples(family, ids)
            for name, values in tuples.scope.values.items() if tuples is not None else ():
                labels.setdefault(name, np.full(count + ids.size, -1))[count + places] = values
        absolute = Conic(lp.cost, abs(lp.below), lp.limit, abs(lp.equal), lp.target)
        pattern = absolute.system(np.ones(lp.limit.size), 1.0, 1.0).astype(bool)
        plan = best_plan(pattern, np.arange(count + ids.size) < count, tiers, list(labels.values()))
        if plan is None or plan.bytes > memory.memory_limit() / 2:
            raise Unsettled
        return plan


def solve_interior(state: State, chosen: np.ndarray) -> np.ndarray:
    """The optimal point, starting from these priced columns."""
    state.used("interior point")
    model, ledger = state.model, state.ledger
    memory.check_rows(model.formulation, [f for f in ledger.lazy if not f.exponential], model.scope)
    rows = Batch.join([ledger.listed, *(ledger.build(f) for f in ledger.lazy if not f.exponential)])
    usable = state.structure.priced & (model.upper > 0)
    for _ in range(_MOST_SOLVES):
        state.check_time()
        point, bound = _follow_path(_Restriction(state, rows, chosen), usable & ~chosen)
        if point is None:
            if chosen[usable].all():
                break
            chosen = chosen | state.cheapest(bound.reduced, usable & ~chosen, _MORE_PER_ROW)
            continue
        found = violated_rows(model, [f for f in ledger.lazy if f.exponential], point)
        if not found:
            return point
        rows = Batch.join([rows, *(ledger.build(block.family, block.tuples) for block in found)])
    raise Unsettled


def _follow_path(part: _Restriction, absent: np.ndarray) -> tuple[np.ndarray | None, Bound]:
    """The optimal point; or none, and the bound whose reduced costs ask for more columns."""
    state = part.state
    state.check_time()
    plan = part.plan()
    bound, best, least, since = state.best, None, np.inf, 0
    for at in iterates(part.lp, plan, state):
        point, bound = part.point(at), part.bound(at)
        state.offer(bound)
        value, failure = state.cost @ point, part.rows.excess(point).max(initial=0)
        error = max(abs(value - state.best.value) / max(1.0, abs(value)), failure / 10)
        if error < least:
            # Once the answer is good enough, gains at the level of rounding are no reason to go on.
            creeping = least < OPTIMAL / 2 and error > least / 2
            best, least, since = point, error, since if creeping else 0
        since += 1
        # What the absent columns take from the bound; the rest of the gap is this LP's own.
        lack = -np.minimum(bound.reduced[absent], 0) @ np.minimum(state.model.upper[absent], 1)
        if least < _ACCURATE or since > (3 if least < OPTIMAL / 2 else _PATIENCE):
            break
        settled = at.s @ at.z * part.unit < abs(value) / 20
        if settled and lack > max(OPTIMAL * abs(value), 10 * (value - bound.value - lack)):
            return None, bound
    return (best if least < OPTIMAL / 2 else None), bound
