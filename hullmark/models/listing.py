"""A linear model with every column and row written out, in exact numbers and under its names."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

Number: TypeAlias = int | Fraction
Limit: TypeAlias = int | Fraction | float
"""A number, or a float infinity."""

# A certificate holds the whole model, and must stay within the checker's limit on bytes.
MAX_COLUMNS = MAX_ROWS = 500_000
MAX_COEFFICIENTS = 2_000_000
MAX_NAME = 255
"""As in CPLEX, Gurobi and GLPK."""
INFINITE = 10**20
"""From here on a bound or a right-hand side means none, as in CPLEX, Gurobi and HiGHS."""

_MAX_DIGITS, _MAX_EXPONENT = 100, 308
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eEdD]([+-]?[0-9]{1,9}))?")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
# Pyomo, Gurobi and PuLP write a constant as a multiple of a fixed variable of these names.
_STAND_INS = ("ONE_VAR_CONSTANT", "Constant", "__dummy")
_PYOMO_CONSTANT_ROW = "c_e_ONE_VAR_CONSTANT"


class Fault(Exception):
    """What is wrong with a model; whoever catches it knows the source and the place."""


def unsupported(what: str) -> Fault:
    """The fault of a model that is not a mixed-integer linear program."""
    return Fault(f"{what} are not supported: hullmark compares linear models")


def shown(text: str) -> str:
    """A piece of a model, short and printable, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass
class Column:
    """One variable."""

    lower: Limit = 0
    upper: Limit = math.inf
    integer: bool = False


class Row(NamedTuple):
    """`terms`, by the columns' names, compared with `rhs` by "<=", ">=" or "=="."""

    terms: dict[str, Number]
    sense: str
    rhs: Number


