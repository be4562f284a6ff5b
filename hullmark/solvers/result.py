"""What the solve of a relaxation returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from hullmark.algebra.model import RowBlock
from hullmark.solvers.options import Status

FEASIBLE = 1e-6
"""A row that fails by no more than this counts as met."""

T = TypeVar("T")


class _Deferred(Generic[T]):
    """A field that may be given as a function, which is called when the field is first read."""

    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, result: object, value: T | Callable[[], T]) -> None:
        vars(result)[self._name] = value

    def __get__(self, result: object, owner: type) -> T:
        if result is None:
            return self._default
        if callable(given := vars(result)[self._name]):
            vars(result)[self._name] = given()
        return vars(result)[self._name]


@dataclass(frozen=True, repr=False)
class LpResult:
    """`value` is the optimum if the status says so, and otherwise the best valid lower bound.

    `point` has every column and meets every row; it need not be a vertex. `rows` are rows of the
    declaration that suffice to prove `value`, or that there is no point, with `duals` their
    multipliers in order. `method` says how the value was reached. `doubt` is by how much the
    optimum may exceed `value`, where costs were too far apart for floating point to settle it.
    """

    status: Status
    value: float
    method: str
    point: np.ndarray | None = None
    rows: _Deferred[tuple[RowBlock, ...]] = _Deferred(())
    duals: _Deferred[np.ndarray | None] = _Deferred(None)
    doubt: float = 0.0

    def __repr__(self) -> str:
        return f"<LpResult {self.status}: {self.value:.10g}, by {self.method}>"
