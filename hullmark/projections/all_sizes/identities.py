"""The linear program behind a derivation: unknown polynomials that make a sum vanish.

Each unknown is a combination of given products of slacks, and all stand over one denominator, the
unknown `SCALE`, whose constant is 1. If no coefficient of a multiplier is negative, then its sign
is right throughout the zone. Comparing coefficients, pattern by pattern, gives linear equations.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from math import inf, prod
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from hullmark.certificates.checker.cases import Case
from hullmark.certificates.checker.quotients import (
    Quotient,
    Value,
    coordinates,
    substituted,
    symbol,
)
from hullmark.certificates.checker.strict import Audit
from hullmark.certificates.checker.sums import Part, Pattern, occurrence
from hullmark.certificates.checker.zones import ZERO, Limit, Zone, cells, cones

SCALE = "scale"
_PER_DEGREE = 4.0  # What a higher power costs, so that the simplest solution is found.
_LARGEST_DENOMINATOR = 10**5
_ITERATIONS, _PIVOTS_PER_ROW = 150, 6
_OPTIMAL, _INFEASIBLE = 0, 2
_FAR = 13  # A size at which the ends of a range, and a few named members, leave room between them.

Basis: TypeAlias = list[tuple[int, Value]]
"""Polynomials, each with its degree."""


class Equation(NamedTuple):
    """The unknowns times their polynomials add up to 0 throughout a cell."""

    cell: Zone
    polynomials: dict[Hashable, Value]


class Identity:
    """A sum with unknown multipliers, which is to vanish in a case."""

    def __init__(self, case: Case, summands: Iterable[tuple[Hashable, list[Part]]], audit: Audit):
        self.case, self._audit = case, audit
        self._table: dict[Pattern, dict[Zone, dict[Hashable, Value]]] = defaultdict(dict)
        self._equations: dict[Zone, list[Equation]] = {}
        for unknown, parts in summands:
            for pattern, zone, value in parts:
                values = self._table[pattern].setdefault(zone, {})
                values[unknown] = values[unknown] + value if unknown in values else value

    @property
    def last_change(self) -> int:
        """The largest size or position at which a term ends."""
        zones = {zone for by_zone in self._table.values() for zone in by_zone}
        return max((most for zone in zones for most in zone.most.values()), default=0)

    def equations(self, zone: Zone) -> list[Equation]:
        """Those for a part of the case."""
        if zone not in self._equations:
            self._equations[zone] = list(self._listed(self.case._replace(zone=zone)))
        return self._equations[zone]

    def _listed(self, case: Case) -> Iterator[Equation]:
        for pattern, by_zone in self._table.items():
            occurs = occurrence(pattern, case)
            for cell, zones in cells(occurs, list(by_zone), self._audit) if occurs else ():
                total: dict[Hashable, Value] = defaultdict(int)
                for zone in zones:
                    for unknown, value in by_zone[zone].items():
                        total[unknown] += value
                self._audit.spend(50 * len(total))
                if total:
                    yield Equation(cell, _cleared(total))


def _cleared(values: Mapping[Hashable, Value]) -> dict[Hashable, Value]:
    """Times their common denominator."""
    common: Counter[Any] = Counter()
    for value in values.values():
        if isinstance(value, Quotient) and value.bottom:
            common |= Counter(value.bottom)
    if not common:
        return dict(values)
    cleared: dict[Hashable, Value] = {}
    for unknown, value in values.items():
        quotient = Quotient.of(value)
        lacking = (common - Counter(quotient.bottom)).elements()
        cleared[unknown] = prod((Quotient(dict(f)) for f in lacking), start=Quotient(quotient.top))
    return cleared


@lru_cache(maxsize=4096)
def _coordinates(cell: Zone) -> dict[str, Value]:
    """Symbols that vary freely in a cell. Those of a cone keep the numbers small."""
    if any(0 < most + cell.gap(v, u) < inf for u, v, most in cell.limits):
        return {name: symbol(*cell.leader(name)) for name in cell.symbols[1:]}
    widest = max(cones(cell, Audit()), key=lambda cone: sum(step.free for step in cone.values()))
    return coordinates(widest)


def _solved(matrix: Any, costs: np.ndarray, lower: np.ndarray) -> np.ndarray | None:
    """A solution of least cost in which the first row adds up to 1 and the others to 0.

    Most of these programs are infeasible and have many dependent rows. Either method can stall on
    one, so each gets a limited number of iterations.
    """
    for method, iterations in (("highs-ds", _PIVOTS_PER_ROW * matrix.shape[0]), ("highs-ipm", 0)):
        solved = linprog(
            costs,
            A_eq=matrix,
            b_eq=np.eye(1, matrix.shape[0])[0],
            bounds=np.column_stack([lower, np.full(costs.size, inf)]),
            method=method,
            options={"maxiter": iterations + _ITERATIONS},
        )
        if solved.status in (_OPTIMAL, _INFEASIBLE):
            break
    return solved.x if solved.success else None


def far_point(zone: Zone, sizes: Iterable[str], beyond: int = 0) -> Zone:
    """A point far from a zone's sides and from the number `beyond`, at the same sizes in each."""
    aims = {name: max(_FAR, 3 * beyond) + 4 * k for k, name in enumerate(sorted(sizes))}
    for name in sorted(zone.symbols[1:], key=lambda name: name not in aims):
        low, high = -zone.gap(ZERO, name), zone.gap(name, ZERO)
        aim = min(max(aims[name], low), high) if name in aims else low + 2 * (high - low) // 5
        at = Limit(name, ZERO, int(aim))
        zone = zone.meet([at, at.reversed]) or zone
    return zone


