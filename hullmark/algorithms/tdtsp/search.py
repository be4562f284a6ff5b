"""Dynamic programming over (visited cities, last city), with bounds (Morin and Marsten 1976).

A *sweep* extends all states a position at a time. It prunes a state whose cost plus the completion
bound of `circuits` cannot beat the best tour, and keeps the best `width` of the others: a beam
search. If no state that it dropped could beat the best tour, that tour is optimal.
"""

from typing import NamedTuple

import numpy as np

from hullmark.algorithms.base import Outcome
from hullmark.algorithms.tdtsp.circuits import Relaxation, ascend, relax
from hullmark.errors import NotApplicableError
from hullmark.problems.atsp import Tour
from hullmark.problems.settings import as_int
from hullmark.problems.tdtsp.instance import TdtspInstance, possible
from hullmark.solvers.options import Deadline, Options, Status

MOST_CITIES = 64
"""A set of cities is one machine word."""

# A narrow beam gives the ascent its target, and each wider one prunes with the last one's tour.
_FIRST_WIDTH, _WIDTH, _WIDER = 20, 2000, 50_000
# The limit that memory sets.
_MOST_STATES = 2_000_000


class _States(NamedTuple):
    """Paths from the depot, one in each place of the arrays.

    `visited` has a bit for each city, `paid` is the penalised cost, and `bound` holds for any tour
    that begins so. `parent` is the place of the path's state in the position before.
    """

    visited: np.ndarray
    last: np.ndarray
    paid: np.ndarray
    bound: np.ndarray
    parent: np.ndarray

    def at(self, chosen: np.ndarray) -> "_States":
        return _States(*(column[chosen] for column in self))


def beam(instance: TdtspInstance, options: Options) -> Outcome:
    width = as_int("width", options.parameters.get("width", _WIDTH), 1, _MOST_STATES)
    return _Search(instance, options).run([width])


def exact(instance: TdtspInstance, options: Options) -> Outcome:
    """Wider and wider beams, until one drops no state that could beat the best tour."""
    return _Search(instance, options).run([_WIDTH, _WIDER, _MOST_STATES])


class _Search:
    def __init__(self, instance: TdtspInstance, options: Options) -> None:
        if instance.n > MOST_CITIES:
            raise NotApplicableError(
                f"DP and BEAM take at most {MOST_CITIES} cities, and {instance.name} has "
                f"{instance.n}: solve it by the formulation PQ"
            )
        self.instance, self.deadline = instance, Deadline(options.time_limit)
        usable = possible(instance.n) & ~instance.closed
        self.costs = (
            np.where(usable, instance.costs.astype(float), np.inf).transpose(2, 0, 1).copy()
        )
        self.tour: Tour | None = None
        self.cost = np.inf

    @property
    def cutoff(self) -> float:
        """No tour whose bound reaches this is better than the best one."""
        if self.tour is None:
            return np.inf
        noise = 1e-11 * abs(self.cost)
        whole = self.instance.costs.dtype.kind == "i"
        return min(self.cost, self.cost - 1 + noise + 1e-6) if whole else self.cost - noise

    def run(self, widths: list[int]) -> Outcome:
        relaxation = relax(self.costs, np.zeros(self.instance.n))
        bound = max(relaxation.bound, self._sweep(relaxation, _FIRST_WIDTH))
        if bound < self.cutoff:
            guess = bound + abs(bound) + 1 if self.tour is None else self.cost
            relaxation = ascend(self.costs, relaxation, guess, self.deadline)
        for width in widths:
            if bound < self.cutoff:
                bound = max(bound, relaxation.bound, self._sweep(relaxation, width))
        if bound >= self.cutoff:
            status = Status.INFEASIBLE if self.tour is None else Status.OPTIMAL
            return Outcome(status, self.tour, self.cost)
        unfinished = Status.BOUND if self.tour is None else Status.FEASIBLE
        return Outcome(Status.TIME_LIMIT if self.deadline.passed else unfinished, self.tour, bound)

    def _sweep(self, relaxation: Relaxation, width: int) -> float:
        """Look for a better tour, and return the least bound of a state that was dropped."""
        n, dropped = self.instance.n, np.inf
        paid, depot = np.array([relaxation.penalties.sum()]), np.zeros(1, np.int8)
        states = _States(np.ones(1, np.uint64), depot, paid, np.array([relaxation.bound]), depot)
        trail = []
        for t in range(n - 1):
            parts = []
            for city in range(1, n):
                if self.deadline.passed and self.tour is not None:
                    return min(dropped, states.bound.min())
                parts.append(self._extend(states, t, city, relaxation))
            states = _States(*map(np.concatenate, zip(*parts, strict=True)))
            if not states.last.size:
                return dropped
            if states.last.size > width:
                order = np.argpartition(states.bound, width)
                dropped, states = min(dropped, states.bound[order[width]]), states.at(order[:width])
            trail.append((states.last, states.parent))
        at, backwards = int(states.bound.argmin()), []
        for last, parent in reversed(trail):
            backwards.append(int(last[at]) + 1)
            at = int(parent[at])
        self.tour = (1, *reversed(backwards))
        self.cost = float(self.instance.cost(self.tour))
        return float(dropped)

    def _extend(self, states: _States, t: int, city: int, relaxation: Relaxation) -> _States:
        """The cheapest way on to `city` for each set, where it may still beat the best tour."""
        bit = np.uint64(1 << city)
        parent = np.flatnonzero((states.visited & bit) == 0).astype(np.int32)
        before = states.last[parent]
        paid = states.paid[parent] + self.costs[t, before, city] - relaxation.penalties[city]
        bound = paid + relaxation.rest[t, before, city]
        last = np.full(parent.size, city, np.int8)
        found = _States(states.visited[parent] | bit, last, paid, bound, parent)
        found = found.at(np.flatnonzero(bound < self.cutoff))
        order = np.lexsort((found.paid, found.visited))
        return found.at(order[np.unique(found.visited[order], return_index=True)[1]])
