"""What a diagram of a strength table says: its nodes, its edges and the grade of each.

Two rules hold. No path leads from A to B where the table's row says `no` or `open`. And a pair that
the table proves is joined by a path of proved lines, or stands in one proved frame.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from typing import TYPE_CHECKING

import numpy as np

from hullmark.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

GRADES = ("cited", "certified", "proved")
"""The evidence for a containment, weakest first."""

Pair = tuple[str, str]

_ANY, _PROVED = 1, len(GRADES)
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
    """One formulation, or a frame of equivalent ones. `grade` is the weakest among their pairs.

    A frame that is not proved has `parts`: the single formulations and proved frames in it.
    """

    names: tuple[str, ...]
    grade: str
    parts: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Edge:
    """`upper` lies within `lower`, by at least `grade` for every pair of their members.

    `converse` is `no` if each of those pairs has a counterexample to its converse, `open` if one is
    unsettled, and else `yes`. `anchors` are the ends, or the parts of them that the line aims at.
    """

    upper: Node
    lower: Node
    grade: str
    converse: str
    anchors: tuple[Node, Node]


class Hasse:
    """The order that a table's `yes` rows generate. A pair with no row is open.

    Containments that hold at different sizes or data need not be transitive. `left_out` has those
    that would make a path against the table, under the pair that it would join.
    """

    def __init__(self, table: DataFrame, more_names: Iterable[str] = ()) -> None:
        self._statements = _statements(table)
        named = [name for pair in self._statements for name in pair]
        self.names = list(dict.fromkeys(named or more_names))
        if not self.names:
            raise InputError("the strength table has no rows, so there is nothing to draw")
        self._position = {name: at for at, name in enumerate(self.names)}
        self.left_out: dict[Pair, list[Pair]] = {}
        self._chained = self._best_chains()
        self.nodes = self._classes(self.names, _ANY)
        self.edges = list(self._lines())

    def statement(self, a: str, b: str) -> Statement:
        """What the table says of `a` within `b`."""
        return self._statements.get((a, b), Statement())

    @property
    def ranked(self) -> list[str]:
        """The names, each before all that are weaker."""
        return [name for node in self.nodes for name in node.names]

    @cached_property
    def unlined(self) -> list[tuple[Node, Node]]:
        """Parts without a line that must stand above each other, so that whole frames do."""
        home = {part: node for node in self.nodes for part in node.parts or [node]}
        lined = [edge.anchors for edge in self.edges]
        inner = [(a, b) for a, b in lined if home[a] is home[b]]
        pairs = (
            (upper, lower)
            for a, b in lined
            for upper, lower in product(home[a].parts or [a], home[b].parts or [b])
            if home[a] is not home[b] and all(upper != x and lower != y for x, y in inner)
        )
        return [pair for pair in dict.fromkeys(pairs) if pair not in lined]

    @property
    def open_pairs(self) -> list[Pair]:
        """The ordered pairs that neither a containment nor a counterexample settles."""
        return [
            (a, b)
            for a, b in permutations(self.names, 2)
            if not (self._level(a, b) or self.statement(a, b).within == "yes")
            and self.statement(a, b).evidence != "counterexample"
        ]

    def _level(self, a: str, b: str) -> int:
        return int(self._chained[self._position[a], self._position[b]])

    def _best_chains(self) -> np.ndarray:
        """For each pair the level of its best chain's weakest link: 0, or from 1 as in `GRADES`."""
        chained = _PROVED * np.eye(len(self.names), dtype=int)
        level, barred = np.zeros_like(chained), np.zeros_like(chained)
        for (a, b), said in self._statements.items():
            at = self._position[a], self._position[b]
            if a != b and said.within == "yes":
                level[at] = GRADES.index(said.evidence) + 1
            barred[at] = a != b and said.within != "yes"
        # The strongest evidence goes first, and then what is in the fewest conflicts.
        yes = np.sign(level)
        conflicts = barred @ yes.T + yes.T @ barred
        for i, j in sorted(np.argwhere(yes).tolist(), key=lambda p: (-level[*p], conflicts[*p])):
            longer = _with_link(chained, i, j, int(level[i, j]))
            for x, y in np.argwhere(longer * barred)[:1].tolist():
                denied = self.names[x], self.names[y]
                self.left_out.setdefault(denied, []).append((self.names[i], self.names[j]))
                break
            else:
                chained = longer
        return chained

    def _classes(self, names: Sequence[str], level: int) -> list[Node]:
        """The classes that are equivalent at this level, each before all that contain it."""
        nodes = []
        for members in dict.fromkeys(
            tuple(b for b in names if min(self._level(a, b), self._level(b, a)) >= level)
            for a in names
        ):
            weakest = min(self._level(a, b) for a, b in product(members, members))
            parts = self._classes(members, _PROVED) if weakest < _PROVED else []
            members = tuple(name for part in parts for name in part.names) or members
            nodes.append(Node(members, GRADES[weakest - 1] * (len(members) > 1), tuple(parts)))
        return sorted(nodes, key=lambda n: -sum(self._level(n.names[0], b) >= level for b in names))

    def _lines(self) -> Iterator[Edge]:
        """The proved lines that no others imply; then, grade by grade, what is still not shown."""
        homes = [(part, node) for node in self.nodes for part in node.parts or [node]]
        first = [self._position[part.names[0]] for part, _ in homes]
        level = self._chained[np.ix_(first, first)]
        framed = np.array([[here is there for _, there in homes] for _, here in homes])
        proved = (level == _PROVED).astype(int)
        shown = _PROVED * np.eye(len(homes), dtype=int)
        for k, (_, home) in enumerate(homes):
            for other in np.flatnonzero(framed[k]).tolist() if home.parts else ():
                shown = _with_link(shown, k, other, GRADES.index(home.grade) + 1)
        for grade in range(_PROVED, 0, -1):
            reach = (level >= grade).astype(int)
            # Near pairs first; between two frames, from the bottom of one to the top of the other.
            distance = reach @ reach + np.add.outer(proved.sum(1), proved.sum(0)) / (3 * len(homes))
            wanted = (level == grade) & (~framed | (grade == _PROVED))
            for a, b in sorted(np.argwhere(wanted).tolist(), key=lambda pair: distance[*pair]):
                if shown[a, b] < grade:
                    shown = _with_link(shown, a, b, grade)
                    yield self._edge(homes[a], homes[b], grade)

    def _edge(self, top: tuple[Node, Node], bottom: tuple[Node, Node], level: int) -> Edge:
        """A line ends at a whole frame if its grade holds for every member."""
        upper, lower = (
            home if home.parts and GRADES.index(home.grade) + 1 >= level else part
            for part, home in (top, bottom)
        )
        said = [self.statement(b, a) for a, b in product(upper.names, lower.names)]
        answers = {"no" if s.evidence == "counterexample" else s.within for s in said}
        is_open = any(s.within != "yes" and s.evidence != "counterexample" for s in said)
        converse = "open" if is_open else "no" if answers == {"no"} else "yes"
        converse = "yes" if top[1] is bottom[1] else converse
        return Edge(upper, lower, GRADES[level - 1], converse, (top[0], bottom[0]))


def _with_link(chained: np.ndarray, a: int, b: int, level: int) -> np.ndarray:
    """The levels of the best chains, after one more link from a to b."""
    return np.maximum(chained, np.minimum.outer(np.minimum(chained[:, a], level), chained[b]))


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