class Program:
    """Declare each unknown, add equations, and solve. Other unknowns are 0."""

    def __init__(self, denominators: Basis, audit: Audit) -> None:
        self._audit = audit
        self._unknowns: dict[Hashable, tuple[int, Basis]] = {}
        self._free: list[bool] = []
        self._costs: list[float] = []
        self._entries: list[tuple[int, int, float]] = [(0, 0, 1.0)]
        self._rows = 1
        self._expanded: dict[Any, list[tuple[Any, int, float]]] = {}
        self.declare(SCALE, denominators, False, 1)

    def declare(self, unknown: Hashable, basis: Basis, free: bool, cost: float) -> None:
        """If it was declared before, it is a new unknown in the equations that follow."""
        self._unknowns[unknown] = len(self._costs), basis
        self._costs += [cost * _PER_DEGREE**degree for degree, _ in basis]
        self._free += [free] * len(basis)

    def add(self, equations: Iterable[Equation]) -> None:
        for cell, polynomials in equations:
            rows: dict[Any, int] = {}
            for unknown, polynomial in polynomials.items():
                if unknown in self._unknowns:
                    start, basis = self._unknowns[unknown]
                    for monomial, k, c in self._times(polynomial, basis, cell):
                        self._entries.append(
                            (self._rows + rows.setdefault(monomial, len(rows)), start + k, c)
                        )
            self._rows += len(rows)

    def _times(self, value: Value, basis: Basis, cell: Zone) -> list[tuple[Any, int, float]]:
        key = tuple(value.top.items()) if isinstance(value, Quotient) else value, id(basis), cell
        if key not in self._expanded:
            values = _coordinates(cell)
            self._expanded[key] = [
                (monomial, k, float(c))
                for k, (_, member) in enumerate(basis)
                for monomial, c in Quotient.of(substituted(value * member, values)).top.items()
            ]
        return self._expanded[key]

    def _matrix(self) -> sparse.csc_array:
        self._audit.spend(len(self._entries) * (40 + self._rows // 150))
        rows, columns, entries = zip(*self._entries, strict=True)
        return sparse.csc_array((entries, (rows, columns)), shape=(self._rows, len(self._costs)))

    def feasible(self) -> bool:
        """Whether there is a solution, which is several times quicker to find out."""
        lower = np.where(self._free, -inf, 0)
        return _solved(self._matrix(), np.zeros(lower.size), lower) is not None

    def solve(self) -> dict[Hashable, Value] | None:
        """The numerators other than 0. They are rounded, and so still have to be checked."""
        matrix, free, costs = self._matrix(), np.flatnonzero(self._free), np.array(self._costs)
        both = np.append(costs, costs[free])  # A free unknown is the difference of two.
        split = _solved(sparse.hstack([matrix, -matrix[:, free]]), both, np.zeros(both.size))
        if split is None:
            return None
        found = split[: costs.size]
        found[free] -= split[costs.size :]
        exact: dict[int, Value] = {
            k: Fraction(found[k]).limit_denominator(_LARGEST_DENOMINATOR)
            for k in np.flatnonzero(found).tolist()
        }
        values = {
            unknown: sum(
                exact[k] * member for k, (_, member) in enumerate(basis, start) if k in exact
            )
            for unknown, (start, basis) in self._unknowns.items()
        }
        return {unknown: value for unknown, value in values.items() if value}
