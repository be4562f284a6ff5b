"""Integer programs with a sum of squares in the objective, by outer approximation on HiGHS.

Each square `e^2` is written `(centre + d)^2` in a unit of its own, with the centre near the
continuous optimum so that `d` stays small. A column `t` stands for `d^2`, above lines that are
added until they meet the square at the solution. Where `e` moves in whole steps the lines are
secants, exact at two neighbouring steps; elsewhere they are tangents.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hullmark.errors import SolverError
from hullmark.solvers.backends.base import Backend, Program, Solved
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.options import Deadline, Status

_NEAR = np.unique(np.rint(1.3 ** np.arange(32)))
_LADDER = np.concatenate([-_NEAR, [0], _NEAR])
_MOST_STEPS = 10**4
"""With more steps in one coefficient, a step is lost in the solver's tolerances."""

_CENTRING_ROUNDS = 30
_MOST_WIDENINGS = 6
_CLOSE = 1e-9


class OuterApproximation(Backend):
    """Keeps the program's rows, and the lines found so far, from one solve to the next."""

    def __init__(self, program: Program, seed: int = 0, gap: float = 0.0) -> None:
        super().__init__(program)
        assert program.squares is not None
        self._seed, self._gap, (self._bases, self._offsets) = seed, gap, program.squares
        self._cost, self._bounds = program.cost, (program.lower.copy(), program.upper.copy())
        self._matrix, self._limits = sparse.csr_array((0, program.cost.size)), np.zeros((2, 0))
        self._start: np.ndarray | None = None
        integer = np.zeros(program.cost.size, bool) if program.integer is None else program.integer
        self._integer, ends = integer, self._bases.indptr
        rows = map(slice, ends[:-1], ends[1:])
        units = [_unit(self._bases.data[at], integer[self._bases.indices[at]]) for at in rows]
        self._units, self._stepped = (np.array(column) for column in zip(*units, strict=True))
        self._scale = 1 / self._units.max() ** 2
        self._centres = self._offsets.astype(float)
        self._lines: list[np.ndarray] = []
        self._nodes = 0

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        self._matrix = sparse.vstack([self._matrix, matrix], format="csr")
        self._limits = np.hstack([self._limits, [lower, upper]])

    def delete_rows(self, positions: np.ndarray) -> None:
        kept = np.delete(np.arange(self._matrix.shape[0]), positions)
        self._matrix, self._limits = self._matrix[kept], self._limits[:, kept]

    def set_cost(self, cost: np.ndarray) -> None:
        self._cost = cost

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._bounds[0][columns], self._bounds[1][columns] = lower, upper

    def set_entries(self, rows: np.ndarray, column: int, values: np.ndarray) -> None:
        changed = self._matrix.tolil()
        changed[rows, column] = values
        self._matrix = changed.tocsr()

    def suggest(self, point: np.ndarray) -> None:
        self._start = point

    def solve(self, seconds: float = np.inf) -> Solved:
        deadline, bound = Deadline(seconds), -np.inf
        if not self._lines:
            bound = self._centre(deadline)
        best, self._nodes = Solved(Status.TIME_LIMIT), 0
        while True:
            solved = self._solve_lines(deadline, best.point)
            bound = max(bound, solved.bound)
            if solved.point is None:
                return replace(best, status=solved.status, bound=bound, nodes=self._nodes)
            point = np.where(self._integer, np.rint(solved.point), solved.point)
            if (value := self._value(point)) < best.value:
                best = Solved(Status.TIME_LIMIT, value, point=point)
            # Among whole steps only a point at which the lines are exact ends the search.
            allowed = max(self._gap, 0.0 if self._stepped.all() else _CLOSE) * abs(best.value)
            closed = best.value - bound <= allowed
            if solved.status is not Status.OPTIMAL or closed or not self._add_lines(point):
                bound = min(bound, best.value)
                return replace(best, status=solved.status, bound=bound, nodes=self._nodes)

    def _value(self, point: np.ndarray) -> float:
        bases = self._bases @ point + self._offsets
        return float(self._cost @ point + self.program.constant + bases @ bases)

    def _deviations(self, point: np.ndarray) -> np.ndarray:
        return (self._bases @ point + self._offsets - self._centres) / self._units

    def _centre(self, deadline: Deadline) -> float:
        """Approach the continuous optimum by tangents, and return a lower bound on it."""
        bound, point = -np.inf, None
        self._lines = [np.full(self._units.size, d) for d in (-1e3, 0.0, 1e3)]
        for _ in range(_CENTRING_ROUNDS):
            solved = self._solve_lines(deadline, None, relaxed=True)
            if solved.point is None:
                break
            bound, point = solved.bound, solved.point
            self._lines.append(self._deviations(point))
            if (self._value(point) - bound) * self._scale < 1:
                break
        if point is not None:
            self._centres += self._units * np.rint(self._deviations(point))
        self._lines = [np.full(self._units.size, d) for d in _LADDER]
        return bound

    def _add_lines(self, point: np.ndarray) -> bool:
        """Make the lines exact at the point and near it; False if they were already."""
        at, known = self._deviations(point), np.array(self._lines)
        at = np.where(self._stepped, np.rint(at), at)
        exact = (np.abs(known - at) < 1e-4) | (self._stepped & (known + 1 == at))
        if exact.any(axis=0).all():
            return False
        shared = (
            [np.full_like(at, d) for d in at] if at.size <= 10 and self._stepped.all() else [at]
        )
        self._lines += [line + shift for line in shared for shift in (-4, -2, -1, 0, 1, 3)]
        return True

    def _solve_lines(
        self, deadline: Deadline, start: np.ndarray | None, relaxed: bool = False
    ) -> Solved:
        """Minimise over the lines. Steeper ones may stop a descent that the squares would."""
        start, size = self._start if start is None else start, self._cost.size
        for widening in range(_MOST_WIDENINGS):
            backend = self._load(relaxed)
            if start is not None and not relaxed:
                at = self._deviations(start)
                backend.suggest(np.concatenate([start, at, at**2]))
            solved = backend.solve(deadline.remaining)
            self._nodes += solved.nodes or 0
            if solved.status is not Status.UNBOUNDED:
                point = None if solved.point is None else solved.point[:size]
                return Solved(solved.status, bound=solved.bound / self._scale, point=point)
            far = 10.0 ** (4 + widening)
            self._lines += [np.full(self._units.size, d) for d in (-far, far)]
        raise SolverError(f"{self.program.name} seems to be unbounded: give its variables bounds")

    def _load(self, relaxed: bool) -> Highs:
        """The columns are the program's, then d and t for each square."""
        count, units, centres = self._units.size, self._units, self._centres
        stepped, free = self._stepped & (not relaxed), np.full(count, np.inf)
        program = Program(
            self.program.name,
            self._scale * np.concatenate([self._cost, 2 * centres * units, units**2]),
            np.concatenate([self._bounds[0], -free, np.zeros(count)]),
            np.concatenate([self._bounds[1], free, free]),
            None if relaxed else np.concatenate([self._integer, stepped, stepped]),
            self._scale * (self.program.constant + float(centres @ centres)),
        )
        backend = Highs(program, self._seed)
        backend.configure(mip_rel_gap=self._gap)
        # The line through (p, p^2) and (q, q^2); q = p gives the tangent.
        p = np.unique(self._lines, axis=0)
        q = p + stepped
        each = sparse.vstack([sparse.eye_array(count)] * len(p))
        blocks = [
            [self._matrix, None, None],
            [sparse.diags_array(1 / units) @ self._bases, -sparse.eye_array(count), None],
            [None, sparse.diags_array(-(p + q).ravel()) @ each, each],
        ]
        shift = (centres - self._offsets) / units
        lower = np.concatenate([self._limits[0], shift, -(p * q).ravel()])
        upper = np.concatenate([self._limits[1], shift, np.full(p.size, np.inf)])
        backend.add_rows(sparse.block_array(blocks, format="csr"), lower, upper)
        return backend


def _unit(coefficients: np.ndarray, integer: np.ndarray) -> tuple[float, bool]:
    """The unit in which to measure a linear form, and whether it moves in whole units."""
    if not coefficients.size:
        return 1.0, True
    largest = float(np.abs(coefficients).max())
    ratios = coefficients / largest
    for steps in range(1, _MOST_STEPS + 1) if integer.all() else ():
        if np.abs(ratios * steps - np.rint(ratios * steps)).max() < 1e-11:
            return largest / steps, True
    return largest / 100, False
