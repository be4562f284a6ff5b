"""Quotients of polynomials in several symbols, their signs in a zone, and sums over a position.

Nothing is ever cancelled. Each factor of a denominator has been shown positive where it arose.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from math import comb
from typing import TypeAlias

from .strict import Audit, BeyondLimit, Number, require, simplest
from .zones import ZERO, Step, Zone, cones, tighter

Monomial: TypeAlias = tuple[str, ...]
"""Symbols in alphabetical order, repeated for a power."""
Terms: TypeAlias = dict[Monomial, Number]
Factor: TypeAlias = tuple[tuple[Monomial, Number], ...]

# Far beyond any proof that a reader could follow, and they keep one product quick.
_MOST_PRODUCTS, _MAX_DEGREE, _MAX_BITS = 20_000, 24, 512


class Quotient:
    """`top` over the product of the factors in `bottom`."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Terms, bottom: tuple[Factor, ...] = ()) -> None:
        self.top, self.bottom = top, bottom if top else ()

    @classmethod
    def of(cls, value: "Value") -> "Quotient":
        return value if isinstance(value, Quotient) else cls({(): value} if value else {})

    @property
    def symbols(self) -> set[str]:
        return {symbol for monomial in self.top for symbol in monomial} | self.divisor_symbols

    @property
    def divisor_symbols(self) -> set[str]:
        return {symbol for factor in self.bottom for monomial, _ in factor for symbol in monomial}

    def __add__(self, other: "Value") -> "Value":
        other = Quotient.of(other)
        if self.bottom == other.bottom:
            return _plain(_added(self.top, other.top), self.bottom)
        mine, theirs = Counter(self.bottom), Counter(other.bottom)
        first = _product([self.top, *map(dict, (theirs - mine).elements())])
        second = _product([other.top, *map(dict, (mine - theirs).elements())])
        return _plain(_added(first, second), tuple(sorted((mine | theirs).elements())))

    def __mul__(self, other: "Value") -> "Value":
        if other == 1:
            return self
        other = Quotient.of(other)
        return _plain(_product([self.top, other.top]), tuple(sorted(self.bottom + other.bottom)))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Value":
        return self * -1

    def __sub__(self, other: "Value") -> "Value":
        return self + -other

    def __rsub__(self, other: "Value") -> "Value":
        return -self + other


Value: TypeAlias = Number | Quotient
"""Arithmetic gives a plain number wherever no symbol is left."""


def symbol(name: str, offset: int = 0) -> Value:
    """A symbol of a zone, plus a number."""
    return offset if name == ZERO else Quotient({(name,): 1}) + offset


def inverse(positive: Value) -> Value:
    """One over a value that is known to be positive."""
    value = Quotient.of(positive)
    scale = abs(Fraction(1, value.top[max(value.top)]))
    factor = tuple(sorted((monomial, simplest(c * scale)) for monomial, c in value.top.items()))
    top = _product([{(): simplest(scale)}, *map(dict, value.bottom)])
    return _plain(top, () if factor == (((), 1),) else (factor,))


def substituted(value: Value, values: Mapping[str, Value]) -> Value:
    """Put polynomials for some symbols, in the numerator alone."""
    if not isinstance(value, Quotient):
        return value
    total: Terms = {}
    for monomial, c in value.top.items():
        rest = {tuple(s for s in monomial if s not in values): c}
        factors = [Quotient.of(values[s]).top for s in monomial if s in values]
        total = _added(total, _product([rest, *factors]))
    return _plain(total, value.bottom)


def numerators(value: Value, zone: Zone, audit: Audit) -> Iterator[Terms]:
    """The numerator on each of some cones that cover the zone, in symbols that run from 0 on."""
    top = Quotient.of(value).top
    if top.keys() <= {()}:
        yield top
        return
    for steps in cones(zone, audit):
        audit.spend(200 * sum(3 ** min(len(monomial), 8) for monomial in top))
        yield Quotient.of(substituted(Quotient(top), coordinates(steps))).top


def coordinates(cone: Mapping[str, Step]) -> dict[str, Value]:
    """Each symbol of a cone, in symbols of the same names that run from 0 on."""
    return {name: _from_zero(name, cone) for name in cone}


def _from_zero(name: str, steps: Mapping[str, Step]) -> Value:
    if name == ZERO:
        return 0
    parent, offset, free = steps[name]
    return _from_zero(parent, steps) + (symbol(name, offset) if free else offset)


def summed(value: Value, position: str, zone: Zone, audit: Audit) -> Iterator[tuple[Value, Zone]]:
    """The sum over all values of a position, on each of some disjoint zones without it."""
    require(position not in Quotient.of(value).divisor_symbols, "a divisor depends on a position")
    for (above, below), most in zone.most.items():
        if above == position and zone.gap(below, above) == -most:
            yield substituted(value, {position: symbol(below, most)}), zone.without(position)
            return
    waiting = [zone]
    while waiting:
        zone = waiting.pop()
        audit.spend(50 * len(zone.symbols) ** 2 + 200 * len(Quotient.of(value).top))
        lows, highs = (zone.binding(position, upper, zone.symbols) for upper in (False, True))
        require(lows and highs, "a position has no end")
        if len(lows) > 1 or len(highs) > 1:
            first, second, *_ = lows if len(lows) > 1 else highs
            waiting += zone.halves(tighter(first, second, len(lows) == 1))
            continue
        last, before = (
            symbol(highs[0].below, highs[0].most),
            symbol(lows[0].above, -lows[0].most - 1),
        )
        running = _running_sum(Quotient.of(value), position)
        total = substituted(running, {position: last}) - substituted(running, {position: before})
        yield total, zone.without(position)


def _running_sum(value: Quotient, position: str) -> Value:
    """F with F(t) - F(t - 1) = value(t). It takes off the highest power of t, and repeats."""
    left, total = dict(value.top), dict[Monomial, Number]()
    while left:
        monomial = max(left, key=lambda m: m.count(position))
        power, rest = monomial.count(position) + 1, [s for s in monomial if s != position]
        share = simplest(Fraction(left[monomial], power))
        with_power = [tuple(sorted(rest + [position] * k)) for k in range(power + 1)]
        total = _added(total, {with_power[power]: share})
        falls = {with_power[k]: share * comb(power, k) * (-1) ** (power - k) for k in range(power)}
        left = _added(left, falls)
    return _plain(total, value.bottom)


def _plain(top: Terms, bottom: tuple[Factor, ...]) -> Value:
    if not top or (not bottom and len(top) == 1 and () in top):
        return top.get((), 0)
    return Quotient(top, bottom)


def _added(first: Terms, second: Terms) -> Terms:
    total = dict(first)
    for monomial, c in second.items():
        total[monomial] = total.get(monomial, 0) + c
        if not total[monomial]:
            del total[monomial]
    return total


def _product(factors: Iterable[Terms]) -> Terms:
    product, *others = factors
    for factor in others:
        if len(product) * len(factor) > _MOST_PRODUCTS:
            raise BeyondLimit("a polynomial has too many terms")
        total: Terms = {}
        for first, a in product.items():
            for second, b in factor.items():
                monomial = tuple(sorted(first + second))
                total[monomial] = total.get(monomial, 0) + a * b
        product = {monomial: c for monomial, c in total.items() if c}
        for monomial, c in product.items():
            if (
                len(monomial) > _MAX_DEGREE
                or (c.numerator * c.denominator).bit_length() > _MAX_BITS
            ):
                raise BeyondLimit(f"a polynomial exceeds degree {_MAX_DEGREE} or {_MAX_BITS} bits")
    return product
