"""The search for an affine map from A's variables to B's that takes A's relaxation into B's.

If there is such a map, then its mean over all renamings is one too. So the unknowns are one
coefficient for each orbit of pairs of columns, and one row of each orbit of B needs multipliers,
which may in turn be equal on rows of A that its stabiliser exchanges. That is one small LP.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy import sparse

from hullmark.algebra.symmetry import orbits
from hullmark.certificates.checker.labels import column_label
from hullmark.errors import SolverError
from hullmark.projections.relaxation import Relaxation
from hullmark.projections.symmetry import Symmetry
from hullmark.projections.system import System
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.options import Options

_MOST_UNKNOWNS = 150_000
_SECONDS = 60.0


def affine_map(a: Relaxation, b: Relaxation) -> dict[str, dict[str, str]] | None:
    """A certificate's `map`, rounded from floating point and so still to be checked.

    It gives one variable of each orbit under `renamings_for_map`.
    """
    width, own = len(a.columns) + 1, b.model.own_columns
    in_a = renamings_for_map(a, b)
    in_b = b.symmetry.subgroup(in_a.classes)
    if (len(b.columns) - own) * width > _MOST_UNKNOWNS * in_a.order:
        return None
    group_a, group_b = _with_constant(in_a.on_columns), _with_constant(in_b.on_columns)
    unknown = _pair_orbits(in_a, in_b, own, (len(b.columns) - own, width))
    count = unknown.max(initial=-1) + 1
    on_map, on_rows, constants, free = [], [], [], []
    for row, stabiliser in _row_orbits(b.system, in_b, group_b):
        orbit = np.unique(group_a[stabiliser].min(axis=0), return_inverse=True)[1]
        add_up = sparse.csr_array((np.ones(width), (np.arange(width), orbit)))
        given, is_equation = _distinct_rows(a.system, add_up)
        used = np.flatnonzero(row[own:-1])
        at = np.tile(orbit, used.size), unknown[used].ravel()
        entries = np.repeat(row[own:-1][used], width)
        on_map.append(sparse.csr_array((entries, at), shape=(add_up.shape[1], count)))
        on_rows.append(-given.T)
        constants.append(np.concatenate([row[:own], np.zeros(width - own - 1), row[-1:]]) @ add_up)
        free.append(is_equation)
        if 2 * count + sum(map(len, free)) > _MOST_UNKNOWNS:
            return None
    values = np.zeros(count)
    if on_map:
        found = smallest_solution(
            sparse.hstack([sparse.vstack(on_map), sparse.block_diag(on_rows)]),
            -np.concatenate(constants),
            np.concatenate([np.ones(count, dtype=bool), *free]),
            np.append(np.bincount(unknown.ravel()), np.zeros(sum(map(len, free)))),
        )
        if found is None:
            return None
        values = found[:count]
    exact = [Fraction(value).limit_denominator(10**5) for value in values]
    sources = [*map(column_label, a.columns), "1"]
    return {
        b.model.columns.label(column): {
            source: str(exact[k])
            for source, k in zip(sources, unknown[column - own], strict=True)
            if exact[k]
        }
        for column in np.unique(group_b[:, own:-1].min(axis=0))
    }


def renamings_for_map(a: Relaxation, b: Relaxation) -> Symmetry:
    """The group over which a map is averaged, acting on A's columns."""
    return a.symmetry.shared_with(b.symmetry).listable()


def smallest_solution(
    matrix: sparse.sparray, rhs: np.ndarray, free: np.ndarray, weights: np.ndarray
) -> np.ndarray | None:
    """The solution of `matrix @ z == rhs` of least weighted size; only `free` entries may be
    negative."""
    matrix = sparse.csc_array(matrix)
    split = np.flatnonzero(free & (weights > 0))
    cost = np.concatenate([weights, weights[split]]).astype(float)
    lower = np.append(np.where(free & (weights == 0), -np.inf, 0), np.zeros(split.size))
    program = Program("the search for a proof", cost, lower, np.full(cost.size, np.inf))
    solver = open_backend(program, Options())
    solver.add_rows(sparse.hstack([matrix, -matrix[:, split]]).tocsr(), rhs, rhs)
    try:
        point = solver.solve(_SECONDS).point
    except SolverError:  # barely infeasible, as a rule; either way there is no proof to be had
        return None
    if point is None:
        return None
    point[split] -= point[weights.size :]
    return point[: weights.size]


def _with_constant(images: np.ndarray) -> np.ndarray:
    """Permutations of the columns, extended to the constant, which stays."""
    return np.insert(images, images.shape[-1], images.shape[-1], axis=-1)


def _pair_orbits(in_a: Symmetry, in_b: Symmetry, own: int, shape: tuple[int, int]) -> np.ndarray:
    """The orbit of each pair of an auxiliary column of B and a column of A."""
    images = [
        ((of_b[own:, None] - own) * shape[1] + _with_constant(of_a)).ravel()
        for of_a, of_b in zip(in_a.generators, in_b.generators, strict=True)
    ]
    return orbits(images, shape[0] * shape[1]).reshape(shape) if shape[0] else np.zeros(shape, int)


def _row_orbits(
    b: System, symmetry: Symmetry, group: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One row of each orbit, an equation both ways, with the renamings that leave it alone."""
    # The identity sends each row to the first that equals it, so that repeats share an orbit.
    moves = [np.arange(group.shape[1] - 1), *symmetry.generators]
    images = [image for image in map(b.permuted_sides, moves) if image is not None]
    for at in np.unique(orbits(images, b.sides.shape[0]), return_index=True)[1]:
        row = b.sides[[at]].toarray()[0]
        support = np.flatnonzero(row)
        yield row, (row[group[:, support]] == row[support]).all(axis=1)


def _distinct_rows(a: System, add_up: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray]:
    """A's rows and `-1 <= 0`, with the columns of each orbit added up, each result once."""
    matrix, is_equation = a.matrix, a.is_equation
    trivial = -sparse.eye_array(1, matrix.shape[1], k=matrix.shape[1] - 1)
    summed = sparse.vstack([matrix, trivial], format="csr") @ add_up
    is_equation = np.append(is_equation, False)
    prints = np.round(summed @ _probe(summed.shape[1]) + np.pi * is_equation, 9)
    kept = np.unique(prints, return_index=True)[1]
    return summed[kept], is_equation[kept]


def _probe(size: int) -> np.ndarray:
    return np.random.default_rng(0).random(size)
