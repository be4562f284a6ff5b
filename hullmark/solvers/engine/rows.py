"""The rows that a solve has met, each under one number: listed, generated, or combined in a cut."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hullmark.algebra import memory
from hullmark.algebra.evaluation import Scope, SetValues
from hullmark.algebra.model import Model, RowBlock, stack
from hullmark.algebra.rows import Rows
from hullmark.algebra.tuples import Key, Tuples


@dataclass(frozen=True)
class Batch:
    """Numbered rows, `lower <= matrix @ point <= upper`, over all columns of the model."""

    ids: np.ndarray
    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray

    def __len__(self) -> int:
        return self.ids.size

    def __getitem__(self, at: np.ndarray) -> Batch:
        return Batch(self.ids[at], self.matrix[at], self.lower[at], self.upper[at])

    @cached_property
    def rhs(self) -> np.ndarray:
        return np.where(np.isinf(self.upper), self.lower, self.upper)

    def excess(self, point: np.ndarray) -> np.ndarray:
        """By how much each row fails; not positive if it holds."""
        activity = self.matrix @ point
        return np.maximum(activity - self.upper, self.lower - activity)

    def signed(self, duals: np.ndarray) -> np.ndarray:
        """The multipliers, with 0 for any of a sign that its row does not allow."""
        allowed = np.where(duals > 0, np.isfinite(self.lower), np.isfinite(self.upper))
        return np.where(allowed, duals, 0.0)

    @staticmethod
    def join(batches: Sequence[Batch]) -> Batch:
        batches = [batch for batch in batches if len(batch)] or batches[:1]
        if len(batches) == 1:
            return batches[0]
        return Batch(
            np.concatenate([batch.ids for batch in batches]),
            sparse.vstack([batch.matrix for batch in batches], format="csr"),
            np.concatenate([batch.lower for batch in batches]),
            np.concatenate([batch.upper for batch in batches]),
        )


class Ledger:
    """Numbers rows, and turns multipliers on those numbers back into rows of the declaration.

    Equations, and families with no more rows than about their variables, are `listed` at once,
    and a listed row's number is its position there. The `lazy` families come by separation.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        families = model.formulation.rows
        lazy = {family for family in families if _is_lazy(model, family)}
        self.lazy = [family for family in families if family in lazy]
        listed = [family for family in families if family not in lazy]
        memory.check_rows(model.formulation, listed, model.scope)
        self.count = 0
        self._declared: list[tuple[int, Rows, Tuples]] = []
        self._cuts: list[tuple[int, sparse.csr_array]] = []
        blocks = [model.rows(family) for family in listed]
        self.spans = {
            block.family: (self.number(block.family, block.tuples), block.tuples)
            for block in blocks
        }
        """The numbers and the tuples of each listed family."""
        self.listed = Batch(np.arange(self.count), *stack(blocks, model.columns.count))

    def number(self, family: Rows, tuples: Tuples) -> np.ndarray:
        self._declared.append((self.count, family, tuples))
        self.count += tuples.count
        return np.arange(self.count - tuples.count, self.count)

    def number_cuts(self, weights: sparse.csr_array) -> np.ndarray:
        """Numbers for combinations of declared rows; column r of `weights` is for row number r."""
        self._cuts.append((self.count, weights))
        self.count += weights.shape[0]
        return np.arange(self.count - weights.shape[0], self.count)

    def build(self, family: Rows, tuples: Tuples | None = None) -> Batch:
        block = self.model.rows(family, tuples)
        return Batch(self.number(family, block.tuples), block.matrix, block.lower, block.upper)

    def tuples(self, family: Rows, ids: np.ndarray) -> tuple[np.ndarray, Tuples | None]:
        """Where in `ids` the family's rows stand, and their index tuples."""
        order = np.argsort(ids)
        places, parts = [], []
        for start, owner, tuples in self._declared:
            if owner is family:
                first, last = np.searchsorted(ids, (start, start + tuples.count), sorter=order)
                if first < last:
                    places.append(order[first:last])
                    parts.append(tuples[ids[places[-1]] - start])
        return (np.concatenate(places), join_tuples(parts)) if parts else (order[:0], None)

    def proof(self, ids: np.ndarray, duals: np.ndarray) -> tuple[tuple[RowBlock, ...], np.ndarray]:
        """These rows in the declaration's terms: cuts taken apart, and repeats added up."""
        total = np.bincount(ids, duals, minlength=self.count)
        used = np.zeros(self.count, dtype=bool)
        used[ids] = True
        for start, weights in self._cuts:
            span = slice(start, start + weights.shape[0])
            parts = total[span] @ weights
            total[: parts.size] += parts
            used[: parts.size] |= parts != 0
        blocks, multipliers = [], [np.zeros(0)]
        for family, tuples, values in self._by_family(np.flatnonzero(used), total):
            blocks.append(self.model.rows(family, tuples))
            multipliers.append(values)
        return tuple(blocks), np.concatenate(multipliers)

    def _by_family(
        self, ids: np.ndarray, total: np.ndarray
    ) -> Iterator[tuple[Rows, Tuples, np.ndarray]]:
        for family in self.model.formulation.rows:
            places, tuples = self.tuples(family, ids)
            if tuples is None:
                continue
            values = total[ids[places]]
            if family in self.lazy:
                first: dict[Key, int] = {}
                same = [first.setdefault(key, at) for at, key in enumerate(tuples.keys())]
                values = np.bincount(same, values)
                kept = np.array(list(first.values()))
                if family.exponential:  # Such a row can be too long to build for nothing.
                    kept = kept[values[kept] != 0]
                tuples, values = tuples[kept], values[kept]
            if values.size:
                yield family, tuples, values


def join_tuples(parts: Sequence[Tuples]) -> Tuples:
    """Lists of tuples of one domain, end to end, with no unused set kept."""
    count = sum(part.count for part in parts)
    values: dict[str, np.ndarray | SetValues] = {}
    for binder in parts[0].binders:
        columns = [part.scope.values[binder.name] for part in parts]
        if binder.kind == "member":
            values[binder.name] = np.concatenate(columns)
        else:
            table = np.concatenate([sets.table[sets.rows] for sets in columns])
            values[binder.name] = SetValues(table, np.arange(count))
    return Tuples(parts[0].binders, Scope(parts[0].scope.data, values), count)


def entry_rows(matrix: sparse.csr_array) -> np.ndarray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _is_lazy(model: Model, family: Rows) -> bool:
    if family.exponential or family.sense == "==":
        return family.exponential
    columns = max((memory.grid_cells(v.over, model.scope) for v in family.variables), default=0)
    return memory.grid_cells(family.over, model.scope) > 2 * columns
