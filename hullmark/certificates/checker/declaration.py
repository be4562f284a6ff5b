"""The kernel's `System`, with faster tests of a point where the rows are many.

`families` tests the rows of a family in whole numbers, a line of them at a time. `separation`
decides families that are too large to list.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

from .families import failing
from .labels import Column, bound_label, split_label
from .polynomials import Undecided
from .rows import CONSTANT, Family, Row, System
from .separation import suspects
from .strict import Audit, Number
from .terms import new_env

__all__ = ["Declaration", "Row"]

_MOST_SUSPECTS = 100
# Up to so many steps, the kernel's own test of a point takes a few milliseconds.
_FEW_STEPS = 5_000


class Declaration(System):
    _small = False

    def __init__(
        self, form: Any, parameters: Any, forbidden: Any = None, audit: Audit | None = None
    ) -> None:
        super().__init__(form, parameters, forbidden, audit)
        steps = sum(family.over.steps(family.full_cost) for family in self.families.values())
        self._small = steps + 20 * len(self.columns) <= _FEW_STEPS

    def violated(self, values: Mapping[Column, Number]) -> Iterator[str]:
        """The labels of the bounds and rows that fail at a point, whose absent entries are 0.

        Of a family too large to list it gives at least one, if any fails.
        """
        if self._small:
            yield from super().violated(values)
            return
        point = self.scaled(values)
        yield from self.violated_bounds(point, self.variables)
        for family in self.families.values():
            yield from self.violated_in(family, point)

    def violated_bounds(self, point: Mapping[str, Any], names: Iterable[str]) -> Iterator[str]:
        """The bounds that fail at a `scaled` point, among the named families of variables."""
        scale = point[""][()]
        for name in names:
            family, table = self.variables[name], point[name]
            for end, sign in (("lower", -1), ("upper", 1)):
                limit = family.bounds[end].value if end in family.bounds else None
                if not self.forbidden and (end not in family.bounds or not table):
                    continue
                if not self.forbidden and type(limit) is int:
                    furthest = (max if sign > 0 else min)(table.values())
                    if sign * furthest <= sign * limit * scale:
                        continue
                for column, limit in self.bounds(end, family.columns.values()).items():
                    if sign * table[column[1]] > sign * limit * scale:
                        yield bound_label(end, column)

    def scaled(self, values: Mapping[Column, Number]) -> dict[str, dict[tuple[int, ...], int]]:
        """A point times its common denominator, by family and subscripts; 1 is at `[""][()]`."""
        scale = self.audit.denominator(values.values())
        self.audit.spend((len(values) + len(self.columns)) * (2 + scale.bit_length() // 16))
        whole = {c: v.numerator * (scale // v.denominator) for c, v in values.items()}
        self.audit.bounded(max(map(abs, whole.values()), default=0))
        whole[CONSTANT] = scale
        return {
            name: {at: whole.get(column, 0) for at, column in table.items()}
            for name, table in self._tables.items()
        }

    def violated_in(self, family: Family, point: Mapping[str, Any]) -> Iterator[str]:
        """The rows of one family that fail at a `scaled` point."""
        if not family.listable:
            with suppress(Undecided):
                labels = list(islice(suspects(family, point), _MOST_SUSPECTS))
                if confirmed := [label for label in labels if self._fails(label, point)]:
                    return iter(confirmed)
                if not labels:
                    return iter(())
        return failing(family, point)

    def _fails(self, label: str, point: Mapping[str, Any]) -> bool:
        (name, key), env = split_label(label), new_env()
        if not self.families[name].over.bind(key, env):
            return False
        row = self.row_at(self.families[name], env)
        values = {column: point[column[0]][column[1]] for column in row.terms}
        return self.audit.dot(row.terms, values) > row.rhs * point[""][()]
