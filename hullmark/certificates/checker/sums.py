"""Sums of variables for all sizes, in a form in which equal sums can be seen to be equal.

A *pattern* is a variable times some entries of the data, added up over all choices of its members
that the row to be derived does not name. Each position in it is a `SLOT` symbol of its own, and its
coefficient is a function of these that is given zone by zone.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, groupby, permutations, product
from typing import Any, TypeAlias

from .cases import ARC, Case, Entry, Member, Position, Subscript, entry_of, spellings
from .pools import CONSTANT, Piece, Reader
from .quotients import Quotient, Terms, Value, numerators, summed
from .strict import BeyondLimit, require, shown
from .trees import EVERYWHERE
from .values import Env
from .zones import Limit, Zone, cells

SLOT = "@"
_MOST_FACTORS = 6

Pattern: TypeAlias = tuple[Entry, ...]
"""The variable, and then the data."""
Part: TypeAlias = tuple[Pattern, Zone, Value]


class Sums:
    """Terms in some families of `variables`, by name."""

    def __init__(self, reader: Reader, variables: Mapping[str, Any]) -> None:
        self.reader, self.variables = reader, variables

    def pieces(self, terms: Sequence[Any], env: Env, case: Case, weight: Value) -> Iterator[Piece]:
        """A declaration's terms, times a weight."""
        for term in terms:
            for inner, values in self.reader.walk(term.get("sum", EVERYWHERE), env, case):
                for part, coefficient in self.reader.summands(term["times"], values, inner):
                    if "variable" not in term:
                        yield part, CONSTANT, weight * coefficient
                        continue
                    for last, variable in self._variables(term, values, part):
                        yield last, variable, weight * coefficient

    def _variables(self, term: Any, env: Env, case: Case) -> Iterator[tuple[Case, Entry]]:
        family = self.variables[term["variable"]]
        read = self.reader.value
        for part, at in self.reader.branches(case, lambda c: [read(n, env, c) for n in term["at"]]):
            self.require_declared(family, at, part)
            yield part, entry_of(family, at, part)

    def require_declared(self, family: Any, at: Sequence[Any], case: Case) -> None:
        """Refuse a variable that is missing at some size."""
        over = family["over"]
        require(len(at) == len(over["for"]), f"{shown(family['name'])} takes other subscripts")
        if family["unordered"]:
            ends = [["index", binder["index"]] for binder in over["for"][:2]]
            over = {**over, "where": [["ne", *ends], *over["where"]]}

        def declared(part: Case) -> bool:
            return all(self.reader.admits(over, way, part) for way in spellings(family, at))

        if occurs := case.populated():
            exists = all(answer for _, answer in self.reader.branches(occurs, declared))
            require(exists, f"a variable {shown(family['name'])} may not exist")

    def parts(self, pieces: Iterable[Piece], named: Case) -> Iterator[Part]:
        """The same sum, by patterns. The members, positions and facts of `named` stay fixed."""
        for case, variable, value in pieces:
            facts = sorted(case.facts - named.facts, key=repr)
            if len(facts) > 2 * _MOST_FACTORS:
                raise BeyondLimit("a term depends on too many entries of the data")
            ones, zeros = ([entry for entry, one in facts if one == side] for side in (True, False))
            case = case._replace(facts=named.facts)
            for data, coefficient in self._by_data(value, named):
                # A fact a = 0 is the factor 1 - a.
                for more in (c for k in range(len(zeros) + 1) for c in combinations(zeros, k)):
                    factors = [variable, *data, *ones, *more]
                    yield from self._reduced(factors, (-1) ** len(more) * coefficient, case, named)

    def _by_data(self, value: Value, named: Case) -> Iterator[tuple[list[Entry], Value]]:
        """Take out the data at positions and at unnamed members."""
        if not isinstance(value, Quotient):
            yield from [([], value)] if value else []
            return
        entries = self.reader.entries
        taken = {s for s in value.symbols if s in entries and _varies(entries[s], named)}
        require(
            taken.isdisjoint(value.divisor_symbols), "a divisor depends on data that is added up"
        )
        groups: dict[tuple[str, ...], Terms] = defaultdict(dict)
        for monomial, c in value.top.items():
            rest = tuple(s for s in monomial if s not in taken)
            groups[tuple(s for s in monomial if s in taken)][rest] = c
        for symbols, top in groups.items():
            yield [entries[s] for s in symbols], Quotient(top, value.bottom) + 0

    def _reduced(
        self, factors: list[Entry], value: Value, case: Case, named: Case
    ) -> Iterator[Part]:
        """Count the members that are in no factor, and add up arcs that have a loose end."""
        self.reader.audit.spend(300 * len(factors))
        if len(factors) > 1:
            if not (possible := case.with_arcs(factors[1:])):
                return
            case = possible
        uses = [at for _, subscripts in factors for at in subscripts]
        unnamed = case.members[len(named.members) :]
        for member in (m for m in unnamed if m not in uses):
            case = case._replace(members=tuple(m for m in case.members if m != member))
            value = value * case.unmet(member.sort, member.inside)
        for arc in (factor for factor in factors[1:] if factor[0] == ARC):
            for loose in (end for end in arc[1] if end in unnamed and uses.count(end) == 1):
                rest = [factor for factor in factors if factor is not arc]
                case = case._replace(members=tuple(m for m in case.members if m != loose))
                yield from self._reduced(rest, value, case, named)
                for other in (m for m in case.in_set if m not in arc[1]):
                    instead = (ARC, tuple(other if end == loose else end for end in arc[1]))
                    if (instead, False) not in named.facts:
                        known = (instead, True) in named.facts or instead in rest
                        yield from self._reduced(
                            rest + [instead] * (not known), -value, case, named
                        )
                return
        yield from self._placed(factors, value, case, named)

    def _placed(
        self, factors: list[Entry], value: Value, case: Case, named: Case
    ) -> Iterator[Part]:
        """Give each subscript that is a position its slot, and add up over all other positions."""
        pattern, slots = self._pattern(factors, len(named.members))
        ties = [Limit(f"{SLOT}{k}", at.base, at.offset) for k, at in enumerate(slots)]
        zone = case.zone.meet([*ties, *(tie.reversed for tie in ties)])
        sums = [(value, zone)] if zone else []
        for position in reversed(case.positions[len(named.positions) :]):
            sums = [part for v, z in sums for part in summed(v, position, z, self.reader.audit)]
        return ((pattern, zone, value) for value, zone in sums if value)

    def _pattern(self, factors: list[Entry], named: int) -> tuple[Pattern, list[Position]]:
        """The first of its spellings."""
        if len(factors) > _MOST_FACTORS:
            raise BeyondLimit(f"a term has more than the limit of {_MOST_FACTORS} factors")
        ways = [self._ways(factors[0], self.variables)]
        for _, group in groupby(sorted(factors[1:], key=repr), key=lambda factor: factor[0]):
            spelled = product(*(self._ways(factor, self.reader.data) for factor in group))
            ways.append([sum(order, ()) for way in spelled for order in permutations(way)])
        forms = [_relabelled(sum(way, ()), named) for way in product(*ways)]
        self.reader.audit.spend(100 * len(forms))
        return forms[0] if len(forms) == 1 else min(forms, key=lambda form: repr(form[0]))

    def _ways(self, factor: Entry, families: Mapping[str, Any]) -> list[Pattern]:
        family = families.get(factor[0])
        return [
            ((factor[0], at),) for at in (spellings(family, factor[1]) if family else [factor[1]])
        ]

    def vanishes(self, parts: Iterable[Part], named: Case) -> bool:
        """Whether it can show that the sum is 0 throughout the case."""
        totals: dict[Pattern, dict[Zone, Value]] = defaultdict(lambda: defaultdict(int))
        for pattern, zone, value in parts:
            totals[pattern][zone] += value
        audit = self.reader.audit
        for pattern, by_zone in totals.items():
            if occurs := occurrence(pattern, named):
                for cell, zones in cells(occurs, [z for z in by_zone if by_zone[z]], audit):
                    if any(numerators(sum(by_zone[zone] for zone in zones), cell, audit)):
                        return False
        return True


def occurrence(pattern: Pattern, named: Case) -> Zone | None:
    """Where the pools are large enough for a pattern."""
    members = {at for _, subscripts in pattern for at in subscripts if type(at) is Member}
    case = named._replace(members=tuple({*named.members, *members})).populated()
    return case.zone if case else None


def _varies(entry: Entry, named: Case) -> bool:
    return any(type(at) is not int and at not in named.members for at in entry[1])


def _relabelled(factors: Pattern, named: int) -> tuple[Pattern, list[Position]]:
    """Unnamed members and positions, numbered in their order of appearance."""
    numbers: dict[Member, int] = {}
    slots: list[Position] = []

    def label(at: Subscript) -> Subscript:
        if type(at) is Position:
            slots.append(at)
            return Position(f"{SLOT}{len(slots) - 1}", 0)
        if type(at) is Member and at.number >= named:
            return at._replace(number=numbers.setdefault(at, named + len(numbers)))
        return at

    return tuple((name, tuple(map(label, subscripts))) for name, subscripts in factors), slots
