"""Exact arithmetic on integer matrices: in 64 bits while that cannot overflow, else in Python's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import TypeAlias

import flint
import numpy as np

Vector: TypeAlias = tuple[int, ...]

_SAFE = 2**62


def whole(values: Iterable[Fraction | int]) -> Vector:
    """The positive multiple of a rational vector whose entries are coprime integers."""
    values = list(values)
    scale = lcm(*(value.denominator for value in values))
    scaled = [int(value.numerator) * (scale // int(value.denominator)) for value in values]
    common = gcd(*scaled) or 1
    return tuple(value // common for value in scaled)


def matrix(rows: Sequence[Sequence[int]], width: int) -> np.ndarray:
    """The rows as an array, which has its width even if there are none."""
    return _narrowed(np.array(rows, dtype=object).reshape(len(rows), width))


def vectors(rows: np.ndarray) -> list[Vector]:
    """The inverse of `matrix`."""
    return list(map(tuple, rows.tolist()))


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right`."""
    if _largest(left) * _largest(right) * left.shape[-1] >= _SAFE:
        left, right = left.astype(object), right.astype(object)
    return left @ right


def combined(a: np.ndarray, left: np.ndarray, b: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Row by row, `a * left + b * right` in lowest terms."""
    if _largest(a) * _largest(left) + _largest(b) * _largest(right) >= _SAFE:
        a, b = a.astype(object), b.astype(object)
    return primitive(a[:, None] * left + b[:, None] * right)


def primitive(rows: np.ndarray) -> np.ndarray:
    """Each row divided by the common factor of its entries."""
    common = np.gcd.reduce(rows, axis=1, initial=0)
    return _narrowed(rows // np.maximum(common, 1)[:, None])


def echelon(rows: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """A basis of the rows' span in reduced echelon form, and the column of each pivot."""
    if not rows.size:
        return rows[:0], []
    reduced, scale, count = flint.fmpz_mat(rows.tolist()).rref()
    sign = 1 if scale > 0 else -1
    basis = [[sign * int(entry) for entry in row] for row in reduced.tolist()[:count]]
    pivots = [next(at for at, entry in enumerate(row) if entry) for row in basis]
    return primitive(matrix(basis, rows.shape[1])), pivots


def rank(rows: np.ndarray) -> int:
    """The dimension of the rows' span."""
    return int(flint.fmpz_mat(rows.tolist()).rank()) if rows.size else 0


def independent(rows: np.ndarray) -> list[int]:
    """The positions of the rows that are no combination of earlier ones."""
    return echelon(rows.T)[1]


def orthogonal(rows: np.ndarray) -> np.ndarray:
    """A basis of the vectors that are orthogonal to every row."""
    width = rows.shape[1]
    if not len(rows):
        return np.eye(width, dtype=np.int64)
    kernel, count = flint.fmpz_mat(rows.tolist()).nullspace()
    columns = kernel.transpose().tolist()[:count]
    return primitive(matrix([list(map(int, column)) for column in columns], width))


def _largest(array: np.ndarray) -> int:
    return int(np.abs(array).max(initial=0))


def _narrowed(array: np.ndarray) -> np.ndarray:
    return array.astype(np.int64) if array.dtype == object and _largest(array) < _SAFE else array
