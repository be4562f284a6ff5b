"""Variable families, linear expressions in them, constraints and objectives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NoReturn

from hullmark.algebra.scalars import (
    Condition,
    Index,
    Node,
    Scalar,
    ScalarLike,
    as_scalar,
    as_subscripts,
    check_name,
)
from hullmark.algebra.sets import Domain, Range, as_domain, each, unprinted
from hullmark.errors import DeclarationError


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Variables:
    """A family of variables, one for each tuple of `over`; `x[i, j]` is one of them.

    They are continuous and non-negative unless told otherwise; `None` lifts a bound. With
    `unordered`, the first two subscripts are the ends of an edge: `x[j, i]` is `x[i, j]`.
    """

    name: str
    over: Domain
    lower: Scalar | None
    upper: Scalar | None
    integer: bool
    unordered: bool
    meaning: str

    def __init__(
        self,
        name: str,
        over: Domain | Range,
        *,
        lower: ScalarLike | None = 0,
        upper: ScalarLike | None = None,
        integer: bool = False,
        binary: bool = False,
        unordered: bool = False,
        meaning: str = "",
    ) -> None:
        if binary:
            lower, upper, integer = 0, 1, True
        vars(self).update(
            name=check_name(name, "variables"),
            over=each(Index("i"), among=over) if isinstance(over, Range) else as_domain(over),
            lower=None if lower is None else as_scalar(lower),
            upper=None if upper is None else as_scalar(upper),
            integer=integer,
            unordered=unordered,
            meaning=meaning,
        )
        if self.over.exponential:
            raise DeclarationError(f"variables {name} cannot run over subsets: number them instead")
        if unordered and len(self.over.binders) < 2:
            raise DeclarationError(f"unordered variables {name} need two subscripts")
        used = self.over.free_indices().union(*(end.free_indices() for end in self.bounds))
        if unbound := used - set(self.over.names):
            raise DeclarationError(f"variables {name}: the index {min(unbound)} is not bound")

    @property
    def bounds(self) -> list[Scalar]:
        return [end for end in (self.lower, self.upper) if end is not None]

    @property
    def columns(self) -> Domain:
        """The subscripts that get a column each."""
        if not self.unordered:
            return self.over
        return self.over.where(Index(self.over.names[0]) < Index(self.over.names[1]))

    def conditions_at(self, subscripts: tuple[Scalar, ...]) -> list[Condition]:
        """The conditions under which the variable with these subscripts exists."""
        values = dict(zip(self.over.names, subscripts, strict=True))
        return [condition.substitute(values) for condition in self.over.conditions]

    def __getitem__(self, key: Any) -> Linear:
        subscripts = as_subscripts(key)
        written = f"{self.name}[{', '.join(map(repr, subscripts))}]"
        if len(subscripts) != len(self.over.binders):
            raise DeclarationError(
                f"{written}: {self.name} takes {len(self.over.binders)} subscripts"
            )
        for condition in self.conditions_at(subscripts):
            sides = condition.args
            if condition.op in ("ne", "lt") and sides[0].to_json() == sides[1].to_json():
                raise DeclarationError(f"{written} does not exist: its subscripts must differ")
        return Linear((Term(as_scalar(1), self, subscripts),))

    __iter__ = None  # or Python would iterate through __getitem__ without end

    def walk(self) -> Iterator[Node]:
        yield from self.over.walk()
        for bound in self.bounds:
            yield from bound.walk()

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "over": self.over.to_json(),
            "lower": None if self.lower is None else self.lower.to_json(),
            "upper": None if self.upper is None else self.upper.to_json(),
            "integer": self.integer,
            "unordered": self.unordered,
        }

    def __repr__(self) -> str:
        return f"Variables({self.name!r})"


_ONCE = Domain()


@dataclass(frozen=True, eq=False)
class Term:
    """`coefficient * variables[subscripts]`, summed over a domain; a constant has no variables."""

    coefficient: Scalar
    variables: Variables | None = None
    subscripts: tuple[Scalar, ...] = ()
    over: Domain = _ONCE

    def free_indices(self) -> set[str]:
        parts = (self.coefficient, *self.subscripts)
        used = self.over.free_indices().union(*(part.free_indices() for part in parts))
        return used - set(self.over.names)

    def walk(self) -> Iterator[Node]:
        for part in (self.coefficient, *self.subscripts):
            yield from part.walk()
        yield from self.over.walk()

    def to_json(self) -> dict[str, Any]:
        form: dict[str, Any] = {"times": self.coefficient.to_json()}
        if self.variables is not None:
            form |= {"variable": self.variables.name, "at": [s.to_json() for s in self.subscripts]}
        if self.over.binders or self.over.conditions:
            form["sum"] = self.over.to_json()
        return form


@dataclass(frozen=True, eq=False, repr=False)
class Linear:
    """A sum of terms. Comparing two gives a constraint."""

    terms: tuple[Term, ...] = ()

    __array_ufunc__ = None

    def __add__(self, other: Any) -> Linear:
        if isinstance(other, Objective):
            return NotImplemented
        return Linear(self.terms + as_linear(other).terms)

    def __radd__(self, other: Any) -> Linear:
        return as_linear(other) + self

    def __sub__(self, other: Any) -> Linear:
        return self + -as_linear(other)

    def __rsub__(self, other: Any) -> Linear:
        return as_linear(other) - self

    def __neg__(self) -> Linear:
        return self * -1

    def __mul__(self, other: Any) -> Linear:
        if isinstance(other, Linear):
            raise DeclarationError(
                f"({self}) * ({other}) is a product of variables, and rows must be linear"
            )
        factor = as_scalar(other)
        for term in self.terms:
            if captured := factor.free_indices() & set(term.over.names):
                raise DeclarationError(
                    f"`{factor}` stands outside the sum over {min(captured)}: move it inside"
                )
        return Linear(tuple(replace(t, coefficient=factor * t.coefficient) for t in self.terms))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Linear:
        if isinstance(other, Linear):
            raise DeclarationError(f"({self}) / ({other}) divides by a variable")
        return self * (1 / as_scalar(other))

    def __pow__(self, exponent: int) -> NoReturn:
        raise DeclarationError(f"({self}) ** {exponent} is not linear; objectives take Squares()")

    def __le__(self, other: Any) -> Constraint:
        return Constraint(self, "<=", as_linear(other))

    def __ge__(self, other: Any) -> Constraint:
        return Constraint(self, ">=", as_linear(other))

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        return Constraint(self, "==", as_linear(other))

    def __lt__(self, other: Any) -> NoReturn:
        raise DeclarationError(f"a row on `{self}` takes <=, >= or ==, never <, > or !=")

    __gt__ = __ne__ = __lt__

    def to_json(self) -> list[dict[str, Any]]:
        return [term.to_json() for term in self.terms]

    def __repr__(self) -> str:
        from hullmark.algebra.notation import TEXT

        return TEXT.linear(self)


@dataclass(frozen=True, eq=False)
class Constraint:
    """Two sides and a sense, kept as they were written."""

    left: Linear
    sense: Literal["<=", ">=", "=="]
    right: Linear

    def __bool__(self) -> NoReturn:
        raise DeclarationError(
            f"`{self.left} {self.sense} {self.right}` has no truth value: "
            "write `a <= b <= c` as two row families"
        )


@dataclass(frozen=True, eq=False)
class Objective:
    """To be minimised: a linear part, plus the square of each expression over its domain."""

    linear: Linear = field(default_factory=Linear)
    squares: tuple[tuple[Linear, Domain], ...] = ()

    def __add__(self, other: Any) -> Objective:
        other = as_objective(other)
        return Objective(self.linear + other.linear, self.squares + other.squares)

    __radd__ = __add__

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.linear.terms + tuple(t for base, _ in self.squares for t in base.terms)

    def to_json(self) -> dict[str, Any]:
        squares = [{"terms": base.to_json(), "over": over.to_json()} for base, over in self.squares]
        return {"terms": self.linear.to_json(), "squares": squares}


def Sum(expression: Any, *indices: Index, over: Domain | None = None) -> Linear:
    """A sum over a domain, or over indices that run wherever the variable exists.

    `Sum(x[i, j], j)` adds the arcs that leave `i`;
    `Sum(x[i, j], over=each(j, among=customers).where(j != i))` those into customers.
    """
    if not indices and over is None:
        raise DeclarationError(f"Sum({expression}) needs indices, or `over=`")
    terms = as_linear(expression).terms
    if indices:
        terms = tuple(replace(t, over=_where_it_exists(t, indices) & t.over) for t in terms)
    if over is not None:
        terms = tuple(replace(t, over=as_domain(over) & t.over) for t in terms)
    return Linear(terms)


def only_if(condition: Condition, expression: Any) -> Linear:
    """The expression where the condition holds; elsewhere its variables need not exist."""
    return Sum(expression, over=Domain().where(condition))


def Squares(expression: Linear, over: Domain = _ONCE) -> Objective:
    """The convex objective that adds up the squares of an expression."""
    return Objective(squares=((as_linear(expression), as_domain(over)),))


def _where_it_exists(term: Term, indices: tuple[Index, ...]) -> Domain:
    if term.variables is None:
        raise DeclarationError(f"say with `over=` where the sum of `{term.coefficient}` runs")
    positions = [s.args[0] if s.op == "index" else None for s in term.subscripts]
    domain = Domain()
    for index in indices:
        if not isinstance(index, Index):
            raise DeclarationError("Sum takes indices, and a domain only as `over=`")
        if index.name not in positions:
            raise DeclarationError(
                f"{index} is no subscript of {Linear((term,))}: say with `over=` where it runs"
            )
        domain &= each(index, among=term.variables.over.binders[positions.index(index.name)].range)
    return domain.where(*unprinted(*term.variables.conditions_at(term.subscripts)))


def as_linear(value: Any) -> Linear:
    if isinstance(value, Linear):
        return value
    if isinstance(value, Variables):
        raise DeclarationError(f"{value.name} is a family of variables: give it subscripts")
    constant = as_scalar(value)
    return Linear(() if constant.is_number(0) else (Term(constant),))


def as_objective(value: Any) -> Objective:
    return value if isinstance(value, Objective) else Objective(as_linear(value))
