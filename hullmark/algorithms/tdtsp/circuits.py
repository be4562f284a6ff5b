"""Penalised n-circuits, which may repeat a city but never go straight back. Indices count from 0.

Each visit to a city earns its penalty, and the penalties of all cities are paid once, so a tour
keeps its cost whatever they are.
"""

from dataclasses import dataclass

import numpy as np

from hullmark.solvers.options import Deadline

_MOST_STEPS = 1500
_PATIENCE = 20


@dataclass(frozen=True)
class Relaxation:
    """`rest[t, i, j]` is the least penalised cost of the arcs after (i, j) in position t."""

    penalties: np.ndarray
    rest: np.ndarray
    bound: float
    visits: np.ndarray


def relax(costs: np.ndarray, penalties: np.ndarray) -> Relaxation:
    """`costs[t, i, j]` is infinite where the arc cannot stand."""
    n = len(costs)
    cities, rest = np.arange(n), np.zeros_like(costs)
    for t in range(n - 1, 0, -1):
        onward = costs[t] - penalties + rest[t]
        best = onward.argmin(axis=1)
        rest[t - 1] = onward[cities, best]
        onward[cities, best] = np.inf
        rest[t - 1, best, cities] = onward.min(axis=1)
    visits, last, here = np.zeros(n), -1, 0
    for t in range(n):
        choices = np.where(cities == last, np.inf, costs[t, here] - penalties + rest[t, here])
        last, here = here, int(choices.argmin())
        visits[here] += 1
    bound = (costs[0, 0] - penalties + rest[0, 0]).min() + penalties.sum()
    return Relaxation(penalties, rest, float(bound), visits)


def ascend(costs: np.ndarray, start: Relaxation, target: float, deadline: Deadline) -> Relaxation:
    """The best relaxation that a deflected subgradient ascent towards `target` meets."""
    best = current = start
    direction, step, idle = np.zeros(len(costs)), 1.0, 0
    for _ in range(_MOST_STEPS):
        direction = 0.7 * direction + 0.3 * (1 - current.visits)
        settled = (current.visits == 1).all() or best.bound >= target or not direction.any()
        if settled or step < 1e-4 or deadline.passed:
            break
        length = 0.3 * step * (target - current.bound) / max(direction @ direction, 0.3)
        current = relax(costs, current.penalties + length * direction)
        best, idle = (current, 0) if current.bound > best.bound else (best, idle + 1)
        if idle == _PATIENCE:
            step, idle = step / 2, 0
    return best
