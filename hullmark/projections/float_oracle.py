"""The floating-point oracle for a relaxation's projection onto the problem's own variables.

Nothing here is a proof: it only tells the exact steps where to look. To separate a point, it shoots
a ray from a centre inside the projection; the duals at the ray's end give a supporting inequality.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hullmark.algebra.model import Model
from hullmark.algebra.row_sizes import entry_sizes, to_usual_size
from hullmark.algebra.symmetry import orbits
from hullmark.errors import SolverError
from hullmark.projections.symmetry import Symmetry
from hullmark.projections.system import System
from hullmark.solvers.backends import Backend, Program, Solved, open_backend
from hullmark.solvers.options import Options, Status

TOLERANCE = 1e-6
_WARM_SECONDS, _COLD_SECONDS = 5.0, 120.0
# With so few orbits of columns, the mean of a few vertices and their renamings lies well inside.
_FEW_ORBITS, _FEW_VERTICES = 4, 6


@dataclass(frozen=True)
class FloatInequality:
    """`normal @ x <= rhs`, which seems to hold on some projection."""

    normal: np.ndarray
    rhs: float

    def excess(self, x: np.ndarray) -> float:
        """By how much a point violates it."""
        return float(self.normal @ x - self.rhs)


class FloatOracle:
    """Points are arrays of the `dimension` own variables; `x in oracle` tests one."""

    def __init__(self, model: Model, system: System, symmetry: Symmetry) -> None:
        self.model, self.symmetry, self.system = model, symmetry, system
        self.dimension = model.own_columns

    def maximise(self, direction: np.ndarray) -> np.ndarray | None:
        """A point that maximises `direction`, within `box`; None if there is no point."""
        self._boxed.set_cost(np.pad(-1.0 * direction, (0, len(self.model.lower) - self.dimension)))
        point = solve_patiently(self._boxed).point
        return None if point is None else point[: self.dimension]

    def separate(self, target: np.ndarray) -> FloatInequality | None:
        """An inequality of the projection that `target` violates; None if it lies inside."""
        if self.centre is None:
            return FloatInequality(np.zeros(self.dimension), -1.0)
        step, first_row = target - self.centre, self.system.first_bound
        step[np.abs(step) < 1e-9] = 0
        self._ray.set_entries(first_row + np.arange(step.size), self.model.columns.count, -step)
        solved = solve_patiently(self._ray)
        if solved.duals is None:
            raise SolverError(f"the solver lost the centre of {self.model.formulation.name}")
        if -solved.value > 1 - TOLERANCE:
            return None
        normal = solved.duals[first_row:] / np.abs(solved.duals[first_row:]).max()
        return FloatInequality(normal, float(normal @ (self.centre - solved.value * step)))

    def __contains__(self, x: np.ndarray) -> bool:
        return self.separate(x) is None

    @cached_property
    def centre(self) -> np.ndarray | None:
        """A point well inside, which every renaming leaves alone; None if there is no point."""
        if self._vertices is None:
            return None
        sums = np.bincount(self._orbit, self._vertices.mean(axis=0))
        return (sums / np.bincount(self._orbit))[self._orbit]

    def signature(self, inequality: FloatInequality) -> tuple[float, ...]:
        """Equal for inequalities that differ by a renaming, a factor or the equations."""
        slack = inequality.rhs - self._probes @ inequality.normal
        if slack.max() < TOLERANCE:
            return tuple(np.round(inequality.normal, 5))
        slack /= slack.mean()
        return tuple(np.round([slack.min(), slack.max(), slack.std()], 6))

    def solver(
        self,
        cost: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        integer: np.ndarray | None = None,
        bounds_as_rows: bool = False,
    ) -> Backend:
        """The rows in a new solver; it may have more columns than the model."""
        program = Program(self.model.formulation.name, cost, lower, upper, integer)
        solver, system = open_backend(program, Options()), self.system
        matrix = system.matrix if bounds_as_rows else system.matrix[: system.first_bound]
        if not bounds_as_rows:  # Those who ask for the bounds too read the duals of the rows.
            matrix = sparse.diags_array(to_usual_size(*entry_sizes(matrix[:, :-1]))) @ matrix
        rhs = -matrix[:, [-1]].toarray()[:, 0]
        rows = matrix[:, :-1]
        rows.resize(rhs.size, cost.size)
        solver.add_rows(rows, np.where(system.is_equation[: rhs.size], rhs, -np.inf), rhs)
        return solver

    @cached_property
    def box(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns' bounds, made finite on the own ones.

        It cuts nothing off a bounded projection, and an unbounded one only well past its extremes.
        """
        limits = np.array([self.model.lower, self.model.upper])
        open_ends = np.argwhere(~np.isfinite(limits[:, : self.dimension]))
        if not open_ends.size:
            return limits[0], limits[1]
        solver = self.solver(np.zeros(limits.shape[1]), *limits.copy())
        points = [solve_patiently(solver).point]
        for column in range(self.dimension) if points[0] is not None else ():
            for sign in (1, -1):
                solver.set_cost(sign * np.eye(1, limits.shape[1], column)[0])
                points.append(solve_patiently(solver).point)
        found = [np.abs(point[: self.dimension]).max() for point in points if point is not None]
        reach = 2 + 2 * np.ceil(max(found, default=0))
        limits[tuple(open_ends.T)] = reach * (2 * open_ends[:, 0] - 1)
        return limits[0], limits[1]

    def past(self, inequality: FloatInequality) -> np.ndarray | None:
        """A point that violates an inequality by 1, if there is one outside `box`."""
        model, count = self.model, self.model.columns.count
        if np.isfinite([model.lower, model.upper])[:, : self.dimension].all():
            return None
        solver = self.solver(np.zeros(count), model.lower, model.upper)
        normal = np.pad(inequality.normal, (0, count - self.dimension))
        least = np.array([inequality.rhs + 1])
        solver.add_rows(sparse.csr_array(normal[None]), least, least + np.inf)
        point = solve_patiently(solver).point
        return None if point is None else point[: self.dimension]

    @cached_property
    def _boxed(self) -> Backend:
        return self.solver(np.zeros(self.model.columns.count), *self.box)

    @cached_property
    def _ray(self) -> Backend:
        """Maximise t in [0, 1] with x = centre + t * step; `separate` fills in the step."""
        count, model = self.model.columns.count, self.model
        cost = np.append(np.zeros(count), -1.0)
        solver = self.solver(cost, np.append(model.lower, 0), np.append(model.upper, 1))
        assert self.centre is not None
        own = sparse.eye_array(self.dimension, count + 1, format="csr")
        solver.add_rows(own, self.centre, self.centre)
        return solver

    @cached_property
    def _orbit(self) -> np.ndarray:
        images = [image[: self.dimension] for image in self.symmetry.generators]
        return orbits(images, self.dimension)

    @cached_property
    def _vertices(self) -> np.ndarray | None:
        """The optima in some random directions."""
        kinds = self._orbit.max(initial=0) + 1
        count = _FEW_VERTICES if self.symmetry and kinds <= _FEW_ORBITS else 10 + kinds
        directions = np.random.default_rng(0).normal(size=(count, self.dimension))
        points = [self.maximise(direction) for direction in directions]
        return None if points[0] is None else np.array(points)

    @cached_property
    def _probes(self) -> np.ndarray:
        """Points of the projection that the renamings only shuffle."""
        if self._vertices is None:
            return np.zeros((1, self.dimension))
        group, count = self.symmetry.listable().on_vectors[:, 1:] - 1, len(self._vertices)
        weights = np.random.default_rng(0).dirichlet(np.ones(count), max(2, count // len(group)))
        return (weights @ self._vertices)[:, group].reshape(-1, self.dimension)


def solve_patiently(solver: Backend) -> Solved:
    """Solve from the last basis; a long run of such solves can stall, so then start cold."""
    solved = solver.solve(_WARM_SECONDS)
    if solved.status is Status.TIME_LIMIT:
        solver.forget_basis()
        solved = solver.solve(_COLD_SECONDS)
    if solved.status is Status.TIME_LIMIT:
        raise SolverError(f"the solver stalled on {solver.program.name}: try a smaller size")
    return solved
