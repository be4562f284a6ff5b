"""A relaxation's projection onto the problem's own variables, as a floating-point oracle.

Nothing here is a proof: it only tells the exact steps where to look.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
from scipy import sparse

from hullmark.algebra import symmetry
from hullmark.algebra.model import Model
from hullmark.errors import SolverError
from hullmark.solvers.backends.base import Program, Solved
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.options import Status

TOLERANCE = 1e-6
_WARM_SECONDS, _COLD_SECONDS = 5.0, 120.0
_MOST_RENAMED = 7  # 5,040 renamings


@dataclass(frozen=True)
class Wall:
    """The inequality `normal @ x <= limit`, which holds on some projection."""

    normal: np.ndarray
    limit: float

    def excess(self, x: np.ndarray) -> float:
        return float(self.normal @ x - self.limit)


class Shadow:
    """The projection of one model, with every row listed."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.dimension = model.own_columns
        self.rows = model.matrix()

    def farthest(self, direction: np.ndarray) -> np.ndarray | None:
        """A point that maximises `direction`, within a box if need be; None if there is none."""
        self._boxed.set_cost(self.padded(-direction))
        point = solve_patiently(self._boxed).point
        return None if point is None else point[: self.dimension]

    def minimum(self, cost: np.ndarray) -> float:
        """The LP bound for a cost on the own variables."""
        solved = solve_patiently(self.solver(self.padded(cost), self.model.lower, self.model.upper))
        return -np.inf if solved.status is Status.UNBOUNDED else solved.value

    def wall_before(self, target: np.ndarray) -> Wall | None:
        """Where the way from the centre to `target` leaves the projection; None if it does not."""
        if self.centre is None:
            return Wall(np.zeros(self.dimension), -1.0)
        step, first_row = target - self.centre, self.rows[0].shape[0]
        step[np.abs(step) < 1e-9] = 0
        for offset, length in enumerate(step.tolist()):
            self._ray.highs.changeCoeff(first_row + offset, self.model.columns.count, -length)
        solved = solve_patiently(self._ray)
        if solved.duals is None:
            raise SolverError(f"HiGHS lost the centre of {self.model.formulation.name}")
        if -solved.value > 1 - TOLERANCE:
            return None
        normal = solved.duals[first_row:] / np.abs(solved.duals[first_row:]).max()
        return Wall(normal, float(normal @ (self.centre - solved.value * step)))

    def __contains__(self, x: np.ndarray) -> bool:
        return self.wall_before(x) is None

    @cached_property
    def centre(self) -> np.ndarray | None:
        """A point well inside, which every renaming leaves alone; None if there is no point."""
        if self._sample is None:
            return None
        mean = self._sample.mean(axis=0)
        orbit = symmetry.orbits(self._generators, self.dimension)
        return (np.bincount(orbit, mean) / np.bincount(orbit))[orbit]

    def signature(self, wall: Wall) -> tuple[float, ...]:
        """Equal for walls that differ by a renaming, a factor or the projection's equations."""
        slack = wall.limit - self._probes @ wall.normal
        if slack.max() < TOLERANCE:
            return tuple(np.round(wall.normal, 5))
        slack /= slack.mean()
        return tuple(np.round([slack.min(), slack.max(), slack.std()], 6))

    @property
    def symmetric(self) -> bool:
        return bool(self._generators)

    def padded(self, own: np.ndarray) -> np.ndarray:
        return np.pad(own.astype(float), (0, self.model.columns.count - self.dimension))

    def solver(
        self,
        cost: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        integer: np.ndarray | None = None,
    ) -> Highs:
        """The rows in a new solver; it may have more columns than the model."""
        highs = Highs(Program(self.model.formulation.name, cost, lower, upper, integer))
        highs.add_rows(*self.rows)
        return highs

    @cached_property
    def box(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns' bounds, made finite on the own ones well beyond some feasible point."""
        lower, upper = self.model.lower.copy(), self.model.upper.copy()
        own = slice(self.dimension)
        if not np.isfinite([lower[own], upper[own]]).all():
            point = solve_patiently(self.solver(np.zeros(lower.size), lower, upper)).point
            reach = 2 + 2 * np.ceil(0 if point is None else np.abs(point[own]).max())
            lower[own] = np.where(np.isfinite(lower[own]), lower[own], -reach)
            upper[own] = np.where(np.isfinite(upper[own]), upper[own], reach)
        return lower, upper

    @cached_property
    def _boxed(self) -> Highs:
        return self.solver(np.zeros(self.model.columns.count), *self.box)

    @cached_property
    def _ray(self) -> Highs:
        """Maximise t in [0, 1] with x = centre + t * step; `wall_before` fills in the step."""
        count, model = self.model.columns.count, self.model
        cost = np.append(np.zeros(count), -1.0)
        highs = self.solver(cost, np.append(model.lower, 0), np.append(model.upper, 1))
        assert self.centre is not None
        own = sparse.eye_array(self.dimension, count + 1, format="csr")
        highs.add_rows(own, self.centre, self.centre)
        return highs

    @cached_property
    def _sample(self) -> np.ndarray | None:
        count = 6 if self.symmetric else 10 + self.dimension
        directions = np.random.default_rng(0).normal(size=(count, self.dimension))
        points = [self.farthest(direction) for direction in directions]
        return None if points[0] is None else np.array(points)

    @cached_property
    def _probes(self) -> np.ndarray:
        """Points of the projection that the renamings only shuffle."""
        if self._sample is None:
            return np.zeros((1, self.dimension))
        renamed = self.model.formulation.problem.symmetric
        if renamed is None or not self.symmetric:
            return self._sample
        members = self.model.scope.members(renamed)
        if members.size > _MOST_RENAMED:
            return self._sample
        generic = np.random.default_rng(0).dirichlet(np.ones(len(self._sample))) @ self._sample
        images = []
        for order in permutations(members):
            renaming = np.concatenate([np.arange(members[0]), order])
            images.append(generic[symmetry.rename_columns(self.model, renaming)[: self.dimension]])
        return np.array(images)

    @cached_property
    def _generators(self) -> list[np.ndarray]:
        """The images of the own columns, or none if the rows do not share the symmetry."""
        model, (matrix, lower, upper) = self.model, self.rows
        images = [symmetry.rename_columns(model, r) for r in symmetry.generators(model)]
        probe = np.random.default_rng(0).random(model.columns.count)

        def slacks(point: np.ndarray) -> np.ndarray:
            values = matrix @ point
            gaps = (values - lower, upper - values, point - model.lower, model.upper - point)
            return np.sort(np.concatenate(gaps))

        if all(i.min() >= 0 and np.allclose(slacks(probe), slacks(probe[i])) for i in images):
            return [image[: self.dimension] for image in images]
        return []


def solve_patiently(highs: Highs) -> Solved:
    """Solve from the last basis; a long run of such solves can stall, so then start cold."""
    solved = highs.solve(_WARM_SECONDS)
    if solved.status is Status.TIME_LIMIT:
        highs.highs.clearSolver()
        solved = highs.solve(_COLD_SECONDS)
    if solved.status is Status.TIME_LIMIT:
        raise SolverError(f"HiGHS stalled on {highs.program.name}: try a smaller n")
    return solved
