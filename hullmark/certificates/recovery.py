"""Rational solutions guessed from a floating-point one, basic or not. The checker judges them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from hullmark.algebra.memory import grid_cells
from hullmark.algebra.model import Model, RowBlock, stack
from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.strict import Number, simplest
from hullmark.certificates.exact.linear import reconstruct, solve_equations
from hullmark.certificates.exact.program import ExactProgram, Vector, in_integers
from hullmark.solvers.options import Deadline

_MOST_ROWS = 1_000_000


class Recovery:
    """The rows that are tight at `point` or have a dual, as an exact program."""

    def __init__(
        self,
        model: Model,
        blocks: Sequence[RowBlock],
        point: np.ndarray,
        duals: np.ndarray,
        tolerance: float,
    ) -> None:
        self.model, self._point, self._tolerance = model, point, tolerance
        nearest = np.minimum(np.abs(point - model.lower), np.abs(point - model.upper))
        self._inner = nearest > tolerance / 10
        """The columns that are at neither bound."""
        self._blocks: list[tuple[RowBlock, int]] = []
        self._rows: list[Row] = []
        self._weights: list[float] = []
        self._tight: list[int] = []
        cost, constant = model.objective
        self._noise = tolerance / 1000 * max(1.0, float(np.abs(duals).max(initial=0)))
        self._reduced = cost - stack(blocks, cost.size)[0].T @ duals
        ends = np.cumsum([0, *map(len, blocks)])
        for block, start, stop in zip(blocks, ends, ends[1:], strict=False):
            self.add(block, duals[start:stop])
        self.constant: Number
        exact_cost, self.constant = (
            (_entries(cost), int(constant))
            if _whole(cost) and _whole(np.array(constant))
            else model.exact_objective()
        )
        self.program = ExactProgram(
            self._rows, exact_cost, self._bounds("lower"), self._bounds("upper")
        )

    def add(self, block: RowBlock, duals: np.ndarray | None = None) -> None:
        """Take the rows of a block that matter."""
        duals = np.zeros(len(block)) if duals is None else duals
        slack = np.abs(block.matrix @ self._point - block.rhs)
        kept = np.flatnonzero((slack <= self._tolerance) | (np.abs(duals) > self._noise))
        self._append(block[kept], duals[kept])

    def _append(self, block: RowBlock, duals: np.ndarray | None = None) -> None:
        """Rows without duals serve only `_mended`, and need not be tight."""
        sign, start = -1 if block.family.sense == ">=" else 1, len(self._rows)
        self._blocks += [(block, k) for k in range(len(block))]
        self._weights += [0.0] * len(block) if duals is None else (-sign * duals).tolist()
        self._tight += () if duals is None else range(start, start + len(block))
        for terms, rhs in _exact_rows(self.model, block):
            signed = terms if sign > 0 else {column: -value for column, value in terms.items()}
            self._rows.append(Row(signed, sign * rhs, block.family.sense == "=="))

    def add_unlisted(self) -> None:
        """A point that is not basic also rests on rows that the solver never listed."""
        model = self.model
        for family in model.formulation.rows:
            self.add(model.rows(family, model.violated(family, self._point, -self._tolerance)[0]))

    def labelled(self, multipliers: Vector) -> dict[str, Number]:
        """Multipliers by label. One row may have been taken more than once."""
        sums: dict[str, Number] = {}
        for position in sorted(multipliers):
            block, k = self._blocks[position]
            label = block.label(k)
            sums[label] = sums.get(label, 0) + multipliers[position]
        return sums

    def multipliers(self, deadline: Deadline) -> tuple[Vector, Fraction] | None:
        """Multipliers by the position of a row, and the bound that they prove."""
        guess = {k: weight for k, weight in enumerate(self._weights) if abs(weight) > self._noise}
        level = np.flatnonzero(np.abs(self._reduced) <= 100 * self._noise).tolist()
        if nearby := self._with_bound(reconstruct(guess.items()), level):
            return nearby
        if solved := self._with_bound(self._levelled(guess, level, deadline)):
            return solved
        # Complementary slackness asks for no reduced cost only where the point is off its bounds.
        # Elsewhere a tiny one may be real, so it is mended if negative and otherwise left.
        found = self._levelled(guess, np.flatnonzero(self._inner).tolist(), deadline)
        return None if found is None else self._with_bound(self._mended(found, idle=True))

    def _levelled(
        self, guess: dict[int, float], columns: list[int], deadline: Deadline
    ) -> Vector | None:
        """Multipliers near the guess that leave these columns no reduced cost."""
        equations: dict[int, Vector] = {column: {} for column in columns}
        for position in guess:
            for column, value in self._rows[position].terms.items():
                if column in equations:
                    equations[column][position] = value
        system = ((terms, -self.program.cost.get(c, 0)) for c, terms in equations.items())
        return solve_equations(system, guess, deadline)

    def rounded_multipliers(self) -> tuple[Vector, Fraction] | None:
        """The floats as they are, which prove a slightly smaller bound."""
        pairs = enumerate(zip(self._weights, self._rows, strict=True))
        found: Vector = {
            k: Fraction(round(w * 10**12), 10**12) for k, (w, row) in pairs if w > 0 or row.equation
        }
        return self._with_bound(self._mended(found, idle=False))

    def _mended(self, multipliers: Vector, idle: bool) -> Vector:
        """Move negative reduced costs of columns without an upper bound to rows that limit them.

        With `idle`, only to rows whose columns are all 0 at the point, which costs no bound.
        """
        found = dict(multipliers)
        reduced, scale = self.program.scaled_reduced_costs(found)
        short = {c: v for c, v in reduced.items() if v < 0 and c not in self.program.upper}
        positive = np.abs(self._point) > self._tolerance
        for family in self.model.formulation.rows:
            if not short or family.exponential:
                continue
            if grid_cells(family.over, self.model.scope) <= _MOST_ROWS:
                start, block = len(self._rows), self._limiting(self.model.rows(family), list(short))
                self._append(
                    block[np.flatnonzero(abs(block.matrix) @ positive == 0)] if idle else block
                )
                for position, row in enumerate(self._rows[start:], start):
                    mended = [c for c in row.terms if c in short and row.terms[c] > 0]
                    needs = (Fraction(-short.pop(c), scale * row.terms[c]) for c in mended)
                    found[position] = max(needs, default=0)
        return {k: weight for k, weight in found.items() if weight}

    def _limiting(self, block: RowBlock, columns: list[int]) -> RowBlock:
        """The rows that, with the bounds of their other columns, limit one of these from above."""
        matrix = -block.matrix if block.family.sense == ">=" else block.matrix
        rising, falling = (matrix > 0).astype(float), (matrix < 0).astype(float)
        loose = rising @ np.isinf(self.model.lower) + falling @ np.isinf(self.model.upper)
        return block[np.flatnonzero((loose == 0) & (rising[:, columns].sum(axis=1) > 0))]

    def _with_bound(
        self, found: Vector | None, level: Sequence[int] = ()
    ) -> tuple[Vector, Fraction] | None:
        bound = None if found is None else self.program.proved_bound(found, level)
        return None if found is None or bound is None else (found, bound + self.constant)

    def point(self, deadline: Deadline) -> Vector | None:
        """A point at which the same rows and bounds are tight."""
        known: Vector = {}
        rows = [self._rows[position] for position in self._tight]
        inner = np.ones(self._point.size, dtype=bool)
        for limits, exact in (
            (self.model.lower, self.program.lower),
            (self.model.upper, self.program.upper),
        ):
            there = inner & (np.abs(self._point - limits) <= self._tolerance / 10)
            known |= {k: exact[k] for k in np.flatnonzero(there & (limits != 0)).tolist()}
            inner &= ~there
        guess = dict(zip(np.flatnonzero(inner).tolist(), self._point[inner].tolist(), strict=True))
        if (found := reconstruct(guess.items())) is not None:
            whole, scale = in_integers(known | found)
            if all(row.at(whole) == scale * row.rhs for row in rows):
                return known | found
        found = solve_equations(
            (
                ({c: v for c, v in row.terms.items() if c in guess}, row.rhs - row.at(known))
                for row in rows
            ),
            guess,
            deadline,
        )
        return None if found is None else known | found

    def value(self, point: Vector) -> Fraction:
        return self.program.value(point) + self.constant

    def _bounds(self, end: str) -> Vector:
        limits = getattr(self.model, end)
        finite = np.flatnonzero(np.isfinite(limits))
        if _whole(limits[finite]):
            values = limits[finite].astype(np.int64).tolist()
        else:
            values = map(simplest, self.model.column_bounds(end, exact=True)[finite])
        return dict(zip(finite.tolist(), values, strict=True))


def _whole(values: np.ndarray) -> bool:
    return bool(np.all((values == np.rint(values)) & (np.abs(values) < 2**53)))


def _entries(values: np.ndarray) -> Vector:
    at = np.flatnonzero(values)
    return dict(zip(at.tolist(), values[at].astype(np.int64).tolist(), strict=True))


def _exact_rows(model: Model, block: RowBlock) -> Sequence[tuple[dict[int, Any], Number]]:
    matrix = block.matrix
    if not (_whole(matrix.data) and _whole(block.rhs)):
        return model.exact_rows(block.family, block.tuples)
    columns, values = matrix.indices.tolist(), matrix.data.astype(np.int64).tolist()
    starts, sides = matrix.indptr.tolist(), block.rhs.astype(np.int64).tolist()
    return [
        (dict(zip(columns[a:b], values[a:b], strict=True)), rhs)
        for a, b, rhs in zip(starts, starts[1:], sides, strict=False)
    ]
