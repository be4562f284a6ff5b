"""The rows of a family that a rational point violates, decided exactly."""

from collections.abc import Mapping
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from hullmark.algebra.model import Model
from hullmark.certificates.checker.declaration import Declaration, Row
from hullmark.certificates.checker.labels import Column
from hullmark.certificates.checker.strict import Number

_MOST_ROWS = 2_000
_HUGE = 10**30


class Violations:
    """One point of one model. Absent values are 0."""

    def __init__(
        self, model: Model, declaration: Declaration, values: Mapping[Column, Number]
    ) -> None:
        self.model, self.declaration, self.values = model, declaration, values

    @cached_property
    def scaled(self) -> Mapping[str, Any]:
        return self.declaration.scaled(self.values)

    def of(self, name: str) -> list[str]:
        """The labels of violated rows of a family: at least one, if there is any.

        Raises `BeyondLimit` where the checker could not confirm that there is none.
        """
        family = self.declaration.families[name]
        if not family.listable and (found := self.guessed(name)):
            return found
        return list(islice(self.declaration.violated_in(family, self.scaled), _MOST_ROWS))

    def guessed(self, name: str) -> list[str]:
        """The violated rows among those that floating point finds or suspects."""
        rows = self.model.formulation.family(name)
        if rows.exponential and rows.separate is None:
            return []
        point = np.zeros(self.model.columns.count)
        for column, value in self.values.items():
            point[self.model.columns.position(*column)] = max(-_HUGE, min(_HUGE, value))
        tuples, amounts = self.model.violated(rows, point, 1e-11)
        labels = map(rows.label, tuples[np.argsort(-amounts, kind="stable")[:_MOST_ROWS]].keys())
        return [label for label in labels if fails(self.declaration.row(label), self.values)]


def fails(row: Row, values: Mapping[Column, Number]) -> bool:
    left = row.at(values)
    return left != row.rhs if row.equation else left > row.rhs
