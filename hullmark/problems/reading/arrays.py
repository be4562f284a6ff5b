"""Matrices that are already in memory."""

from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading.labels import match_labels
from hullmark.problems.reading.matrix import MAX_DIMENSION, Matrix, matrix_of_cells
from hullmark.problems.reading.numbers import exact_array


def is_frame(table: Any) -> bool:
    """Whether `table` is a DataFrame, found out without importing pandas."""
    return hasattr(table, "columns") and hasattr(table, "iloc")


def cell_text(value: Any) -> str:
    """A value as a file would hold it."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    return "" if value is None else str(value).strip()


def matrix_from(table: Any, name: str = "matrix") -> Matrix:
    """A square array, DataFrame or list of lists. `name` stands for the file in messages."""
    if isinstance(table, Matrix):
        return table
    array = _square(table, name)
    labels, order = None, None
    if is_frame(table):
        try:
            sides = ([cell_text(label) for label in side] for side in (table.index, table.columns))
            labels, order = match_labels(*sides)
        except InputError as error:
            raise InputError.at(name, None, str(error)) from None
    if order:
        array = array[:, order]

    def place(i: int, j: int) -> str:
        return f"row {i + 1}, column {(order[j] if order else j) + 1}"

    if array.dtype.kind in "biu" or (array.dtype == np.float64 and np.all(np.abs(array) < 2**53)):
        nowhere = np.zeros(array.shape, dtype=bool)
        return Matrix(name, exact_array(array), labels, nowhere, nowhere, place)
    return matrix_of_cells(name, [[cell_text(v) for v in row] for row in array], place, labels)


def _square(table: Any, name: str) -> np.ndarray:
    if np.ma.isMaskedArray(table):
        table = table.tolist()  # Masked entries become None, and so count as missing.
    try:
        array = np.asarray(table, dtype=None if hasattr(table, "shape") else object)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2:
        raise InputError.at(name, None, "a matrix is needed: rows of numbers, all of one length")
    rows, columns = array.shape
    if rows != columns:
        cause = f"the matrix is not square: {rows} rows and {columns} columns"
        raise InputError.at(name, None, cause)
    if rows > MAX_DIMENSION:
        raise InputError.at(name, None, f"{rows} rows are more than the limit of {MAX_DIMENSION}")
    return array
