"""The known containments as a graph, and what follows from them and from the pool of points."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import TypeAlias

import numpy as np
from scipy.sparse.csgraph import shortest_path

from hullmark.algebra import Formulation
from hullmark.certificates.checker.strict import fingerprint
from hullmark.compare.order.cases import Case, tag
from hullmark.compare.order.findings import Findings, PoolPoint

Pair: TypeAlias = tuple[int, int]
"""The positions of A and B in `Network.nodes`."""

# A chain is chosen by its length, in which a link that is slow to check counts more.
_SHARED, _ALWAYS, _AT_CASES = 2, 3, 7


class Network:
    """`nodes` are the chosen formulations, then others through which a chain may pass."""

    def __init__(
        self, chosen: Sequence[Formulation], others: Sequence[Formulation], findings: Findings
    ) -> None:
        self.chosen, self.findings = list(chosen), findings
        self.nodes = [*chosen, *(f for f in others if tag(f) not in set(map(tag, chosen)))]
        self.tags = [tag(formulation) for formulation in self.nodes]
        self.pairs = list(permutations(range(len(chosen)), 2))
        parts = list(map(_parts, self.nodes))
        self.shared = np.array([[b <= a for b in parts] for a in parts])
        self._places: dict[str, list[int]] = {}
        for at, name in enumerate(self.tags):
            self._places.setdefault(name, []).append(at)

    def pair_key(self, pair: Pair) -> str:
        return f"{self.tags[pair[0]]} {self.tags[pair[1]]}"

    def case_key(self, case: Case, pair: Pair) -> str:
        return case.key(*self.of(pair))

    def of(self, pair: Pair) -> tuple[Formulation, Formulation]:
        return self.nodes[pair[0]], self.nodes[pair[1]]

    def holds_from(self, pair: Pair) -> float:
        """The n from which a link is proved; infinite if it is not."""
        proof = self.findings.always.get(self.pair_key(pair))
        return 0 if self.shared[pair] else np.inf if proof is None else proof["from"]

    def chains(self, start: int, cases: Sequence[Case] = ()) -> Chains:
        """By the links that are proved from `start` on, or that are certified at all the cases."""
        lengths = np.where(self.shared, _SHARED, np.inf)
        for pair in self._pairs_in(list(self.findings.at_case) if cases else []):
            if all(
                self.holds_from(pair) <= case.n
                or self.case_key(case, pair) in self.findings.at_case
                for case in cases
            ):
                lengths[pair] = min(lengths[pair], _AT_CASES)
        for pair in self._pairs_in(list(self.findings.always)):
            if self.holds_from(pair) <= start:
                lengths[pair] = min(lengths[pair], _ALWAYS)
        return Chains(lengths)

    def refuted(self, up_to: float = np.inf) -> np.ndarray:
        """For each pair of chosen formulations, whether a point of at most this n separates it."""
        table = np.zeros((len(self.chosen), len(self.chosen)), dtype=bool)
        for point in self.findings.points:
            if point.case.n <= up_to:
                table |= self.separated(point)
        return table

    def separated(self, point: PoolPoint) -> np.ndarray:
        holds = [point.holds.get(tag(f)) if point.case.suits(f) else None for f in self.chosen]
        return np.outer([h is True for h in holds], [h is False for h in holds])

    def best_points(self) -> dict[Pair, PoolPoint]:
        """For each refuted pair its simplest point; among equals, one that is proved already."""
        ranked: dict[Pair, tuple[tuple[int, ...], PoolPoint]] = {}
        for point in self.findings.points:
            simplicity = point.case.n, point.denominator
            for a, b in np.argwhere(self.separated(point)).tolist():
                unproved = (self.tags[a] not in point.proofs) + (self.tags[b] not in point.proofs)
                rank = *simplicity, unproved, len(point.values)
                if (a, b) not in ranked or rank < ranked[a, b][0]:
                    ranked[a, b] = rank, point
        return {pair: point for pair, (_, point) in ranked.items()}

    def _pairs_in(self, keys: list[str]) -> list[Pair]:
        ends = dict.fromkeys(tuple(key.split()[:2]) for key in keys)
        places = self._places
        return [(i, j) for a, b in ends for i in places.get(a, ()) for j in places.get(b, ())]


class Chains:
    """The transitive closure of some links: `within[a, b]` if a chain leads from A to B."""

    def __init__(self, lengths: np.ndarray) -> None:
        distances, self._before = shortest_path(lengths, return_predecessors=True)
        self.within = np.isfinite(distances)

    def links(self, pair: Pair) -> list[Pair]:
        path = [pair[1]]
        while path[-1] != pair[0]:
            path.append(int(self._before[pair[0], path[-1]]))
        return list(pairwise(reversed(path)))

    def likeliest_to_fail(self, pairs: Sequence[Pair], sizes: Sequence[int]) -> list[Pair]:
        """The pairs whose containment would not follow from that of another of them.

        Of pairs that would follow from each other, the one with the smallest models stays.
        """
        ordered = sorted(pairs, key=lambda pair: sizes[pair[0]] + sizes[pair[1]])
        a, b = np.array(ordered, dtype=int).reshape(-1, 2).T
        follows = self.within[np.ix_(a, a)] & self.within[np.ix_(b, b)].T
        spared = (follows & (~follows.T | np.tri(a.size, k=-1, dtype=bool))).any(axis=1)
        return [pair for pair, skip in zip(ordered, spared, strict=True) if not skip]


def _parts(formulation: Formulation) -> set[str]:
    form = formulation.to_json()
    rows = [{**family, "name": ""} for family in form["rows"]]
    space = [form["problem"], form["own"]]
    return set(map(fingerprint, [space, *form["variables"], *rows]))
