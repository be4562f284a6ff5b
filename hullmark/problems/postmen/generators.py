"""Seeded random networks, and the small ones on which formulations are tried."""

from itertools import pairwise
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.postmen.files import crew
from hullmark.problems.postmen.instance import MAX_NODES, PostmenInstance
from hullmark.problems.settings import as_int

_MOST_ARCS = 20_000

# Each has circuits that avoid the depot, and from 4 nodes on one that must be walked twice.
_SMALL: dict[int, list[tuple[int, ...]]] = {
    3: [(1, 2, 3, 2, 1)],
    4: [(1, 2, 3, 4, 2, 3, 4, 1), (1, 2, 3, 4, 3, 2, 1)],
    5: [(1, 2, 3, 4, 2, 3, 4, 1, 5, 1)],
}


def generate_postmen(n: int, seed: int = 0, arcs: Any = None, **settings: Any) -> PostmenInstance:
    """A random circuit through all nodes, and random arcs up to `arcs` (about 2.2 n by default).

    Costs are whole numbers from 1 to 100, as in Limon (2015).
    """
    if "depot" in settings:
        raise InputError("the setting depot is for reading a network, not for generating one")
    n = as_int("n", n, 2, MAX_NODES)
    most = min(n * (n - 1), _MOST_ARCS)
    m = min(most, 11 * n // 5) if arcs is None else as_int("arcs", arcs, n, most)
    # NumPy keeps the raw stream of a bit generator across versions, but not its distributions.
    bits = np.random.PCG64(as_int("seed", seed, 0))
    order = (np.argsort(np.asarray(bits.random_raw(n))) + 1).tolist()
    chosen = set(pairwise([*order, order[0]]))
    while len(chosen) < m:
        tail, head = (1 + int(bits.random_raw()) % n for _ in range(2))
        if tail != head:
            chosen.add((tail, head))
    costs = {arc: 1 + int(bits.random_raw()) % 100 for arc in sorted(chosen)}
    return PostmenInstance(f"network-n{n}-m{m}-s{seed}", costs, _numbers(n), *crew(**settings))


def small_instances(n: int) -> list[PostmenInstance]:
    """Networks of unit costs with two postmen, each named after a walk that covers it."""
    walks = _SMALL.get(n) or [(*range(1, n + 1), 2, 1)]
    return [
        PostmenInstance("-".join(map(str, walk)), dict.fromkeys(pairwise(walk), 1), _numbers(n))
        for walk in walks
    ]


def _numbers(n: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, n + 1)))
