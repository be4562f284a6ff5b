"""Domains and sums of a declaration, taken apart into cases in which each has one pattern."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, TypeAlias

from .cases import (
    POSITION,
    SET_SIZE,
    Case,
    Chosen,
    Entry,
)
from .quotients import Value, symbol
from .strict import require
from .trees import indices_in, nodes_in
from .values import Env, Values

Piece: TypeAlias = tuple[Case, Entry, Value]
"""A coefficient times a variable, added up over the members and positions that the case has met."""
CONSTANT: Entry = ("", ())


class Reader(Values):
    """Unlike those of `Values`, these methods follow both answers of every open question."""

    def walk(self, domain: Any, env: Env, case: Case) -> Iterator[tuple[Case, Env]]:
        """Disjoint cases that between them hold each tuple of a domain once."""
        names = [binder["index"] for binder in domain["for"]]
        tests: list[list[Any]] = [[] for _ in range(len(names) + 1)]
        for node in domain["where"]:
            read = indices_in(node)
            tests[max((k for k, name in enumerate(names, 1) if name in read), default=0)].append(
                node
            )
        return self._walk(domain["for"], tests, env, case)

    def _walk(
        self, binders: Sequence[Any], tests: list[list[Any]], env: Env, case: Case
    ) -> Iterator[tuple[Case, Env]]:
        for part in self.meeting(tests[0], env, case):
            if not binders:
                yield part, env
                continue
            for met, value in self._values(binders[0], part):
                yield from self._walk(
                    binders[1:], tests[1:], {**env, binders[0]["index"]: value}, met
                )

    def meeting(self, conditions: Sequence[Any], env: Env, case: Case) -> list[Case]:
        """The parts of a case in which some conditions hold."""
        if not conditions:
            return [case]
        parts = self.branches(case, lambda c: all(self.holds(n, env, c) for n in conditions))
        return [part for part, holds in parts if holds]

    def _values(self, binder: Any, case: Case) -> Iterator[tuple[Case, Any]]:
        if binder["kind"] != "member":
            yield from self._sets(binder, case)
        elif binder["sort"] in case.pools:
            yield from self.members(binder, case)
        else:
            name = f"{POSITION}{len(case.positions)}"
            for part, (first, last) in self.branches(case, lambda c: self.ends(binder, c)):
                part = part._replace(positions=(*case.positions, name))
                if within := part.given(symbol(name) - first, last - symbol(name)):
                    yield within, symbol(name)

    def _sets(self, binder: Any, case: Case) -> Iterator[tuple[Case, Any]]:
        numbers, whole = self.range_of(binder, case)
        alone = whole and not case.chosen and not case.members and binder["kind"] != "blocks"
        require(alone, "a row to be derived may run over one subset or circuit of a pool")
        for held in (c for k in range(len(numbers) + 1) for c in combinations(numbers, k)):
            chosen = Chosen(binder["sort"], frozenset(held), binder["kind"] == "circuit")
            part = case._replace(chosen=chosen).given(symbol(SET_SIZE, -binder["at_least"]))
            if part := part and part.populated():
                yield part, chosen

    def summands(self, node: Any, env: Env, case: Case) -> Iterator[tuple[Case, Value]]:
        """A scalar as a sum of numbers, each over the members and positions that its case met."""
        op = node[0] if any(inner[0] == "sum" for inner in nodes_in(node)) else None
        if op == "sum":
            for inner, values in self.walk(node[1], env, case):
                yield from self.summands(node[2], values, inner)
        elif op == "add":
            yield from self.summands(node[1], env, case)
            yield from self.summands(node[2], env, case)
        elif op in ("mul", "div"):
            factor = node[2] if op == "mul" else ["div", 1, node[2]]
            for inner, left in self.summands(node[1], env, case):
                parts = (
                    self.summands(factor, env, inner)
                    if op == "mul"
                    else self._one(factor, env, inner)
                )
                yield from ((part, left * right) for part, right in parts)
        else:
            yield from self._one(node, env, case)

    def _one(self, node: Any, env: Env, case: Case) -> Iterator[tuple[Case, Value]]:
        return self.branches(case, lambda part: self.number(node, env, part))
