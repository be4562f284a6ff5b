"""The affine hull of a projection, and its facets one by one. Vectors are as in `exact_oracle`."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np

from hullmark.errors import SolverError
from hullmark.projections import integers
from hullmark.projections.exact_oracle import ExactOracle, value_at
from hullmark.projections.integers import Vector

_AIMS = 12


class Faces:
    """`equations` are independent and span all that hold; `basis` spans the points."""

    def __init__(self, oracle: ExactOracle, seed: int = 0) -> None:
        self.oracle, self.width = oracle, oracle.width
        self.random = random.Random(seed)
        self._points: list[Vector] = []
        declared = self.matrix(list(oracle.own_rows(equations=True)))
        equations = integers.vectors(declared[integers.independent(declared)])
        oracle.decide((0,))  # raises if there is no point
        self._spanning: list[Vector] = []
        while equation := self._missing_equation(self._spanning, equations):
            equations.append(equation)
        self.equations = self.matrix(equations)
        self.basis = integers.orthogonal(self.equations)

    @property
    def dimension(self) -> int:
        return len(self.basis) - 1

    def matrix(self, rows: Sequence[Vector]) -> np.ndarray:
        """Own vectors as an array."""
        return integers.matrix(rows, self.width)

    def keys(self, inequalities: np.ndarray) -> list[Vector]:
        """Equal for inequalities that differ by a positive factor and the equations."""
        return integers.vectors(integers.primitive(integers.product(inequalities, self.basis.T)))

    def centre(self, spread: int = 100) -> Vector:
        """A random point of the relative interior."""
        longest = max(point[0] for point in self._spanning)
        weights = [self.random.randint(1, spread) * (longest // p[0]) for p in self._spanning]
        return integers.whole(value_at(weights, axis) for axis in zip(*self._spanning, strict=True))

    def is_facet(self, inequality: Vector) -> bool:
        """Whether a valid inequality is tight on `dimension` affinely independent points."""
        if not any(self.keys(self.matrix([inequality]))[0]):
            return False
        tight = [point for point in self._points if value_at(inequality, point) == 0]
        if not tight:
            nearest = self.oracle.decide((inequality[0] - 1, *inequality[1:]))
            if not isinstance(nearest, tuple) or value_at(inequality, nearest):
                return False
            tight = [integers.whole(nearest[: self.width])]
        spanning = [tight[at] for at in integers.independent(self.matrix(tight))]
        equations = [*integers.vectors(self.equations), inequality]
        return self._missing_equation(spanning, equations, [inequality]) is None

    def separate(self, target: Vector) -> tuple[bool, Vector]:
        """`(True, a lifting)` of a point of the affine hull, or `(False, a facet)` against it."""
        if (lifted := self.oracle.lift_quickly(target)) is not None:
            return True, lifted
        # From all centres but a few, the way to the target passes through the middle of a facet.
        for aim in range(_AIMS):
            inside, found = self.oracle.shoot(self.centre(100 * 4**aim), target)
            if inside or self.is_facet(found):
                return inside, found
        raise SolverError(f"no facet of {self.oracle.model.formulation.name} was hit")

    def _missing_equation(
        self, points: list[Vector], equations: Sequence[Vector], face: Sequence[Vector] = ()
    ) -> Vector | None:
        """Extend `points` until they span what the equations leave, or one more is seen to hold."""
        known = self.matrix(equations)
        while len(points) + len(equations) < self.width:
            candidates = integers.orthogonal(self.matrix(points))
            fresh = integers.independent(np.vstack([known, candidates]))[len(known)] - len(known)
            (probe,) = integers.vectors(candidates[[fresh]])
            for side in (probe, tuple(-value for value in probe)):
                if isinstance(found := self.oracle.decide(side, face), tuple):
                    points.append(integers.whole(found[: self.width]))
                    self._points.append(points[-1])
                    break
            else:
                return probe
        return None
