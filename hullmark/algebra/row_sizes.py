"""The sizes of a row's coefficients, and the power of 2 that brings them near 1."""

import warnings
from dataclasses import replace

import numpy as np
from scipy import sparse

from hullmark.algebra.blocks import RowBlock, WholeModel

TINY, HUGE = 2.0**-7, 2.0**13
"""A row with all its coefficients below the one, or above the other, does not suit a solver."""


def to_usual_size(least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The factor for rows whose coefficients have these extreme sizes; 1 for most."""
    to_one = np.where(most < TINY, most, np.where(least > HUGE, least, 1.0))
    return 2.0 ** -np.floor(np.log2(to_one))


def entry_sizes(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The least and the largest size of each row's entries; 1 for an empty row."""
    least, most = np.ones((2, matrix.shape[0]))
    if (filled := np.flatnonzero(np.diff(matrix.indptr))).size:
        sizes, starts = np.abs(matrix.data), matrix.indptr[filled]
        least[filled] = np.minimum.reduceat(sizes, starts)
        most[filled] = np.maximum.reduceat(sizes, starts)
    return least, most


def scaled(block: RowBlock, factors: np.ndarray) -> RowBlock:
    matrix = sparse.csr_array(sparse.diags_array(factors) @ block.matrix)
    return replace(block, matrix=matrix, rhs=block.rhs * factors)


def rows_to_hand_over(model: WholeModel) -> list[RowBlock]:
    """All rows as declared, but for those that another solver would ignore or refuse."""
    blocks = []
    for block in filter(len, model.all_rows()):
        factors = to_usual_size(*entry_sizes(block.matrix))
        extreme = (factors > 1 / TINY**2) | (factors < 1 / HUGE**2)
        if extreme.any():
            warnings.warn(
                f"{model.formulation.name}: the rows {block.family.name} are multiplied by a power "
                "of 2, since solvers cannot take coefficients of their size",
                stacklevel=1,
            )
            block = scaled(block, np.where(extreme, factors, 1.0))
        blocks.append(block)
    return blocks
