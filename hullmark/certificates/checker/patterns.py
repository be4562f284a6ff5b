"""A declaration read for every n at once, by the patterns of its indices.

The members are `first`, ..., n; smaller numbers, such as a root, are themselves. Members
that have been met are the letters a, b, c, ..., all different. A new index is one of those, or else
the next letter, which stands for each of the members not yet met and so counts that many times.

This is exact as long as members are only tested for equality, and anything else is refused. The
one exception is a row family's own `where`, which may order them: see `Patterns.states`.
"""

import operator
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from typing import Any, TypeAlias

from . import strict
from .ratios import UNIT, Ratio, quotient, times
from .strict import Audit, Rejected, require, shown
from .trees import bound_families

LETTERS = tuple("abcdefghijkl")

At: TypeAlias = tuple[int | str, ...]
Variable: TypeAlias = tuple[str, At]
CONSTANT: Variable = ("1", ())

Totals: TypeAlias = dict[Variable, Ratio]
"""A sum that treats all unnamed members alike: the total coefficient of each pattern."""
Piece: TypeAlias = tuple[Variable, int, Ratio]
"""A variable, how many members have been met on the way to it, and its total coefficient."""

_COMPARISONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}
_STEP = 100


def letters_in(at: Iterable[int | str]) -> list[str]:
    return list(dict.fromkeys(value for value in at if isinstance(value, str)))


def relabelled(at: At, named: int) -> At:
    """The first `named` letters stay; the others follow them in order of appearance."""
    others = [letter for letter in letters_in(at) if letter not in LETTERS[:named]]
    require(named + len(others) <= len(LETTERS), "a pattern has too many members")
    return tuple(LETTERS[named + others.index(v)] if v in others else v for v in at)


