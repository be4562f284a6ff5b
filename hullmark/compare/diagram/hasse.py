"""What a diagram of a strength table says: its nodes, its edges and the grade of each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import permutations, product
from typing import TYPE_CHECKING

import numpy as np

from hullmark.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

GRADES = ("cited", "certified", "proved")
"""The evidence for a containment, weakest first."""

_EVIDENCE = {"yes": GRADES, "no": ("counterexample", "cited")}


@dataclass(frozen=True)
class Statement:
    """One row of the table: whether `a` lies within `b`, and on what evidence."""

    within: str = "open"
    evidence: str = ""
    n: str = ""

    def __str__(self) -> str:
        details = ", ".join(filter(None, [self.evidence, self.n and f"n: {self.n}"]))
        return f"{self.within} ({details})" if details else self.within


@dataclass(frozen=True)
class Node:
    """Equivalent formulations. `grade` is the weakest among their pairs, and empty for one."""

    names: tuple[str, ...]
    grade: str


@dataclass(frozen=True)
class Edge:
    """`upper` lies within `lower`, by at least `grade` for every pair of their members.

    It is `strict` if each of those pairs has a counterexample to its converse.
    """

    upper: Node
    lower: Node
    grade: str
    strict: bool


class Hasse:
    """The order that a table's `yes` rows generate. A pair with no row is open."""

    def __init__(self, table: DataFrame, more_names: Iterable[str] = ()) -> None:
        self._statements = _statements(table)
        named = [name for pair in self._statements for name in pair]
        self.names = list(dict.fromkeys(named or more_names))
        if not self.names:
            raise InputError("the strength table has no rows, so there is nothing to draw")
        self._position = {name: at for at, name in enumerate(self.names)}
        self._chained = self._best_chains()
        self.nodes = self._nodes()
        self.edges = list(self._covers())

    def statement(self, a: str, b: str) -> Statement:
        """What the table says of `a` within `b`."""
        return self._statements.get((a, b), Statement())

    def reaches(self, a: str, b: str) -> bool:
        """Whether a chain of containments leads from `a` to `b`."""
        return bool(self._chained[self._position[a], self._position[b]])

    @property
    def open_pairs(self) -> list[tuple[str, str]]:
        """The ordered pairs that neither a chain nor a counterexample settles."""
        return [
            (a, b)
            for a, b in permutations(self.names, 2)
            if not self.reaches(a, b) and self.statement(a, b).evidence != "counterexample"
        ]

    @property
    def exceptions(self) -> list[tuple[str, str]]:
        """Pairs that a chain joins and the table denies: some link fails at a larger size."""
        pairs = permutations(self.names, 2)
        return [
            (a, b) for a, b in pairs if self.reaches(a, b) and self.statement(a, b).within == "no"
        ]

    def _best_chains(self) -> np.ndarray:
        """For each pair, the weakest link of its best chain, counted from 1; 0 if there is none."""
        grade = len(GRADES) * np.eye(len(self.names), dtype=int)
        for (a, b), said in self._statements.items():
            if said.within == "yes" and a != b:
                grade[self._position[a], self._position[b]] = GRADES.index(said.evidence) + 1
        for via in range(len(grade)):
            grade = np.maximum(grade, np.minimum.outer(grade[:, via], grade[via]))
        return grade

    def _weakest(self, pairs: Iterable[tuple[str, str]]) -> str:
        grades = [
            self.statement(a, b).evidence
            if self.statement(a, b).within == "yes"
            else GRADES[self._chained[self._position[a], self._position[b]] - 1]
            for a, b in pairs
        ]
        return min(grades, key=GRADES.index, default="")

    def _nodes(self) -> list[Node]:
        """The classes of equivalent formulations, each before all that contain it."""
        classes = dict.fromkeys(
            tuple(b for b in self.names if self.reaches(a, b) and self.reaches(b, a))
            for a in self.names
        )
        nodes = [Node(names, self._weakest(permutations(names, 2))) for names in classes]
        return sorted(nodes, key=lambda n: -sum(self.reaches(n.names[0], b) for b in self.names))

    def _covers(self) -> Iterator[Edge]:
        first = [self._position[node.names[0]] for node in self.nodes]
        above = (self._chained[np.ix_(first, first)] > 0) & ~np.eye(len(first), dtype=bool)
        for top, bottom in np.argwhere(above & ~(above @ above)):
            upper, lower = self.nodes[top], self.nodes[bottom]
            pairs = list(product(upper.names, lower.names))
            strict = all(self.statement(b, a).evidence == "counterexample" for a, b in pairs)
            yield Edge(upper, lower, self._weakest(pairs), strict)


def _statements(table: DataFrame) -> dict[tuple[str, str], Statement]:
    for column in ("a", "b", "within", "evidence"):
        if column not in table.columns:
            raise InputError(f"the strength table has no column {column!r}")
    cells = table.reindex(columns=["a", "b", "within", "evidence", "n"]).astype(object)
    statements: dict[tuple[str, str], Statement] = {}
    for row in cells.where(cells.notna(), "").itertuples(index=False):
        a, b, within, evidence, n = map(str, row)
        said, place = Statement(within, evidence, n.removesuffix(".0")), f"{a} within {b}"
        if within not in ("yes", "no", "open"):
            raise InputError.at("the strength table", place, f"{within!r} is not yes, no or open")
        if evidence not in _EVIDENCE.get(within, ("searched", "cited", "")):
            cause = f"{evidence!r} is no evidence for the answer {within!r}"
            raise InputError.at("the strength table", place, cause)
        if statements.setdefault((a, b), said) != said:
            raise InputError.at("the strength table", place, "two rows disagree")
    return statements
