"""Scalars, conditions and domains of a declaration, turned into plain functions.

A function reads index values from a list, `env`. A `Scope` says at which slot each index stands.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from . import strict
from .binders import SETS, Binder
from .strict import Audit, Rejected, fields, identifier, require, sequence, shown

Env: TypeAlias = list[Any]

_LARGEST_EXPONENT = 1000


def _power(base: Any, exponent: Any) -> Any:
    whole = strict.integer(exponent, "an exponent", -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    bits = base.numerator.bit_length() + base.denominator.bit_length()
    require(bits * abs(whole) <= 100 * _LARGEST_EXPONENT, "a power is too large")
    return Fraction(base) ** whole


def _log2(value: Any, rounding: str = "") -> int:
    """The binary logarithm: its "floor", its "ceil", or itself if it is a whole number."""
    require(value > 0, "the declaration takes the logarithm of a number that is not positive")
    near = value.numerator.bit_length() - value.denominator.bit_length()
    floor = near if Fraction(2) ** near <= value else near - 1
    if Fraction(2) ** floor == value:
        return floor
    require(rounding, "the declaration takes a logarithm that is irrational")
    return floor + (rounding == "ceil")


_ARITHMETIC: dict[str, Any] = {
    "mod": operator.mod,
    "pow": _power,
    "add": operator.add,
    "mul": operator.mul,
    "div": Fraction,
    "min": min,
    "max": max,
}
_ROUNDING: dict[str, Any] = {"floor": math.floor, "ceil": math.ceil}
COMPARISONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}


class Code(NamedTuple):
    """`run(env)` is a value. It reads the slots `reads`, and takes `cost` steps.

    `value` is the result, if that is the same everywhere.
    """

    run: Callable[[Env], Any]
    reads: frozenset[int] = frozenset()
    cost: int = 1
    value: Any = None


def new_env() -> Env:
    return [None] * strict.MAX_INDICES


@dataclass(frozen=True)
class Scope:
    """The parameters, and the name and kind of the index at each slot.

    `firsts` holds the first subscripts of each declared array; other arrays count from 1.
    """

    parameters: Mapping[str, Any]
    audit: Audit
    indices: tuple[tuple[str, str], ...] = ()
    firsts: dict[str, list[int]] = field(default_factory=dict)

    def slot(self, node: Any, *kinds: str) -> int:
        """Where `["index", name]` stands. The innermost binding of a name counts."""
        op, args = _split(node)
        if op != "index" or len(args) != 1:
            raise Rejected(f"{shown(node)} is not an index")
        for slot, (name, kind) in reversed(list(enumerate(self.indices))):
            if name == args[0]:
                require(kind in kinds, f"the index {name} is not a {' or a '.join(kinds)}")
                return slot
        raise Rejected(f"the index {shown(args[0])} is not bound")

    def scalar(self, node: Any) -> Code:
        self.audit.spend(100)
        code = self._scalar(node)
        if code.reads:
            return code
        try:
            value = code.run(new_env())
        except Rejected:
            return code  # Such as 1/(n - 3) at n = 3: a fault only if some row evaluates it.
        return Code(lambda env: value, value=value)

    def _scalar(self, node: Any) -> Code:
        bounded = self.audit.bounded
        op, args = ("number", [node]) if type(node) is int else _split(node)
        if op == "number" and len(args) == 1:
            value = strict.number(args[0], "a number in the declaration")
            return Code(lambda env: value)
        if op == "index":
            slot = self.slot(node, "member")
            return Code(operator.itemgetter(slot), frozenset([slot]))
        if op == "size" and len(args) == 1:
            slot = self.slot(args[0], *SETS)
            return Code(lambda env: len(env[slot]), frozenset([slot]))
        if op == "parameter" and args:
            return self._parameter(identifier(args[0], "a parameter's name"), args[1:])
        if op == "indicator" and len(args) == 1:
            test = self.condition(args[0])
            return _from(lambda env: int(test.run(env)), test)
        if op == "log2" and len(args) == 1:
            inner = self.scalar(args[0])
            return _from(lambda env: _log2(inner.run(env)), inner)
        if (
            op in _ROUNDING
            and len(args) == 1
            and type(args[0]) is list
            and args[0][:-1] == ["log2"]
        ):
            inner = self.scalar(args[0][1])
            return _from(lambda env: _log2(inner.run(env), op), inner)
        if op in _ROUNDING and len(args) == 1:
            inner, rounded = self.scalar(args[0]), _ROUNDING[op]
            return _from(lambda env: rounded(bounded(inner.run(env))), inner)
        if op == "sum" and len(args) == 2:
            return self._sum(Domain(args[0], self), args[1])
        if op not in _ARITHMETIC or len(args) != 2:
            raise Rejected(f"{shown(node)} is not a scalar")
        left, right, apply = self.scalar(args[0]), self.scalar(args[1]), _ARITHMETIC[op]

        def combined(env: Env) -> Any:
            try:
                return bounded(apply(bounded(left.run(env)), bounded(right.run(env))))
            except ZeroDivisionError:
                raise Rejected("the declaration divides by 0") from None

        return _from(combined, left, right)

    def _parameter(self, name: str, subscripts: list[Any]) -> Code:
        require(name in self.parameters, f"the parameter {name} is not given")
        table, at = self.parameters[name], self.subscripts(subscripts)

        subscript, firsts = at.run, self.firsts.get(name, [1] * len(subscripts))
        require(len(firsts) == len(subscripts), f"the parameter {name} takes other subscripts")

        def entry(env: Env) -> Any:
            value = table
            for position, first in zip(subscript(env), firsts, strict=True):
                whole = type(value) is list and type(position) is int
                if not (whole and 0 <= position - first < len(value)):
                    raise Rejected(f"the parameter {name} is read outside its table")
                value = value[position - first]
            if type(value) is list:
                raise Rejected(f"the parameter {name} takes more subscripts")
            return value if type(value) is int else self.audit.bounded(value)

        return _from(entry, at)

    def _sum(self, domain: "Domain", body: Any) -> Code:
        require(not domain.exponential, "a sum cannot run over subsets or circuits")
        addend = domain.scope.scalar(body)

        def added(env: Env) -> Any:
            total: Any = 0
            for _ in domain.walk(env, addend.cost):
                total = self.audit.bounded(total + addend.run(env))
            return total

        reads = addend.reads.union(*(test.reads for test in domain.conditions))
        return Code(added, frozenset(slot for slot in reads if slot < len(self.indices)))

    def subscripts(self, nodes: Any) -> Code:
        """Several scalars, as a tuple."""
        parts = [self.scalar(node) for node in sequence(nodes, "the subscripts")]
        if len(parts) > 1 and all(type(node) is list and node[0] == "index" for node in nodes):
            code = _from(operator.itemgetter(*(self.slot(n, "member") for n in nodes)), *parts)
            return code._replace(cost=1 + len(parts) // 4)
        runs = [part.run for part in parts]
        return _from(lambda env: tuple([run(env) for run in runs]), *parts)

    def condition(self, node: Any) -> Code:
        self.audit.spend(100)
        op, args = _split(node)
        if op in ("implicit", "not") and len(args) == 1:
            inner = self.condition(args[0])
            return inner if op == "implicit" else _from(lambda env: not inner.run(env), inner)
        if op in ("and", "or") and len(args) == 2:
            a, b = self.condition(args[0]), self.condition(args[1])
            if op == "and":
                return _from(lambda env: a.run(env) and b.run(env), a, b)
            return _from(lambda env: a.run(env) or b.run(env), a, b)
        if op == "member" and len(args) == 2:
            a, slot = self.scalar(args[0]), self.slot(args[1], *SETS)
            return Code(lambda env: a.run(env) in env[slot], a.reads | {slot}, a.cost + 1)
        if op == "arc" and len(args) == 3:
            a, b, slot = self.scalar(args[0]), self.scalar(args[1]), self.slot(args[2], "circuit")
            code = _from(lambda env: env[slot].get(a.run(env)) == b.run(env), a, b)
            return code._replace(reads=code.reads | {slot})
        if op == "joined" and len(args) == 3:
            a, b, slot = self.scalar(args[0]), self.scalar(args[1]), self.slot(args[2], "blocks")
            code = _from(
                lambda env: env[slot].get(a.run(env), 0) == env[slot].get(b.run(env)), a, b
            )
            return code._replace(reads=code.reads | {slot})
        if op not in COMPARISONS or len(args) != 2:
            raise Rejected(f"{shown(node)} is not a condition")
        a, b, compare = self.scalar(args[0]), self.scalar(args[1]), COMPARISONS[op]
        if all(type(arg) is list and arg[0] == "index" for arg in args):
            (i,), (j,) = a.reads, b.reads
            return _from(lambda env: compare(env[i], env[j]), a, b)._replace(cost=1)
        left, right = a.run, b.run
        return _from(lambda env: compare(left(env), right(env)), a, b)


def _split(node: Any) -> tuple[str, list[Any]]:
    if not (type(node) is list and node and type(node[0]) is str):
        raise Rejected(f"{shown(node)} is not an expression")
    return node[0], node[1:]


def _from(run: Callable[[Env], Any], *parts: Code) -> Code:
    reads = frozenset().union(*(part.reads for part in parts))
    return Code(run, reads, 1 + sum(part.cost for part in parts))


class Domain:
    """The tuples of index values that meet all conditions. `scope` has those indices bound."""

    def __init__(self, form: Any, outer: Scope) -> None:
        binders, conditions = fields(form, "a domain", "for", "where")
        start = len(outer.indices)
        if start + len(sequence(binders, "`for`")) > strict.MAX_INDICES:
            raise strict.BeyondLimit(f"more than the limit of {strict.MAX_INDICES} nested indices")
        closed = replace(outer, indices=())
        self.binders = [
            Binder(binder, slot, lambda end: closed.scalar(end).run(new_env()))
            for slot, binder in enumerate(binders, start)
        ]
        require(len({b.name for b in self.binders}) == len(binders), "an index is bound twice")
        self.exponential = any(binder.kind != "member" for binder in self.binders)
        self.scope = replace(
            outer, indices=(*outer.indices, *((b.name, b.kind) for b in self.binders))
        )
        self.where = sequence(conditions, "`where`")
        self.conditions = [self.scope.condition(node) for node in self.where]
        # Each condition is tested as soon as its indices are bound.
        self._tests: list[list[Any]] = [[] for _ in range(len(binders) + 1)]
        for test in self.conditions:
            self._tests[max(0, max(test.reads, default=-1) + 1 - start)].append(test.run)
        self.count = math.prod(max(binder.count, 1) for binder in self.binders)
        lengths = (1 if b.kind == "member" else min(len(b.members), 64) for b in self.binders)
        self._cost = 1 + sum(lengths) + sum(test.cost for test in self.conditions)

    def steps(self, cost: int = 0) -> int:
        """An upper limit on the steps of a walk that takes `cost` more at each tuple."""
        return self.count * (self._cost + cost)

    def walk(self, env: Env, cost: int = 0, but_last: bool = False) -> Iterator[None]:
        """Put each tuple into `env` in turn, after paying `cost` steps for each.

        With `but_last` the caller sets the last index, and asks `admits_last`.
        """
        self.scope.audit.spend(self.steps(cost))
        for test in self._tests[0]:
            if not test(env):
                return iter(())
        depth = len(self.binders) - but_last
        return self._walk(env, 0, depth) if depth else iter((None,))

    def _walk(self, env: Env, level: int, depth: int) -> Iterator[None]:
        binder, tests = self.binders[level], self._tests[level + 1]
        slot, last = binder.slot, level + 1 == depth
        for env[slot] in binder.values():
            for test in tests:
                if not test(env):
                    break
            else:
                if last:
                    yield
                else:
                    yield from self._walk(env, level + 1, depth)

    def admits_last(self, env: Env) -> bool:
        for test in self._tests[-1]:  # noqa: SIM110 - twice as fast as all()
            if not test(env):
                return False
        return True

    def key(self, env: Env) -> tuple[Any, ...]:
        """The tuple that stands in `env`."""
        return tuple([binder.key(env[binder.slot]) for binder in self.binders])

    def bind(self, key: Sequence[Any], env: Env) -> bool:
        """Put one tuple into `env`; False if the domain does not hold it."""
        self.scope.audit.spend(self._cost)
        if len(key) != len(self.binders):
            return False
        for binder, part in zip(self.binders, key, strict=True):
            env[binder.slot] = binder.value(part)
            if env[binder.slot] is None:
                return False
        return all(test(env) for tests in self._tests for test in tests)
