"""The renamings that leave a relaxation's rows as they are: a product of symmetric groups.

A problem's symmetry is never taken on trust, since data or a row may single out a member. Two
members are alike if swapping them only shuffles the rows, which is tested exactly. That is an
equivalence relation, and the group permutes each of its classes freely.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import factorial, prod
from typing import Any

import numpy as np

from hullmark.algebra.model import Model
from hullmark.algebra.symmetry import Members, rotate_columns, symmetric_members
from hullmark.errors import TooLargeError
from hullmark.projections import integers
from hullmark.projections.integers import Vector
from hullmark.projections.system import System

MOST_RENAMINGS = 5040
"""The largest group whose members are listed."""
_CELLS_AT_ONCE = 4_000_000


class Symmetry:
    """All renamings within each of the `classes`, acting on a model's columns.

    It is false if it holds the identity alone, and `<=` says that it is a subgroup.
    """

    def __init__(self, model: Model, classes: Sequence[Members]) -> None:
        self._model = model
        self.classes = tuple(members for members in classes if len(members.values) > 1)
        self._subgroups = {self.classes: self}

    @classmethod
    def of(cls, model: Model, system: System) -> Symmetry:
        """The renamings that the problem declares and that keep these rows."""

        def keeps(cycle: Members) -> bool:
            return system.permuted_sides(rotate_columns(model, cycle)) is not None

        classes = []
        for declared in symmetric_members(model):
            if all(map(keeps, _generating(declared))):
                classes.append(declared)
                continue
            alike: dict[int, list[int]] = {}
            for member in declared.values:
                firsts = (k for k in alike if keeps(Members(declared.sort, (k, member))))
                alike.setdefault(next(firsts, member), []).append(member)
            classes += [Members(declared.sort, tuple(values)) for values in alike.values()]
        return cls(model, classes)

    def __bool__(self) -> bool:
        return bool(self.classes)

    def __le__(self, other: Symmetry) -> bool:
        return self.shared_with(other) is self

    @property
    def order(self) -> int:
        """The number of renamings."""
        return prod(factorial(len(members.values)) for members in self.classes)

    def shared_with(self, other: Symmetry) -> Symmetry:
        """The renamings that both groups hold, acting on this one's columns."""
        return self.subgroup(
            [
                Members(ours.sort, tuple(k for k in ours.values if k in theirs.values))
                for ours in self.classes
                for theirs in other.classes
                if ours.sort == theirs.sort
            ]
        )

    def subgroup(self, classes: Sequence[Members]) -> Symmetry:
        """The group of some smaller classes."""
        fresh = Symmetry(self._model, classes)
        return self._subgroups.setdefault(fresh.classes, fresh)

    def listable(self) -> Symmetry:
        """This group, or one with smaller classes whose members are few enough to list."""
        if self.order <= MOST_RENAMINGS:
            return self
        largest = max(self.classes, key=lambda members: len(members.values))
        smaller = largest._replace(values=largest.values[:-1])
        return self.subgroup([smaller if c == largest else c for c in self.classes]).listable()

    def to_json(self) -> Any:
        """As `renamed` in a containment certificate."""
        if len(self.classes) == 1:
            ((sort, values),) = self.classes
            if values[-1] - values[0] == len(values) - 1:
                return {"sort": sort, "first": values[0], "last": values[-1]}
        return [{"sort": sort, "members": list(values)} for sort, values in self.classes] or None

    @cached_property
    def generators(self) -> list[np.ndarray]:
        """At most two for each class; each gives the image of every column."""
        cycles = (cycle for members in self.classes for cycle in _generating(members))
        return [rotate_columns(self._model, cycle) for cycle in cycles]

    @cached_property
    def swaps(self) -> list[dict[str, str]]:
        """Generators as a certificate lists them: each member against the first of its class."""
        label, swaps = self._model.columns.label, []
        for sort, (first, *others) in self.classes:
            for other in others:
                images = rotate_columns(self._model, Members(sort, (first, other))).tolist()
                swaps.append({label(k): label(to) for k, to in enumerate(images) if k != to})
        return swaps

    @cached_property
    def on_columns(self) -> np.ndarray:
        """For each renaming, the identity first, the image of every column."""
        return self._listed(self._model.columns.count)

    @cached_property
    def on_vectors(self) -> np.ndarray:
        """For each renaming, a permutation of a homogeneous vector in the own variables."""
        return np.pad(1 + self._listed(self._model.own_columns), ((0, 0), (1, 0)))

    def _listed(self, count: int) -> np.ndarray:
        if self.order > MOST_RENAMINGS:
            raise TooLargeError(
                f"classes of facets are listed under at most {MOST_RENAMINGS:,} renamings: "
                "try a smaller size, or ask for the cut at one point"
            )
        group = np.arange(count, dtype=np.int32)[None]
        for sort, values in self.classes:
            for known, member in enumerate(values):
                # The swaps of a new member with each earlier one stand for the new cosets.
                swaps = (Members(sort, (other, member)) for other in values[:known])
                cosets = [rotate_columns(self._model, swap)[group] for swap in swaps]
                group = np.vstack([group, *cosets])
        return group

    def images(self, vector: Vector) -> np.ndarray:
        """A homogeneous vector under each renaming, itself first; some may be equal."""
        return integers.matrix([vector], len(vector))[0][self.on_vectors]

    def greatest(self, rows: np.ndarray) -> list[Vector]:
        """For each row, its lexicographically greatest image, which stands for its class."""
        step = max(1, _CELLS_AT_ONCE // self.on_vectors.size)
        found: list[Vector] = []
        for start in range(0, len(rows), step):
            images = rows[start : start + step][:, self.on_vectors]
            leading, least = np.ones(images.shape[:2], dtype=bool), images.min()
            for entries in images.transpose(2, 0, 1):
                leading &= entries == np.where(leading, entries, least).max(axis=1, keepdims=True)
            found += integers.vectors(images[np.arange(len(images)), leading.argmax(axis=1)])
        return found


def _generating(members: Members) -> Iterator[Members]:
    """A swap and a rotation generate all renamings of the members."""
    for values in [members.values[:2], members.values][: max(len(members.values) - 1, 0)]:
        yield Members(members.sort, values)
