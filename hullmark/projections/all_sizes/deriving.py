"""Finding the derivations of some row families, case by case, once the map is known.

A case is first tried at one large size, which costs little and rules out most attempts. If the
multipliers then fail only at the edge of its zone, that edge becomes a case of its own.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

from hullmark.certificates.checker.cases import ARC, SET_SIZE, Case, readable
from hullmark.certificates.checker.derivations import Deriver
from hullmark.certificates.checker.proof import Goal
from hullmark.certificates.checker.quotients import Value
from hullmark.certificates.checker.sums import SLOT, Part
from hullmark.certificates.checker.trees import renamed
from hullmark.certificates.checker.values import Env
from hullmark.certificates.checker.zones import ZERO, Limit, Zone, cells
from hullmark.projections.all_sizes import spelling
from hullmark.projections.all_sizes.candidates import (
    Candidate,
    Candidates,
    basis_of,
)
from hullmark.projections.all_sizes.identities import SCALE, Basis, Identity, Program, far_point
from hullmark.projections.all_sizes.terms import Reach
from hullmark.projections.all_sizes.wording import cases_of, written_terms

REACHES = (Reach(0, 0, 0), Reach(0, 0, 1), Reach(2, 2, 1))
# The degree of the multipliers, and how far the sides of the zone move inwards.
_EFFORTS = ((1, 0), (0, 1), (1, 1), (2, 0), (2, 1), (1, 2), (3, 0), (2, 2), (3, 1))
# Members that a case may name: in or outside the set, or next to the named part of a circuit.
_INSIDE, _OUTSIDE, _BEFORE, _AFTER = range(4)
_PICKS: tuple[tuple[int, ...], ...] = ((_INSIDE,), (_INSIDE,) * 2, (_INSIDE, _INSIDE, _OUTSIDE))
_NEIGHBOURS = ((_BEFORE, _AFTER), (_BEFORE, _BEFORE))
_MOST_EDGES = 5


class NoProof(Exception):
    """`least` has larger least sizes if it was a small size that failed."""

    def __init__(self, least: Mapping[str, int] | None = None) -> None:
        self.least = least


class _Found(NamedTuple):
    """Terms for a zone, in the case `named`, which may have more members than the row."""

    zone: Zone
    named: Case
    terms: list[dict[str, Any]]


def cost_of(candidate: Candidate) -> float:
    """A reader minds the number of terms; bounds and a spare constant cost next to nothing."""
    name = candidate.term.get("row")
    conditions = len(candidate.term["sum"]["where"]) if name else 0
    return (
        (0.01 if name is None else 0.1 if ":" in name else 1)
        * 2**candidate.degree
        * (1 + conditions / 100)
    )


def collected(
    solution: Mapping[Any, Value], terms: Mapping[Any, tuple[Any, Value]], entries: Any
) -> list[Any]:
    """The terms that a solution uses, given with their factors, each once with its multiplier."""
    totals: dict[str, Value] = {}
    for unknown, (term, factor) in terms.items():
        if unknown in solution:
            totals[json.dumps(term)] = totals.get(json.dumps(term), 0) + solution[unknown] * factor
    return [
        {"times": spelling.quotient_tree(total, solution[SCALE], entries), **json.loads(term)}
        for term, total in totals.items()
        if total
    ]


def by_position(case: Case, parts: list[Part], deriver: Deriver) -> list[Case]:
    """The case, cut wherever the terms change with a position that it names."""
    if not case.positions:
        return [case]
    zones = dict.fromkeys(zone for _, zone, _ in parts)
    for name in sorted({name for zone in zones for name in zone.symbols if name.startswith(SLOT)}):
        zones = dict.fromkeys(zone.without(name) for zone in zones)
    return [
        case._replace(zone=cell) for cell, _ in cells(case.zone, list(zones), deriver.reader.audit)
    ]


class _Attempt:
    """One side of a row, in one case, with one choice of candidates."""

    def __init__(
        self, search: Derivations, case: Case, goal: list[Part], candidates: list[Candidate]
    ):
        self.case, self._goal, self._candidates, self._reader = (
            case,
            goal,
            candidates,
            search.reader,
        )

    @cached_property
    def _identity(self) -> Identity:
        summands = [(SCALE, self._goal), *enumerate(c.parts for c in self._candidates)]
        return Identity(self.case, summands, self._reader.audit)

    @cached_property
    def plausible(self) -> bool:
        point = far_point(self.case.zone, self._reader.sizes, self._identity.last_change)
        return self._program(point, basis_of(point, 0)).feasible()

    def found(self, zone: Zone, degree: int) -> _Found | None:
        basis = basis_of(zone, degree)
        # At a single point there is no higher degree, and the lower one has been tried.
        solution = self._program(zone, basis).solve() if basis[-1][0] == degree else None
        if solution is None:
            return None
        terms = {k: (c.term, c.factor) for k, c in enumerate(self._candidates)}
        return _Found(zone, self.case, collected(solution, terms, self._reader.entries))

    def _program(self, zone: Zone, basis: Basis) -> Program:
        program = Program(basis, self._reader.audit)
        for k, candidate in enumerate(self._candidates):
            program.declare(k, basis, candidate.equation, cost_of(candidate))
        program.add(self._identity.equations(zone))
        return program


class Derivations:
    """`taken` are names that no index should get."""

    def __init__(self, deriver: Deriver, candidates: Candidates, taken: set[str]) -> None:
        self.deriver, self.reader = deriver, deriver.reader
        self.candidates, self.taken = candidates, taken

    def of(self, families: list[Any]) -> dict[str, Any]:
        """A certificate's `derivations`. Raises `NoProof`."""
        found = {}
        for family in map(self.deriver.unordered, families):
            name, sense = family["name"], family["sense"]
            if sense == "==":
                try:
                    found[name] = self._side(family, 1, exact=True)
                    continue
                except NoProof:
                    found[f"-{name}"] = self._side(family, -1)
            found[name] = self._side(family, -1 if sense == ">=" else 1)
        return found

    def _side(self, family: Any, sign: int, exact: bool = False) -> list[dict[str, Any]]:
        """The most general case is sought first. It stands last, for all that its terms prove."""
        parts = []
        for case, env, conditions in cases_of(family["over"], self.deriver):
            goal = _Goal(family["terms"], env, sign, exact)
            for part in by_position(case, self._parts(goal, case), self.deriver):
                parts.append((goal, part, case.zone, conditions))
        parts.sort(key=lambda entry: (-len(entry[1].members), -_freedom(entry[1].zone)))
        cases: list[dict[str, Any]] = []
        general = None
        for goal, part, whole, conditions in parts:
            if general and self._proves(Goal(family, sign, exact, [general]), goal.env, part):
                continue
            for found in self._cover(goal, part, _MOST_EDGES):
                written = self._written(found, part, goal.env)
                if general is None:
                    general = written
                    continue
                zone = renamed(
                    spelling.zone_conditions(found.zone, whole), spelling.own_names(goal.env)
                )
                cases.append({**written, "where": conditions + zone + written["where"]})
        return [*cases, general] if general else []

    def _proves(self, goal: Goal, env: Env, case: Case) -> bool:
        with readable():
            self.deriver.check_row(goal, env, case)
            return True
        return False

    def _written(self, found: _Found, case: Case, env: Env) -> dict[str, Any]:
        """A case of a certificate, with no conditions but those on the members that it names."""
        picked = found.named.members[len(case.members) :]
        domain, taken = (
            spelling.naming(found.named, picked, self.candidates.pools),
            {*self.taken, *env},
        )
        for member in picked:
            arcs = [ends for (name, ends), one in found.named.facts if one and name == ARC]
            earlier = (
                found.named.in_set[: found.named.in_set.index(member)] if member.inside else []
            )
            joining = sorted(
                (arc for arc in arcs if member in arc and set(arc) & set(earlier)), key=repr
            )
            domain["where"] += [spelling.on_circuit(arc[0], arc[1]) for arc in joining[:1]]
        wished = dict.fromkeys(binder["index"] for binder in domain["for"])
        domain, names = spelling.with_names(domain, wished, spelling.own_names(env), taken)
        terms = written_terms(
            found.terms, self.deriver.rows, found.named, names, taken, self.deriver
        )
        return domain | {"terms": terms}

    def _parts(self, goal: _Goal, case: Case) -> list[Part]:
        pieces = self.deriver.mapped(goal.terms, goal.env, case, goal.sign)
        return list(self.deriver.known.parts(pieces, case))

    def _cover(self, goal: _Goal, case: Case, edges: int) -> list[_Found]:
        """Terms for zones that together cover a case."""
        tried: set[tuple[Any, ...]] = set()
        for reach in REACHES if edges else ():
            attempts = []
            for named in self._namings(case):
                candidates = [
                    c for c in self.candidates.within(named, reach) if c.equation or not goal.exact
                ]
                if (key := (named.members, named.facts, len(candidates))) in tried:
                    continue
                tried.add(key)
                attempt = _Attempt(self, named, self._parts(goal, named), candidates)
                if found := attempt.found(named.zone, 0):
                    return self._with_edges(found, goal, case, edges)
                attempts += [attempt] * attempt.plausible
                if len(attempts) > 1:
                    break
            for (degree, width), attempt in product(_EFFORTS, attempts):
                for zone in _interiors(attempt.case.zone, width):
                    if found := attempt.found(zone, degree):
                        return self._with_edges(found, goal, case, edges)
        largest = {name: case.zone.gap(name, ZERO) for name in self.reader.sizes}
        raise NoProof(
            {name: int(most) + 1 for name, most in largest.items() if most < float("inf")}
        )

    def _with_edges(self, found: _Found, goal: _Goal, case: Case, edges: int) -> list[_Found]:
        covered, rest = [found], case.zone
        for limit in spelling.defining_limits(found.zone, case.zone):
            rest, edge = rest.halves(limit)
            covered += self._cover(goal, case._replace(zone=edge), edges - 1)
        return covered

    def _namings(self, case: Case) -> Iterator[Case]:
        """The case, and then with a few more members of the set, where they exist."""
        yield case
        if case.chosen is None:
            return
        for picks in _PICKS + _NEIGHBOURS * case.chosen.circuit:
            named = case
            for pick in (_INSIDE,) * (picks in _NEIGHBOURS and not case.in_set) + picks:
                named, member = named.meeting(case.chosen.sort, pick != _OUTSIDE)
                if pick in (_BEFORE, _AFTER):
                    named = named.attached(member, named.loose_arcs(member)[pick == _AFTER :])
            populated = named.populated()
            ways = list(self.deriver.with_neighbours(populated)) if populated else []
            # Neighbours may also close the circuit, but only at one size.
            if len(ways) == 2 and picks in _NEIGHBOURS:
                ways = [way for way in ways if way.zone.gap(SET_SIZE, ZERO) > len(way.in_set)]
            if len(ways) == 1:
                yield ways[0]


class _Goal(NamedTuple):
    terms: list[Any]
    env: Env
    sign: int
    exact: bool


def _freedom(zone: Zone) -> int:
    """The number of differences that have no upper limit in a zone."""
    return len(zone.symbols) ** 2 - len(zone.most)


def _interiors(zone: Zone, width: int) -> list[Zone]:
    """The zone with some of its sides moved inwards, by so many steps in all."""
    sides = [limit for limit in spelling.defining_limits(zone) if not zone.implies(limit.reversed)]
    moved = (
        zone.meet(Limit(*side[:2], side.most - chosen.count(side)) for side in chosen)
        for chosen in combinations_with_replacement(sides, width)
    )
    return list(dict.fromkeys(inner for inner in moved if inner))
