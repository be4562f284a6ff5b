"""The scalars and conditions of a declaration in a `Case`, and so at all its sizes at once.

A method raises `Open` if the case does not decide its answer. The arguments are in
docs/proof-rules.md. The kernel must have found the trees well formed.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias, TypeVar

from . import strict
from .cases import (
    ARC,
    DATUM,
    SET_SIZE,
    Case,
    Chosen,
    Entry,
    Member,
    Open,
    as_position,
    at_most,
    branches,
    entry_of,
    equal,
    readable,
    spellings,
    value_of,
)
from .quotients import Quotient, Value, inverse, numerators, substituted, symbol
from .strict import Audit, BeyondLimit, Rejected, require, shown
from .trees import bound_in, nodes_in, renamed

Env: TypeAlias = Mapping[str, Any]
"""The value of each index: a `Member`, a number or a position, or a set."""

ARGUMENT = "_a"
"""How the indices that an extremum reads begin, in its name."""
_MOST_NUMBERS = 8
T = TypeVar("T")


class Built(NamedTuple):
    """The set of those values of a member's index that meet a condition."""

    binder: Any
    condition: Any
    env: Env


class Detour(NamedTuple):
    """The chosen circuit with a path for the arc between its ends; or else the path, closed up."""

    in_chosen: bool
    path: tuple[Any, ...]


