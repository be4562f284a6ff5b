"""Raising a bound: subgradient steps on the penalties, and steps on the weights of a TSP.

The step length is that of Held, Wolfe and Crowder (1974): `alpha` times the distance to a target
cost, over the squared norm of the subgradient.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hullmark.algorithms.state_space.master import Vertex
from hullmark.algorithms.state_space.network import Evaluation, Network, Relaxation
from hullmark.solvers.options import Deadline, Status

_THESIS_PERIOD = 5
# A long run halves its step this often in all, so that the step does not vanish early.
_MOST_HALVINGS = 12
# Without a solution's cost, the target is this share above the best bound.
_TARGET_ABOVE = 0.1


@dataclass(frozen=True)
class Raised:
    """The best evaluation found on `network`, and the penalties at which it was found.

    `values` has the bound of each evaluation in turn.
    """

    network: Network
    best: Evaluation
    penalties: np.ndarray
    status: Status
    values: tuple[float, ...] = ()
    vertex: Vertex | None = None
    """Where the penalties are the optimum of a linear program."""


def step(network: Network, evaluation: Evaluation, upper: float, alpha: float = 2.0) -> np.ndarray:
    """The change of the penalties (Lee, section 3.5.2): heavy customers move most."""
    degrees = 2 * evaluation.excess
    scale = network.weights / network.weights.max()
    scale[0] = 1 / network.weights.max() if network.vehicles == 1 else 1
    return alpha * (upper - evaluation.value) / (degrees @ degrees) * degrees * scale


def ascend(
    network: Network,
    relaxation: Relaxation,
    upper: float,
    evaluations: int = 30,
    start: np.ndarray | None = None,
    deadline: Deadline | None = None,
    *,
    enough: float | None = None,
    period: int | None = None,
) -> Raised:
    """Subgradient ascent towards `upper`, the cost of a solution or infinity.

    It stops once the bound reaches `enough`, by default `upper`. The step halves after each
    `period` of evaluations: 5 as in the thesis, and more in a long run.
    """
    penalties = np.zeros(network.n) if start is None else start
    enough = min(upper if enough is None else enough, network.ceiling)
    period = period or max(_THESIS_PERIOD, evaluations // _MOST_HALVINGS)
    values: list[float] = []
    best, best_penalties, status = Evaluation(-np.inf), penalties, Status.BOUND
    for count in range(evaluations):
        current = relaxation(network, penalties)
        values.append(current.value)
        solved = np.abs(current.excess).max(initial=0) < 1e-9
        if current.value > best.value or (solved and network.is_solution(current.walks)):
            best, best_penalties = current, penalties
        if solved or current.value >= enough:
            break
        if deadline is not None and deadline.passed and count + 1 < evaluations:
            status = Status.TIME_LIMIT
            break
        guess = best.value + max(_TARGET_ABOVE * abs(best.value), network.scale)
        target = min(upper, network.ceiling) if upper < np.inf else guess
        penalties = penalties + step(network, current, target, 2.0 ** (1 - count // period))
        penalties = penalties.clip(-network.largest_penalty, network.largest_penalty)
    if best.value >= network.ceiling:
        status = Status.INFEASIBLE
    return Raised(network, best, best_penalties, status, tuple(values))


def ascend_weights(
    network: Network,
    raise_bound: Callable[[Network, np.ndarray | None], Raised],
    rounds: int,
    upper: float,
    deadline: Deadline,
) -> Raised:
    """State-space ascent. The thesis announces it without a method; this one is an extension.

    After the penalties have been raised, each customer that the minimiser repeats gains a unit of
    weight, so that this walk no longer has the load of a tour. The best round counts.
    """
    best = current = raise_bound(network, None)
    values = list(current.values)
    for _ in range(rounds):
        repeated = current.best.excess[1:] > 0
        stopped = current.status in (Status.TIME_LIMIT, Status.INFEASIBLE)
        if stopped or not repeated.any() or current.best.value >= upper:
            break
        if deadline.passed:
            return replace(best, status=Status.TIME_LIMIT, values=tuple(values))
        network = network.with_weights(network.weights + np.append(0, repeated))
        current = raise_bound(network, best.penalties)
        values += current.values
        best = max(best, current, key=lambda raised: raised.best.value)
    status = Status.BOUND if current.status is Status.OPTIMAL else current.status
    return replace(best, status=status, values=tuple(values))
