"""A row family at every pattern of its indices, as terms without their multipliers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations, product
from typing import Any, NamedTuple

from hullmark.certificates.checker.cases import ARC, POSITION, Case, readable
from hullmark.certificates.checker.pools import Reader
from hullmark.certificates.checker.trees import index, indices_in
from hullmark.certificates.checker.values import Env
from hullmark.projections.all_sizes import spelling
from hullmark.projections.all_sizes.spelling import ALWAYS, ELEMENT, NEVER, SET, subscript_tree

_MOST_FREE_MEMBERS = 4  # Beyond that, a set holds all of the known members that it may, or none.


class Reach(NamedTuple):
    """How many candidates there are.

    `unnamed` is the most unnamed members in a row over a set, `ends` the number of positions at
    each end of a range that get multipliers of their own, and `degree` that of a `factor`.
    """

    unnamed: int
    ends: int
    degree: int


class Terms:
    """`pools` is the certificate's field."""

    def __init__(self, reader: Reader, pools: Mapping[str, Any]) -> None:
        self.reader, self.pools = reader, pools

    def of(self, family: Any, case: Case, reach: Reach) -> Iterator[dict[str, Any]]:
        """Those of a family of rows or variables, in a case."""
        over = family["over"]
        sets = [binder for binder in over["for"] if binder["kind"] != "member"]
        members = [b for b in over["for"] if b not in sets and b["sort"] in case.pools]
        positions = [b for b in over["for"] if b not in sets and b not in members]
        names = {binder["index"] for binder in members}
        plain = [node for node in over["where"] if indices_in(node) <= names]
        patterns, groups = [], []
        with readable():
            patterns = [
                (met, env)
                for met, env, _ in self.reader.choices(members, {}, case)
                if met.populated()
                and (not sets or len(met.members) - len(case.members) <= reach.unnamed)
                and self.reader.meeting(plain, env, met)
            ]
            groups = [
                [list(self._groups(b, over, env, met, case)) for b in sets] for met, env in patterns
            ]
        for (met, env), options in zip(patterns, groups, strict=False):
            new = spelling.naming(met, met.members[len(case.members) :], self.pools)
            at = {name: subscript_tree(value) for name, value in env.items()}
            arcs = _arc_conditions(env, met, case, family.get("sense", "==") == "==")
            for chosen, on_arcs in product(product(*options), arcs):
                at |= {binder["index"]: tree for binder, tree in zip(sets, chosen, strict=True)}
                for places, binders, stretch in stretches(positions, case.positions, reach.ends):
                    yield {
                        "row": family["name"],
                        "at": [(at | places)[binder["index"]] for binder in over["for"]],
                        "sum": {
                            "for": new["for"] + binders,
                            "where": new["where"] + on_arcs + stretch,
                        },
                    }

    def _groups(self, binder: Any, over: Any, env: Env, met: Case, named: Case) -> Iterator[Any]:
        """Sets or circuits, built from the pools and the members that were met."""
        numbers, _ = self.reader.range_of(binder, met)
        known = [*numbers, *(member for member in met.members if member.sort == binder["sort"])]
        if binder["kind"] == "circuit":
            yield from _circuits(known, met)
        if binder["kind"] != "subset":
            return
        fixed = {
            value: holds
            for name, value in env.items()
            for holds, node in _memberships(name, binder["index"])
            if node in over["where"]
        }
        free = [member for member in known if member not in fixed]
        few = len(free) <= _MOST_FREE_MEMBERS and met.members == named.members
        sides = met.sides(binder["sort"])
        for pools in (c for k in range(len(sides) + 1) for c in combinations(sides, k)):
            usual = {member: (member in met.in_set) in pools for member in known}
            ways = (
                product((False, True), repeat=len(free))
                if few
                else {(False,) * len(free), (True,) * len(free)}
            )
            for way in sorted({*ways, tuple(usual[member] for member in free)}):
                held = fixed | dict(zip(free, way, strict=True))
                condition = (
                    ALWAYS
                    if pools == sides
                    else spelling.in_set(index(ELEMENT), pools[0])
                    if pools
                    else NEVER
                )
                for member in sorted(
                    (m for m in known if held[m] != usual[m]), key=held.__getitem__
                ):
                    test = ["eq" if held[member] else "ne", index(ELEMENT), subscript_tree(member)]
                    condition = (
                        test
                        if condition in (ALWAYS, NEVER)
                        else ["or" if held[member] else "and", condition, test]
                    )
                yield ["set", ELEMENT, condition]


def _memberships(member: str, group: str) -> Iterator[tuple[bool, Any]]:
    test = ["member", index(member), index(group)]
    yield from ((True, test), (False, ["not", test]))


def _circuits(known: list[Any], case: Case) -> Iterator[Any]:
    for length in (2, 3):
        for first, *rest in combinations(known, length):
            yield from (
                ["circuit", None, [*map(subscript_tree, (first, *p))]] for p in permutations(rest)
            )
    if case.chosen and case.chosen.circuit:
        yield ["circuit", index(SET), []]
        for (name, ends), one in sorted(case.facts, key=repr):
            for between in known if one and name == ARC else ():
                if between not in case.in_set:
                    yield [
                        "circuit",
                        index(SET),
                        [*map(subscript_tree, (ends[0], between, ends[1]))],
                    ]


def _arc_conditions(env: Env, met: Case, named: Case, equation: bool) -> list[list[Any]]:
    """No condition; one arc among a row's members; or, for two of them, that an arc is missing."""
    if not (met.chosen and met.chosen.circuit):
        return [[]]
    inside = [member for member in met.in_set if member in env.values()]
    pairs = [pair for pair in permutations(inside, 2) if not set(pair) <= set(named.in_set)]
    options: list[list[Any]] = [[], *([spelling.on_circuit(*pair)] for pair in pairs)]
    if len(inside) == len(pairs) == 2 and not equation:
        missing = [spelling.on_circuit(*pair, False) for pair in pairs]
        options += [missing[:1], missing[1:], missing]
    return options


def stretches(
    binders: Sequence[Any], named: Sequence[str], ends: int
) -> Iterator[tuple[dict[str, Any], list[Any], list[Any]]]:
    """Position indices as single positions or stretches: values, new indices and conditions."""
    if not binders:
        yield {}, [], []
        return
    binder, name = binders[0], f"{POSITION}{len(named)}"
    new, marks = index(f"_p{len(named)}"), [index(f"_p{k}") for k in range(len(named))]
    points = [_plus(mark, k) for mark in marks for k in ((0, -1, 1) if ends else (0,))]
    points += [
        _plus(binder[end], sign * k)
        for end, sign in (("first", 1), ("last", -1))
        for k in range(ends)
    ]
    for point in points:
        for places, more, conditions in stretches(binders[1:], named, ends):
            yield places | {binder["index"]: point}, more, conditions
    inner = [["le", _plus(binder["first"], ends), new], ["le", new, _plus(binder["last"], -ends)]]
    sides = [[], *([test] for mark in marks for test in (["lt", new, mark], ["lt", mark, new]))]
    for side, trimmed in product(sides, [[], inner][: 1 + bool(ends)]):
        for places, more, conditions in stretches(binders[1:], [*named, name], ends):
            yield (
                places | {binder["index"]: new},
                [{**binder, "index": new[1]}, *more],
                side + trimmed + conditions,
            )


def _plus(tree: Any, offset: int) -> Any:
    return tree + offset if type(tree) is int else ["add", tree, offset] if offset else tree
