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
from hullmark.projections.views import View
from hullmark.solvers.backends.base import Program
from hullmark.solvers.backends.highs import Highs

_MOST_UNKNOWNS = 150_000
_SECONDS = 60.0


def affine_map(a: View, b: View, symmetric: bool) -> dict[str, dict[str, str]] | None:
    """A certificate's `map`, rounded from floating point and so still to be checked."""
    width, own = len(a.place) + 1, b.model.own_columns
    auxiliary = len(b.place) - own
    if symmetric:
        group_a, group_b = a.group, b.group
    else:
        group_a, group_b = np.arange(width)[None], np.arange(len(b.place) + 1)[None]
    unknown = _pair_orbits(group_a, group_b[:, own:-1] - own).reshape(auxiliary, width)
    count = unknown.max(initial=-1) + 1
    on_map, on_rows, constants, free = [], [], [], []
    for row, stabiliser in _row_orbits(b, group_b):
        orbit = np.unique(group_a[stabiliser].min(axis=0), return_inverse=True)[1]
        add_up = sparse.csr_array((np.ones(width), (np.arange(width), orbit)))
        given, is_equation = _distinct_rows(a, add_up)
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
    sources = [*map(column_label, a.place), "1"]
    return {
        b.model.columns.label(column): {
            source: str(exact[k])
            for source, k in zip(sources, unknown[column - own], strict=True)
            if exact[k]
        }
        for column in np.unique(group_b[:, own:-1].min(axis=0))
    }


def smallest_solution(
    matrix: sparse.sparray, rhs: np.ndarray, free: np.ndarray, weights: np.ndarray
) -> np.ndarray | None:
    """The solution of `matrix @ z == rhs` of least weighted size; only `free` entries may be
    negative."""
    matrix = sparse.csc_array(matrix)
    split = np.flatnonzero(free & (weights > 0))
    cost = np.concatenate([weights, weights[split]]).astype(float)
    lower = np.append(np.where(free & (weights == 0), -np.inf, 0), np.zeros(split.size))
    highs = Highs(Program("the search for a proof", cost, lower, np.full(cost.size, np.inf)))
    highs.add_rows(sparse.hstack([matrix, -matrix[:, split]]).tocsr(), rhs, rhs)
    try:
        point = highs.solve(_SECONDS).point
    except SolverError:  # barely infeasible, as a rule; either way there is no proof to be had
        return None
    if point is None:
        return None
    point[split] -= point[weights.size :]
    return point[: weights.size]


def _pair_orbits(group_a: np.ndarray, group_b: np.ndarray) -> np.ndarray:
    """The orbit of each pair of a column of B and a column of A."""
    width = group_a.shape[1]
    # In lexicographic order, the renaming at position k! swaps two neighbours; those generate.
    positions, step = [1], 2
    while positions[-1] < len(group_a):
        positions, step = [*positions, positions[-1] * step], step + 1
    images = [(group_b[g][:, None] * width + group_a[g]).ravel() for g in positions[:-1]]
    size = group_b.shape[1] * width
    return orbits(images, size) if size else np.zeros(0, dtype=int)


def _row_orbits(b: View, group: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One row of each orbit, an equation both ways, with the renamings that leave it alone."""
    matrix, is_equation = b.system
    matrix = sparse.vstack([matrix, -matrix[np.flatnonzero(is_equation)]], format="csr")
    prints = matrix @ _probe(matrix.shape[1])[group].T
    for at in np.unique(np.round(prints.min(axis=1), 9), return_index=True)[1]:
        yield matrix[[at]].toarray()[0], np.abs(prints[at] - prints[at, 0]) < 1e-10


def _distinct_rows(a: View, add_up: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray]:
    """A's rows and `-1 <= 0`, with the columns of each orbit added up, each result once."""
    matrix, is_equation = a.system
    trivial = -sparse.eye_array(1, matrix.shape[1], k=matrix.shape[1] - 1)
    summed = sparse.vstack([matrix, trivial], format="csr") @ add_up
    is_equation = np.append(is_equation, False)
    prints = np.round(summed @ _probe(summed.shape[1]) + np.pi * is_equation, 9)
    kept = np.unique(prints, return_index=True)[1]
    return summed[kept], is_equation[kept]


def _probe(size: int) -> np.ndarray:
    return np.random.default_rng(0).random(size)
