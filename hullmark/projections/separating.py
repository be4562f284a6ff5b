"""The search for a point that lies in one projection and outside another.

Rays from the centre of B find its walls, and each new wall is pushed against the other
projections. A point found beyond a wall is then traded for a simple one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np
from scipy import sparse

from hullmark.algebra import Formulation
from hullmark.projections.shadow import Shadow, Wall

_CLEAR = 1e-4  # an excess that rounding cannot explain
_DENOMINATORS = (1, 2, 3, 4, 5, 6, 8)
_NODES = 60


def surroundings(b: Formulation) -> Formulation:
    """The equations of `b` in the own variables alone: rays that keep to them find real walls."""
    own = {family.name for family in b.problem.variables}
    kept = [r for r in b.rows if r.sense == "==" and {v.name for v in r.variables} <= own]
    return Formulation("surroundings", b.problem, kept)


def walls(
    b: Shadow, around: Shadow, suspects: Mapping[str, Shadow], rays: int, rng: np.random.Generator
) -> Iterator[Wall]:
    """Walls of `b`, each class once. `suspects` may shrink meanwhile, and none ends the search.

    A ray aims between a vertex of a suspect and a vertex of the surroundings, so it leaves `b`
    near the suspect, but not by a bound that the two share.
    """
    seen = set()
    for ray in range(rays):
        if not suspects:
            return
        suspect = list(suspects.values())[ray % len(suspects)]
        direction = rng.normal(size=b.dimension)
        near = suspect.farthest(direction)
        if near is None:
            continue
        wall = b.wall_before(near)
        if wall is None:
            wall = _wall_beside(near, b, around, direction, rng)
        if wall is not None:
            alike = all(other.symmetric for other in suspects.values())
            signature = b.signature(wall) if alike else (*np.round(wall.normal, 6), wall.limit)
            if signature not in seen:
                seen.add(signature)
                yield wall


def _wall_beside(
    near: np.ndarray, b: Shadow, around: Shadow, direction: np.ndarray, rng: np.random.Generator
) -> Wall | None:
    for blur in (0.3, 1.0, 3.0):
        far = around.farthest(rng.random() * direction + blur * rng.normal(size=b.dimension))
        if far is None:
            return None
        share = rng.uniform(0.05, 0.9)
        if (wall := b.wall_before(share * far + (1 - share) * near)) is not None:
            return wall
    return None


def fractional_vertices(a: Shadow, steps: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """A walk among the fractional vertices, which random costs seldom reach.

    Each step takes a vertex of a kind that has been used little, allows a few more variables
    than it has, and optimises at random over that face.
    """
    kinds: dict[bytes, np.ndarray] = {}
    uses: Counter[bytes] = Counter()
    seen = set()
    for step in range(steps):
        direction = rng.normal(size=a.dimension)
        if kinds and step % 10:
            weights = np.array([(1.0 + uses[kind]) ** -2 for kind in kinds])
            kind = list(kinds)[rng.choice(len(kinds), p=weights / weights.sum())]
            uses[kind] += 1
            allowed = rng.random(a.dimension) < rng.uniform(1.5, 6) / a.dimension
            direction -= 30 * ((np.abs(kinds[kind]) < 1e-9) & ~allowed)
            direction -= max(rng.uniform(-3, 3), 0) * kinds[kind]
        vertex = a.farthest(direction)
        if vertex is None:
            return
        rounded = np.round(vertex, 6) + 0.0
        if (rounded % 1).any() and rounded.tobytes() not in seen:
            seen.add(rounded.tobytes())
            kinds[np.sort(rounded).tobytes()] = vertex
            yield vertex


def beyond(a: Shadow, wall: Wall) -> np.ndarray | None:
    """A point of `a` that clearly breaks the wall."""
    point = a.farthest(wall.normal)
    return point if point is not None and wall.excess(point) > _CLEAR else None


def simple_point(a: Shadow, wall: Wall, vertex: np.ndarray) -> tuple[Fraction, ...]:
    """A point of `a` beyond the wall with a small denominator and support, or else `vertex`."""
    rounded = tuple(Fraction(value).limit_denominator(10**4) for value in vertex)
    known = max(value.denominator for value in rounded)
    margin = min(wall.excess(vertex) / 2, 0.01)
    for denominator in _DENOMINATORS:
        if denominator > known:
            break
        if (point := _grid_point(a, wall, margin, denominator)) is not None:
            return point
    return rounded


def _grid_point(
    a: Shadow, wall: Wall, margin: float, denominator: int
) -> tuple[Fraction, ...] | None:
    """The columns are the model's, then x times the denominator, then whether x is positive."""
    count, size = a.model.columns.count, a.dimension
    lower, upper = a.box
    most = np.floor(denominator * upper[:size])
    highs = a.solver(
        np.concatenate([np.zeros(count + size), np.ones(size)]),
        np.concatenate([lower, np.ceil(denominator * lower[:size]), np.zeros(size)]),
        np.concatenate([upper, most, np.ones(size)]),
        np.arange(count + 2 * size) >= count,
    )
    one, zero = sparse.eye_array(size), np.zeros(size)
    own, none = sparse.eye_array(size, count), sparse.csr_array((size, size))
    scaled = sparse.hstack([denominator * own, -one, none], format="csr")
    used = sparse.hstack([0 * own, one, -sparse.diags_array(most)], format="csr")
    highs.add_rows(scaled, zero, zero)
    highs.add_rows(used, zero - np.inf, zero)
    limit = np.array([wall.limit + margin])
    highs.add_rows(sparse.csr_array(wall.normal[None]), limit, limit + np.inf)
    highs.highs.setOptionValue("mip_max_nodes", _NODES)
    highs.highs.setOptionValue("time_limit", 10.0)
    highs.highs.run()
    solution = highs.highs.getSolution()
    if not solution.value_valid:
        return None
    return tuple(Fraction(round(v), denominator) for v in solution.col_value[count : count + size])
