"""The numbers of rows and columns as formulas.

Indices that no condition links are counted apart. A linked group is counted at enough small sizes
to fit a polynomial, which is then tried at two more. Where that fails, or where a condition reads
the instance's data, the condition is dropped and the formula is an upper bound.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from operator import le
from typing import Any

import sympy
from flint import fmpz
from sympy.functions.combinatorial.numbers import stirling

from hullmark.algebra.evaluation import Scope
from hullmark.algebra.memory import grid_cells
from hullmark.algebra.parameters import sizes_in
from hullmark.algebra.scalars import Condition, Scalar
from hullmark.algebra.sets import Binder, Domain, Range
from hullmark.algebra.statement import Statement
from hullmark.algebra.tuples import Tuples

_MEMBERS = sympy.Symbol("s", integer=True)  # The assumption sets it apart from a size named s.
_FIRST_SAMPLE = 5
_MOST_DIGITS = 100


@dataclass(frozen=True)
class Count:
    """A SymPy formula in the `sizes`. Unless `exact`, it is an upper bound."""

    formula: Any
    exact: bool = True
    sizes: tuple[str, ...] = ()

    @property
    def growth(self) -> str:
        """`exponential`, or the terms that no other outgrows, such as `n^3` or `m n + n^2`."""
        symbols = sorted(self.formula.free_symbols, key=str)
        powers = self.formula.atoms(sympy.Pow)
        if self.formula.has(sympy.Sum, sympy.bell) or any(p.exp.free_symbols for p in powers):
            return "exponential"
        if not self.formula.is_polynomial(*symbols):
            return _as_text(self.formula)
        if not symbols:
            return "1"
        degrees = sympy.Poly(self.formula, *symbols).monoms()
        leading = [
            sympy.Mul(*map(pow, symbols, one))
            for one in degrees
            if not any(other != one and all(map(le, one, other)) for other in degrees)
        ]
        return _as_text(sympy.Add(*leading))

    def at(self, n: int | Mapping[str, int]) -> Count:
        """The count with the first size given, or some by name; the others stay symbols."""
        given = n if isinstance(n, Mapping) else dict.fromkeys(self.sizes[:1], n)
        values = {sympy.Symbol(name): value for name, value in given.items()}
        return Count(_evaluated(self.formula, values), self.exact, self.sizes)

    def __format__(self, spec: str) -> str:
        if not (spec and self.formula.is_Integer):
            return str(self)
        count = int(self.formula)
        text = format(count, spec) if count < 10**15 else f"{Decimal(count):.2e}"
        return ("" if self.exact else "at most ") + text

    def to_latex(self) -> str:
        return ("" if self.exact else r"\le ") + sympy.latex(self.formula)

    def __str__(self) -> str:
        return ("" if self.exact else "at most ") + _as_text(self.formula)


@dataclass(frozen=True)
class Size:
    """Rows (bounds on single variables are none) and columns."""

    rows: Count
    columns: Count


def size_of(formulation: Statement) -> Size:
    return Size(
        _total((family.over for family in formulation.rows), formulation.sizes),
        _total((family.columns for family in formulation.variables), formulation.sizes),
    )


def count_at(domain: Domain, data: Mapping[str, Any]) -> int:
    """The size of a domain for an instance; an upper bound only where it is too large to list."""
    scope = Scope(data)
    if grid_cells(domain, scope) <= 50_000:
        return Tuples.of(domain, scope).count
    count = count_domain(domain)
    if not count.exact and not domain.exponential and grid_cells(domain, scope) <= 10**8:
        return int(scope.spread(domain)[1].sum())
    counted = count.at({name: int(data[name]) for name in count.sizes}).formula
    return int(counted) if counted.is_number else grid_cells(domain, scope)


def _evaluated(formula: Any, values: Mapping[Any, int]) -> Any:
    """The formula at these sizes. SymPy takes minutes for the large numbers of sets."""
    known = {}
    for partitions in formula.atoms(sympy.bell):
        if (members := partitions.args[0].subs(values)).is_Integer and members > 0:
            known[partitions] = sympy.Integer(int(fmpz.bell_number(int(members))))
    for circuits in formula.atoms(sympy.Sum):
        _, least, members = circuits.limits[0]
        per_circuit = (circuits.function / _circuits_among(members)).subs(values)
        if (members := members.subs(values)).is_Integer and per_circuit.free_symbols <= {_MEMBERS}:
            known[circuits] = _over_circuits(int(least), int(members), per_circuit)
    return formula.xreplace(known).subs(values).doit()


def _circuits_among(members: Any) -> Any:
    return sympy.binomial(members, _MEMBERS) * sympy.factorial(_MEMBERS - 1)


def _over_circuits(least: int, members: int, per_circuit: Any) -> Any:
    """There are m(m-1)...(m-s+1) / s circuits through s of m members."""
    scale, weight = sympy.Poly(per_circuit, _MEMBERS).clear_denoms(convert=True)
    total, ordered = 0, 1
    for length in range(1, members + 1):
        ordered *= members - length + 1
        total += ordered // length * int(weight.eval(length)) if length >= least else 0
    return sympy.Rational(total, scale)


def _as_text(formula: Any) -> str:
    huge = [number for number in formula.atoms(sympy.Rational) if abs(number) >= 10**_MOST_DIGITS]
    rounded = formula.xreplace({number: number.evalf(3) for number in huge})
    return str(rounded).replace("**", "^").replace("*", " ")


def _total(domains: Iterable[Domain], sizes: tuple[str, ...]) -> Count:
    counts = [count_domain(domain) for domain in domains]
    addends = [addend for count in counts for addend in sympy.Add.make_args(count.formula)]
    symbols = list(map(sympy.Symbol, sizes))
    polynomial = sympy.expand(sum(a for a in addends if a.is_polynomial(*symbols)))
    others = sum(a for a in addends if not a.is_polynomial(*symbols))
    return Count(polynomial + others, all(count.exact for count in counts), sizes)


@cache
def count_domain(domain: Domain) -> Count:
    """The number of tuples in a domain, as a formula."""
    sizes = sizes_in([domain])
    usable = [condition for condition in domain.conditions if condition.parameters() <= set(sizes)]
    formula, exact = sympy.Integer(1), len(usable) == len(domain.conditions)
    for group in _linked_groups(domain.binders, usable):
        counted = _fit(group) if group.conditions else None
        if counted is None:
            counted = sympy.Mul(*map(_choices, group.binders))
            exact &= not group.conditions
        formula *= counted
    return Count(formula, exact, sizes)


def _linked_groups(binders: Iterable[Binder], conditions: list[Condition]) -> list[Domain]:
    groups = [Domain((binder,)) for binder in binders]
    for condition in conditions:
        merged = Domain((), (condition,))
        for group in [g for g in groups if condition.free_indices() & set(g.names)]:
            groups.remove(group)
            merged = group & merged
        groups.append(merged)
    return groups


def _choices(binder: Binder) -> Any:
    if binder.kind == "blocks":
        return sympy.bell(_length(binder.range)) - 1
    return _length(binder.range) if binder.kind == "member" else _over_sets(binder, sympy.S.One)


def _length(of: Range) -> Any:
    return _symbolic(of.last) - _symbolic(of.first) + 1


def _symbolic(scalar: Scalar) -> Any:
    if scalar.op == "number":
        return sympy.Rational(scalar.args[0])
    if scalar.op in ("parameter", "sum", "indicator"):
        return sympy.Symbol(repr(scalar))
    functions = {
        "add": sympy.Add,
        "mul": sympy.Mul,
        "div": lambda a, b: a / b,
        "min": sympy.Min,
        "max": sympy.Max,
        "floor": sympy.floor,
        "ceil": sympy.ceiling,
        "mod": sympy.Mod,
        "pow": sympy.Pow,
        "log2": lambda a: sympy.log(a, 2),
    }
    return functions[scalar.op](*map(_symbolic, scalar.args))


def _fit(group: Domain) -> Any:
    """The size of a group of linked indices, or None if no polynomial fits."""
    sets = [binder for binder in group.binders if binder.kind != "member"]
    reads = {node.args[0] for node in group.walk() if node.op == "parameter"}
    if len(sets) > 1 or any(binder.kind == "blocks" for binder in sets) or len(reads) > 1:
        return None
    if any(node.op in ("mod", "pow", "log2", "floor", "ceil") for node in group.walk()):
        return None  # a few sizes in a row may lie on a polynomial that the next ones leave
    name = min(reads, default="size")
    size = sympy.Symbol(name)
    rest = Domain(tuple(b for b in group.binders if b.kind == "member"), group.conditions)
    degree = len(rest.binders)
    if not sets:
        return _polynomial(
            size, degree, _FIRST_SAMPLE, lambda n: len(Tuples.of(rest, Scope({name: n})))
        )
    if any(node.op in ("lt", "le", "size") for node in group.walk()):
        return None  # the sets of one size would not all count alike
    (binder,) = sets

    def completions(n: int, members: int) -> int:
        scope = Scope({name: n})
        chosen = tuple(scope.members(binder.range)[:members].tolist())
        return len(Tuples.from_keys(Domain((binder,)), scope, [(chosen,)]).extend(rest)[0])

    def at_size(n: int) -> Any:
        return _polynomial(_MEMBERS, degree, binder.at_least, lambda s: completions(n, s))

    per_set = _polynomial(size, degree, binder.at_least + degree + _FIRST_SAMPLE, at_size)
    return None if per_set is None else _over_sets(binder, per_set)


def _polynomial(symbol: Any, degree: int, first: int, value: Any) -> Any:
    """Newton's formula through `degree + 1` values, if the next two lie on it too."""
    differences = [value(first + step) for step in range(degree + 3)]
    if any(difference is None for difference in differences):
        return None
    fitted, basis = sympy.S.Zero, sympy.S.One
    for step in range(degree + 1):
        fitted += differences[0] * basis
        basis *= (symbol - first - step) / sympy.Integer(step + 1)
        differences = [b - a for a, b in zip(differences, differences[1:], strict=False)]  # noqa: RUF007
    return None if any(sympy.expand(d) != 0 for d in differences) else sympy.expand(fitted)


def _over_sets(binder: Binder, per_set: Any) -> Any:
    """Add `per_set`, a polynomial in the number of members, over all subsets or circuits."""
    m = _length(binder.range)
    if binder.kind == "circuit":
        addend = _circuits_among(m) * sympy.factor(per_set)
        return sympy.Sum(addend, (_MEMBERS, binder.at_least, m))
    # The falling power s(s-1)...(s-k+1), added over all subsets, is m(m-1)...(m-k+1) 2^(m-k).
    per_subset = sum(
        coefficient * stirling(power, k) * sympy.ff(m, k) / 2**k
        for (power,), coefficient in sympy.Poly(per_set, _MEMBERS).terms()
        for k in range(power + 1)
    )
    too_small = sum(
        sympy.ff(m, s) / sympy.factorial(s) * per_set.subs(_MEMBERS, s)
        for s in range(binder.at_least)
    )
    return sympy.factor(per_subset) * 2**m - sympy.expand(too_small)
