"""A square table of exact numbers that remembers where each came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading.numbers import Number, exact_array, is_infinite, parse_number

MAX_DIMENSION = 5000

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]+)?")

MISSING = frozenset({"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "<na>"})
"""How people write that a cell has no value, in lower case."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """`values` is 0 wherever a cell is `infinite` or `missing`. Indices count from 0.

    A diagonal cell that holds no number is `missing`, whatever it holds.
    """

    source: str
    values: np.ndarray
    labels: tuple[str, ...] | None
    infinite: np.ndarray
    missing: np.ndarray
    place: Callable[[int, int], str]

    @property
    def n(self) -> int:
        return len(self.values)

    def error(self, row: int, column: int, cause: str) -> InputError:
        """The error for a fault in one cell."""
        return InputError.at(self.source, self.place(row, column), cause)

    def refuse(self, faulty: np.ndarray, cause: str) -> None:
        """Raise for the first cell off the diagonal where `faulty` is true."""
        cells = np.argwhere(np.asarray(faulty, dtype=bool) & ~np.eye(self.n, dtype=bool))
        if len(cells):
            raise self.error(int(cells[0, 0]), int(cells[0, 1]), cause)

    def require_complete(self, allow_infinite: bool = False) -> None:
        """Raise unless every cell off the diagonal holds a number (or `inf`, if allowed)."""
        if allow_infinite:
            self.refuse(self.missing, "a number is missing; write inf to forbid an arc")
        else:
            self.refuse(self.missing, "a number is missing")
            self.refuse(self.infinite, "a finite number is needed here")

    def among(self, nodes: Sequence[int]) -> "Matrix":
        """The rows and columns of these nodes, in this order."""
        cells = np.ix_(nodes, nodes)
        return Matrix(
            self.source,
            exact_array(self.values[cells]),
            self.labels and tuple(self.labels[node] for node in nodes),
            self.infinite[cells],
            self.missing[cells],
            lambda i, j: self.place(nodes[i], nodes[j]),
        )

    def off_diagonal(self) -> np.ndarray:
        """`values` with a zero diagonal."""
        return zero_diagonal(self.values)


def zero_diagonal(values: np.ndarray) -> np.ndarray:
    """An exact, read-only copy whose type does not depend on what the diagonal held."""
    copy = values.copy()
    np.fill_diagonal(copy, 0)
    return exact_array(copy)


def matrix_of_cells(
    source: str,
    cells: Sequence[Sequence[str]],
    place: Callable[[int, int], str],
    labels: tuple[str, ...] | None = None,
    decimal_comma: bool = False,
) -> Matrix:
    """Parse n rows of n cells."""
    n = len(cells)
    infinite, missing = np.zeros((2, n, n), dtype=bool)
    if not decimal_comma and all(_is_plain(cell) for row in cells for cell in row):
        values = exact_array(np.array(cells, dtype=np.float64).reshape(n, n))
        return Matrix(source, values, labels, infinite, missing, place)
    numbers: list[Number] = []
    for i, row in enumerate(cells):
        for j, cell in enumerate(row):
            try:
                numbers.append(parse_number(cell, decimal_comma))
            except InputError as error:
                numbers.append(0)
                if is_infinite(cell):
                    infinite[i, j] = True
                elif i == j or cell.casefold() in MISSING:
                    missing[i, j] = True
                else:
                    raise InputError.at(source, place(i, j), str(error)) from None
    return Matrix(source, exact_array(numbers).reshape(n, n), labels, infinite, missing, place)


def _is_plain(cell: str) -> bool:
    """Whether a float holds the cell exactly, which spares most tables the cost of fractions."""
    return bool(_PLAIN.fullmatch(cell)) and (len(cell) <= 15 or repr(float(cell)) == cell)
