"""A lies within B for all sizes from some on, and all data. The rules are in docs/proof-rules.md.

In every case of every row to be derived, the row less the derivation must vanish, and no multiplier
of an inequality may be negative.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, permutations
from typing import Any

from . import strict
from .cases import SET_SIZE, Case, Pool, as_position, at_most, equal, readable, spellings, value_of
from .facts import Within
from .pairs import within
from .pools import CONSTANT, Piece, Reader
from .proof import Goal, Proof, Stage, rows_by_name
from .quotients import Value, symbol
from .replay import Expansion
from .strict import Audit, Rejected, fields, require, shown
from .sums import Sums
from .terms import Scope
from .trees import EVERYWHERE, Unordering
from .values import Built, Detour, Env
from .zones import ZERO, Limit, Zone


def check_derivations(body: Any, audit: Audit) -> str:
    proof = Proof(body, audit)
    sample = proof.sample(proof.least)
    for stage in proof.stages:
        Expansion(stage, sample, proof.pools, audit)  # It finds every tree well formed.
    for ends in proof.pools.values():
        Scope(proof.least, audit).scalar(fields(ends, "a pool", "first", "last")[1])
    reader = Reader(list(proof.least), proof.data, audit)
    everywhere = first_case(proof.least, proof.pools, reader)
    for stage in proof.stages:
        deriver = Deriver(stage, everywhere, reader)
        for goal in stage.goals:
            deriver.check(goal)
    audit.facts.append(Within.from_sizes(proof.a.subject, proof.b.subject, proof.least))
    sizes = ", ".join(f"{name} >= {least}" for name, least in sorted(proof.least.items()))
    sizes = "whole " * (not proof.has_whole_sizes) + sizes
    scope = [f"every {sizes}"] * bool(sizes) + ["all data within the declared limits"] * bool(
        proof.data
    )
    return f"For {' and '.join(scope) or 'their one size'}, {within(proof.a, proof.b)}"


def first_case(least: Mapping[str, int], pools: Mapping[str, Any], reader: Reader) -> Case:
    """All sizes that a proof is about."""
    zone = Zone().meet(Limit(ZERO, name, -value) for name, value in least.items())
    case, read = Case({}, zone or Zone()), {}
    for sort, ends in pools.items():
        parts = list(reader.summands(ends["last"], {}, case))
        require([part for part, _ in parts] == [case], "the end of a pool is no size")
        first = strict.integer(ends["first"], "the start of a pool", 0, strict.MAX_RANGE)
        read[sort] = Pool(first, symbol(*as_position(parts[0][1])))
    case = case._replace(pools=read)
    require(case.populated() == case, "a pool ends before it starts")
    return case


class Deriver:
    """One stage of a proof, from the case of all its sizes on."""

    def __init__(self, stage: Stage, everywhere: Case, reader: Reader) -> None:
        self.stage, self.everywhere, self.reader = stage, everywhere, reader
        self.known = Sums(reader, {family["name"]: family for family in stage.known["variables"]})
        self.wanted = Sums(reader, {family["name"]: family for family in stage.wanted["variables"]})
        unordering = Unordering(stage.known, everywhere.pools)
        self.rows = {name: unordering.family(f)[0] for name, f in rows_by_name(stage.known).items()}
        self._unordering = Unordering(stage.wanted, everywhere.pools)

    def check(self, goal: Goal) -> None:
        goal = goal._replace(family=self.unordered(goal.family))
        for case, env in self.rows_of(goal.family):
            self.check_row(goal, env, case)

    def unordered(self, family: Any) -> Any:
        return self._unordering.family(family)[0]

    def rows_of(self, family: Any) -> Iterator[tuple[Case, Env]]:
        """Cases that hold every row of a family, and perhaps more. Their members exist."""
        binders = sorted(family["over"]["for"], key=lambda binder: binder["kind"] == "member")
        for whole, env in self.reader.walk({"for": binders, "where": []}, {}, self.everywhere):
            cases = [populated] if (populated := whole.populated()) else []
            for condition in family["over"]["where"]:
                cases = [part for case in cases for part in self._at_least(condition, env, case)]
            yield from ((part, env) for case in cases for part in self.with_neighbours(case))

    def _at_least(self, condition: Any, env: Env, case: Case) -> list[Case]:
        """The parts in which a condition holds; or, if no rule can tell, the whole case."""
        with readable():
            return self.reader.meeting([condition], env, case)
        return [case]

    def with_neighbours(self, case: Case) -> Iterator[Case]:
        """The cases of which known members of the circuit follow each other."""
        if not (case.chosen and case.chosen.circuit):
            yield case
            return
        pairs = list(permutations(case.in_set, 2))

        def arcs_in(part: Case) -> int:
            known = pairs if part.with_arcs([]) else []
            return sum(self.reader.has_arc(part.chosen, tail, head, part) for tail, head in known)

        for part, arcs in self.reader.branches(case, arcs_in):
            # Each known member without a known successor has one more, all different.
            spare = symbol(SET_SIZE, arcs - 2 * len(case.in_set))
            if (possible := part.with_arcs([])) and (large := possible.given(spare)):
                yield large

    def check_row(self, goal: Goal, env: Env, whole: Case) -> None:
        """One of the cases that `rows_of` gives, or a part of it."""
        uncovered = [whole]
        for form in goal.cases:
            parts = [
                p
                for case in uncovered
                for p in self.reader.branches(case, partial(self.named, form, env))
            ]
            uncovered = [case for case, choices in parts if not choices]
            for named, values in (choice for _, choices in parts for choice in choices):
                for case in self.with_neighbours(named):
                    pieces = [*self.mapped(goal.family["terms"], env, case, goal.sign)]
                    for term in form["terms"]:
                        pieces += self.subtracted(term, values, case, goal.exact)
                    vanishes = self.known.vanishes(self.known.parts(pieces, case), case)
                    require(vanishes, f"the rows do not add up to {shown(goal.family['name'])}")
        require(not uncovered, f"a case of {shown(goal.family['name'])} is missing")

    def named(self, form: Any, env: Env, case: Case) -> list[tuple[Case, Env]]:
        """Each way to name the members that a case asks for. It may raise `Open`."""
        found = []
        for met, values, _ in self.reader.choices(form["for"], env, case):
            arcs = [
                tuple(self.reader.value(end, values, met) for end in node[1:3])
                for node in form["where"]
                if node[0] == "arc"
            ]
            for member in met.members[len(case.members) :]:
                met = met.attached(member, arcs)
            admitted = all(self.reader.holds(node, values, met) for node in form["where"])
            if admitted and all(met.at_most_zero(-met.unmet(*m[:2])) for m in met.members):
                found.append((met, values))
        return found

    def mapped(self, terms: Sequence[Any], env: Env, whole: Case, sign: int) -> Iterator[Piece]:
        """Terms after the map. An edge gets the mean of its two spellings."""
        for case, (name, subscripts), value in self.wanted.pieces(terms, env, whole, sign):
            if name not in self.stage.map:
                yield case, (name, subscripts), value
            else:
                for values, share in self.bindings(name, subscripts):
                    yield from self.known.pieces(self.stage.map[name], values, case, share * value)

    def bindings(self, name: str, subscripts: Sequence[Any]) -> Iterator[tuple[Env, Value]]:
        """The indices of a mapped variable for each of its spellings, and that spelling's share."""
        family = self.wanted.variables[name]
        names = [binder["index"] for binder in family["over"]["for"]]
        ways = spellings(family, list(map(value_of, subscripts)))
        for way in ways:
            yield dict(zip(names, way, strict=True)), Fraction(1, 2) if ways[1:] else 1

    def subtracted(self, term: Any, env: Env, whole: Case, exact: bool) -> Iterator[Piece]:
        """The negative of one term of a derivation."""
        family = self.rows[term["row"]] if "row" in term else None
        equation = family is not None and family["sense"] == "=="
        require(equation or not exact, "one derivation gives both sides only from equations")
        for case, values, row in self.uses(term, family, env, whole):
            for part, weight in self.reader.branches(
                case, partial(self.reader.number, term["times"], values)
            ):
                occurs = part.populated()
                signed = equation or not occurs or self.reader.positive(weight, occurs)
                require(signed, f"the multiplier of {shown(term.get('row', 1))} may be negative")
                yield from self.negated(family, row, part, weight)

    def negated(self, family: Any, row: Env, case: Case, weight: Value) -> Iterator[Piece]:
        """Minus a multiple of one row, or of `-1 <= 0`."""
        if family is None:
            return iter([(case, CONSTANT, weight)])
        return self.known.pieces(
            family["terms"], row, case, weight if family["sense"] == ">=" else -weight
        )

    def uses(
        self, term: Any, family: Any, env: Env, whole: Case
    ) -> Iterator[tuple[Case, Env, Env]]:
        """The cases of a term in which its row exists, with the term's indices and the row's."""
        for case, values in self.reader.walk(term.get("sum", EVERYWHERE), env, whole):
            if family is None:
                yield case, values, {}
                continue
            for part, row in self.reader.branches(
                case, partial(self._row, family["over"], term["at"], values)
            ):
                if row is not None:
                    yield part, values, row

    def _row(self, over: Any, at: Any, env: Env, case: Case) -> Env | None:
        row = {}
        for binder, node in zip(over["for"], at, strict=True):
            value: Any
            if binder["kind"] == "member":
                value = self.reader.value(node, env, case)
                exists = self.reader.in_range(binder, value, case)
            elif binder["kind"] == "subset":
                value, exists = (
                    Built({**binder, "index": node[1], "kind": "member"}, node[2], env),
                    True,
                )
            else:
                value = Detour(
                    node[1] is not None, tuple(self.reader.value(n, env, case) for n in node[2])
                )
                exists = self._is_circuit(binder, value, case)
            if not exists:
                return None
            row[binder["index"]] = value
        least = [(row[b["index"]], b["at_least"]) for b in over["for"] if b["kind"] != "member"]
        if not all(at_most(fewest, self.reader.size(group, case), case) for group, fewest in least):
            return None
        return row if all(self.reader.holds(node, row, case) for node in over["where"]) else None

    def _is_circuit(self, binder: Any, circuit: Detour, case: Case) -> bool:
        reader, chosen, path = self.reader, case.chosen, circuit.path
        if any(equal(*pair, case) for pair in combinations(path, 2)):
            return False
        if not all(reader.in_range(binder, member, case) for member in path):
            return False
        if not circuit.in_chosen:
            return True
        numbers, whole = reader.range_of(binder, case)
        if not (chosen and whole and binder["sort"] == chosen.sort):
            raise Rejected("a circuit is used in another range")
        joins = not path or reader.has_arc(chosen, path[0], path[-1], case)
        apart = not any(reader.has(chosen, member, case) for member in path[1:-1])
        return joins and apart and chosen.numbers <= set(numbers)
