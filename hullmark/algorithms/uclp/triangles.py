"""The triangle LP of linear ordering, by a proximal method with dual coordinate ascent.

For u < v, `x[pair(u, v)]` is 1 if u stands after v, and lies between `low` and `high`. Each
u < v < t has the row 0 <= x[uv] + x[vt] - x[ut] <= 1 (Grötschel, Jünger and Reinelt 1984). Its one
multiplier is positive at the upper side, and negative at the lower.

The proximal point method (Rockafellar 1976) adds (x - centre)^2 / (2 step) to each cost. Given the
multipliers, the minimiser is then `free` = centre - step * reduced cost, clipped to the limits, and
the dual is smooth. A *pass* updates each multiplier in turn, as in Hildreth (1957), and then moves
the centre towards the minimiser; a fixed point is an optimum of the LP. A *round* adds the violated
rows, makes some passes, and drops the rows whose multiplier is 0.

No convergence is assumed: a bound is what the multipliers prove in integer arithmetic. An LP solver
is not used, since a tree search needs rough bounds at many nodes, each with its own warm start.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numba import njit

from hullmark.algorithms.uclp.weights import Weights
from hullmark.errors import TooLargeError
from hullmark.solvers.options import Deadline

MAX_STATIONS = 500
"""Each round looks at all n^3 / 6 rows."""

# Empirical.
_PASSES_PER_ROUND = 12
_ROWS_PER_PAIR = 12
_MOST_CHECKS, _ROUNDS_PER_CHECK = 500, 50
_WORK_BETWEEN_CLOCKS = 20_000_000
# Scaled sums stay below this many bits, so that int64 cannot overflow.
_SAFE_BITS = 60
# The minimal standard generator of Park and Miller, so that no seed or state is needed.
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point, and the rows with a multiplier, each as its three columns."""

    x: np.ndarray
    rows: np.ndarray
    multipliers: np.ndarray


