"""What the listed rows say about the columns: which bound others, and which come in pairs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hullmark.algebra.model import Model
from hullmark.solvers.engine.rows import Batch, entry_rows


@dataclass(frozen=True)
class Level:
    """Bounding rows such as `f + g <= x`: with the parent x at 0, its children are 0 too.

    Times `sign`, a row reads `children @ point <= weight * parent`, or `==`.
    """

    rows: np.ndarray
    sign: np.ndarray
    equal: np.ndarray
    parent: np.ndarray
    weight: np.ndarray
    children: sparse.csr_array

    @cached_property
    def owner(self) -> np.ndarray:
        """The row of each entry of `children`."""
        return entry_rows(self.children)

    def absorb(self, reduced: np.ndarray, duals: np.ndarray, where: np.ndarray) -> None:
        """Move the children's negative reduced costs to the parents, through these rows' duals."""
        children, owner = self.children, self.owner
        step = reduced[children.indices] / children.data
        if not step.any():
            return
        if step.size > self.rows.size:
            step = np.minimum.reduceat(step, children.indptr[:-1])
        step = np.where(where, np.where(self.equal, step, np.minimum(step, 0.0)), 0.0)
        reduced[children.indices] -= step[owner] * children.data
        reduced += np.bincount(self.parent, step * self.weight, minlength=reduced.size)
        duals[self.rows] += step * self.sign


@dataclass(frozen=True)
class Pairs:
    """Equations `a * first + b * second == rhs` between bounded columns that have no parent."""

    rows: np.ndarray
    first: np.ndarray
    second: np.ndarray
    a: np.ndarray
    b: np.ndarray
    rhs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    """The range of `first` in which both columns keep their bounds."""

    def second_at(self, first: np.ndarray) -> np.ndarray:
        return (self.rhs - self.a * first) / self.b

    def restore(self, reduced: np.ndarray, duals: np.ndarray, model: Model) -> None:
        """Give each equation the dual that leaves the reduced cost on the column that blocks."""
        net = reduced[self.first] - reduced[self.second] * self.a / self.b
        own = np.where(net > 0, model.lower[self.first], model.upper[self.first])
        first_blocks = own == np.where(net > 0, self.lower, self.upper)
        step = np.where(first_blocks, reduced[self.second] / self.b, reduced[self.first] / self.a)
        reduced[self.first] -= step * self.a
        reduced[self.second] -= step * self.b
        duals[self.rows] += step


class Structure:
    """`priced` columns, the non-negative ones of the families with costs, can be left out at 0.

    `levels` hang from them, each level's parents being children of the one before.
    """

    def __init__(self, model: Model, listed: Batch) -> None:
        self.model = model
        self.costly = np.zeros(model.columns.count, dtype=bool)
        in_goal = {term.variables.name for term in model.formulation.goal.terms if term.variables}
        for name in in_goal:
            self.costly[model.columns.families[name].span] = True
        self.pairs = _pairs(model, listed)
        self.paired = np.zeros_like(self.costly)
        self.paired[self.pairs.first] = self.paired[self.pairs.second] = True
        free = (model.lower == 0) & ~self.paired
        self.priced = self.costly & free
        self.levels: list[Level] = []
        self.child = np.zeros_like(self.costly)
        parents = self.priced
        while (level := _level(listed, parents, free & ~self.costly & ~self.child)) is not None:
            self.levels.append(level)
            parents = np.zeros_like(self.costly)
            parents[level.children.indices] = True
            self.child |= parents

    @property
    def layered(self) -> bool:
        """Whether each priced column stands for many, as an arc for its copies in time or load."""
        return bool(self.child.sum() > 4 * self.priced.sum())

    def present(self, chosen: np.ndarray) -> np.ndarray:
        """The columns that can be positive when only the `chosen` ones of the priced are."""
        present = np.where(self.priced, chosen, True)
        for level in self.levels:
            present[level.children.indices] = present[level.parent][level.owner]
        return present

    def substitution(
        self, columns: np.ndarray, centre: bool = False
    ) -> tuple[sparse.csr_array, np.ndarray, np.ndarray, np.ndarray]:
        """`(moves, origin, lower, upper)`: a point is `origin + moves @ w`, with w in its bounds.

        A pair takes one entry of w. With `centre`, one without cost takes two, for the directions
        from the middle of its range. Simplex then leaves it there until a row needs it, and far
        fewer rows are violated than with every pair at a bound.
        """
        model, pairs = self.model, self.pairs
        plain = np.flatnonzero(columns & ~self.paired)
        kept = np.flatnonzero(columns[pairs.first])
        costless = ~(self.costly[pairs.first] | self.costly[pairs.second])
        split = kept[costless[kept] & centre]
        start = pairs.lower.copy()
        start[split] = (pairs.lower[split] + pairs.upper[split]) / 2
        origin = np.zeros(columns.size)
        origin[pairs.first[kept]] = start[kept]
        origin[pairs.second[kept]] = pairs.second_at(start)[kept]
        both = np.concatenate([kept, split])
        direction = np.repeat([1.0, -1.0], [kept.size, split.size])
        at = np.arange(plain.size + both.size)
        values = [np.ones(plain.size), direction, -direction * (pairs.a / pairs.b)[both]]
        rows = np.concatenate([plain, pairs.first[both], pairs.second[both]])
        places = rows.astype(np.int32), np.concatenate([at, at[plain.size :]]).astype(np.int32)
        moves = sparse.csr_array((np.concatenate(values), places), shape=(columns.size, at.size))
        lower = np.concatenate([model.lower[plain], np.zeros(both.size)])
        upper = np.concatenate([model.upper[plain], (pairs.upper - start)[both]])
        return moves, origin, lower, upper


def _pairs(model: Model, listed: Batch) -> Pairs:
    matrix = listed.matrix
    rows = np.flatnonzero((np.diff(matrix.indptr) == 2) & (listed.lower == listed.upper))
    at = matrix.indptr[rows]
    first, second = matrix.indices[at], matrix.indices[at + 1]
    a, b, rhs = matrix.data[at], matrix.data[at + 1], listed.upper[rows]
    ends = (rhs - b * model.lower[second]) / a, (rhs - b * model.upper[second]) / a
    lower = np.maximum(model.lower[first], np.minimum(*ends))
    upper = np.minimum(model.upper[first], np.maximum(*ends))
    uses = np.bincount(np.concatenate([first, second]), minlength=matrix.shape[1])
    # With 0 on the right, the equation is better read as a bounding row.
    good = (uses[first] == 1) & (uses[second] == 1) & (rhs != 0)
    good &= np.isfinite(lower) & np.isfinite(upper) & (lower <= upper)
    return Pairs(*(part[good] for part in (rows, first, second, a, b, rhs, lower, upper)))


def _level(listed: Batch, parents: np.ndarray, orphans: np.ndarray) -> Level | None:
    """The rows with one of `parents` on one side, and only `orphans` on the other."""
    if not orphans.any():
        return None
    rows = np.flatnonzero((listed.rhs == 0) & (np.diff(listed.matrix.indptr) > 1))
    matrix = listed.matrix[rows]
    owner, columns = entry_rows(matrix), matrix.indices

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(owner, values, minlength=rows.size)

    is_parent = parents[columns]
    coefficient = total(matrix.data * is_parent)
    sign = -np.sign(coefficient)
    is_child = orphans[columns] & (matrix.data * sign[owner] > 0)
    good = (total(is_parent) == 1) & (total(~is_parent & ~is_child) == 0)
    good &= np.isfinite(np.where(sign > 0, listed.upper[rows], listed.lower[rows]))
    # A child belongs to the first row that bounds it.
    claims = is_child & good[owner]
    first = np.full(parents.size, rows.size)
    np.minimum.at(first, columns[claims], owner[claims])
    good &= total(claims & (first[columns] != owner)) == 0
    if not good.any():
        return None
    kept = is_child & good[owner]
    starts = np.concatenate([[0], np.cumsum(total(kept)[good])]).astype(np.int32)
    entries = (matrix.data * sign[owner])[kept], columns[kept], starts
    return Level(
        rows[good],
        sign[good],
        (listed.lower == listed.upper)[rows[good]],
        columns[is_parent & good[owner]],
        np.abs(coefficient[good]),
        sparse.csr_array(entries, shape=(starts.size - 1, parents.size)),
    )
