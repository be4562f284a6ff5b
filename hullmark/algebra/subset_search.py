"""Separation for a family over subsets that brings no routine of its own.

Where each term asks about two members of S at most, a row's violation is a quadratic function of
the indicator of S. If no product has a negative weight, as with x(S) <= ... or x(S : V - S) >= ...,
its maximum is a minimum cut (Picard and Ratliff, 1975).
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from hullmark.algebra.columns import Columns
from hullmark.algebra.evaluation import Scope, SetValues
from hullmark.algebra.expressions import Term
from hullmark.algebra.memory import grid_cells
from hullmark.algebra.minimum_cut import best_side, members, support_network
from hullmark.algebra.nodes import Node
from hullmark.algebra.rows import Rows
from hullmark.algebra.scalars import Condition, Scalar
from hullmark.algebra.sets import Domain
from hullmark.algebra.tuples import Key, Tuples
from hullmark.errors import DeclarationError

_EPSILON = 1e-9
"""A smaller violation is rounding error."""

_MOST_TUPLES = 10_000
"""Of the family's other indices; each takes a search of its own."""

_MOST_REJECTED_PER_MEMBER = 20
"""Sets that break the domain's conditions, before branching on them is given up."""


class _NoCut(Exception):
    """The family is not one for minimum cuts."""


def search_subsets(
    family: Rows, columns: Columns, scope: Scope, point: np.ndarray
) -> list[Key] | None:
    """Keys of violated rows, at least one if there is any; None where cuts cannot tell."""
    sets = [binder for binder in family.over.binders if binder.kind != "member"]
    if len(sets) != 1 or sets[0].kind != "subset" or family.sense == "==":
        return None
    plain = Domain(
        tuple(binder for binder in family.over.binders if binder.kind == "member"),
        tuple(c for c in family.over.conditions if not _reads_set(c)),
    )
    if grid_cells(plain, scope) > _MOST_TUPLES:
        return None
    tuples, place = Tuples.of(plain, scope), family.over.binders.index(sets[0])
    keys = []
    try:
        for at in range(tuples.count):
            key = tuples.key(at)
            for chosen in _Search(family, place, tuples[np.array([at])], columns, point).run():
                keys.append((*key[:place], chosen, *key[place:]))
    except (_NoCut, DeclarationError):  # A term may be undefined on sets outside the domain.
        return None
    return keys


@dataclass(frozen=True)
class _Supposed:
    """Stands for a set that is asked about two subscripts, the `first` and another."""

    first: np.ndarray
    answers: tuple[bool, ...]

    def entry(self, member: np.ndarray) -> np.ndarray:
        return np.where(member == self.first, *self.answers)


