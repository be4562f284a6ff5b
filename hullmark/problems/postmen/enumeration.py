"""Listing the circuits and the short circulations of a small network."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import combinations_with_replacement, islice
from math import comb

from hullmark.errors import TooLargeError
from hullmark.problems.postmen.network import DEPOT, Arc, Flow, Walk, flow_of, nodes_of

_MOST_PATHS = 100_000
_MOST_FLOWS = 20_000
_MOST_ARC_SETS = 2_000


def circuits(arcs: Collection[Arc]) -> list[Flow]:
    """Every circuit that repeats no node."""

    def extensions(path: Walk) -> Iterator[Walk]:
        for tail, head in arcs:
            if tail == path[-1] and head >= path[0] and head not in path[1:]:
                yield (*path, head)
                if head != path[0]:
                    yield from extensions((*path, head))

    every = (path for start in sorted(nodes_of(arcs)) for path in extensions((start,)))
    paths = list(islice(every, _MOST_PATHS))
    if len(paths) == _MOST_PATHS:
        raise TooLargeError("the network has too many circuits to list")
    return [flow_of(path) for path in paths if path[0] == path[-1]]


def circulations(arcs: Collection[Arc], most: int) -> list[Flow]:
    """Every sum of at most `most` circuits, the empty one included."""
    parts = [Counter(), *circuits(arcs)]
    if comb(len(parts) + most - 1, most) > _MOST_FLOWS:
        raise TooLargeError("the network has too many walks to list")
    sums = (sum(chosen, Counter()) for chosen in combinations_with_replacement(parts, most))
    return list({frozenset(flow.items()): flow for flow in sums}.values())


def detached_arc_sets(arcs: Collection[Arc]) -> list[frozenset[Arc]]:
    """Every strongly connected set of arcs that avoids the depot."""
    parts = [frozenset(flow) for flow in circuits([arc for arc in arcs if DEPOT not in arc])]
    found, known = list(parts), set(parts)
    for current in found:
        if len(found) > _MOST_ARC_SETS:
            raise TooLargeError(f"the network has more than {_MOST_ARC_SETS:,} possible subtours")
        nodes = nodes_of(current)
        joined = {current | part for part in parts if not nodes.isdisjoint(nodes_of(part))}
        found += sorted(joined - known, key=sorted)
        known |= joined
    return found
