"""Whether some points, with their images, are all the extreme rays of a cone `rows . z >= 0`.

The extreme rays of a pointed cone are joined by its edges into a connected graph. So they are all
there if one is, and every edge from one that is there ends at another. A ray is known by the set of
rows that are tight on it. Shuffles permute a vector's entries, and map the rows onto themselves.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from math import gcd
from operator import and_, mul
from typing import Any, NamedTuple, TypeAlias

from .strict import Audit, require

Vector: TypeAlias = tuple[int, ...]

_SAMPLE = 48


class _Cone(NamedTuple):
    """The span of `lines` plus the cone of `rays`. Bits mark the rows that are tight on a ray."""

    lines: list[Vector]
    rays: list[tuple[Vector, int]]


def orbits(vectors: Iterable[Vector], shuffles: Sequence[Vector], audit: Audit) -> list[Vector]:
    """The vectors and all their images."""
    return _closure(vectors, [partial(_shuffled, shuffle) for shuffle in shuffles], audit)


def check_all_vertices(
    rows: list[Vector], points: list[Vector], shuffles: Sequence[Vector], audit: Audit
) -> None:
    require(points, "there is no vertex")
    width, present = len(rows[0]), set(rows)
    audit.spend(width * width)
    space = _Cone([tuple(int(i == j) for j in range(width)) for i in range(width)], [])
    equations = {row for row in rows if tuple(-entry for entry in row) in present}
    space = _cut(space, sorted(equations), audit)
    rows = sorted(present - equations)
    tight_sets, edges = [], []
    for point in points:
        slacks = _products(rows, point, audit)
        inside = min(slacks, default=0) >= 0 and not any(_products(equations, point, audit))
        require(inside and any(slacks), "a vertex is zero, or outside the listed rows")
        tight = [at for at, slack in enumerate(slacks) if not slack]
        lines, rays = _cut(space, [rows[at] for at in tight], audit)
        require(len(lines) == 1, "a vertex is not extreme")
        tight_sets.append(frozenset(tight))
        audit.spend(len(rays) * len(tight))
        edges += [[at for k, at in enumerate(tight) if bits >> k & 1] for _, bits in rays]
    place = {row: at for at, row in enumerate(rows)}
    audit.spend(len(rows) * width * len(shuffles))
    moves = [partial(_moved, [place[_shuffled(s, row)] for row in rows]) for s in shuffles]
    known = _closure(tight_sets, moves, audit)
    # For each row, a bit for each vertex that lies on it.
    audit.spend(len(rows) * (1 + len(known) // 8))
    marks = [bytearray(len(known) // 8 + 1) for _ in rows]
    for vertex, tight_set in enumerate(known):
        byte, bit = vertex // 8, 1 << vertex % 8
        for at in tight_set:
            marks[at][byte] |= bit
    lying_on, everyone = [int.from_bytes(bits, "little") for bits in marks], 2 ** len(known) - 1
    for edge in edges:
        audit.spend((1 + len(edge)) * (1 + len(known) // 2048))
        ends = reduce(and_, (lying_on[at] for at in edge), everyone)
        require(ends.bit_count() > 1, "an edge ends at a vertex that is not listed")


def _cut(cone: _Cone, rows: Sequence[Vector], audit: Audit) -> _Cone:
    """A linear space cut by the rows, one at a time: the double description method."""
    lines, rays = cone
    dimension = len(lines)
    waiting, done = list(range(len(rows))), 0
    while waiting:
        k = _next_row(waiting, rows, rays, audit)
        waiting.remove(k)
        row, earlier, done = rows[k], done, done | 1 << k
        rates = _products(lines, row, audit)
        slacks = _products([ray for ray, _ in rays], row, audit)
        valued = [(ray, bits, slack) for (ray, bits), slack in zip(rays, slacks, strict=True)]
        crossing = next((at for at, rate in enumerate(rates) if rate), None)
        if crossing is not None:
            # One line becomes a ray, and all else slides along it until the row is tight.
            rate = abs(rates[crossing])
            half = tuple(entry if rates[crossing] > 0 else -entry for entry in lines[crossing])
            others = (at for at in range(len(lines)) if at != crossing)
            lines = [_tight(half, rate, lines[at], rates[at], audit) for at in others]
            rays = [(_tight(half, rate, r, s, audit), bits | 1 << k) for r, bits, s in valued]
            rays.append((half, earlier))
            continue
        rays = [(ray, bits | (not slack) << k) for ray, bits, slack in valued if slack >= 0]
        least = dimension - len(lines) - 2
        for outer, outer_bits, outer_slack in (entry for entry in valued if entry[2] < 0):
            audit.spend(len(valued) * (1 + len(rows) // 512))
            near = [entry for entry in valued if (entry[1] & outer_bits).bit_count() >= least]
            between = [bits for _, bits, _ in near]
            for inner, inner_bits, slack in (entry for entry in near if entry[2] > 0):
                audit.spend(len(near) * (1 + len(rows) // 512))
                common = inner_bits & outer_bits
                if [bits & common for bits in between].count(common) == 2:  # so they are adjacent
                    rays.append((_tight(inner, slack, outer, outer_slack, audit), common | 1 << k))
    return _Cone(lines, rays)


def _next_row(
    waiting: list[int], rows: Sequence[Vector], rays: list[tuple[Vector, int]], audit: Audit
) -> int:
    """Any order is sound. The row that cuts off most of a sample keeps the rays few."""
    audit.spend(len(waiting) // 8)
    if len(rays) < 4 * _SAMPLE:
        return waiting[0]
    sample = [ray for ray, _ in rays[:: len(rays) // _SAMPLE]]
    return max(waiting, key=lambda k: sum(s < 0 for s in _products(sample, rows[k], audit)))


def _tight(inner: Vector, rate: int, other: Vector, slack: int, audit: Audit) -> Vector:
    """`other` plus a multiple of `inner`, on which a row that has these two values is 0."""
    if not slack:
        return other
    entries = [rate * b - slack * a for a, b in zip(inner, other, strict=True)]
    audit.spend(3 * len(entries) * _words(entries) ** 2)
    common = gcd(*entries)
    audit.bounded(max(map(abs, entries)) // common)
    return tuple(entry // common for entry in entries)


def _products(vectors: Any, other: Vector, audit: Audit) -> list[int]:
    audit.spend(len(vectors) * len(other) * _words(other))
    return [sum(map(mul, vector, other)) for vector in vectors]


def _words(entries: Sequence[int]) -> int:
    return 1 + max(map(abs, entries)).bit_length() // 256


def _closure(
    start: Iterable[Any], moves: Sequence[Callable[[Any], Any]], audit: Audit
) -> list[Any]:
    found = list(dict.fromkeys(start))
    seen = set(found)
    for entry in found:
        audit.spend((50 + 5 * len(entry)) * len(moves))
        fresh = [image for image in dict.fromkeys(m(entry) for m in moves) if image not in seen]
        seen.update(fresh)
        found += fresh
    return found


def _shuffled(shuffle: Vector, vector: Vector) -> Vector:
    return tuple(vector[at] for at in shuffle)


def _moved(image: Sequence[int], members: frozenset[int]) -> frozenset[int]:
    return frozenset(map(image.__getitem__, members))
