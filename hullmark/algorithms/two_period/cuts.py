"""Inequalities on z, the number of days that use each edge, and the search for violated ones.

Every cut has an even weight, and at least `least_cut`. A tooth T that the handle H splits into A
and B has d(A) + d(B) + d(T) = 2 d(T) + 2 z(A:B), so d(H) plus the d(T) of disjoint teeth is at
least half the sum of those three least weights, rounded up to even. With one node in each A this
is Butler's comb. If every-day nodes lie in each A, each B and outside each T, the argument holds
for each day alone, and rounding twice gives a stronger, doubled comb.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.algorithms.two_period.cut_search import odd_cuts, shrink
from hullmark.problems.graphs import best_side, support_network
from hullmark.problems.two_period.separation import summed_subtours
from hullmark.solvers.options import Deadline

COMB_KINDS = ("thesis", "summed", "doubled")
"""Each includes those before it. The first two hold for all integer z that meet the summed rows."""

_ZERO = 1e-7


@dataclass(frozen=True, eq=False)
class Cut:
    """The weights of the cuts around `sets`, a mask in each line, add up to `least` or more.

    A comb lists its handle first.
    """

    sets: np.ndarray
    least: int

    @cached_property
    def key(self) -> bytes:
        sides = np.packbits(self.sets ^ self.sets[:, :1], axis=1)
        return b"".join(sorted(side.tobytes() for side in sides))


def least_cut(sets: np.ndarray, visits: np.ndarray) -> np.ndarray:
    """Twice the number of days that must serve both sides, for each mask."""
    return 2 * np.minimum((sets * visits).max(axis=-1), (~sets * visits).max(axis=-1))


def comb(handle: np.ndarray, teeth: np.ndarray, visits: np.ndarray, doubled: bool) -> Cut:
    """The inequality of disjoint teeth that each have nodes in the handle and outside it."""
    parts = least_cut(np.stack([teeth & handle, teeth & ~handle, teeth]), visits)
    least = int(parts.sum()) // 2
    step = 4 if doubled and np.all(parts == 4) else 2
    return Cut(np.vstack([handle, teeth]), least + -least % step)


@dataclass(frozen=True, eq=False)
class Support:
    """The edges with positive z, at a point that meets the degree rows."""

    tails: np.ndarray
    heads: np.ndarray
    z: np.ndarray
    visits: np.ndarray

    def violation(self, cut: Cut) -> float:
        crossing = cut.sets[:, self.tails] != cut.sets[:, self.heads]
        return cut.least - float(crossing.sum(axis=0) @ self.z)

    def subtours(self) -> list[Cut]:
        """Violated subtour rows; at least one, if there is any."""
        group, small = self._safely_shrunk
        data = {"w": small.visits, "p": self.visits.max()}
        cuts = []
        for (members,) in summed_subtours({"x": small._matrix(small.z)[:, :, None]}, data):
            inside = np.zeros(small.visits.size + 1, dtype=bool)
            inside[list(members)] = True
            sets = inside[None, group + 1]
            cuts.append(Cut(sets, int(least_cut(sets, self.visits)[0])))
        return [cut for cut in cuts if self.violation(cut) > 1e-6]

    def combs(
        self, kind: str, random: np.random.Generator, tries: int, deadline: Deadline
    ) -> list[Cut]:
        """Violated combs: blossoms of the graph after random shrinking. A heuristic."""
        found: dict[bytes, Cut] = {}
        tight = self._tight_sets(random) if tries else np.zeros(0)
        for _ in range(tries):
            if deadline.passed:
                break
            group, small = self._shrunk(_some_merged(tight, random), random)
            for doubled in (False, True)[: 1 + (kind == "doubled" and self.visits.max() == 2)]:
                for handle, teeth in small._blossoms(doubled):
                    cut = comb(handle[group], teeth[:, group], self.visits, kind == "doubled")
                    for form in _thesis_forms(cut, self.visits) if kind == "thesis" else [cut]:
                        if self.violation(form) > 1e-3:
                            found[form.key] = form
        return sorted(found.values(), key=self.violation, reverse=True)

    def _matrix(self, weights: np.ndarray) -> np.ndarray:
        """The weights by pairs of nodes, counted from 1."""
        matrix = np.zeros((self.visits.size + 1,) * 2)
        matrix[self.tails + 1, self.heads + 1] = matrix[self.heads + 1, self.tails + 1] = weights
        return matrix

    @cached_property
    def _safely_shrunk(self) -> tuple[np.ndarray, Support]:
        """Full edges shrunk, which hides no violated subtour row while 3 daily groups remain."""
        return self._shrunk(np.arange(self.visits.size), None)

    def _tight_sets(self, random: np.random.Generator) -> np.ndarray:
        """Sets whose cut is as light as an every-day node's, and that no full edge reveals."""
        group, small = self._safely_shrunk
        network, size = support_network(small._matrix(small.z)), small.visits.size + 1
        root = 1 + random.choice(np.flatnonzero(small.visits == small.visits.max()))
        sides = np.zeros((small.z.size, size), dtype=bool)
        for side, a, b in zip(sides, small.tails + 1, small.heads + 1, strict=True):
            if root not in (a, b):
                profit = np.zeros(size)
                profit[[a, b, root]] = np.inf, np.inf, -np.inf
                best_side(network, profit, -np.inf, side)
        sides = sides[(sides.sum(axis=1) > 1) & (sides.sum(axis=1) < size - 2)]
        distinct = {side.tobytes(): side for side in sides}
        return np.array(list(distinct.values()), dtype=bool).reshape(-1, size)[:, group + 1]

    def _shrunk(
        self, group: np.ndarray, random: np.random.Generator | None
    ) -> tuple[np.ndarray, Support]:
        """Each node's group, and the support between the groups, after shrinking full edges.

        It starts from the leaders in `group`. With `random`, only some of the full edges are
        shrunk, and at times nearly full ones too.
        """
        n, visits = self.visits.size, self.visits.copy()
        np.maximum.at(visits, group, self.visits)
        tails, heads = group[self.tails], group[self.heads]
        cells = np.append(tails * n + heads, heads * n + tails)
        between = np.bincount(cells, np.tile(self.z * (tails != heads), 2), n * n).reshape(n, n)
        if random is None:
            shrink(between, visits, group, np.arange(n), np.ones(3), _ZERO, 0)
        else:
            chances, slack = random.random(3) ** [0, 0.5, 1], _ZERO + 0.5 * (random.random() < 0.3)
            order, seed = random.permutation(n), int(random.integers(2**31))
            shrink(between, visits, group, order, chances, slack, seed)
        leads = group == np.arange(n)
        between = np.triu(between[leads][:, leads])
        tails, heads = np.nonzero(between)
        return (leads.cumsum() - 1)[group], Support(
            tails, heads, between[tails, heads], visits[leads]
        )

    def _blossoms(self, doubled: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Handles with edges for teeth, among the minimum cuts of Gusfield's method.

        An edge leaving the handle costs its z, or as a tooth what it lacks to its limit. An odd
        number of teeth must be of the kind that makes the sum round up, which gains `gain`.
        """
        n, tails, heads = self.visits.size, self.tails, self.heads
        degree = np.bincount(tails, self.z, n) + np.bincount(heads, self.z, n)
        excess = degree - 2 * self.visits
        limit = np.minimum(self.visits[tails], self.visits[heads])
        as_tooth = np.maximum(limit - self.z + excess[tails] + excess[heads], 0)
        gain = 1 + doubled
        odd = limit == gain
        if doubled:
            as_tooth[~odd] = np.inf
        weight, preferred = np.minimum(self.z, as_tooth), as_tooth < self.z
        regret = np.where(odd, np.abs(self.z - as_tooth), np.inf)
        network = support_network(self._matrix(np.where(weight > _ZERO, weight, 0)))
        handles, teeth = np.zeros((n, n + 1), dtype=bool), np.tile(preferred, (n, 1))
        ends = tails + 1, heads + 1
        found = odd_cuts(network, *ends, weight, regret, odd, gain - 1e-3, handles, teeth)
        for handle, chosen in zip(handles[:found, 1:], teeth, strict=False):
            yield from _disjoint(handle, tails[chosen], heads[chosen])


def _some_merged(sets: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Each node's leader, once a few disjoint ones of the sets or their complements are merged."""
    group, merged = np.arange(sets.shape[1]), np.zeros(sets.shape[1], dtype=bool)
    for inside in random.permutation(sets)[: random.integers(len(sets) + 1)]:
        side = inside ^ ((2 * inside.sum() > inside.size) != (random.random() < 0.3))
        if not np.any(side & merged):
            group[side], merged = side.argmax(), merged | side
    return group


def _disjoint(
    handle: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A node on several teeth changes sides, and those teeth go."""
    shared = np.bincount(np.append(tails, heads), minlength=handle.size) > 1
    kept = np.flatnonzero(~(shared[tails] | shared[heads]))
    teeth = np.zeros((kept.size, handle.size), dtype=bool)
    teeth[range(kept.size), tails[kept]] = teeth[range(kept.size), heads[kept]] = True
    if kept.size:
        yield handle ^ shared, teeth


def _thesis_forms(cut: Cut, visits: np.ndarray) -> Iterator[Cut]:
    """The comb, if the handle or its complement meets each tooth in one node."""
    teeth = cut.sets[1:]
    if np.all((~teeth * visits).max(axis=1) == visits.max()):
        for handle in (cut.sets[0], ~cut.sets[0]):
            if np.all((teeth & handle).sum(axis=1) == 1):
                yield Cut(np.vstack([handle, teeth]), cut.least)
