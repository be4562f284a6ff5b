"""Rational functions of n, and their signs at all whole numbers from some number on."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import Any, TypeAlias

from . import strict
from .strict import BeyondLimit, Number, require, sequence, simplest

Polynomial: TypeAlias = tuple[Number, ...]
"""Coefficients from the constant upwards, the last of them not 0."""

_MAX_DEGREE = 24
_MAX_BITS = 512
_MAX_SHIFTS = 100


def plus(p: Polynomial, q: Polynomial) -> Polynomial:
    total = [a + b for a, b in zip_longest(p, q, fillvalue=0)]
    while total and not total[-1]:
        total.pop()
    return tuple(total)


def times(p: Polynomial, q: Polynomial) -> Polynomial:
    product: list[Number] = [0] * (len(p) + len(q))
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            product[i + j] += a * b
    return plus(tuple(product), ())


def divide(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder."""
    quotient: Polynomial = ()
    while len(p) >= len(q):
        step = (0,) * (len(p) - len(q)) + (simplest(Fraction(p[-1], q[-1])),)
        quotient, p = plus(quotient, step), plus(p, times(times(step, (-1,)), q))
    return quotient, p


def shifted(p: Polynomial, by: int) -> Polynomial:
    """p(t + by), as a polynomial in t."""
    result: Polynomial = ()
    for coefficient in reversed(p):
        result = plus(times(result, (by, 1)), (coefficient,))
    return result


def at_least_zero(p: Polynomial, start: int, strictly: bool = False) -> bool:
    """Whether it can show this for all whole n from `start` on.

    It tests single values, until p(n + t) has no negative coefficient and so cannot fall again.
    """
    for n in range(start, start + _MAX_SHIFTS):
        coefficients = shifted(p, n) or (0,)
        if coefficients[0] < 0 or (strictly and coefficients[0] == 0):
            return False
        if min(coefficients) >= 0:
            return True
    return False


@dataclass(frozen=True)
class Ratio:
    """`of` and arithmetic give it in lowest terms, with 1 as the leading coefficient below."""

    top: Polynomial = ()
    bottom: Polynomial = (1,)

    @staticmethod
    def of(top: Polynomial, bottom: Polynomial = (1,)) -> "Ratio":
        top, bottom = plus(top, ()), plus(bottom, ())
        require(bottom, "a rational function divides by 0")
        if max(len(top), len(bottom)) > _MAX_DEGREE + 1 or any(
            max(abs(c.numerator), c.denominator).bit_length() > _MAX_BITS for c in top + bottom
        ):
            raise BeyondLimit(f"a polynomial exceeds degree {_MAX_DEGREE} or {_MAX_BITS} bits")
        if bottom == (1,):
            return Ratio(top)
        common, rest = bottom, top
        while rest:
            common, rest = rest, divide(common, rest)[1]
        common = times(common, (Fraction(bottom[-1], common[-1]),))
        return Ratio(divide(top, common)[0], divide(bottom, common)[0])

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return Ratio.of(plus(self.top, other.top), self.bottom)
        top = plus(times(self.top, other.bottom), times(other.top, self.bottom))
        return Ratio.of(top, times(self.bottom, other.bottom))

    def __mul__(self, other: "Ratio") -> "Ratio":
        if self == UNIT or other == UNIT:
            return other if self == UNIT else self
        return Ratio.of(times(self.top, other.top), times(self.bottom, other.bottom))

    def __neg__(self) -> "Ratio":
        return Ratio(times(self.top, (-1,)), self.bottom)

    def __bool__(self) -> bool:
        return bool(self.top)

    def at_least_zero(self, start: int) -> bool:
        return at_least_zero(self.top, start) and at_least_zero(self.bottom, start, strictly=True)


UNIT = Ratio((1,))


def quotient(top: Polynomial, bottom: Polynomial, start: int) -> Ratio:
    """Every division goes through here, so no pole from `start` on can hide by cancelling."""
    signed = (times(bottom, (sign,)) for sign in (1, -1))
    require(any(at_least_zero(p, start, strictly=True) for p in signed), "a divisor may be 0")
    return Ratio.of(top, bottom)


def read_ratio(form: Any, start: int) -> Ratio:
    """A number; or two lists of coefficients: `[[1], [-3, 1]]` is 1/(n - 3)."""
    if type(form) is not list:
        return Ratio.of((strict.number(form, "a coefficient"),))
    require(len(form) == 2, "a rational function is a numerator and a denominator")
    top, bottom = (
        Ratio.of(tuple(strict.number(c, "a coefficient") for c in sequence(p, "a polynomial"))).top
        for p in form
    )
    return quotient(top, bottom, start)
