"""Integer programs that gain rows for their subtours: Limon (2015), chapters 4 and 5."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import TypeAlias

import numpy as np
from scipy import sparse

from hullmark.algebra.model import Model
from hullmark.algorithms.base import Outcome
from hullmark.algorithms.postmen.bounds import best_bound, whole_bound
from hullmark.algorithms.postmen.exchanges import evenly_shared
from hullmark.algorithms.postmen.heuristics import longest_first, moved, price
from hullmark.errors import NotApplicableError, SolverError
from hullmark.formulations.postmen import GW, P0, SH, pinned
from hullmark.problems.postmen import PostmenInstance
from hullmark.problems.postmen.network import Flow, euler_walk, nodes_of, subtours
from hullmark.problems.settings import as_choice, as_fraction
from hullmark.solvers.ip import IntegerSearch, IpResult
from hullmark.solvers.options import Deadline, Options, Status

FAMILIES = ("DL1", "L4-WALK", "L4-ARC", "L4-NODE")

Row: TypeAlias = np.ndarray
"""A coefficient for each arc, then the upper limit; it is written for every postman."""


def subtour_row(instance: PostmenInstance, family: str, subtour: Flow) -> Row:
    """The row of a family that cuts off this subtour. L4-WALK counts the subtour's own steps."""
    nodes = nodes_of(subtour)
    tail, head = np.isin(np.array(list(instance.costs)).T, list(nodes)).astype(int)
    along = np.array([arc in subtour for arc in instance.costs], dtype=int)
    inside, leaving, entering = tail * head, tail * (1 - head), (1 - tail) * head
    coefficients, limit = {
        "DL1": (inside - (instance.n - 1) * instance.most_passes * entering, 0),
        "L4-WALK": (along - leaving - entering, subtour.total() - 1),
        "L4-ARC": (along - leaving, len(subtour) - 1),
        "L4-NODE": (inside - leaving, len(nodes) - 1),
    }[family]
    return np.append(coefficients, limit)


@dataclass(frozen=True)
class Round:
    """One integer solve: each postman's arcs, and the rows that their subtours violate."""

    result: IpResult
    flows: list[Flow]
    rows: list[Row]

    @property
    def finished(self) -> bool:
        return self.result.status is not Status.OPTIMAL or not self.rows


class Rounds:
    """P0 with rows added, and the best solution and bound that its rounds have given."""

    def __init__(self, instance: PostmenInstance, options: Options) -> None:
        self.instance, self.options, self.deadline = instance, options, Deadline(options.time_limit)
        self.family = as_choice("rows", options.parameters.get("rows", "DL1"), FAMILIES)
        self.model, self.gap = P0.instantiate(instance), _gap(options)
        self.best, self.bound = longest_first(instance), float(best_bound(instance))
        self.kept: list[Row] = []
        self.values: list[float] = []

    def solve(self, passing: Sequence[Row] = ()) -> Round:
        """Solve with the kept rows, and with some for this round only."""
        instance, search = self.instance, IntegerSearch(self.model, self.options, gap=self.gap)
        if rows := [*self.kept, *passing]:
            table = np.array(rows, dtype=float)
            matrix = sparse.csr_array(sparse.kron(table[:, :-1], np.eye(instance.postmen)))
            matrix.resize(matrix.shape[0], self.model.columns.count)
            upper = np.repeat(table[:, -1], instance.postmen)
            search.backend.add_rows(matrix, np.full_like(upper, -np.inf), upper)
        start = _vector(self.model, self.best) if self.family == "DL1" else None
        result = search.run(self.deadline, start)
        self.values.append(result.bound)
        self.bound = max(self.bound, result.bound)
        if result.point is None:
            return Round(result, [], [])
        flows = _flows(instance, result.point)
        joined = [instance.network.connected(flow) for flow in flows]
        self.best = min(joined, self.best, key=lambda candidate: price(instance, candidate))
        found = (subtour_row(instance, self.family, s) for flow in flows for s in subtours(flow))
        fresh = {row.tobytes(): row for row in found}
        if any(row.tobytes() in fresh for row in self.kept):
            raise SolverError(f"on {instance.name}, the big M is lost in the solver's tolerances")
        return Round(result, flows, list(fresh.values()))

    def outcome(self, last: Round) -> Outcome:
        details = {"solves": len(self.values), "rows_added": len(self.kept)}
        if self.family == "DL1":
            outcome = _outcome(self.instance, self.best, self.bound, last.result.status, self.gap)
            return replace(outcome, details=details)
        caveat = f"{self.family}, as printed, cuts off solutions"
        if last.result.status is Status.INFEASIBLE:
            raise NotApplicableError(f"{caveat}: here all of them, after {len(self.values)} solves")
        if last.result.status is not Status.OPTIMAL:
            return Outcome(last.result.status, details=details)
        walks = tuple(map(euler_walk, last.flows))
        return Outcome(Status.FEASIBLE, walks, details={**details, "caveat": caveat})