@dataclass(repr=False)
class Listing:
    """A mixed-integer linear program. `arrays` names variables whose entries had only positions.

    A row with two limits is held as two, `NAME (lower)` and `NAME (upper)`. It is not
    `priced` if it comes from a formulation whose costs were not given.
    """

    columns: dict[str, Column] = field(default_factory=dict)
    rows: dict[str, Row] = field(default_factory=dict)
    objective: dict[str, Number] = field(default_factory=dict)
    constant: Number = 0
    sense: str = "min"
    arrays: tuple[str, ...] = ()
    priced: bool = True
    _coefficients: int = field(default=0, compare=False)

    def add_column(
        self, name: str, lower: Limit = 0, upper: Limit = math.inf, integer: bool = False
    ) -> Column:
        """Add a variable, whose name must be new."""
        if name in self.columns:
            raise Fault(f"two variables are named {shown(name)}")
        _check_name(name)
        _check_count(len(self.columns) + 1, MAX_COLUMNS, "variables")
        column = self.columns[name] = Column(integer=integer)
        self.set_bounds(name, lower, upper)
        return column

    def set_bounds(self, name: str, lower: Limit | None = None, upper: Limit | None = None) -> None:
        """Replace one bound of a variable, or both."""
        column = self.columns[name]
        column.lower, column.upper = _limits(
            name, column.lower if lower is None else lower, column.upper if upper is None else upper
        )

    def add_row(self, name: str, terms: dict[str, Number], lower: Limit, upper: Limit) -> None:
        """Add `lower <= terms <= upper`. A row without limits says nothing, and is left out."""
        _check_name(name)
        lower, upper = _limits(name, lower, upper)
        sides = [("==", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        finite = [(sense, rhs) for sense, rhs in sides if not isinstance(rhs, float)]
        labels = [f"{name} (lower)", f"{name} (upper)"] if len(finite) == 2 else [name]
        if any(label in self.rows for label in (name, f"{name} (lower)", *labels)):
            raise Fault(f"two rows are named {shown(name)}")
        if name.startswith(("lower:", "upper:")) and name[6:] in self.columns:
            raise Fault(f"the row {shown(name)} has the name that hullmark gives to a bound")
        terms = {column: value for column, value in terms.items() if value}
        for label, (sense, rhs) in zip(labels, finite, strict=False):
            self.rows[label] = Row(terms, sense, rhs)
            self._coefficients += len(terms)
        check_size(len(self.rows), self._coefficients)

    def finish(self) -> "Listing":
        """Turn the variables that stand in for constants into constants."""
        if self.rows.get(_PYOMO_CONSTANT_ROW) == Row({_STAND_INS[0]: 1}, "==", 1):
            column = self.columns[_STAND_INS[0]]
            if column.lower <= 1 <= column.upper:
                del self.rows[_PYOMO_CONSTANT_ROW]
                column.lower = column.upper = 1
        for name in _STAND_INS:
            found = self.columns.get(name)
            if found and found.lower == found.upper and found.lower in (0, 1):
                self._substitute(name, int(found.lower))
        self.objective = {name: value for name, value in self.objective.items() if value}
        if not self.columns:
            raise Fault("the model has no variables")
        return self

    def _substitute(self, name: str, value: int) -> None:
        del self.columns[name]
        self.constant += value * self.objective.pop(name, 0)
        for label, (terms, sense, rhs) in self.rows.items():
            if name in terms:
                rest = {column: entry for column, entry in terms.items() if column != name}
                self.rows[label] = Row(rest, sense, rhs - value * terms[name])

    def to_json(self) -> dict[str, Any]:
        """The model as a certificate holds it."""
        return {
            "sense": self.sense,
            "objective": _terms_json(self.objective),
            "constant": _json(self.constant),
            "columns": [
                [name, _json(column.lower), _json(column.upper), column.integer]
                for name, column in self.columns.items()
            ],
            "rows": [
                [name, _terms_json(row.terms), row.sense, _json(row.rhs)]
                for name, row in self.rows.items()
            ],
        }

    def __repr__(self) -> str:
        return f"<Listing: {len(self.rows):,} rows, {len(self.columns):,} columns>"


def check_size(rows: int, coefficients: int) -> None:
    """Refuse a model beyond the limits."""
    _check_count(rows, MAX_ROWS, "rows")
    _check_count(coefficients, MAX_COEFFICIENTS, "coefficients")


def _check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise Fault(f"the model exceeds the limit of {most:,} {what}")


def _check_name(name: str) -> None:
    if len(name) > MAX_NAME:
        raise Fault(f"the name {shown(name)} exceeds the limit of {MAX_NAME} characters")
    if not name or not name.isprintable():
        raise Fault(f"the name {shown(name)} is empty or holds a character that cannot be printed")


def _limits(name: str, lower: Limit, upper: Limit) -> tuple[Limit, Limit]:
    if lower >= INFINITE or upper <= -INFINITE:
        raise Fault(f"{shown(name)} would have to be infinite (1e20 or more in size)")
    return -math.inf if lower <= -INFINITE else lower, math.inf if upper >= INFINITE else upper


@lru_cache(maxsize=2**16)
def decimal(text: str) -> Number:
    """The number as written.

    >>> decimal("0.1"), decimal("1.5e3")
    (Fraction(1, 10), 1500)
    """
    match = _DECIMAL.fullmatch(text)
    if match is None:
        raise Fault(f"expected a number, not {shown(text)}")
    sign, whole, part, exponent = match.groups("0")
    if len(text) > _MAX_DIGITS or abs(int(exponent)) > _MAX_EXPONENT:
        raise Fault(f"the number {shown(text)} is too long, too large or too small")
    digits, power = int(sign + whole + part), int(exponent) - len(part)
    if power >= 0:
        return digits * 10**power
    value = Fraction(digits, 10**-power)
    return value.numerator if value.denominator == 1 else value


def coefficient(text: str) -> Number:
    """A number that may not stand for infinity."""
    value = decimal(text)
    if abs(value.numerator) >= INFINITE * value.denominator:
        raise Fault(f"the coefficient {shown(text)} counts as infinite (1e20 or more in size)")
    return value


def is_infinity(text: str) -> bool:
    """Whether a word spells an infinity."""
    return _INFINITY.fullmatch(text) is not None


def limit(text: str) -> Limit:
    """A bound or a right-hand side, which may be infinite."""
    if is_infinity(text):
        return -math.inf if text[0] == "-" else math.inf
    return decimal(text)


def added(terms: Iterable[tuple[str, Number]]) -> dict[str, Number]:
    """The sum of the coefficients of each variable."""
    sums: dict[str, Number] = {}
    for name, value in terms:
        sums[name] = sums[name] + value if name in sums else value
    return sums


def _json(value: Limit) -> int | str | None:
    if isinstance(value, float):
        return None
    return value.numerator if value.denominator == 1 else str(value)


def _terms_json(terms: dict[str, Number]) -> dict[str, Any]:
    return {name: _json(value) for name, value in terms.items()}
