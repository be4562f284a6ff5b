"""The rows and bounds of a model as one exact sparse system, and the forms derived from it.

A row is `a z <= b` or `a z = b`, with the sign and the label that the checker gives it. It is held
as `(a, -b)`, so the last column stands for the constant 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import lcm
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hullmark.algebra import memory
from hullmark.algebra.model import Model
from hullmark.algebra.tuples import Tuples
from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.labels import bound_label
from hullmark.certificates.checker.strict import Number, simplest
from hullmark.projections import integers

_ENDS = ("lower", "upper")
_SUMMABLE = 2**40  # millions of such numbers add up within 64 bits


class _Entries(NamedTuple):
    """Triplets of some rows, whose rational `values` are multiplied by `sign`."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    sign: int


class System:
    """Every row, family by family, and from `first_bound` on the bounds.

    `matrix @ (z, 1)` is at most 0, and is 0 where `is_equation`; it is the only inexact form.
    """

    def __init__(self, model: Model) -> None:
        memory.check_rows(model.formulation, model.formulation.rows, model.scope)
        self._model = model
        self._tuples: list[Tuples] = [model.tuples(family) for family in model.formulation.rows]
        counts = [tuples.count for tuples in self._tuples]
        self.first_bound = sum(counts)
        limits = np.stack([model.column_bounds(end, exact=True) for end in _ENDS], axis=1)
        self._bounds = np.argwhere(np.isfinite(np.stack([model.lower, model.upper], axis=1)))
        senses = [family.sense == "==" for family in model.formulation.rows]
        self.is_equation = np.repeat([*senses, False], [*counts, len(self._bounds)])
        parts = [*self._row_entries(), *self._bound_entries(limits)]
        shape = len(self.is_equation), model.columns.count + 1
        self._values, self._codes = _coded(parts, shape)
        self.matrix = self._decoded(np.array(self._values, dtype=float))

    def _row_entries(self) -> Iterator[_Entries]:
        model, first = self._model, 0
        for family, tuples in zip(model.formulation.rows, self._tuples, strict=True):
            entries, sign = model.exact_entries(family, tuples), -1 if family.sense == ">=" else 1
            yield _Entries(first + entries.rows, entries.columns, entries.values, sign)
            constant = np.full(tuples.count, model.columns.count)
            yield _Entries(first + np.arange(tuples.count), constant, entries.constants, sign)
            first += tuples.count

    def _bound_entries(self, limits: np.ndarray) -> Iterator[_Entries]:
        for end, sign in enumerate((-1, 1)):
            at = np.flatnonzero(self._bounds[:, 1] == end)
            rows, columns = self.first_bound + at, self._bounds[at, 0]
            yield _Entries(rows, columns, np.ones(at.size, dtype=object), sign)
            yield _Entries(rows, np.full(at.size, len(limits)), limits[columns, end], -sign)

    def _decoded(self, values: np.ndarray) -> sparse.csr_array:
        codes = self._codes
        return sparse.csr_array((values[codes.data - 1], codes.indices, codes.indptr), codes.shape)

    def __len__(self) -> int:
        return len(self.is_equation)

    @cached_property
    def labels(self) -> list[str]:
        """Such as `order[3,5]` and `upper:x[1,2]`."""
        families = zip(self._model.formulation.rows, self._tuples, strict=True)
        columns = self._model.columns.keys()
        return [
            *(family.label(key) for family, tuples in families for key in tuples.keys()),
            *(bound_label(_ENDS[end], columns[at]) for at, end in self._bounds.tolist()),
        ]

    @cached_property
    def rows(self) -> list[Row]:
        """In rational numbers, over the columns 1, 2, ..."""
        starts, width = self._codes.indptr.tolist(), self._codes.shape[1]
        columns = (self._codes.indices + 1).tolist()
        values = [self._values[code - 1] for code in self._codes.data.tolist()]
        rows = []
        for (start, end), equation in zip(pairwise(starts), self.is_equation.tolist(), strict=True):
            terms = dict(zip(columns[start:end], values[start:end], strict=True))
            constant = terms.pop(width, 0)
            rows.append(Row(terms, -constant, equation))
        return rows

    @cached_property
    def homogeneous(self) -> np.ndarray:
        """Dense, each row as `(b, -a)` in coprime integers."""
        whole = np.array([0, *integers.whole(self._values)], dtype=object)
        table = integers.matrix([(-whole).tolist()], whole.size)[0]
        return integers.primitive(np.roll(table[self._codes.toarray()], 1, axis=1))

    @cached_property
    def sides(self) -> sparse.csr_array:
        """`matrix`, and then each equation negated: the system as inequalities alone."""
        negated = -self.matrix[np.flatnonzero(self.is_equation)]
        return sparse.vstack([self.matrix, negated], format="csr")

    def permuted_sides(self, columns: np.ndarray) -> np.ndarray | None:
        """The row of `sides` that each becomes when column k becomes `columns[k]`.

        None if some row becomes one that is not there. A hash proposes the rows, and their
        coefficients are then compared exactly.
        """
        codes, hashes, order = self._hashed_sides
        if columns.min(initial=0) < 0:
            return None
        images = np.append(columns, len(columns))[codes.indices]
        moved = sparse.csr_array((codes.data, images, codes.indptr), codes.shape)
        found = np.searchsorted(hashes, _hashes(moved), sorter=order)
        proposed = order[np.minimum(found, len(order) - 1)]
        return None if (codes[proposed] != moved).nnz else proposed

    @cached_property
    def _hashed_sides(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        negated = self._codes[np.flatnonzero(self.is_equation)]
        negated.data = len(self._values) + 1 - negated.data
        codes = sparse.vstack([self._codes, negated], format="csr")
        hashes = _hashes(codes)
        return codes, hashes, np.argsort(hashes, kind="stable")


def _coded(parts: list[_Entries], shape: tuple[int, int]) -> tuple[list[Number], sparse.csr_array]:
    """The distinct coefficients and their negatives in order, and the matrix of their positions.

    Positions count from 1, so that a coefficient of any length can stand in a sparse matrix.
    """
    values = [value for part in parts for value in part.values.tolist()]
    scale = lcm(*{value.denominator for value in values})
    scaled = [value.numerator * (scale // value.denominator) for value in values]
    whole = np.array(scaled, dtype=int if max(map(abs, scaled), default=0) < _SUMMABLE else object)
    whole *= np.repeat([part.sign for part in parts], [len(part.rows) for part in parts])
    cells = np.concatenate([part.rows.astype(int) * shape[1] + part.columns for part in parts])
    cells, origin = np.unique(cells, return_inverse=True)
    sums = np.zeros(cells.size, dtype=whole.dtype)
    np.add.at(sums, origin, whole)
    cells, sums = cells[sums != 0], sums[sums != 0]
    distinct = np.unique(np.concatenate([sums, -sums]))
    codes = sparse.csr_array((1 + np.searchsorted(distinct, sums), divmod(cells, shape[1])), shape)
    return [simplest(Fraction(value, scale)) for value in distinct.tolist()], codes


def _hashes(codes: sparse.csr_array) -> np.ndarray:
    """For each row, a sum modulo 2^64 over its entries, whatever their order."""
    random = np.random.default_rng(0)
    of_column = random.integers(2**64, size=codes.shape[1], dtype=np.uint64)
    of_code = random.integers(2**64, size=codes.data.max(initial=0) + 1, dtype=np.uint64)
    sums = np.cumsum(of_column[codes.indices] * of_code[codes.data], dtype=np.uint64)
    return np.diff(np.append(np.uint64(0), sums)[codes.indptr])
