"""Numbers that depend on indices and on the instance, and conditions on them."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from hullmark.algebra.nodes import Node, check_name
from hullmark.algebra.notation import TEXT
from hullmark.errors import DeclarationError

ScalarLike: TypeAlias = "Scalar | int | Fraction"

# A power up to this one is written as a product, which proofs for all sizes can read.
_LONGEST_PRODUCT = 8


class Condition(Node):
    """A statement about indices and data, combined with `&`, `|` and `~`.

    >>> i, j = indices("i j")
    >>> (i < j) & (j != 2)
    i < j and j != 2
    """

    def __and__(self, other: Condition) -> Condition:
        return Condition("and", (self, as_condition(other)))

    def __or__(self, other: Condition) -> Condition:
        return Condition("or", (self, as_condition(other)))

    def __invert__(self) -> Condition:
        return Condition("not", (self,))

    def __bool__(self) -> NoReturn:
        raise DeclarationError(
            f"`{self}` has no truth value: write `domain.where(condition)` or "
            "`only_if(condition, term)` for `if`, `(a <= b) & (b <= c)` for `a <= b <= c`, "
            "`&`, `|`, `~` for `and`, `or`, `not`, and `minimum`, `maximum` for `min`, `max`"
        )

    def __repr__(self) -> str:
        return TEXT.node(self)


def as_condition(value: Any) -> Condition:
    """An entry of a binary parameter, such as an edge, is the condition that it is 1."""
    if isinstance(value, Scalar) and value.declared is not None and value.declared.binary:
        return value == 1
    if not isinstance(value, Condition):
        raise DeclarationError(f"expected a condition on indices, such as `i != j`, not `{value}`")
    return value


class Scalar(Node):
    """An exact number, once its indices and the instance are known.

    Arithmetic on numbers, indices and parameters gives one.

    >>> (Parameter("n") - 1) / 2
    (n - 1)/2
    """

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

    def __floordiv__(self, other: ScalarLike) -> Scalar:
        return floor(self / as_scalar(other))

    def __mod__(self, other: ScalarLike) -> Scalar:
        if as_scalar(other).is_number(0):
            raise DeclarationError(f"`{self}` is divided by 0")
        return Scalar("mod", (self, as_scalar(other)))

    def __pow__(self, other: ScalarLike) -> Scalar:
        exponent = as_scalar(other)
        if exponent.op == "number" and exponent.args[0].denominator != 1:
            raise DeclarationError(f"the power of `{self}` must be a whole number")
        if exponent.op == "number" and 1 <= exponent.args[0] <= _LONGEST_PRODUCT:
            return self if exponent.is_number(1) else self * self ** (exponent - 1)
        return Scalar("pow", (self, exponent))

    def __abs__(self) -> Scalar:
        return maximum(self, -self)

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

    def __rfloordiv__(self, other: ScalarLike) -> Scalar:
        return as_scalar(other) // self

    def __rmod__(self, other: ScalarLike) -> Scalar:
        return as_scalar(other) % self

    def __rpow__(self, other: ScalarLike) -> Scalar:
        return as_scalar(other) ** self

    def __and__(self, other: Any) -> NoReturn:
        raise DeclarationError(
            f"`&` or `|` stands beside the number `{self}`. They bind tighter than comparisons, "
            "so put each comparison in brackets: `(i != j) & (i > 1)`"
        )

    __rand__ = __or__ = __ror__ = __and__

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

    def __float__(self) -> NoReturn:
        raise DeclarationError(
            f"`{self}` is a symbol: use hullmark's `floor`, `ceil` and `log2`, not those of `math`"
        )

    def __repr__(self) -> str:
        return TEXT.node(self)

    def is_number(self, value: int) -> bool:
        return self.op == "number" and self.args[0] == value


class Index(Scalar):
    """A name such as `i`, which a row family or a sum lets run over an index set.

    `indices` makes them.

    >>> indices("i j")
    (i, j)
    """

    def __init__(self, name: str) -> None:
        super().__init__("index", (check_name(name, "an index"),))

    @property
    def name(self) -> str:
        return self.args[0]


def indices(names: str) -> tuple[Index, ...]:
    """New indices, for rows and sums to bind.

    Args:
        names: Separated by spaces or commas.

    Raises:
        DeclarationError: If one is not a name.

    >>> i, j = indices("i j")
    >>> j - i + 1
    j - i + 1
    """
    return tuple(Index(name) for name in names.replace(",", " ").split())


def floor(value: ScalarLike) -> Scalar:
    """The largest integer that is at most `value`.

    Args:
        value: A number, an index, a parameter, or an expression in them.

    Raises:
        DeclarationError: If it holds a variable, or is a float that is not whole.

    >>> floor(Parameter("n") / 2)
    floor(n/2)
    """
    return Scalar("floor", (as_scalar(value),))


def ceil(value: ScalarLike) -> Scalar:
    """The smallest integer that is at least `value`.

    Args:
        value: A number, an index, a parameter, or an expression in them.

    Raises:
        DeclarationError: If it holds a variable, or is a float that is not whole.

    >>> ceil(Parameter("n") / 2)
    ceil(n/2)
    """
    return Scalar("ceil", (as_scalar(value),))


def log2(value: ScalarLike) -> Scalar:
    """The binary logarithm. Unless `value` is a power of 2, put `floor` or `ceil` around it.

    Args:
        value: A number, an index, a parameter, or an expression in them.

    Raises:
        DeclarationError: If it holds a variable, or is a float that is not whole.

    >>> from hullmark import Parameter
    >>> ceil(log2(Parameter("n")))
    ceil(log2(n))
    """
    return Scalar("log2", (as_scalar(value),))


def minimum(a: ScalarLike, b: ScalarLike) -> Scalar:
    """The smaller of two scalars.

    Args:
        a: A number, an index, a parameter, or an expression in them.
        b: Another.

    Raises:
        DeclarationError: If one holds a variable, or is a float that is not whole.

    >>> minimum(Parameter("Q"), 10)
    min(Q, 10)
    """
    return Scalar("min", (as_scalar(a), as_scalar(b)))


def maximum(a: ScalarLike, b: ScalarLike) -> Scalar:
    """The larger of two scalars.

    Args:
        a: A number, an index, a parameter, or an expression in them.
        b: Another.

    Raises:
        DeclarationError: If one holds a variable, or is a float that is not whole.

    >>> maximum(Parameter("Q"), 10)
    max(Q, 10)
    """
    return Scalar("max", (as_scalar(a), as_scalar(b)))


def indicator(condition: Condition) -> Scalar:
    """1 where the condition holds, else 0.

    Args:
        condition: A comparison of indices and data.

    Raises:
        DeclarationError: If it is no such comparison.

    >>> i, j = indices("i j")
    >>> indicator(i == j)
    [i = j]
    """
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