class Values:
    """`data` maps each parameter that is no size to its declaration, or to None if it has none."""

    def __init__(self, sizes: Sequence[str], data: Mapping[str, Any], audit: Audit) -> None:
        self.sizes, self.data, self.audit = sizes, data, audit
        self.entries: dict[str, Entry] = {}
        self._symbols: dict[Entry, str] = {}

    def branches(self, case: Case, ask: Callable[[Case], T]) -> Iterator[tuple[Case, T]]:
        return branches(case, ask, self.audit)

    def value(self, node: Any, env: Env, case: Case) -> Any:
        """A number, or a pooled member."""
        if type(node) is list and node[0] == "index":
            require(node[1] in env, "an index is not bound")
            return env[node[1]]
        return self.number(node, env, case)

    def number(self, node: Any, env: Env, case: Case) -> Value:
        if type(node) is int:
            return node
        self.audit.spend(30)
        op, *args = node
        if op == "index":
            require(type(env[args[0]]) is not Member, "a pooled member is used in arithmetic")
            return env[args[0]]
        if op == "number":
            return strict.number(args[0], "a number in the declaration")
        if op == "parameter" and args[0] in self.sizes:
            require(len(args) == 1, f"the size {args[0]} takes no subscripts")
            return symbol(args[0])
        if op == "parameter":
            return self._datum(node, env, case)
        if op == "indicator":
            return int(self.holds(args[0], env, case))
        if op == "size":
            return self.size(env[args[0][1]], case)
        if op == "sum":
            return self._total(args[0], args[1], env, case)
        if op in ("min", "max"):
            return self._extremum(node, env, case)
        require(op in ("add", "mul", "div"), f"{shown(op)} has no rule for all sizes")
        left, right = (self.number(arg, env, case) for arg in args)
        result = (
            left + right
            if op == "add"
            else left * (right if op == "mul" else self.over(right, case))
        )
        return result if isinstance(result, Quotient) else self.audit.bounded(result)

    def over(self, divisor: Value, case: Case) -> Value:
        """Every division goes through here."""
        for sign in (1, -1):
            if self.positive(sign * divisor, case, strictly=True):
                return sign * inverse(sign * divisor)
        raise Rejected("a divisor may be 0")

    def positive(self, value: Value, case: Case, strictly: bool = False) -> bool:
        """Whether it can show that the value is at least 0, or above 0, throughout the case."""
        if not isinstance(value, Quotient):
            return value > 0 if strictly else value >= 0
        for name in sorted(s for s in value.symbols if s in self.entries):
            if self.entries[name][0] not in self.data and any(name in m for m in value.top):
                return any(
                    self.positive(substituted(value, {name: limit}), case, strictly)
                    for limit in self.limits_of(name, case)
                )
        limited = {}
        for name in (s for monomial in value.top for s in monomial if s.startswith(DATUM)):
            declared = self.data[self.entries[name][0]] or {}
            ends = [(declared.get(end), sign) for end, sign in (("lower", 1), ("upper", -1))]
            usable = [(end, sign) for end, sign in ends if is_number(end)]
            if not usable:
                return False
            limited[name] = self.number(usable[0][0], {}, case) + usable[0][1] * symbol(name)
        return all(
            min(top.values(), default=0) >= 0 and (not strictly or top.get((), 0) > 0)
            for top in numerators(substituted(value, limited), case.zone, self.audit)
        )

    def holds(self, node: Any, env: Env, case: Case) -> bool:
        self.audit.spend(20)
        op, *args = node
        if op in ("implicit", "not"):
            return self.holds(args[0], env, case) == (op == "implicit")
        if op in ("and", "or"):
            return (all if op == "and" else any)(self.holds(arg, env, case) for arg in args)
        if op == "member":
            return self.has(env[args[1][1]], self.value(args[0], env, case), case)
        require(op in ("arc", "eq", "ne", "le", "lt"), f"{shown(op)} has no rule for all sizes")
        left, right = self.value(args[0], env, case), self.value(args[1], env, case)
        if op == "arc":
            return self.has_arc(env[args[2][1]], left, right, case)
        if op in ("le", "lt"):
            return at_most(left, right, case, op == "lt")
        return equal(left, right, case) == (op == "eq")

    def in_range(self, binder: Any, value: Any, case: Case) -> bool:
        if type(value) not in (int, Member):
            as_position(value)
        first, last = self.ends(binder, case)
        return at_most(first, value, case) and at_most(value, last, case)

    def admits(self, domain: Any, values: Sequence[Any], case: Case) -> bool:
        """Whether a domain of members holds these values."""
        pairs = list(zip(domain["for"], values, strict=True))
        env = {binder["index"]: value for binder, value in pairs}
        return all(self.in_range(*pair, case) for pair in pairs) and all(
            self.holds(node, env, case) for node in domain["where"]
        )

    def has(self, group: Any, value: Any, case: Case) -> bool:
        if isinstance(group, Built):
            env = {**group.env, group.binder["index"]: value}
            return self.in_range(group.binder, value, case) and self.holds(
                group.condition, env, case
            )
        if isinstance(group, Detour):
            on_path = any(equal(value, member, case) for member in group.path)
            return on_path or (group.in_chosen and self.has(case.chosen, value, case))
        if type(value) is Member and value.sort == group.sort:
            return value.inside
        below = type(value) is int and value < case.pools[group.sort].first
        require(below, "a set is asked for something other than a member of its sort")
        return value in group.numbers

    def has_arc(self, circuit: Any, tail: Any, head: Any, case: Case) -> bool:
        if isinstance(circuit, Chosen):
            both = self.has(circuit, tail, case) and self.has(circuit, head, case)
            return both and tail != head and case.fact((ARC, (tail, head)))
        path = circuit.path if circuit.in_chosen else circuit.path + circuit.path[:1]
        for start, following in pairwise(path):
            if equal(tail, start, case):
                return equal(head, following, case)
        return circuit.in_chosen and self.has_arc(case.chosen, tail, head, case)

    def size(self, group: Any, case: Case) -> Value:
        if isinstance(group, Built):
            return self._total(
                {"for": [group.binder], "where": [group.condition]}, 1, group.env, case
            )
        if isinstance(group, Detour) and not group.in_chosen:
            return len(group.path)
        return symbol(SET_SIZE, len(group.path[1:-1]) if isinstance(group, Detour) else 0)

    def _total(self, domain: Any, body: Any, env: Env, case: Case) -> Value:
        """A sum over pooled members that reads no data of theirs."""
        total: Value = 0
        for inner, values, count in self.choices(domain["for"], env, case):
            if all(self.holds(node, values, inner) for node in domain["where"]):
                addend = self.number(body, values, inner)
                read = [self.entries[s] for s in Quotient.of(addend).symbols if s in self.entries]
                met = [at for _, subscripts in read for at in subscripts if type(at) is Member]
                require(set(met) <= set(case.members), "a sum of data has no closed form")
                total += count * addend
        return total

    def _datum(self, node: Any, env: Env, case: Case) -> Value:
        require(node[1] in self.data, f"the formulations do not read {shown(node[1])}")
        declared, values = self.data[node[1]], [self.value(arg, env, case) for arg in node[2:]]
        if declared is None:
            entry = (
                node[1],
                tuple(v if type(v) in (int, Member) else as_position(v) for v in values),
            )
        else:
            ranges = zip(declared["over"]["for"], values, strict=True)
            inside = all(self.in_range(*pair, case) for pair in ranges)
            require(inside, f"the parameter {node[1]} is read outside its table")
            if not all(
                self.admits(declared["over"], at, case) for at in spellings(declared, values)
            ):
                return 0
            entry = entry_of(declared, values, case)
            binary = [declared["lower"], declared["upper"], declared["integer"]] == [0, 1, True]
            if binary and all(type(at) in (int, Member) for at in entry[1]):
                return int(case.fact(entry))
        return self._symbol(entry)

    def _extremum(self, node: Any, env: Env, case: Case) -> Value:
        """If no case decides it, an entry of data whose name is its tree, in standard indices."""
        with readable():
            left, right = (self.number(arg, env, case) for arg in node[1:])
            return left if case.at_most_zero(left - right) == (node[0] == "min") else right
        read = list(dict.fromkeys(n[1] for n in nodes_in(node) if n[0] == "index"))
        free = [name for name in read if name in env]
        names = {name: f"_b{k}" for k, name in enumerate(read + sorted(bound_in(node) - {*read}))}
        names |= {name: f"{ARGUMENT}{k}" for k, name in enumerate(free)}
        values = [env[name] for name in free]
        require(
            not any(type(v) in (Chosen, Built, Detour) for v in values), "an extremum reads a set"
        )
        at = tuple(v if type(v) in (int, Member) else as_position(v) for v in values)
        return self._symbol((json.dumps(renamed(node, names), sort_keys=True), at))

    def limits_of(self, name: str, case: Case) -> Iterator[Value]:
        """The symbol of an extremum as each argument, less or plus a new symbol of its own."""
        (op, *args), at = json.loads(self.entries[name][0]), self.entries[name][1]
        env = {f"{ARGUMENT}{k}": value_of(subscript) for k, subscript in enumerate(at)}
        for k, arg in enumerate(args):
            limit = None
            with readable(), suppress(Open):
                limit = Quotient.of(self.number(arg, env, case))
            if limit is not None and not limit.bottom:
                yield limit + (-1 if op == "min" else 1) * symbol(f"+{name}.{k}")

    def _symbol(self, entry: Entry) -> Value:
        name = self._symbols.setdefault(entry, f"{DATUM}{len(self._symbols)}")
        self.entries[name] = entry
        return symbol(name)

    def choices(
        self, binders: Sequence[Any], env: Env, case: Case
    ) -> Iterator[tuple[Case, Env, Value]]:
        """Each pattern of some pooled indices, and how often it occurs."""
        if not binders:
            yield case, env, 1
            return
        binder = binders[0]
        require(binder["kind"] == "member", "a set cannot be named here")
        for met, value in self.members(binder, case):
            count = 1 if met is case else case.unmet(value.sort, value.inside)
            for inner, values, more in self.choices(
                binders[1:], {**env, binder["index"]: value}, met
            ):
                yield inner, values, count * more

    def ends(self, binder: Any, case: Case) -> list[Value]:
        return [self.number(binder[end], {}, case) for end in ("first", "last")]

    def range_of(self, binder: Any, case: Case) -> tuple[range, bool]:
        """The numbers below the pool that an index takes, and whether it takes the pool too."""
        require(binder["sort"] in case.pools, f"the sort {shown(binder['sort'])} is not pooled")
        pool, (first, last) = case.pools[binder["sort"]], (None, None)
        with suppress(Open):
            first, last = self.ends(binder, case)
        if last is None:
            raise Rejected("the end of a pool's range differs from case to case")
        whole = last - pool.last == 0 and type(first) is int and first <= pool.first
        last = pool.first - 1 if whole else last
        if not (type(first) is int and type(last) is int and last < pool.first):
            raise Rejected("a range holds only a part of its pool")
        if last - first >= _MOST_NUMBERS:
            raise BeyondLimit(f"more than the limit of {_MOST_NUMBERS} members precede a pool")
        return range(first, last + 1), whole

    def members(self, binder: Any, case: Case) -> Iterator[tuple[Case, Any]]:
        """The values of a pooled index: numbers, members that were met, and new ones."""
        numbers, whole = self.range_of(binder, case)
        self.audit.spend(100 * (len(numbers) + len(case.members) + 1))
        yield from ((case, number) for number in numbers)
        if whole:
            yield from ((case, m) for m in case.members if m.sort == binder["sort"])
            yield from (case.meeting(binder["sort"], side) for side in case.sides(binder["sort"]))


def is_number(node: Any) -> bool:
    return type(node) is int or (type(node) is list and node[0] == "number")
