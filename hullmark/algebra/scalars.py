"""Numbers that depend on indices and on the instance, and conditions on them.

Both are small trees, `op` applied to `args`, so that a declaration is plain data.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from hullmark.errors import DeclarationError

ScalarLike: TypeAlias = "Scalar | int | Fraction"


def check_name(name: str, what: str) -> str:
    """Names end up in labels, LaTeX and solver files, so they are identifiers."""
    if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
        raise DeclarationError(f"{name!r} cannot name {what}: use letters, digits and _")
    return name


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """What scalars and conditions share."""

    op: str
    args: tuple[Any, ...]

    __array_ufunc__ = None  # or a NumPy number on the left would swallow the node

    def walk(self) -> Iterator[Node]:
        """This node and all below it."""
        yield self
        for arg in self.args:
            if hasattr(arg, "walk"):
                yield from arg.walk()

    def free_indices(self) -> set[str]:
        """The indices that something outside must bind."""
        if self.op == "index":
            return {self.args[0]}
        free: set[str] = set()
        for arg in self.args:
            if hasattr(arg, "free_indices"):
                free |= arg.free_indices()
        return free - set(self.args[0].names) if self.op == "sum" else free

    def parameters(self) -> set[str]:
        """The names of the instance's numbers and arrays that it reads."""
        return {node.args[0] for node in self.walk() if node.op == "parameter"}

    def substitute(self, values: Mapping[str, Scalar]) -> Any:
        """The same tree with indices replaced, all at once."""
        if self.op == "index":
            return values.get(self.args[0], self)
        if self.op == "sum":
            raise DeclarationError("the index set of a variable cannot hold a sum")
        args = tuple(arg.substitute(values) if isinstance(arg, Node) else arg for arg in self.args)
        return (Condition if isinstance(self, Condition) else Scalar)(self.op, args)

    def to_json(self) -> Any:
        if self.op == "number":
            value = self.args[0]
            return int(value) if value.denominator == 1 else ["number", str(value)]
        return [self.op, *(arg if isinstance(arg, str) else arg.to_json() for arg in self.args)]

    def __repr__(self) -> str:
        from hullmark.algebra.notation import TEXT

        return TEXT.node(self)


class Condition(Node):
    """A statement about indices and data, combined with `&`, `|` and `~`."""

    def __and__(self, other: Condition) -> Condition:
        return Condition("and", (self, as_condition(other)))

    def __or__(self, other: Condition) -> Condition:
        return Condition("or", (self, as_condition(other)))

    def __invert__(self) -> Condition:
        return Condition("not", (self,))

    def __bool__(self) -> NoReturn:
        raise DeclarationError(
            f"`{self}` has no truth value: write `(a <= b) & (b <= c)` for `a <= b <= c`, "
            "and `&`, `|`, `~` for `and`, `or`, `not`"
        )


def as_condition(value: Any) -> Condition:
    if not isinstance(value, Condition):
        raise DeclarationError(f"expected a condition on indices, such as `i != j`, not `{value}`")
    return value


