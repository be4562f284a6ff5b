"""Rows as sparse matrices, and what is asked of a model that is handed over whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from hullmark.algebra.columns import Columns
from hullmark.algebra.rows import Rows
from hullmark.algebra.tuples import Tuples


@dataclass(frozen=True)
class RowBlock:
    """Some rows of one family: `matrix @ point` compared with `rhs` by the family's sense."""

    family: Rows
    tuples: Tuples
    matrix: sparse.csr_array
    rhs: np.ndarray

    @property
    def lower(self) -> np.ndarray:
        return np.full_like(self.rhs, -np.inf) if self.family.sense == "<=" else self.rhs

    @property
    def upper(self) -> np.ndarray:
        return np.full_like(self.rhs, np.inf) if self.family.sense == ">=" else self.rhs

    def __len__(self) -> int:
        return self.tuples.count

    def __getitem__(self, positions: np.ndarray) -> RowBlock:
        return RowBlock(
            self.family, self.tuples[positions], self.matrix[positions], self.rhs[positions]
        )

    def label(self, position: int) -> str:
        return self.family.label(self.tuples.key(position))


def stack(
    blocks: Sequence[RowBlock], columns: int
) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """Blocks as one matrix, with the lower and upper limits of its rows."""
    if not blocks:
        return sparse.csr_array((0, columns)), np.zeros(0), np.zeros(0)
    return (
        sparse.vstack([block.matrix for block in blocks], format="csr"),
        np.concatenate([block.lower for block in blocks]),
        np.concatenate([block.upper for block in blocks]),
    )


class WholeModel(Protocol):
    """The part of `Model` that is written to files and handed to other libraries."""

    formulation: Any
    columns: Columns
    sign: int

    @property
    def lower(self) -> np.ndarray: ...
    @property
    def upper(self) -> np.ndarray: ...
    @property
    def integer(self) -> np.ndarray: ...
    @property
    def objective(self) -> tuple[np.ndarray, float]: ...
    @property
    def squares(self) -> tuple[sparse.csr_array, np.ndarray] | None: ...
    def all_rows(self) -> list[RowBlock]: ...