class Patterns:
    """`form` must be well formed: build a `Declaration` of it first. Valid for n >= `start`."""

    def __init__(self, form: Any, first: int, start: int, audit: Audit) -> None:
        self.first, self.start, self.audit = first, start, audit
        self.variables = {family["name"]: family for family in form["variables"]}
        self.families = {family["name"]: family for family in form["rows"]}
        for family in form["variables"]:
            self.families |= {row["name"]: row for row in bound_families(family)}

    def unmet(self, met: int) -> Ratio:
        """How many members are left."""
        require(met < len(LETTERS), "a pattern has too many members")
        return Ratio((1 - self.first - met, 1))

    def choices(self, binders: Sequence[Any], met: int) -> Iterator[tuple[At, int, Ratio]]:
        """Each pattern of some indices, the members met by then, and how often it occurs."""
        if not binders:
            yield (), met, UNIT
            return
        numbers, has_members = self._range(binders[-1])
        for at, known, count in self.choices(binders[:-1], met):
            self.audit.spend(_STEP * (len(numbers) + known + 1))
            for value in (*numbers, *LETTERS[: known * has_members]):
                yield (*at, value), known, count
            if has_members:
                more = count * self.unmet(known)
                yield (*at, LETTERS[known]), known + 1, more

    def needs(self, family: Any, at: At) -> bool:
        """Whether the family has a row at this pattern for some order of its members."""
        return any(self._admits(family["over"], at, order) for order in self._orders(at))

    def states(self, family: Any, at: At) -> bool:
        """Whether the family holds the row at this pattern, however its members are ordered.

        So `v[i,j] + v[j,i] == 1` for i < j counts, because the row at (j, i) is the same.
        """
        orders = self._orders(at)
        if all(self._admits(family["over"], at, order) for order in orders):
            return True
        if not self.needs(family, at):
            return False
        met = 1 + max(map(LETTERS.index, orders[0]))
        swaps = (dict(zip(orders[0], order, strict=True)) for order in orders)
        others = (tuple(swap.get(value, value) for value in at) for swap in swaps)  # type: ignore[arg-type]
        row = self.collect(self.row(family, at, met), met)
        same = [t for t in others if self.collect(self.row(family, t, met), met) == row]
        return all(any(self._admits(family["over"], t, order) for t in same) for order in orders)

    def row(self, family: Any, at: At, met: int) -> Iterator[Piece]:
        """The terms of a row, turned so that their sum is at most 0, or equal to 0."""
        outer = _bind({}, family["over"], at)
        for term in family["terms"]:
            over = term.get("sum", {"for": [], "where": []})
            for inner, known, count in self.choices(over["for"], met):
                values = _bind(outer, over, inner)
                if all(self._holds(condition, values, None) for condition in over["where"]):
                    variable = CONSTANT
                    if "variable" in term:
                        subscripts = tuple(self._subscript(node, values) for node in term["at"])
                        variable = self.variable(term["variable"], subscripts)
                    total = count * self._number(term["times"], values)
                    yield variable, known, -total if family["sense"] == ">=" else total

    def exists(self, variable: Variable) -> bool:
        over = self.variables[variable[0]]["over"]
        if self.variables[variable[0]]["unordered"] and variable[1][0] == variable[1][1]:
            return False
        return all(self._admits(over, at, None) for at in self.spellings(variable))

    def variable(self, name: str, at: At) -> Variable:
        if name not in self.variables or not self.exists((name, at)):
            raise Rejected(f"there is no variable {shown(name)} at {shown(at)}")
        return name, at

    def spellings(self, variable: Variable) -> list[At]:
        """Its subscripts; an edge's both ways round."""
        name, at = variable
        edge = variable != CONSTANT and self.variables[name]["unordered"]
        return [at, (at[1], at[0], *at[2:])] if edge else [at]

    def collect(self, pieces: Iterable[Piece], named: int) -> Totals:
        """The sum, in which only the first `named` members are told apart."""
        totals: Totals = {}
        for variable, _, coefficient in pieces:
            self.audit.spend(_STEP * (len(coefficient.top) + len(coefficient.bottom)) ** 2)
            key = (
                variable[0],
                min((relabelled(t, named) for t in self.spellings(variable)), key=str),
            )
            totals[key] = totals[key] + coefficient if key in totals else coefficient
        return {key: total for key, total in totals.items() if total}

    def _orders(self, at: At) -> list[tuple[str, ...]]:
        require(len(letters_in(at)) <= 6, "a row has too many members")
        return list(permutations(letters_in(at)))

    def _range(self, binder: Any) -> tuple[range, bool]:
        """The plain numbers in an index's range, and whether it holds all members too."""
        first, last = binder["first"], binder["last"]
        if binder["kind"] == "member" and type(first) is int:
            if type(last) is int:
                return range(first, last + 1), False
            if last == ["parameter", "n"] and first <= self.first:
                return range(first, self.first), True
        raise Rejected(f"the index {binder['index']} does not run over members or fixed numbers")

    def _admits(self, domain: Any, at: At, order: Sequence[str] | None) -> bool:
        require(len(at) == len(domain["for"]), "a pattern has the wrong number of indices")
        for binder, value in zip(domain["for"], at, strict=True):
            numbers, has_members = self._range(binder)
            if not (has_members if isinstance(value, str) else value in numbers):
                return False
        values = _bind({}, domain, at)
        return all(self._holds(condition, values, order) for condition in domain["where"])

    def _holds(self, node: Any, values: dict[str, Any], order: Sequence[str] | None) -> bool:
        self.audit.spend(10)
        op, args = node[0], node[1:]
        if op in ("implicit", "not"):
            return self._holds(args[0], values, order) == (op == "implicit")
        if op in ("and", "or"):
            return (all if op == "and" else any)(self._holds(arg, values, order) for arg in args)
        require(op in _COMPARISONS, "a condition on sets has no pattern")
        left, right = (self._subscript(arg, values) for arg in args)
        if isinstance(left, str) and isinstance(right, str):
            if op in ("le", "lt"):
                if order is None:
                    raise Rejected("members are compared by size")
                left, right = order.index(left), order.index(right)
        elif isinstance(left, str) or isinstance(right, str):
            number = right if isinstance(left, str) else left
            require(int(number) < self.first, "a condition singles out one member")
            left, right = (self.first if isinstance(v, str) else v for v in (left, right))
        return _COMPARISONS[op](left, right)

    def _subscript(self, node: Any, values: dict[str, Any]) -> int | str:
        if type(node) is list and node[0] == "index":
            return values[node[1]]
        value = self._number(node, values)
        whole = len(value.top) <= 1 and value.bottom == (1,) and sum(value.top).denominator == 1
        require(whole, "a subscript or a condition depends on n, or holds a fraction")
        return int(sum(value.top))

    def _number(self, node: Any, values: dict[str, Any]) -> Ratio:
        self.audit.spend(_STEP)
        tree: list[Any] = ["number", node] if type(node) is int else node
        op, args = tree[0], tree[1:]
        if op == "number":
            return Ratio.of((strict.number(args[0], "a number in the declaration"),))
        if op == "parameter" and args == ["n"]:
            return Ratio((0, 1))
        if op == "index":
            require(type(values[args[0]]) is int, "a member's number is used in arithmetic")
            return Ratio.of((values[args[0]],))
        if op == "indicator":
            return UNIT if self._holds(args[0], values, None) else Ratio()
        require(op in ("add", "mul", "div"), f"{shown(node)} is no rational function of n")
        p, q = (self._number(arg, values) for arg in args)
        if op == "div":
            return quotient(times(p.top, q.bottom), times(p.bottom, q.top), self.start)
        return p + q if op == "add" else p * q


def _bind(values: dict[str, Any], domain: Any, at: At) -> dict[str, Any]:
    return values | {binder["index"]: v for binder, v in zip(domain["for"], at, strict=True)}