class Scalar(Node):
    """An exact number, once its indices and the instance are known."""

    def __add__(self, other: Any) -> Any:
        if not _is_scalar(other):
            return NotImplemented
        right = as_scalar(other)
        if self.op == right.op == "number":
            return as_scalar(self.args[0] + right.args[0])
        if self.is_number(0) or right.is_number(0):
            return right if self.is_number(0) else self
        return Scalar("add", (self, right))

    def __mul__(self, other: Any) -> Any:
        if not _is_scalar(other):
            return NotImplemented
        left, right = self, as_scalar(other)
        if right.op == "number":
            left, right = right, left
        if left.op != "number":
            return Scalar("mul", (left, right))
        if right.op == "number":
            return as_scalar(left.args[0] * right.args[0])
        if right.op == "mul" and right.args[0].op == "number":
            return (left * right.args[0]) * right.args[1]
        return right if left.is_number(1) else Scalar("mul", (left, right))

    def __truediv__(self, other: Any) -> Any:
        if not _is_scalar(other):
            return NotImplemented
        divisor = as_scalar(other)
        if divisor.is_number(0):
            raise DeclarationError(f"`{self}` is divided by 0")
        if self.op == divisor.op == "number":
            return as_scalar(self.args[0] / divisor.args[0])
        return Scalar("div", (self, divisor))

    def __pow__(self, exponent: int) -> Scalar:
        if not isinstance(exponent, int) or not 1 <= exponent <= 8:
            raise DeclarationError(f"the power of `{self}` must be a whole number from 1 to 8")
        return self if exponent == 1 else self * self ** (exponent - 1)

    def __neg__(self) -> Scalar:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -as_scalar(other) if _is_scalar(other) else NotImplemented

    def __radd__(self, other: ScalarLike) -> Scalar:
        return as_scalar(other) + self

    def __rsub__(self, other: ScalarLike) -> Scalar:
        return as_scalar(other) - self

    def __rmul__(self, other: ScalarLike) -> Scalar:
        return as_scalar(other) * self

    def __rtruediv__(self, other: ScalarLike) -> Scalar:
        return as_scalar(other) / self

    def __eq__(self, other: Any) -> Any:
        return _compare("eq", self, other)

    def __ne__(self, other: Any) -> Any:
        return _compare("ne", self, other)

    def __le__(self, other: Any) -> Any:
        return _compare("le", self, other)

    def __lt__(self, other: Any) -> Any:
        return _compare("lt", self, other)

    def __ge__(self, other: Any) -> Any:
        return _compare("le", other, self)

    def __gt__(self, other: Any) -> Any:
        return _compare("lt", other, self)

    __hash__ = object.__hash__

    def __index__(self) -> NoReturn:
        raise DeclarationError(f"`{self}` is a symbol: write Sum(...) or `over=` for a loop")

    def is_number(self, value: int) -> bool:
        return self.op == "number" and self.args[0] == value


class Index(Scalar):
    """A name such as `i`, which a row family or a sum lets run over an index set."""

    def __init__(self, name: str) -> None:
        super().__init__("index", (check_name(name, "an index"),))

    @property
    def name(self) -> str:
        return self.args[0]


class Parameter(Scalar):
    """A number (`n`) or an array (`c[i, j]`) that the instance supplies."""

    def __init__(self, name: str) -> None:
        super().__init__("parameter", (check_name(name, "a parameter"),))

    def __getitem__(self, subscripts: Any) -> Scalar:
        return Scalar("parameter", (self.args[0], *as_subscripts(subscripts)))

    __iter__ = None  # or Python would iterate through __getitem__ without end


def indices(names: str) -> tuple[Index, ...]:
    """`i, j = indices("i j")`."""
    return tuple(Index(name) for name in names.replace(",", " ").split())


def floor(value: ScalarLike) -> Scalar:
    """The largest integer that is at most `value`."""
    return Scalar("floor", (as_scalar(value),))


def ceil(value: ScalarLike) -> Scalar:
    """The smallest integer that is at least `value`."""
    return Scalar("ceil", (as_scalar(value),))


def minimum(a: ScalarLike, b: ScalarLike) -> Scalar:
    """The smaller of two scalars."""
    return Scalar("min", (as_scalar(a), as_scalar(b)))


def maximum(a: ScalarLike, b: ScalarLike) -> Scalar:
    """The larger of two scalars."""
    return Scalar("max", (as_scalar(a), as_scalar(b)))


def indicator(condition: Condition) -> Scalar:
    """1 where the condition holds, else 0."""
    return Scalar("indicator", (as_condition(condition),))


def as_scalar(value: Any) -> Scalar:
    if isinstance(value, Scalar):
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Scalar("number", (Fraction(int(value.numerator), int(value.denominator)),))
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer() and abs(value) < 2**53:
            return as_scalar(int(value))
        meant = Fraction(value).limit_denominator(10**6)
        raise DeclarationError(
            f"{value} is a float, and coefficients are exact: "
            f"write Fraction({meant.numerator}, {meant.denominator})"
        )
    raise DeclarationError(f"expected a number, an index or a parameter, not `{value}`")


def as_subscripts(subscripts: Any) -> tuple[Scalar, ...]:
    return tuple(map(as_scalar, subscripts if isinstance(subscripts, tuple) else (subscripts,)))


def _is_scalar(value: Any) -> bool:
    return isinstance(value, Scalar | numbers.Real)


def _compare(op: str, left: Any, right: Any) -> Any:
    if not (_is_scalar(left) and _is_scalar(right)):
        return NotImplemented
    return Condition(op, (as_scalar(left), as_scalar(right)))
