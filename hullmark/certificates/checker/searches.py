"""Searches for flows and potentials. Nothing here is trusted: `separation` checks the results."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from .strict import Audit

SOURCE, SINK = "source", "sink"

Arcs: TypeAlias = dict[tuple[Any, Any], Any]
Matrix: TypeAlias = dict[int, dict[int, Any]]


def maximum_flow(capacities: Arcs, enough: Any, audit: Audit) -> tuple[Arcs, set[int]]:
    """A flow of value `enough`; or else a largest one, and the source's side of a minimum cut.

    By shortest augmenting paths (Edmonds and Karp 1972). No two arcs may join the same nodes.
    """
    room: dict[Any, dict[Any, Any]] = {SOURCE: {}, SINK: {}}
    for (tail, head), capacity in capacities.items():
        room.setdefault(head, {})[tail] = 0
        room.setdefault(tail, {})[head] = capacity
    side: set[Any] = set()
    while enough > 0:
        before: dict[Any, Any] = {SOURCE: None}
        reached = [SOURCE]
        for tail in reached:
            audit.spend(2 + len(room[tail]))
            for head, left in room[tail].items():
                if left and head not in before:
                    before[head] = tail
                    reached.append(head)
            if SINK in before:
                break
        else:
            side = before.keys() - {SOURCE}
            break
        path, head = [], SINK
        while head != SOURCE:
            path.append((before[head], head))
            head = before[head]
        more = min(room[tail][head] for tail, head in path)
        for tail, head in path:
            room[tail][head] -= more
            room[head][tail] += more
        enough -= more
    return {(tail, head): room[head][tail] for tail, head in capacities if room[head][tail]}, side


def longest_walks(arcs: Mapping[int, Mapping[int, Any]]) -> tuple[Matrix, Matrix, Any]:
    """The lengths and the nodes of the longest walks in a complete graph; or a positive circuit.

    By Floyd and Warshall's recursion. The entry at (i, i) is for the longest circuit through i.
    """
    length = {i: dict(row) for i, row in arcs.items()}
    walk: Matrix = {i: dict.fromkeys(row, (i,)) for i, row in arcs.items()}
    for k in length:
        for i, from_i in length.items():
            if i != k:
                to_k = from_i[k]
                for j, onward in length[k].items():
                    if j not in from_i or to_k + onward > from_i[j]:
                        from_i[j], walk[i][j] = to_k + onward, walk[i][k] + walk[k][j]
                if from_i[i] > 0:
                    return length, walk, walk[i][i]
    return length, walk, None
