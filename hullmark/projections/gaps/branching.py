"""The exact minimum over a relaxation or its integer points, with the tree that proves it.

This is depth-first branch and bound (Land and Doig 1960). Floating point chooses the branches; the
multipliers at the leaves and every solution are exact. Columns count from 1, as in `System.rows`.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import floor
from typing import Any, NamedTuple

import numpy as np

from hullmark.certificates.certificate import numbers_json
from hullmark.certificates.checker.labels import bound_label
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.program import ExactSolution, Vector
from hullmark.errors import NotApplicableError, TooLargeError
from hullmark.projections.float_oracle import TOLERANCE
from hullmark.projections.gaps.warm import WarmProgram
from hullmark.projections.relaxation import Relaxation
from hullmark.solvers.options import Status

_MOST_NODES = 100_000  # a certificate of some 20 MB


class Minimum(NamedTuple):
    """`tree` is as a gap certificate lists it, if a proof was asked for."""

    value: Number
    point: Vector
    tree: list[Any]


class Minimiser:
    """Over the relaxation's points, or with `integer` over those that the formulation admits."""

    def __init__(self, relaxation: Relaxation, integer: bool = False) -> None:
        model, system = relaxation.model, relaxation.system
        self.relaxation, self.integer = relaxation, integer
        self._whole = 1 + np.flatnonzero(model.integer & integer)
        self._program = WarmProgram(
            model.formulation.name, 1 + model.columns.count, system.rows[: system.first_bound]
        )
        lower, upper = (
            {k: limit for k, limit in enumerate(limits, 1) if abs(limit) != np.inf}
            for limits in (model.column_bounds(end, exact=True) for end in ("lower", "upper"))
        )
        self._root = lower, upper

    def minimise(self, cost: Vector, prove: bool = False) -> Minimum:
        """Without `prove`, the point is exact but only seems to be the best."""
        best: ExactSolution | None = None
        boxes, tree = [self._root], list[Any]()
        for _ in range(_MOST_NODES):
            if not boxes:
                if best is None or best.value is None:
                    raise NotApplicableError(f"{self._name} has no solution at this size")
                return Minimum(best.value, best.point, tree if prove else [])
            lower, upper = boxes.pop()
            if leaf := self._crossing(lower, upper):
                tree.append(leaf)
                continue
            guess, cutoff = self._program.guess(cost, lower, upper), best.value if best else None
            if cutoff is not None and guess.value > cutoff - TOLERANCE * (1 + abs(cutoff)):
                if not prove and guess.status is not Status.UNBOUNDED:
                    continue
                bound = self._program.guessed_bound()
                if bound is not None and bound.value is not None and bound.value >= cutoff:
                    tree.append(self._leaf(bound))
                    continue
            elif guess.point is not None and (split := self._split(guess.point)):
                boxes += self._branch(lower, upper, *split, tree)
                continue
            solved = self._program.exact()
            if solved.status is Status.UNBOUNDED:
                raise NotApplicableError(f"{self._name} is unbounded for some admissible costs")
            if solved.value is not None and (cutoff is None or solved.value < cutoff):
                if split := self._exact_split(solved.point):
                    boxes += self._branch(lower, upper, *split, tree)
                    continue
                best = solved
            tree.append(self._leaf(solved))
        raise TooLargeError(
            f"the optimum of {self._name} takes over {_MOST_NODES:,} nodes to prove"
        )

    def labelled(self, point: Mapping[int, Number]) -> dict[str, str]:
        """A point as a certificate lists it."""
        columns = self.relaxation.model.columns
        return numbers_json({columns.label(k - 1): point[k] for k in sorted(point) if k})

    @property
    def _name(self) -> str:
        return self.relaxation.formulation.name

    def _split(self, point: np.ndarray) -> tuple[int, int] | None:
        """The most fractional column, and its value rounded down."""
        distance = np.abs(point[self._whole] - np.rint(point[self._whole]))
        if distance.max(initial=0) < TOLERANCE:
            return None
        column = int(self._whole[distance.argmax()])
        return column, floor(point[column])

    def _exact_split(self, point: Vector) -> tuple[int, int] | None:
        columns = (k for k in self._whole.tolist() if point.get(k, 0) % 1)
        return next(((column, floor(point[column])) for column in columns), None)

    def _branch(
        self, lower: Vector, upper: Vector, column: int, limit: int, tree: list[Any]
    ) -> list[tuple[Vector, Vector]]:
        tree.append([self.relaxation.model.columns.label(column - 1), limit])
        return [(lower | {column: limit + 1}, upper), (lower, upper | {column: limit})]

    def _crossing(self, lower: Vector, upper: Vector) -> dict[str, Any] | None:
        """The leaf of a branch that goes past a fractional bound."""
        for column in lower.keys() & upper.keys():
            if lower[column] > upper[column]:
                end = "upper" if upper[column] == self._root[1].get(column) else "lower"
                label = bound_label(end, self.relaxation.model.columns.key(column - 1))
                return {"multipliers": {label: "1"}, "empty": True}
        return None

    def _leaf(self, solved: ExactSolution) -> dict[str, Any]:
        labels = self.relaxation.system.labels
        multipliers = numbers_json({labels[k]: weight for k, weight in solved.multipliers.items()})
        return {"multipliers": multipliers, "empty": solved.status is Status.INFEASIBLE}