class Triangles:
    """The relaxation of `Weights.net`. Its values are those of `Weights.value`, less `site`."""

    def __init__(self, weights: Weights) -> None:
        n = weights.n
        if n > MAX_STATIONS:
            raise TooLargeError(
                f"the LP bound and the searches take at most {MAX_STATIONS} stations, not {n}; "
                "the heuristics take any number"
            )
        self.pairs = np.triu_indices(n, 1)
        self.cost = weights.net[self.pairs]
        self.constant = int(np.maximum(-self.cost, 0).sum())
        sizes = np.abs(self.cost)
        self._total = int(sizes.sum())
        self._step = 2 / (sizes + (np.median(sizes[sizes > 0]) if self._total else 1.0))
        self._listed = np.zeros((self.cost.size, n), dtype=np.bool_)
        self._most_rounds = max(1, _WORK_BETWEEN_CLOCKS // n**3)

    def start(self) -> Iterate:
        return Iterate(np.full(self.cost.size, 0.5), np.zeros((0, 3), np.uint32), np.zeros(0))

    def ascend(
        self, at: Iterate, low: np.ndarray, high: np.ndarray, rounds: int
    ) -> tuple[Iterate, float, float]:
        """The next iterate within the limits on x, with estimates of its bound and its cost."""
        x = np.minimum(np.maximum(at.x, low), high)
        rounds = min(rounds, self._most_rounds)
        rows, multipliers, bound = _ascend(
            self.cost, self._step, low, high, x, at.rows, at.multipliers, self._listed, rounds
        )
        return Iterate(x, rows, multipliers), self.constant + bound, self.constant + self.cost @ x

    def proven(self, at: Iterate, low: np.ndarray, high: np.ndarray) -> tuple[int, np.ndarray, int]:
        """A lower bound and the reduced costs, both exact and times the scale, and that scale."""
        largest = self._total + 4 * int(np.abs(at.multipliers).sum() + at.multipliers.size)
        if largest.bit_length() > _SAFE_BITS:
            return self.proven(self.start(), low, high)
        scale = 1 << (_SAFE_BITS - largest.bit_length())
        whole = np.rint(at.multipliers * scale).astype(np.int64)
        reduced = self.cost * scale
        _add_rows(reduced, at.rows, whole)
        bound = reduced @ np.where(reduced < 0, high, low).astype(np.int64)
        return self.constant * scale + int(bound - np.maximum(whole, 0).sum()), reduced, scale


def triangle_bound(weights: Weights, tolerance: float, deadline: Deadline) -> tuple[Fraction, bool]:
    """A lower bound on the value, and whether the LP's optimum is within `tolerance` of it.

    The tolerance is relative to the cost. The ascent ends when it is met, or after a fixed effort.
    """
    relaxation = Triangles(weights)
    low, high = np.zeros(relaxation.cost.size), np.ones(relaxation.cost.size)
    at, best, converged = relaxation.start(), Fraction(0), False
    at_half = relaxation.constant + relaxation.cost.sum() / 2
    for _ in range(_MOST_CHECKS):
        if converged or deadline.passed:
            break
        at, _, cost = relaxation.ascend(at, low, high, _ROUNDS_PER_CHECK)
        bound, _, scale = relaxation.proven(at, low, high)
        best = max(best, Fraction(bound, scale))
        # Moved towards x = 1/2 until it meets every row, the point bounds the LP from above.
        above = at_half + (cost - at_half) / (1 + 2 * _violation(at.x, weights.n))
        size = max(abs(float(weights.cost(best))), 1e-9)
        converged = (above - best) * weights.unit <= tolerance * size
    return best + weights.least_site_cost(), converged


@njit(cache=True)
def _add_rows(reduced: np.ndarray, rows: np.ndarray, multipliers: np.ndarray) -> None:
    for r in range(len(rows)):
        reduced[rows[r, 0]] += multipliers[r]
        reduced[rows[r, 1]] += multipliers[r]
        reduced[rows[r, 2]] -= multipliers[r]


@njit(cache=True, inline="always")
def _row_start(u: int, n: int) -> int:
    """pair(u, v) is this plus v."""
    return u * (2 * n - u - 3) // 2 - 1


@njit(cache=True)
def _violation(x: np.ndarray, n: int) -> float:
    worst = 0.5
    for u in range(n):
        for v in range(u + 1, n):
            from_u, from_v = _row_start(u, n), _row_start(v, n)
            for t in range(v + 1, n):
                worst = max(worst, abs(x[from_u + v] + x[from_v + t] - x[from_u + t] - 0.5))
    return worst - 0.5


@njit(cache=True, fastmath=True)
def _add_violated(x: np.ndarray, rows: np.ndarray, count: int, listed: np.ndarray) -> int:
    """Append the violated rows that are not among the first `count`; gives the new count."""
    n, before = listed.shape[1], count
    # Within a first column uv, the distance to the third column ut tells the rows apart.
    for r in range(before):
        listed[rows[r, 0], rows[r, 2] - rows[r, 0]] = True
    for u in range(n):
        for v in range(u + 1, n):
            uv, vt = np.uint32(_row_start(u, n) + v), np.uint32(_row_start(v, n) + v)
            middle = x[uv] - 0.5
            for step in range(1, n - v):
                k = np.uint32(step)
                violated = abs(middle + x[vt + k] - x[uv + k]) > 0.5 + 1e-12
                if violated and not listed[uv, k] and count < len(rows):
                    rows[count, 0], rows[count, 1], rows[count, 2] = uv, vt + k, uv + k
                    count += 1
    for r in range(before):
        listed[rows[r, 0], rows[r, 2] - rows[r, 0]] = False
    return count


@njit(cache=True, fastmath=True)
def _ascend(
    cost: np.ndarray,
    step: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    x: np.ndarray,
    given_rows: np.ndarray,
    given_multipliers: np.ndarray,
    listed: np.ndarray,
    rounds: int,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The rows, multipliers and estimated bound after some rounds. `x`, the centre, is updated."""
    rows = np.empty((_ROWS_PER_PAIR * x.size, 3), np.uint32)
    multipliers, stride = np.empty(len(rows)), np.empty(len(rows))
    free = np.empty(x.size)
    for e in range(x.size):
        free[e] = x[e] - step[e] * cost[e]
    count = 0
    for r in range(len(given_rows)):
        a, b, c = given_rows[r, 0], given_rows[r, 1], given_rows[r, 2]
        # A row that the limits imply is left out.
        if high[a] + high[b] - low[c] > 1 or low[a] + low[b] - high[c] < 0:
            rows[count, 0], rows[count, 1], rows[count, 2] = a, b, c
            multipliers[count] = weight = given_multipliers[r]
            free[a] -= step[a] * weight
            free[b] -= step[b] * weight
            free[c] += step[c] * weight
            count += 1
    seed = 1
    for _ in range(rounds):
        old, count = count, _add_violated(x, rows, count, listed)
        for r in range(old, count):
            # Shuffle: rows in sequence share a column, and each update would wait for the last.
            seed = (seed * _MULTIPLIER) % _MODULUS
            other = seed % (r + 1)
            multipliers[r] = multipliers[other]
            multipliers[other] = 0.0
            for k in range(3):
                rows[r, k], rows[other, k] = rows[other, k], rows[r, k]
        for r in range(count):
            stride[r] = 1 / (step[rows[r, 0]] + step[rows[r, 1]] + step[rows[r, 2]])
        for _ in range(_PASSES_PER_ROUND):
            for r in range(count):
                a, b, c = rows[r, 0], rows[r, 1], rows[r, 2]
                row = min(max(free[a], low[a]), high[a]) + min(max(free[b], low[b]), high[b])
                row -= min(max(free[c], low[c]), high[c])
                trial = multipliers[r] + stride[r] * row
                weight = trial - min(max(trial, 0.0), stride[r])
                change, multipliers[r] = weight - multipliers[r], weight
                free[a] -= step[a] * change
                free[b] -= step[b] * change
                free[c] += step[c] * change
            for e in range(x.size):
                # Half a step: moving the centre all the way can cycle.
                shift = 0.5 * (min(max(free[e], low[e]), high[e]) - x[e])
                free[e] += shift
                x[e] += shift
        kept = 0
        for r in range(count):
            for k in range(3):
                rows[kept, k] = rows[r, k]
            multipliers[kept] = multipliers[r]
            kept += multipliers[r] != 0
        count = kept
    bound = 0.0
    for e in range(x.size):
        reduced = (x[e] - free[e]) / step[e]
        bound += reduced * (high[e] if reduced < 0 else low[e])
    for r in range(count):
        bound -= max(multipliers[r], 0.0)
    return rows[:count].copy(), multipliers[:count].copy(), bound
