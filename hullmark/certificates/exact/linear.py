"""Rational numbers from floating point: by continued fractions, or from their equations."""

import heapq
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from hullmark.certificates.checker.strict import Number, simplest
from hullmark.certificates.exact.program import Vector
from hullmark.solvers.options import Deadline

_LARGEST_DENOMINATOR = 10**5
_LARGEST_COMMON = 10**9
_SPARSE_LENGTH = 40
# One denominator for all guesses, and a multiple of every number up to 16.
_GRID = 720_720 * 10**4


def reconstruct(values: Iterable[tuple[Any, float]]) -> Vector | None:
    """Nearby fractions with a small common denominator, if there are such. Only a guess."""
    found: Vector = {}
    known: dict[float, Number] = {}
    common = 1
    for key, value in values:
        if value not in known:
            if not math.isfinite(value):
                return None
            scaled, noise = value * common, (1e-9 + 1e-12 * abs(value)) * common
            if abs(scaled - round(scaled)) > noise:
                nearest = Fraction(scaled).limit_denominator(_LARGEST_DENOMINATOR)
                common *= nearest.denominator
                if abs(nearest - scaled) > noise or common > _LARGEST_COMMON:
                    return None
            known[value] = simplest(Fraction(round(value * common), common))
        if known[value]:
            found[key] = known[value]
    return found


def solve_equations(
    equations: Iterable[tuple[Mapping[Any, Number], Number]],
    guess: Mapping[Any, float] | None = None,
    deadline: Deadline | None = None,
) -> Vector | None:
    """A solution of `terms == rhs` for all equations, or None if there is none or no time.

    Unknowns that they leave open take a fraction near their guess, or 0. Short equations are
    eliminated one by one; FLINT gets the dense rest.
    """
    rows, sides = [], []
    holding: dict[Any, set[int]] = {}
    for position, (terms, rhs) in enumerate(equations):
        rows.append({unknown: _to_flint(value) for unknown, value in terms.items() if value})
        sides.append(_to_flint(rhs))
        for unknown in rows[-1]:
            holding.setdefault(unknown, set()).add(position)
    open_rows = set(range(len(rows)))
    queue = sorted((len(row), position) for position, row in enumerate(rows))
    pivots = []
    while queue and queue[0][0] <= _SPARSE_LENGTH:
        length, position = heapq.heappop(queue)
        row = rows[position]
        if position not in open_rows or length != len(row):
            continue
        if deadline is not None and deadline.passed:
            return None
        open_rows.remove(position)
        if not row:
            if sides[position]:
                return None
            continue
        for unknown in row:
            holding[unknown].remove(position)
        unknown = min(row, key=lambda candidate: len(holding[candidate]))
        pivot = row.pop(unknown)
        pivots.append((unknown, pivot, row, sides[position]))
        for other in holding.pop(unknown):
            target = rows[other]
            factor = target.pop(unknown) / pivot
            sides[other] -= factor * sides[position]
            for column, value in row.items():
                if entry := target.get(column, 0) - factor * value:
                    target[column] = entry
                    holding[column].add(other)
                else:
                    del target[column]
                    holding[column].remove(other)
            heapq.heappush(queue, (len(target), other))
    dense = _dense_pivots([(rows[k], sides[k]) for k in sorted(open_rows)])
    if dense is None:
        return None
    pivots += dense
    solved = {unknown for unknown, *_ in pivots}
    values = {
        unknown: fmpq(round(value * _GRID), _GRID)
        for unknown, value in (guess or {}).items()
        if unknown not in solved
    }
    for unknown, pivot, row, side in reversed(pivots):
        values[unknown] = (side - sum(c * values[u] for u, c in row.items() if u in values)) / pivot
    return {u: simplest(Fraction(int(v.p), int(v.q))) for u, v in values.items() if v}


def _dense_pivots(equations: list[tuple[dict[Any, Any], Any]]) -> list[Any] | None:
    """The reduced echelon form, as `(unknown, pivot, other terms, right side)`."""
    unknowns = list(dict.fromkeys(unknown for row, _ in equations for unknown in row))
    place, width = {unknown: k for k, unknown in enumerate(unknowns)}, len(unknowns)
    matrix = fmpq_mat(len(equations), width + 1)
    for k, (row, side) in enumerate(equations):
        matrix[k, width] = side
        for unknown, value in row.items():
            matrix[k, place[unknown]] = value
    echelon, rank = matrix.rref() if equations else (matrix, 0)
    leading: list[int] = []
    for k in range(rank):
        leading.append(
            next(c for c in range(leading[-1] + 1 if k else 0, width + 1) if echelon[k, c])
        )
    if width in leading:
        return None
    free = sorted(set(range(width)) - set(leading))
    return [
        (unknowns[lead], fmpq(1), {unknowns[c]: echelon[k, c] for c in free}, echelon[k, width])
        for k, lead in enumerate(leading)
    ]


def _to_flint(value: Number) -> Any:
    return fmpq(value.numerator, value.denominator)