def all_subtours(instance: PostmenInstance, options: Options) -> Outcome:
    """Algorithm I."""
    rounds = Rounds(instance, options)
    while not (current := rounds.solve()).finished:
        rounds.kept += current.rows
    return rounds.outcome(current)


def best_subtour(instance: PostmenInstance, options: Options) -> Outcome:
    """Algorithm II."""
    return _one_at_a_time(Rounds(instance, options), range)


def random_subtour(instance: PostmenInstance, options: Options) -> Outcome:
    """Algorithm III."""
    random = Random(options.seed)
    return _one_at_a_time(Rounds(instance, options), lambda count: [random.randrange(count)])


def _one_at_a_time(rounds: Rounds, candidates: Callable[[int], Sequence[int]]) -> Outcome:
    current = rounds.solve()
    while not current.finished:
        rows, whole = current.rows, np.sum(current.rows, axis=0)
        tried = [
            (rounds.solve([rows[at], whole - rows[at]]), rows[at]) for at in candidates(len(rows))
        ]
        current, row = max(tried, key=lambda pair: pair[0].result.bound)
        rounds.kept.append(row)
    return rounds.outcome(current)


def lb(instance: PostmenInstance, options: Options) -> Outcome:
    return _second_round(instance, options, lambda rows: [])


def lb1(instance: PostmenInstance, options: Options) -> Outcome:
    return _second_round(instance, options, lambda rows: [np.sum(rows, axis=0)])


def lb2(instance: PostmenInstance, options: Options) -> Outcome:
    return _second_round(instance, options, list)


def _second_round(
    instance: PostmenInstance, options: Options, rows_for: Callable[[list[Row]], list[Row]]
) -> Outcome:
    rounds = Rounds(instance, replace(options, parameters={}))
    current = rounds.solve()
    if not current.finished and (rows := rows_for(current.rows)):
        current = rounds.solve(rows)
    solved = current.result.status is Status.OPTIMAL
    # ROUND bounds P0 too. FAR does not, since P0 need not connect the farthest arc.
    reached = max(float(whole_bound(instance)), *rounds.values)
    bound = price(instance, current.flows) if solved else reached
    return Outcome(current.result.status, bound=bound, details={"method": "integer program"})


def fastest(instance: PostmenInstance, options: Options) -> Outcome:
    """Heuristics often meet a bound; otherwise their best solution starts the integer program."""
    deadline, gap, bound = Deadline(options.time_limit), _gap(options), best_bound(instance)
    enough = bound / (1 - as_fraction("gap", gap))
    best = evenly_shared(instance, enough, options.seed, Deadline(deadline.remaining / 3))
    status, proved = Status.OPTIMAL, float(bound)
    if price(instance, best) > enough:
        other = moved(instance, options, Deadline(deadline.remaining / 4))
        best = min(best, other, key=lambda flows: price(instance, flows))
    if price(instance, best) > enough:
        best.sort(key=lambda flow: instance.farthest_arc not in flow)
        # GW is quicker, but its idle subtours are harmless only where every step costs.
        model = pinned(GW if instance.objective.name in ("SSQ", "TOTAL") else SH).instantiate(
            instance
        )
        result = IntegerSearch(model, options, gap=gap).run(deadline, _vector(model, best))
        status, proved = result.status, max(proved, result.bound)
        if result.point is not None:
            found = [instance.network.connected(flow) for flow in _flows(instance, result.point)]
            best = min(best, found, key=lambda flows: price(instance, flows))
    return _outcome(instance, best, proved, status, gap)


def _outcome(
    instance: PostmenInstance, flows: list[Flow], bound: float, status: Status, gap: float
) -> Outcome:
    cost = price(instance, flows)
    if status is Status.INFEASIBLE:
        raise SolverError(f"the solver finds no solution of {instance.name}, though there is one")
    if bound >= float(cost):
        status, bound = Status.OPTIMAL, float(cost)
    elif gap and status is Status.OPTIMAL:
        status = Status.FEASIBLE
    return Outcome(status, tuple(map(euler_walk, flows)), bound, cost)


def _gap(options: Options) -> float:
    return float(as_fraction("gap", options.parameters.get("gap", 0), 0, Fraction(1, 2)))


def _flows(instance: PostmenInstance, point: np.ndarray) -> list[Flow]:
    """The columns of x come first, by arc and then by postman."""
    times = np.rint(point[: len(instance.costs) * instance.postmen]).astype(int)
    by_postman = times.reshape(-1, instance.postmen).T.tolist()
    return [+Counter(dict(zip(instance.costs, row, strict=True))) for row in by_postman]


def _vector(model: Model, flows: Sequence[Flow]) -> np.ndarray:
    vector = np.full(model.columns.count, np.nan)
    vector[: model.own_columns] = 0
    for postman, flow in enumerate(flows, 1):
        for arc, times in flow.items():
            vector[model.columns.position("x", (*arc, postman))] = times
    return vector
