"""The search for a point that lies in one projection and outside another.

Rays from the centre of B find its facets, and each new one is maximised over the other
projections. A point that violates one is then traded for a simple one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np
from scipy import sparse

from hullmark.algebra import Formulation
from hullmark.certificates.exact.solve import ExactProgram, Row, solve_exactly
from hullmark.models.formulation import ListedFormulation
from hullmark.projections.float_oracle import FloatInequality, FloatOracle

_CLEAR = 1e-4  # an excess that rounding cannot explain
_ROUNDING = 1e-12  # a fraction so near a vertex is taken for it
_DENOMINATORS = (1, 2, 3, 4, 5, 6, 8)
_NODES, _SECONDS = 60, 10.0


def surroundings(b: Formulation) -> Formulation:
    """The equations of `b` in the own variables alone: rays that keep to them find facets."""
    own = {family.name for family in b.problem.variables}
    kept = [r for r in b.rows if r.sense == "==" and {v.name for v in r.variables} <= own]
    if isinstance(b, ListedFormulation):
        return b.restricted("surroundings", kept)
    return Formulation("surroundings", b.problem, kept)


def supporting_inequalities(
    b: FloatOracle,
    around: FloatOracle,
    suspects: Mapping[str, FloatOracle],
    rays: int,
    rng: np.random.Generator,
) -> Iterator[FloatInequality]:
    """Facets of `b`, each class once. `suspects` may shrink meanwhile, and none ends the search.

    A ray aims between a vertex of a suspect and a vertex of the surroundings, so it leaves `b`
    near the suspect, but not by a bound that the two share.
    """
    seen = set()
    for ray in range(rays):
        if not suspects:
            return
        suspect = list(suspects.values())[ray % len(suspects)]
        direction = rng.normal(size=b.dimension)
        near = suspect.maximise(direction)
        if near is None:
            continue
        inequality = b.separate(near)
        if inequality is None:
            inequality = _inequality_beside(near, b, around, direction, rng)
        if inequality is not None:
            alike = all(b.symmetry <= other.symmetry for other in suspects.values())
            signature = (
                b.signature(inequality)
                if alike
                else (*np.round(inequality.normal, 6), inequality.rhs)
            )
            if signature not in seen:
                seen.add(signature)
                yield inequality


def _inequality_beside(
    near: np.ndarray,
    b: FloatOracle,
    around: FloatOracle,
    direction: np.ndarray,
    rng: np.random.Generator,
) -> FloatInequality | None:
    for blur in (0.3, 1.0, 3.0):
        far = around.maximise(rng.random() * direction + blur * rng.normal(size=b.dimension))
        if far is None:
            return None
        share = rng.uniform(0.05, 0.9)
        if (inequality := b.separate(share * far + (1 - share) * near)) is not None:
            return inequality
    return None


def fractional_vertices(
    a: FloatOracle, steps: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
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
        vertex = a.maximise(direction)
        if vertex is None:
            return
        rounded = np.round(vertex, 6) + 0.0
        if (rounded % 1).any() and rounded.tobytes() not in seen:
            seen.add(rounded.tobytes())
            kinds[np.sort(rounded).tobytes()] = vertex
            yield vertex


def beyond(a: FloatOracle, inequality: FloatInequality) -> np.ndarray | None:
    """A point of `a` that clearly violates the inequality."""
    point = a.maximise(inequality.normal)
    return point if point is None or inequality.excess(point) > _CLEAR else a.past(inequality)


def simple_point(
    a: FloatOracle, inequality: FloatInequality, vertex: np.ndarray
) -> tuple[Fraction, ...]:
    """A point of `a` that violates it, with a small denominator and support; else `vertex`."""
    rounded = tuple(Fraction(value).limit_denominator(10**4) for value in vertex)
    known = max(value.denominator for value in rounded)
    margin = min(inequality.excess(vertex) / 2, 0.01)
    for denominator in _DENOMINATORS:
        if denominator > known:
            break
        if (point := _grid_point(a, inequality, margin, denominator)) is not None:
            return point
    if np.allclose(np.array(rounded, dtype=float), vertex, rtol=_ROUNDING, atol=_ROUNDING):
        return rounded
    return _nearest_exactly(a, vertex) or rounded


def _nearest_exactly(a: FloatOracle, target: np.ndarray) -> tuple[Fraction, ...] | None:
    """The point of `a` nearest to a floating-point one, where data make denominators long."""
    rows, distance = list(a.system.rows), 0
    for column, value in enumerate(target.tolist(), 1):
        near = Fraction(f"{value:.7g}")
        rows += [Row({column: sign, distance: -1}, sign * near) for sign in (1, -1)]
    solved = solve_exactly(ExactProgram(rows, {distance: 1}))
    if solved.value is None:
        return None
    return tuple(Fraction(solved.point.get(k, 0)) for k in range(1, 1 + a.dimension))


def _grid_point(
    a: FloatOracle, inequality: FloatInequality, margin: float, denominator: int
) -> tuple[Fraction, ...] | None:
    """The columns are the model's, then x times the denominator, then whether x is positive."""
    count, size = a.model.columns.count, a.dimension
    lower, upper = a.box
    most = np.floor(denominator * upper[:size])
    solver = a.solver(
        np.concatenate([np.zeros(count + size), np.ones(size)]),
        np.concatenate([lower, np.ceil(denominator * lower[:size]), np.zeros(size)]),
        np.concatenate([upper, most, np.ones(size)]),
        np.arange(count + 2 * size) >= count,
    )
    one, zero = sparse.eye_array(size), np.zeros(size)
    own, none = sparse.eye_array(size, count), sparse.csr_array((size, size))
    scaled = sparse.hstack([denominator * own, -one, none], format="csr")
    used = sparse.hstack([0 * own, one, -sparse.diags_array(most)], format="csr")
    solver.add_rows(scaled, zero, zero)
    solver.add_rows(used, zero - np.inf, zero)
    limit = np.array([inequality.rhs + margin])
    normal = np.pad(inequality.normal, (0, count + size))
    solver.add_rows(sparse.csr_array(normal[None]), limit, limit + np.inf)
    solver.limit_nodes(_NODES)
    point = solver.solve(_SECONDS).point
    if point is None:
        return None
    return tuple(Fraction(round(v), denominator) for v in point[count : count + size])
