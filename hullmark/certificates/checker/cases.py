"""A case of a proof for all sizes: what is known of the sizes, the members met, and the data.

Code that needs to know more raises `Open`, and `branches` runs it again with each answer.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple, TypeAlias, TypeVar

from .quotients import Quotient, Value, symbol
from .strict import Audit, BeyondLimit, Rejected, require
from .zones import ZERO, Limit, Zone

ARC = "->"
"""The name of the binary data that says which pairs are arcs of the circuit."""
SET_SIZE = "|S|"
DATUM, POSITION = "$", "#"
"""How the symbols for entries of the data, and for positions, begin."""

_MOST_MEMBERS = 12
T = TypeVar("T")


class Pool(NamedTuple):
    """The members of a sort that are only tested for equality."""

    first: int
    last: Value


class Member(NamedTuple):
    """The member of a pooled sort that was met as the `number`-th, and whether the set holds it."""

    sort: str
    inside: bool
    number: int


class Position(NamedTuple):
    """A subscript that is a symbol of the zone plus a number."""

    base: str
    offset: int


Subscript: TypeAlias = int | Member | Position
Entry: TypeAlias = tuple[str, tuple[Subscript, ...]]
"""A variable, or an entry of the data."""


class Chosen(NamedTuple):
    """The set or circuit of the row to be derived. `numbers` are its members below the pool."""

    sort: str
    numbers: frozenset[int]
    circuit: bool


class Case(NamedTuple):
    """`facts` are entries of binary data. The zone need not say that the members exist."""

    pools: Mapping[str, Pool]
    zone: Zone
    chosen: Chosen | None = None
    members: tuple[Member, ...] = ()
    positions: tuple[str, ...] = ()
    facts: frozenset[tuple[Entry, bool]] = frozenset()

    def at_most_zero(self, value: Value, strictly: bool = False) -> bool:
        """Raises `Open` if that depends on the symbols."""
        if not isinstance(value, Quotient):
            return value < 0 if strictly else value <= 0
        limit = as_limit(value, strictly)
        if self.zone.implies(limit) or self.zone.implies(limit.opposite):
            return self.zone.implies(limit)
        raise Open(limit)

    def fact(self, entry: Entry) -> bool:
        """Whether an entry of binary data is 1. Raises `Open` if that is not known."""
        if (entry, True) in self.facts or (entry, False) in self.facts:
            return (entry, True) in self.facts
        raise Open(entry)

    def sides(self, sort: str) -> tuple[bool, ...]:
        """The pools of a sort: outside the set, and perhaps inside."""
        return (False, True) if self.chosen and self.chosen.sort == sort else (False,)

    def unmet(self, sort: str, inside: bool) -> Value:
        """How many members of a pool have not been met."""
        size = self.pools[sort].last - self.pools[sort].first + 1
        if self.chosen and self.chosen.sort == sort:
            in_set = symbol(SET_SIZE, -len(self.chosen.numbers))
            size = in_set if inside else size - in_set
        return size - sum(member[:2] == (sort, inside) for member in self.members)

    def meeting(self, sort: str, inside: bool) -> tuple["Case", Member]:
        if len(self.members) >= _MOST_MEMBERS:
            raise BeyondLimit(f"a term has more than the limit of {_MOST_MEMBERS} members")
        member = Member(sort, inside, len(self.members))
        return self._replace(members=(*self.members, member)), member

    def given(self, *nonnegative: Value) -> "Case | None":
        """The part in which some differences are not negative; None if there is none."""
        if any(value < 0 for value in nonnegative if not isinstance(value, Quotient)):
            return None
        zone = self.zone.meet(as_limit(-v) for v in nonnegative if isinstance(v, Quotient))
        return self._replace(zone=zone) if zone else None

    def populated(self) -> "Case | None":
        """The part in which the pools are large enough for the members that were met."""
        return self.given(*(self.unmet(s, side) for s in self.pools for side in self.sides(s)))

    @property
    def in_set(self) -> list[Subscript]:
        """The known members of the set."""
        numbers = sorted(self.chosen.numbers) if self.chosen else []
        return [*numbers, *(member for member in self.members if member.inside)]

    def loose_arcs(self, member: Member) -> list[tuple[Subscript, ...]]:
        """If the earlier members of the circuit form one path, the arcs that add this one."""
        earlier = [m for m in self.in_set if type(m) is not Member or m.number < member.number]
        arcs = [ends for (name, ends), one in self.facts if one and name == ARC]
        starts, ends = ([m for m in earlier if m not in [arc[k] for arc in arcs]] for k in (1, 0))
        one_path = member.inside and len(arcs) + 1 == len(earlier) and len(starts) == 1
        return [(member, starts[0]), (ends[0], member)] if one_path else []

    def attached(self, member: Member, arcs: list[tuple[Subscript, ...]]) -> "Case":
        """With a new member as that neighbour of the path for which one of the arcs asks."""
        asked = [arc for arc in self.loose_arcs(member) if arc in arcs]
        return self._replace(facts=self.facts | {((ARC, arc), True) for arc in asked[:1]})

    def with_arcs(self, entries: list[Entry]) -> "Case | None":
        """The part in which these entries, and those known to be 1, can all be 1 for a circuit."""
        ones = {*entries, *(entry for entry, one in self.facts if one)}
        arcs = [ends for name, ends in ones if name == ARC]
        following = {ends[0]: ends[1] for ends in arcs}
        if not len(following) == len(set(following.values())) == len(arcs):
            return None
        case: Case | None = self
        for start, member in following.items():
            length = 1
            while member != start and member in following:
                member, length = following[member], length + 1
            if case and member == start:
                case = case.given(symbol(SET_SIZE, -length), length - symbol(SET_SIZE))
        return case


class Open(Exception):
    """The case does not say whether a limit holds, or whether an entry of binary data is 1."""

    def __init__(self, question: Limit | Entry) -> None:
        self.question = question


def branches(case: Case, ask: Callable[[Case], T], audit: Audit) -> Iterator[tuple[Case, T]]:
    """Disjoint cases that make up this one, each with its answer."""
    waiting = [case]
    while waiting:
        case = waiting.pop()
        audit.spend(50)
        try:
            answer = ask(case)
        except Open as undecided:
            waiting += reversed(_answered(case, undecided.question))
        else:
            yield case, answer


def _answered(case: Case, question: Limit | Entry) -> list[Case]:
    if isinstance(question, Limit):
        return [case._replace(zone=half) for half in case.zone.halves(question)]
    # Members of an inner sum are numbered after those of the case.
    known = all(at in case.members for at in question[1] if isinstance(at, Member))
    require(known, "a number depends on the arcs or data of members that are not named")
    return [case._replace(facts=case.facts | {(question, one)}) for one in (True, False)]


def as_limit(value: Value, strictly: bool = False) -> Limit:
    """`value <= 0`, or `value < 0`, as a condition of a zone."""
    quotient = Quotient.of(value)
    slopes = {monomial: c for monomial, c in quotient.top.items() if monomial}
    ends = {c > 0: monomial[0] for monomial, c in slopes.items() if len(monomial) == 1}
    scales = {max(c, -c) for c in slopes.values()}
    plain = len(ends) == len(slopes) and len(scales) == 1 and not quotient.bottom
    if not plain or any(end.startswith(DATUM) for end in ends.values()):
        raise Rejected("a condition is no comparison of two sizes or positions")
    most = Fraction(-quotient.top.get((), 0), scales.pop())
    whole = ceil(most) - 1 if strictly else floor(most)
    return Limit(ends.get(True, ZERO), ends.get(False, ZERO), whole)


def as_position(value: Value) -> Position:
    """A whole number, or a size or position plus a whole number."""
    quotient = Quotient.of(value)
    offset, (base, *others) = quotient.top.get((), 0), sorted(quotient.symbols) or [ZERO]
    whole = offset.denominator == 1 and not others and not base.startswith(DATUM)
    if not whole or value - symbol(base) != offset:
        raise Rejected("a subscript is no position shifted by a whole number")
    return Position(base, int(offset))


def value_of(subscript: Subscript) -> Any:
    """What an index is bound to for this subscript."""
    return symbol(*subscript) if type(subscript) is Position else subscript


@contextmanager
def readable() -> Iterator[None]:
    """Skip the rest of a block if there is no rule for what it reads."""
    try:
        yield
    except BeyondLimit:
        raise
    except Rejected:
        pass


def equal(left: Any, right: Any, case: Case) -> bool:
    if type(left) is Member and type(right) is Member and left.sort == right.sort:
        return left == right
    return at_most(left, right, case) and at_most(right, left, case)


def at_most(left: Any, right: Any, case: Case, strictly: bool = False) -> bool:
    """A pooled member may be compared only where the answer is the same for its whole pool."""
    if type(left) is not Member and type(right) is not Member:
        return case.at_most_zero(left - right, strictly)
    if left == right:
        return not strictly
    lows, highs = (case.pools[v.sort] if type(v) is Member else (v, v) for v in (left, right))
    if type(left) is Member and type(right) is int and right + (not strictly) <= lows[0]:
        return False
    if type(left) is not Member or type(right) is not Member:
        if case.at_most_zero(lows[1] - highs[0], strictly):
            return True
        if not case.at_most_zero(lows[0] - highs[1], strictly):
            return False
    raise Rejected("a condition orders the members of a pool, or singles one out")


def spellings(family: Any, at: Sequence[T]) -> list[tuple[T, ...]]:
    """Subscripts; those of an edge both ways round."""
    return [tuple(at), (at[1], at[0], *at[2:])] if family["unordered"] else [tuple(at)]


def entry_of(family: Any, values: Sequence[Any], case: Case) -> Entry:
    """In a sort that is not pooled, a number is a position like any other."""
    at: list[Subscript] = [
        v if type(v) is Member or (type(v) is int and b["sort"] in case.pools) else as_position(v)
        for b, v in zip(family["over"]["for"], values, strict=True)
    ]
    return family["name"], min(spellings(family, at), key=repr)
