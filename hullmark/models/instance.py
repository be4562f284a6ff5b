"""A model as its own instance, so that it has a row in tables of bounds and of solutions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from hullmark.algebra.columns import column_label
from hullmark.errors import NotApplicableError, NotASolutionError
from hullmark.models.formulation import ListedFormulation
from hullmark.models.listing import Limit, Number
from hullmark.problems.base import Column, Instance
from hullmark.problems.reading.numbers import format_number

Values = Mapping[str, Number]
"""A solution: the values other than 0, by the model's own names."""

# What solvers allow, as a share of a row's largest term.
_TOLERANCE = Fraction(1, 10**6)
_MOST_VALUES_SHOWN = 400


@dataclass(frozen=True, eq=False, repr=False)
class ModelInstance(Instance[Values]):
    """Its only formulation is the model itself."""

    name: str
    formulation: ListedFormulation

    @property
    def problem(self) -> str:
        return self.formulation.problem.name

    @property
    def sign(self) -> int:
        return self.formulation.problem.sign

    @property
    def sizes(self) -> dict[str, int]:
        return {}

    @property
    def n(self) -> int:
        return len(self.formulation.listing.columns)

    @property
    def data(self) -> Mapping[str, Any]:
        return {}

    @cached_property
    def fingerprint(self) -> str:
        """With the name, which a stored certificate bears."""
        return f"{self.formulation.fingerprint} {self.name}"

    @property
    def continuous(self) -> bool:
        """Whether the model is its own relaxation."""
        return not any(column.integer for column in self.formulation.listing.columns.values())

    def cost(self, solution: Values) -> Fraction:
        listing = self.formulation.listing
        for name, column in listing.columns.items():
            value = solution.get(name, 0)
            if column.integer and value.denominator != 1:
                raise NotASolutionError(f"{name} is {value}, which is not whole")
            _check(f"the bounds of {name}", [value], column.lower, column.upper)
        for label, (terms, sense, rhs) in listing.rows.items():
            products = [value * solution[name] for name, value in terms.items() if name in solution]
            _check(label, products, None if sense == "<=" else rhs, None if sense == ">=" else rhs)
        costs = (cost * solution.get(name, 0) for name, cost in listing.objective.items())
        return Fraction(sum(costs, listing.constant))

    def describe(self, solution: Values) -> str:
        entries = [f"{name}={format_number(value)}" for name, value in solution.items()]
        if len(entries) > _MOST_VALUES_SHOWN:
            entries[_MOST_VALUES_SHOWN:] = [f"and {len(entries) - _MOST_VALUES_SHOWN} more"]
        return " ".join(entries) or "all 0"

    def encode(self, solution: Values) -> Any:
        return {self.formulation.columns[name]: value for name, value in solution.items()}

    def decode(self, point: Mapping[Column, Any]) -> Values:
        values = {column_label(*column): value for column, value in point.items() if value}
        return {name: values[name] for name in self.formulation.listing.columns if name in values}

    def solutions(self) -> Iterable[Values]:
        raise NotApplicableError(f"the solutions of {self.name} cannot be listed")

    def __repr__(self) -> str:
        return repr(self.formulation)


def _check(what: str, products: list[Number], lower: Limit | None, upper: Limit | None) -> None:
    total = sum(products)
    if (lower is None or lower <= total) and (upper is None or total <= upper):
        return
    slack = _TOLERANCE * max(1, max(products, default=0), -min(products, default=0))
    if (lower is not None and total + slack < lower) or (
        upper is not None and total - slack > upper
    ):
        raise NotASolutionError(f"it violates {what}")
