"""From an integer z, the number of days that use each edge, to tours that add up to it.

The support graph falls into *chains*: paths between every-day nodes, with only alternate-day nodes
inside. Each chain must get a day, so that each day's chains form one cycle. That is a colouring
problem, solved by backtracking with propagation. Where it has no solution, a deletion filter
(Chinneck and Dravnieks 1991) finds a few chains that have none either.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hullmark.algorithms.two_period.cuts import Support
from hullmark.algorithms.two_period.graph import Routes
from hullmark.solvers.options import Deadline

# The filter only shortens a conflict, so it keeps a chain rather than search long.
_MOST_STEPS = 100
# Deleting many chains at once first saves most of the searches.
_DELETED_AT_ONCE = (32, 8, 1)


class _Colouring:
    """Days given to some chains, which then form paths on each day.

    `day_of[chain]` is -1 until the chain has a day. `far[day][node]` is the other end of the path
    that ends at the node, or -1 inside a path. `left[day]` counts the chains that the day lacks.
    """

    def __init__(self, day_of: list[int], far: list[dict[int, int]], left: list[int]) -> None:
        self.day_of, self.far, self.left = day_of, far, left

    def copy(self) -> _Colouring:
        return _Colouring(self.day_of.copy(), [ends.copy() for ends in self.far], self.left.copy())

    def days_for(self, chain: list[int]) -> list[int]:
        """The days on which the chain joins the ends of two paths, or closes the tour."""
        a, b = chain[0], chain[-1]
        return [
            day
            for day, far in enumerate(self.far)
            if far[a] >= 0 and far[b] >= 0 and (far[a] != b or self.left[day] == 1)
        ]

    def give(self, position: int, chain: list[int], day: int) -> None:
        far, a, b = self.far[day], chain[0], chain[-1]
        one, other = far[a], far[b]
        far[a] = far[b] = -1
        self.left[day] -= 1
        self.day_of[position] = day
        if self.left[day]:
            far[one], far[other] = other, one

    def settle(self, chains: list[list[int]]) -> bool:
        """Give each chain with one possible day that day; False if one has none."""
        changed = True
        while changed:
            changed = False
            for position, chain in enumerate(chains):
                if self.day_of[position] < 0 and len(days := self.days_for(chain)) < 2:
                    if not days:
                        return False
                    self.give(position, chain, days[0])
                    changed = True
        return True


def split(support: Support, deadline: Deadline) -> Routes | None:
    """The routes of an integer point that meets the subtour rows; None if none, or out of time."""
    chains = _chains(support)
    for state in _search(chains, support.visits):
        if deadline.passed:
            break
        if state is not None:
            by_day = list(zip(chains, state.day_of, strict=True))
            days = range(len(state.far))
            return [_route([chain for chain, of in by_day if of == day]) for day in days]
    return None


def conflict(support: Support, deadline: Deadline) -> set[tuple[int, int]]:
    """A few edges of a point that does not split, which no solution uses as often as it does."""
    chains = _chains(support)
    for size in _DELETED_AT_ONCE:
        for at in reversed(range(0, len(chains), size)):
            fewer = chains[:at] + chains[at + size :]
            if not deadline.passed and _refuted(fewer, support.visits):
                chains = fewer
    return {(min(edge), max(edge)) for chain in chains for edge in pairwise(chain)}


def _refuted(chains: list[list[int]], visits: np.ndarray) -> bool:
    """Whether a short search shows that the chains cannot all get a day."""
    steps = enumerate(_search(chains, visits))
    return all(state is None and step < _MOST_STEPS for step, state in steps)


def _search(chains: list[list[int]], visits: np.ndarray) -> Iterator[_Colouring | None]:
    """Each step of the search: a day for every chain, or None while there is none yet."""
    days = int(visits.max())
    daily = np.flatnonzero(visits == days).tolist()
    far = [{node: node for node in daily} for _ in range(days)]
    start = _Colouring([-1] * len(chains), far, [len(daily)] * days)
    # Two chains with the same ends need different days, and it does not matter which.
    ends = [frozenset((chain[0], chain[-1])) for chain in chains]
    for pair in [pair for pair, count in Counter(ends).items() if count > 1]:
        position = ends.index(pair)
        if 0 not in start.days_for(chains[position]):
            return
        start.give(position, chains[position], 0)
    stack = [start]
    while stack:
        state = stack.pop()
        possible = state.settle(chains)
        yield state if possible and -1 not in state.day_of else None
        if possible and -1 in state.day_of:
            position = state.day_of.index(-1)
            for day in range(days):
                stack.append(state.copy())
                stack[-1].give(position, chains[position], day)


def _chains(support: Support) -> list[list[int]]:
    """The paths between every-day nodes, in depth-first order so that neighbours come together."""
    daily = set(np.flatnonzero(support.visits == support.visits.max()).tolist())
    unused: list[list[int]] = [[] for _ in support.visits]
    for a, b, z in zip(support.tails.tolist(), support.heads.tolist(), support.z, strict=True):
        unused[a] += [b] * round(z)
        unused[b] += [a] * round(z)
    chains, reached = [], [min(daily)]
    while reached:
        start = reached.pop()
        while unused[start]:
            chain = [start]
            while len(chain) == 1 or chain[-1] not in daily:
                chain.append(unused[chain[-1]].pop())
                unused[chain[-1]].remove(chain[-2])
            chains.append(chain)
            reached.append(chain[-1])
    return chains


def _route(chains: list[list[int]]) -> list[int]:
    route = chains.pop().copy()
    while chains:
        chain = next(chain for chain in chains if route[-1] in (chain[0], chain[-1]))
        chains.remove(chain)
        route += chain[1:] if chain[0] == route[-1] else chain[-2::-1]
    return route[:-1]
