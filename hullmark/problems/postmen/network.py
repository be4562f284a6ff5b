"""The street network: walks, their components, shortest paths. Node 1 is the depot."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import TypeAlias

import numpy as np

from hullmark.problems.reading import Number

Arc: TypeAlias = tuple[int, int]
Walk: TypeAlias = tuple[int, ...]
"""The nodes of a closed walk; the first is the last."""

Flow: TypeAlias = Counter[Arc]
"""How often each arc is passed."""

DEPOT = 1


def flow_of(walk: Walk) -> Flow:
    return Counter(pairwise(walk))


def nodes_of(arcs: Iterable[Arc]) -> set[int]:
    return {node for arc in arcs for node in arc}


def surplus(flow: Flow) -> Counter[int]:
    """How much more often each node is entered than left."""
    balance: Counter[int] = Counter()
    for (tail, head), times in flow.items():
        balance[head] += times
        balance[tail] -= times
    return balance


def reached(arcs: Iterable[Arc], start: int) -> set[int]:
    """The nodes to which the arcs lead from `start`."""
    heads = defaultdict(list)
    for tail, head in arcs:
        heads[tail].append(head)
    seen, waiting = {start}, [start]
    while waiting:
        fresh = set(heads[waiting.pop()]) - seen
        seen |= fresh
        waiting += fresh
    return seen


def subtours(flow: Flow) -> list[Flow]:
    """The components of a balanced flow that miss the depot."""
    found, left = [], nodes_of(flow) - reached(flow, DEPOT)
    while left:
        part = reached(flow, min(left))
        found.append(Counter({arc: times for arc, times in flow.items() if arc[0] in part}))
        left -= part
    return found


def euler_walk(flow: Flow, start: int = DEPOT, random: Random | None = None) -> Walk:
    """Hierholzer's walk through a balanced, connected flow: the lowest head first, or at random."""
    heads, arcs = defaultdict(list), sorted(flow.elements(), reverse=True)
    if random is not None:
        random.shuffle(arcs)
    for tail, head in arcs:
        heads[tail].append(head)
    walk, stack = [], [start]
    while stack:
        if heads[stack[-1]]:
            stack.append(heads[stack[-1]].pop())
        else:
            walk.append(stack.pop())
    return tuple(reversed(walk))


class Network:
    """Shortest paths at given arc costs. From a node to itself, that is the shortest circuit."""

    def __init__(self, costs: Mapping[Arc, Number]) -> None:
        self.costs = costs

    def load(self, flow: Flow) -> Number:
        return sum(self.costs[arc] * times for arc, times in flow.items())

    @cached_property
    def _shortest(self) -> tuple[np.ndarray, np.ndarray]:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        tails, heads = np.array(list(self.costs), dtype=np.int32).T
        lengths = np.array(list(self.costs.values()), dtype=float)
        size = max(tails.max(), heads.max()) + 1
        graph = csr_array((lengths, (tails, heads)), shape=(size, size))
        distance, previous = dijkstra(graph, return_predecessors=True)
        circuits = distance[heads, tails] + lengths
        for arc in np.argsort(-circuits, kind="stable").tolist():
            distance[heads[arc], heads[arc]] = circuits[arc]
            previous[heads[arc], heads[arc]] = tails[arc]
        return distance, previous

    @property
    def distance(self) -> np.ndarray:
        return self._shortest[0]

    def path(self, start: int, end: int) -> Flow:
        """A shortest path of at least one arc."""
        previous, arcs = self._shortest[1][start], [(int(self._shortest[1][start, end]), end)]
        while (node := arcs[-1][0]) != start:
            arcs.append((int(previous[node]), node))
        return Counter(arcs)

    def round_trip(self, arc: Arc) -> Flow:
        """The shortest walk from the depot through this arc and back."""
        flow = Counter([arc])
        for start, end in ((DEPOT, arc[0]), (arc[1], DEPOT)):
            if start != end:
                flow += self.path(start, end)
        return flow

    def balanced(self, flow: Flow, departures: int = 0) -> Flow:
        """The cheapest circulation above `flow` that leaves the depot at least so often.

        This is a transportation problem, from nodes entered too often to nodes left too often.
        """
        from scipy.optimize import linear_sum_assignment

        balance = surplus(flow)
        sources, sinks = sorted((+balance).elements()), sorted((-balance).elements())
        leaving = sum(times for (tail, _), times in flow.items() if tail == DEPOT)
        more = [DEPOT] * (departures - leaving - sources.count(DEPOT))
        sources, sinks, result = sources + more, sinks + more, flow.copy()
        matched = linear_sum_assignment(self.distance[np.ix_(sources, sinks)])
        for source, sink in zip(*matched, strict=True):
            result.update(self.path(sources[source], sinks[sink]))
        return result

    def connected(self, flow: Flow) -> Flow:
        """A balanced flow, with its subtours joined to the depot by the cheapest round trips."""
        flow = flow.copy() or self.path(DEPOT, DEPOT)
        while outside := sorted(nodes_of(flow) - (home := reached(flow, DEPOT))):
            inside = sorted(home)
            trips = (
                self.distance[np.ix_(inside, outside)] + self.distance[np.ix_(outside, inside)].T
            )
            here, there = divmod(int(trips.argmin()), len(outside))
            flow += self.path(inside[here], outside[there]) + self.path(
                outside[there], inside[here]
            )
        return flow