class _Search:
    """The violation at one tuple of the other indices: `constant + linear @ s + s @ pairs @ s`."""

    def __init__(
        self, family: Rows, place: int, row: Tuples, columns: Columns, point: np.ndarray
    ) -> None:
        self.family, self.binder, self.row = family, family.over.binders[place], row
        self.columns, self.point = columns, point
        self.members = row.scope.members(self.binder.range)
        self.size = int(self.members.max(initial=0)) + 1
        self.constant, self.linear = 0.0, np.zeros(self.size)
        self.pairs = np.zeros((self.size, self.size))
        self.out = ~np.isin(np.arange(self.size), self.members)
        self.held = np.zeros(self.size, dtype=bool)
        """With `out`, the members that the domain's conditions force in, or out."""
        for condition in family.over.conditions:
            forced = [self.held, self.out]
            while condition.op in ("implicit", "not"):
                forced, condition = forced[:: -1 if condition.op == "not" else 1], condition.args[0]
            if condition.op == "member" and not _reads_set(condition.args[0]):
                forced[0][self._nodes(row.scope.integers(condition.args[0]))] = True

    def run(self) -> Iterator[tuple[int, ...]]:
        """The worst set for each least member; one outside the domain is branched away."""
        if np.any(self.held & self.out):
            return
        for term in self.family.terms:
            self._add(term, 1.0 if self.family.sense == "<=" else -1.0)
        capacity, free = (self.pairs + self.pairs.T) / 2, ~self.held & ~self.out
        self.constant += float((self.linear + self.held @ capacity) @ self.held)
        self.linear = (self.linear + 2 * capacity @ self.held) * free
        capacity *= np.outer(free, free)
        if capacity.min() < -_EPSILON:
            raise _NoCut
        network, gain = support_network(capacity), self.linear + capacity.sum(axis=1)
        side = np.zeros(self.size, dtype=bool)
        allowance = _MOST_REJECTED_PER_MEMBER * self.size
        for start in self._starts(gain):
            waiting = [start]
            while waiting:
                profit = waiting.pop()
                enough = _EPSILON - self.constant - gain[profit == np.inf].sum()
                if best_side(network, profit, enough, side) <= enough:
                    continue
                if self._admits(side):
                    yield members(side)
                    break
                if (allowance := allowance - 1) < 0:
                    raise _NoCut
                for node in np.flatnonzero(np.isfinite(profit)):
                    profit[node] = -np.inf if side[node] else np.inf
                    waiting.append(profit.copy())
                    profit[node] *= -1

    def _starts(self, gain: np.ndarray) -> Iterator[np.ndarray]:
        """Profits, infinite where a member is forced in or out, that part all sets among them."""
        profit = np.where(self.held, np.inf, np.where(self.out, -np.inf, gain))
        if not self.held.any():
            for least in np.flatnonzero(np.isfinite(profit)):
                profit[least] = np.inf
                yield profit.copy()
                profit[least] = -np.inf
        yield profit

    def _admits(self, side: np.ndarray) -> bool:
        scope = self._with_sets(side[None, :].astype(np.int32)).scope
        conditions = self.family.over.conditions
        return side.sum() >= self.binder.at_least and all(scope.holds(c).all() for c in conditions)

    def _add(self, term: Term, sign: float) -> None:
        degrees = _degree(term.coefficient), _conditions_degree(term.over.conditions)
        if any(map(_reads_set, term.subscripts)):
            raise _NoCut
        if sum(degrees) <= 1:
            self._add_linear(term, sign)
        elif degrees == (0, 2):
            self._add_by_cases(term, sign)
        else:
            raise _NoCut

    def _add_by_cases(self, term: Term, sign: float) -> None:
        """A sum whose conditions ask about two members: try the answers in turn."""
        about_set = [c for c in term.over.conditions if _reads_set(c)]
        others = tuple(c for c in term.over.conditions if not _reads_set(c))
        cells = self.row.extend(Domain(term.over.binders, others))[0]
        subscripts = [
            np.broadcast_to(cells.scope.integers(s), cells.count) for s in _asked(about_set)
        ]
        p, q = self._nodes(subscripts[0]), self._nodes(subscripts[1])
        value = {}
        for answers in product((False, True), repeat=2):
            supposed = {**cells.scope.values, self.binder.name: _Supposed(subscripts[0], answers)}
            scope = Scope(cells.scope.data, supposed, lenient=True)
            impossible = [self.out if answer else self.held for answer in answers]
            counted = ~impossible[0][p] & ~impossible[1][q]
            for condition in about_set:
                counted = counted & scope.holds(condition)
            at = np.flatnonzero(counted)
            value[answers] = np.zeros(cells.count)
            value[answers][at] = sign * self._values(replace(term, over=Domain()), cells[at])
        neither = value[False, False]
        first, second = value[True, False] - neither, value[False, True] - neither
        self.constant += neither.sum()
        self.linear += np.bincount(p, first, self.size) + np.bincount(q, second, self.size)
        both = value[True, True] - first - second - neither
        self.linear += np.bincount(p, both * (p == q), self.size)
        np.add.at(self.pairs, (p, q), both * (p != q))

    def _add_linear(self, term: Term, sign: float) -> None:
        """A term that is affine in the indicator is known from the least set and its neighbours."""
        free = np.flatnonzero(~self.held & ~self.out)
        table = np.tile(self.held.astype(np.int32), (free.size + 1, 1))
        table[np.arange(1, free.size + 1), free] = 1
        values = sign * self._values(term, self._with_sets(table))
        self.constant += values[0]
        self.linear[free] += values[1:] - values[0]

    def _values(self, term: Term, tuples: Tuples) -> np.ndarray:
        entries = self.columns.entries([term], tuples)
        products = entries.values * self.point[entries.columns]
        return entries.constants + np.bincount(entries.rows, products, tuples.count)

    def _with_sets(self, table: np.ndarray) -> Tuples:
        rows = self.row[np.zeros(len(table), dtype=int)]
        values = {**rows.scope.values, self.binder.name: SetValues(table, np.arange(len(table)))}
        return Tuples((*rows.binders, self.binder), Scope(rows.scope.data, values), len(table))

    def _nodes(self, subscripts: np.ndarray) -> np.ndarray:
        """Node 0, which no set holds, stands for everything outside the range."""
        return np.where(np.isin(subscripts, self.members), subscripts, 0)


def _reads_set(node: Node) -> bool:
    return any(part.op in ("member", "size") for part in node.walk())


def _asked(conditions: Iterable[Condition]) -> list[Scalar]:
    """The different subscripts whose membership the conditions test."""
    nodes = (node for c in conditions for node in c.walk() if node.op == "member")
    return list({json.dumps(node.args[0].to_json()): node.args[0] for node in nodes}.values())


def _conditions_degree(conditions: Iterable[Condition]) -> float:
    reading = [condition for condition in conditions if _reads_set(condition)]
    if any(node.op in ("size", "sum") for condition in reading for node in condition.walk()):
        return math.inf
    asked = _asked(reading)
    return math.inf if any(map(_reads_set, asked)) else len(asked)


def _degree(scalar: Any) -> float:
    """The degree of a scalar as a polynomial in the indicator, or infinity."""
    if not _reads_set(scalar):
        return 0
    match scalar.op:
        case "size":
            return 1
        case "indicator":
            return _conditions_degree(scalar.args)
        case "sum":
            return _conditions_degree(scalar.args[0].conditions) + _degree(scalar.args[1])
        case "add":
            return max(map(_degree, scalar.args))
        case "mul":
            return sum(map(_degree, scalar.args))
        case "div" if not _reads_set(scalar.args[1]):
            return _degree(scalar.args[0])
    return math.inf
