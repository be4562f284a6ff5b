"""A row over one subset or circuit, at a fixed point, as a polynomial in what the set holds.

A polynomial maps each monomial to its coefficient. A monomial is a frozenset of 0-1 unknowns: `i`
says that the set holds i, and `(i, j)` that the circuit has that arc. Members whose side is
`decided` are constants. What is no polynomial, such as `size(S) < 3`, raises `Split`.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias

from .strict import Number, Rejected
from .terms import COMPARISONS, Domain, Env, Scope

Polynomial: TypeAlias = dict[frozenset[Any], Number]
Expansion: TypeAlias = Callable[[Env], Polynomial]

ONE: frozenset[Any] = frozenset()


class Split(Exception):
    """The cases "in the set" and "not in the set" of `member` must be taken apart."""

    def __init__(self, member: int) -> None:
        self.member = member


class Undecided(Exception):
    """No shortcut applies: the rows have to be listed."""


class Expander:
    """Expands trees, which `Scope` has found well formed, for the one set index, at `slot`."""

    def __init__(self, scope: Scope, slot: int, members: range) -> None:
        self.audit, self.slot, self.members = scope.audit, slot, members
        self.decided: dict[int, bool] = {}

    def add(self, parts: Iterable[Polynomial]) -> Polynomial:
        total: Polynomial = {}
        for part in parts:
            self.audit.spend(5 * len(part))
            for monomial, value in part.items():
                total[monomial] = self.audit.bounded(total.get(monomial, 0) + value)
        return {monomial: value for monomial, value in total.items() if value}

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        self.audit.spend(10 * len(a) * len(b))
        return self.add({m | n: v * w} for m, v in a.items() for n, w in b.items())

    def holds(self, member: Any) -> Polynomial:
        if type(member) is not int or member not in self.members:
            return {}
        side = self.decided.get(member)
        return {frozenset([member]): 1} if side is None else constant(side)

    def node(self, node: Any, scope: Scope, condition: bool = False) -> Expansion:
        """A scalar, or a condition as 0 or 1."""
        code = scope.condition(node) if condition else scope.scalar(node)
        if self.slot not in code.reads:
            return self._paid(lambda env: constant(code.run(env)), code.cost)
        op, *args = node
        if op == "size":
            return lambda env: self.add(map(self.holds, self.members))
        if op == "sum":
            weights, inner = self.domain(args[0], scope)
            body = self.node(args[1], inner)
            return lambda env: self.add(
                self.times(w, body(env)) for weight in weights(env) if (w := weight(env))
            )
        if op in ("member", "arc"):
            ends = [self.node(arg, scope) for arg in args[:-1]]
            return lambda env: self._has([fixed(end(env)) for end in ends])
        logical = op in ("indicator", "implicit", "not", "and", "or")
        if not (logical or op in ("add", "mul", "div", *COMPARISONS)):
            raise Undecided
        parts = [self.node(arg, scope, logical) for arg in args]
        return lambda env: self._apply(op, parts, env)

    def domain(self, form: Any, scope: Scope) -> tuple[Callable[[Env], Iterator[Expansion]], Scope]:
        """A walk over a sum's tuples whatever the set is. It yields whether each counts."""
        whole = Domain(form, scope)
        pairs = list(zip(form["where"], whole.conditions, strict=True))
        plain = Domain({**form, "where": [n for n, c in pairs if self.slot not in c.reads]}, scope)
        weight = self.all_of([n for n, c in pairs if self.slot in c.reads], whole.scope)
        return lambda env: (weight for _ in plain.walk(env, 5)), whole.scope

    def all_of(self, conditions: list[Any], scope: Scope) -> Expansion:
        parts = [self.node(node, scope, condition=True) for node in conditions]
        return lambda env: self._apply("and", parts, env)

    def _has(self, ends: list[Number]) -> Polynomial:
        if len(ends) == 1:
            return self.holds(ends[0])
        possible = ends[0] != ends[1] and all(map(self.holds, ends))
        return {frozenset([tuple(ends)]): 1} if possible else {}

    def _apply(self, op: str, parts: list[Expansion], env: Env) -> Polynomial:
        if op in ("mul", "and"):
            product = constant(1)
            for part in parts:
                product = product and self.times(product, part(env))
            return product
        a, b = parts[0](env), parts[-1](env) if len(parts) > 1 else {}
        if op in ("add", "indicator", "implicit"):
            return self.add([a, b])
        if op == "not":
            return self.add([constant(1), negated(a)])
        if op == "or":
            return self.add([a, b, negated(self.times(a, b))])
        if op == "div":
            if not fixed(b):
                raise Rejected("the declaration divides by 0")
            return self.times(a, constant(Fraction(1, fixed(b))))
        gap = self.add([a, negated(b)])
        steps = [value for monomial, value in gap.items() if monomial]
        low, high = (
            fixed(self.add(map(constant, [gap.get(ONE, 0), *(s for s in steps if s * sign > 0)])))
            for sign in (-1, 1)
        )
        # The gap lies between the two, and a comparison with 0 changes only at 0.
        outcomes = {COMPARISONS[op](v, 0) for v in (low, high, max(low, min(high, 0)))}
        if len(outcomes) > 1:
            fixed(gap)
        return constant(outcomes.pop())

    def _paid(self, expansion: Expansion, cost: int) -> Expansion:
        def paid(env: Env) -> Polynomial:
            self.audit.spend(cost + 5)
            return expansion(env)

        return paid


def constant(value: Number) -> Polynomial:
    return {ONE: value + 0} if value else {}


def negated(polynomial: Polynomial) -> Polynomial:
    return {monomial: -value for monomial, value in polynomial.items()}


def fixed(polynomial: Polynomial) -> Number:
    """The value of a constant; any other polynomial asks for a split."""
    unknowns = set().union(*polynomial)
    if not unknowns:
        return polynomial.get(ONE, 0)
    members = [unknown for unknown in unknowns if type(unknown) is int]
    raise Split(min(members)) if members else Undecided
