"""The penalties that maximise a bound, by stabilised column generation.

The master LP proposes penalties, and pricing returns the q-routes that the proposal undervalues.
Two devices damp the proposals: a box around the `centre`, the best penalties so far (Marsten, Hogan
and Blankenship 1975), and pricing first at a point between centre and proposal (Wentges 1997).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hullmark.algorithms.state_space.ascent import Raised
from hullmark.algorithms.state_space.master import Master, Vertex
from hullmark.algorithms.state_space.network import Evaluation, Network
from hullmark.algorithms.state_space.pricing import (
    Cut,
    Pricing,
    circuit_pricing,
    pattern_pricing,
    share_pricing,
)
from hullmark.solvers.options import Deadline, Status

# Empirical. The box's radius is in units of `Network.scale`.
_TOWARDS_MASTER = 0.3
_RADIUS, _LEAST_RADIUS = 0.1, 1e-3
_RELATIVE_GAP = 1e-9


def best_direct(network: Network, start: np.ndarray | None, deadline: Deadline) -> Raised:
    """B1*."""
    return _Search(circuit_pricing(network), start, deadline).run()


def best_shares(network: Network, start: np.ndarray | None, deadline: Deadline) -> Raised:
    """LB2*: the set-partitioning LP over q-routes, with any number of them."""
    return _Search(share_pricing(network), start, deadline).run()


def best_priced_shares(network: Network, start: np.ndarray | None, deadline: Deadline) -> Raised:
    """LB2-M*: the same with the fleet's number."""
    return _Search(share_pricing(network, prices_depot=True), start, deadline).run()


def best_whole_routes(network: Network, start: np.ndarray | None, deadline: Deadline) -> Raised:
    """LB1*, from the penalties of LB2-M*, at which it is no less than that."""
    first = _Search(share_pricing(network, prices_depot=True), start, deadline)
    if (raised := first.run()).status is not Status.OPTIMAL:
        return raised
    cuts = [Cut(cut.walk, ((cut.charges[0][1], 1),)) for cut in first.master.cuts]
    second = _Search(pattern_pricing(network), np.append(0, raised.penalties[1:]), deadline, cuts)
    result = second.run()
    return replace(result, values=raised.values + result.values)


def best_through(network: Network, start: np.ndarray | None, deadline: Deadline) -> Raised:
    """B2*: the largest of one LP for each customer.

    A customer that lies on every walk of a solved LP cannot raise the bound, and is passed over.
    """
    search = _Search(circuit_pricing(network), start, deadline)
    best = last = search.run()
    values, waiting, pool = list(best.values), set(range(1, network.n)), search.master.cuts
    while last.status in (Status.OPTIMAL, Status.BOUND):
        walks = [set(cut.walk) for cut in search.master.support()]
        waiting -= set.intersection(*walks)
        if not waiting:
            return replace(best, values=tuple(values))
        customer = min(waiting, key=lambda node: (sum(node in walk for walk in walks), node))
        waiting.remove(customer)
        cuts = [cut for cut in dict.fromkeys(pool + search.master.cuts) if customer in cut.walk]
        search = _Search(circuit_pricing(network, customer), best.penalties, deadline, cuts)
        last = search.run(beaten=best.best.value)
        values += last.values
        if last.status is not Status.BOUND and last.best.value > best.best.value:
            best = last
    return replace(best, status=last.status, values=tuple(values))


class _Search:
    def __init__(
        self,
        pricing: Pricing,
        start: np.ndarray | None,
        deadline: Deadline,
        cuts: Iterable[Cut] = (),
    ) -> None:
        self.pricing, self.network, self.deadline = pricing, pricing.network, deadline
        self.master = Master(pricing)
        self.master.add(cuts)
        self.values: list[float] = []
        self.best, self.centre = Evaluation(-np.inf), _first_penalties(self.network, start)
        self._evaluate(self.centre)

    def run(self, beaten: float = -np.inf) -> Raised:
        """The maximum; or a mere `BOUND`, as soon as the maximum is known to be below `beaten`."""
        network = self.network
        radius = _RADIUS * network.scale
        while self.best.value < network.ceiling:
            proposal = self.master.solve(self.centre, radius, self.deadline.remaining)
            if proposal is None or self.deadline.passed:
                return self._result(Status.TIME_LIMIT)
            tolerance = _RELATIVE_GAP * max(abs(proposal.value), network.scale)
            if not proposal.confined and proposal.value <= beaten + tolerance:
                return self._result(Status.BOUND)
            penalties, before = proposal.point[: network.n], self.best.value
            closed = proposal.value - before <= tolerance
            between = self.centre + _TOWARDS_MASTER * (penalties - self.centre)
            if not closed and self._evaluate(between)[1]:
                continue
            evaluation, violated = self._evaluate(penalties)
            if violated:
                # The bound is reached; a smaller box leads the master to a vertex that attains it.
                if closed and not proposal.confined:
                    radius = max(radius / 4, _LEAST_RADIUS * network.scale)
            elif proposal.confined:
                radius *= 2
            else:
                self.best, self.centre = evaluation, penalties
                vertex = Vertex(proposal.point, self.master.tight())
                return replace(self._result(Status.OPTIMAL), vertex=vertex)
        return self._result(Status.INFEASIBLE)

    def _evaluate(self, penalties: np.ndarray) -> tuple[Evaluation, bool]:
        """The bound there, and whether its cuts exclude the master's last proposal."""
        evaluation, cuts = self.pricing.price(penalties)
        self.values.append(evaluation.value)
        if evaluation.value > self.best.value:
            self.best, self.centre = evaluation, penalties
        return evaluation, self.master.add(cuts)

    def _result(self, status: Status) -> Raised:
        return Raised(self.network, self.best, self.centre, status, tuple(self.values))


def _first_penalties(network: Network, start: np.ndarray | None) -> np.ndarray:
    """Unless given, those that pay each customer for its cheapest way in and out."""
    if start is not None:
        return start
    nearest = (network.costs.min(axis=0) + network.costs.min(axis=1)) / 4
    return np.append(0, -np.where(np.isfinite(nearest), nearest, 0)[1:])
