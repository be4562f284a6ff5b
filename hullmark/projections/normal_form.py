"""Among the ways to write one inequality modulo the equations, one that is easy to read."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

import numpy as np
from scipy import sparse

from hullmark.certificates.exact.linear import solve_equations
from hullmark.projections import integers
from hullmark.projections.integers import Vector
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.options import Options

_STARTS, _REWEIGHTINGS = 8, 3
_WRONG_SIGN = 1e4


def awkwardness(inequality: Vector) -> tuple[int, ...]:
    """Less is better: one sign, then few terms, then `<=`, then small coefficients."""
    terms = [value for value in inequality[1:] if value]
    signs = {value > 0 for value in terms}
    return len(signs), len(terms), int(True in signs), sum(map(abs, terms))


def normal_form(
    inequality: Vector, equations: np.ndarray, known: Collection[Vector] = ()
) -> Vector:
    """The least awkward equivalent that a short search finds, or a `known` one as short.

    Floating point only proposes which terms to cancel, so the result is always equivalent. It does
    not depend on the way in which the inequality or the equations were written.
    """
    basis, pivots = integers.echelon(np.roll(equations, -1, axis=1))
    basis = np.roll(basis, 1, axis=1)
    reduced = integers.matrix([inequality], len(inequality))
    for equation, pivot in zip(basis, pivots, strict=True):
        at = [pivot + 1]
        reduced = integers.combined(equation[at], reduced, -reduced[0, at], equation[None, :])
    (start,) = integers.vectors(integers.primitive(reduced))
    found = [_cancelling(start, basis, zeros) for zeros in _sparse_patterns(start, basis)]
    best = min([*filter(None, found), start], key=awkwardness)
    as_short = [row for row in known if awkwardness(row)[1] <= awkwardness(best)[1]]
    return min(as_short or [*known, best], key=awkwardness)


def _sparse_patterns(start: Vector, basis: np.ndarray) -> Iterator[tuple[int, ...]]:
    """Sets of terms that can cancel together, by reweighted l1 minimisation."""
    if not len(basis):
        return
    count, size = len(start) - 1, max(map(abs, start))
    lower = np.append(np.zeros(2 * count), np.full(len(basis), -np.inf))
    program = Program("a normal form", np.zeros(lower.size), lower, np.full(lower.size, np.inf))
    solver = open_backend(program, Options())
    # The columns are the positive parts, the negative parts, and the equations' multipliers.
    scaled = (basis / np.abs(basis).max(axis=1)[:, None]).astype(float)
    rows = np.hstack([np.eye(count), -np.eye(count), -scaled[:, 1:].T])
    side = np.array([value / size for value in start[1:]])
    solver.add_rows(sparse.csr_array(rows), side, side)
    random, seen = np.random.default_rng(0), set()
    for signs in [(_WRONG_SIGN, 1), (1, _WRONG_SIGN)] * _STARTS:
        weights = 0.1 + random.random(count)
        for _ in range(_REWEIGHTINGS):
            solver.set_cost(np.append(np.outer(signs, weights), np.zeros(len(basis))))
            if (point := solver.solve(1.0).point) is None:
                break
            sizes = point[:count] + point[count : 2 * count]
            weights = 1 / (sizes + 0.05)
            if (zeros := tuple((1 + np.flatnonzero(sizes < 1e-9)).tolist())) not in seen:
                seen.add(zeros)
                yield zeros


def _cancelling(start: Vector, basis: np.ndarray, zeros: Iterable[int]) -> Vector | None:
    columns = basis.T.tolist()
    weights = solve_equations((dict(enumerate(columns[at])), -start[at]) for at in zeros)
    if weights is None:
        return None
    return integers.whole(
        value + sum(weight * column[k] for k, weight in weights.items())
        for value, column in zip(start, columns, strict=True)
    )
