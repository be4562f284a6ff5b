"""Finding a proof of containment for all n: a map and multipliers by the pattern of indices.

Each unknown is a polynomial in t = n - n0 over one common denominator. If that denominator and
the multipliers of inequalities have no negative coefficient, their signs are right for all t >= 0.
Comparing powers of t then gives one LP for each degree.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, reduce
from math import lcm
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from hullmark.algebra import Formulation
from hullmark.certificates.certificate import Certificate, CertificateError, formulation_json
from hullmark.certificates.checker import all_sizes as checked
from hullmark.certificates.checker import ratios
from hullmark.certificates.checker.patterns import CONSTANT, Patterns, Totals, Variable
from hullmark.certificates.checker.ratios import UNIT, Ratio
from hullmark.certificates.checker.strict import Audit, Rejected
from hullmark.projections.affine_maps import affine_map, smallest_solution
from hullmark.projections.relaxation import parameters_read, relaxation

_DEGREES = range(5)
_TRIAL_SIZE = 6
_UNLIMITED = 10**18
_SCALE, _SLACK = "scale", "slack"

Equations: TypeAlias = dict[Hashable, dict[Hashable, Ratio]]
"""For each equation, the coefficient of each unknown; that of `_SCALE` is its constant."""


def prove_for_all_sizes(
    a: Formulation, b: Formulation, least: Mapping[str, int]
) -> tuple[str, dict[str, Any]] | None:
    """The kind of a certificate that A is within B, and its fields other than `a` and `b`.

    It holds from the sizes `least` on, or else from the smallest that the search can reach. The
    checker has accepted it. None means that no proof was found, and nothing more.
    """
    proof = prove_for_all_n(a, b, least["n"]) if set(least) == {"n"} else None
    if proof is None:
        return None
    kind = "containment-for-all-n"
    try:
        Certificate.make(kind, {"a": formulation_json(a), "b": formulation_json(b)} | proof)
    except CertificateError:
        return None
    return kind, proof


def prove_for_all_n(a: Formulation, b: Formulation, start: int) -> dict[str, Any] | None:
    """A certificate's fields other than the formulations, from n = `start` or soon after."""
    if parameters_read(a) | parameters_read(b) != {"n"}:
        return None
    auxiliary = {family.name for family in b.variables[len(b.problem.variables) :]}
    declared = [family.to_json() for family in a.variables]
    unshared = {family.name for family in b.variables if family.to_json() not in declared}
    symmetric = a.problem.symmetric
    firsts = [1, 2] if symmetric is None else [symmetric.first.to_json()]
    for first in (first for first in firsts if type(first) is int):
        for mapped in dict.fromkeys(map(frozenset, (unshared, auxiliary))):
            with suppress(Rejected):
                search = _Search(a, b, first, start, set(mapped))
                if search.plausible() and (proof := search.proof()) is not None:
                    return proof
    return None


def read_patterns(formulation: Formulation, first: int, start: int) -> Patterns:
    """The checker's reading, with no limit on the work."""
    return Patterns(formulation.to_json(), first, start, Audit(_UNLIMITED))


class _Search:
    """Raises `Rejected` if a row that has to be proved has no patterns."""

    def __init__(self, a: Formulation, b: Formulation, first: int, start: int, mapped: set[str]):
        self.pair, self.first, self.start, self.mapped = (a, b), first, start, mapped
        self.a, self.b = read_patterns(a, first, start), read_patterns(b, first, start)
        self.goals = list(checked.goals_of(a.to_json(), b.to_json(), self.b, mapped))
        self.pieces = [list(goal.pieces(self.b)) for goal in self.goals]
        self.images = [pattern for name in sorted(mapped) for pattern in _patterns(self.b, name, 0)]

    def plausible(self) -> bool:
        """Whether there is a map at one size, which is much quicker to find out."""
        a, b = (relaxation(formulation, {"n": _TRIAL_SIZE}) for formulation in self.pair)
        if not (self.mapped and a.symmetry and b.symmetry):
            return True
        return affine_map(a, b) is not None

    def proof(self) -> dict[str, Any] | None:
        """First the map, with all goals in one LP; then the simplest derivation of each goal."""
        equations: Equations = defaultdict(dict)
        for at in range(len(self.goals)):
            self._add_goal(equations, at, None)
        if self._solve(equations, None, 0) is None:
            return None
        for start in range(self.start, max(self.start, _TRIAL_SIZE) + 1):
            values = self._solve_in_lowest_degree(equations, start)
            if values is None:
                continue
            images: dict[Variable, dict[Variable, Ratio]] = {pattern: {} for pattern in self.images}
            for unknown, value in values.items():
                if unknown[0] == "map":
                    images[unknown[1]][unknown[2]] = value
            derivations = [self._derivation(at, images, start) for at in range(len(self.goals))]
            if None not in derivations:
                return {
                    "from": start,
                    "first": self.first,
                    "map": {
                        checked.pattern_label(pattern): {
                            checked.pattern_label(term): ratio_json(value)
                            for term, value in terms.items()
                        }
                        for pattern, terms in images.items()
                    },
                    "derivations": {
                        goal.label: found
                        for goal, found in zip(self.goals, derivations, strict=True)
                    },
                }
        return None

    def _derivation(self, at: int, images: checked.Map, start: int) -> dict[str, Any] | None:
        equations: Equations = defaultdict(dict)
        self._add_goal(equations, at, images)
        values = self._solve_in_lowest_degree(equations, start)
        if values is None:
            return None
        return {
            checked.pattern_label(unknown[2]): ratio_json(value)
            for unknown, value in values.items()
            if unknown[0] != _SLACK
        }

    def _add_goal(self, equations: Equations, at: int, images: checked.Map | None) -> None:
        """Goal after the map - rows times multipliers + slack = 0. The map may be unknown."""
        named = self.goals[at].named
        parts: dict[Hashable, list[Any]] = defaultdict(list)
        for piece in self.pieces[at]:
            if piece[0][0] not in self.mapped:
                parts[_SCALE].append(piece)
            elif images is not None:
                parts[_SCALE] += checked.substituted(self.b, images, piece)
            else:
                spellings = {checked.relabelled(t, 0) for t in self.b.spellings(piece[0])}
                for image in ((piece[0][0], spelling) for spelling in sorted(spellings, key=str)):
                    for term in self._sources(len(checked.customers_in(image[1]))):
                        unit = {image: {term: UNIT}}
                        parts["map", image, term] += checked.substituted(self.b, unit, piece)
        sums = {unknown: self.a.collect(pieces, named) for unknown, pieces in parts.items()}
        sums[_SLACK, at] = {CONSTANT: UNIT}
        for pattern, sense, totals in _rows(self.pair[0], self.first, self.start, named):
            sums[sense, at, pattern] = totals
        for unknown, totals in sums.items():
            for variable, value in totals.items():
                equations[at, variable][unknown] = value

    def _sources(self, named: int) -> list[Variable]:
        return _sources(self.pair[0], self.first, self.start, named)

    def _solve_in_lowest_degree(self, equations: Equations, start: int) -> dict[Any, Ratio] | None:
        solutions = (self._solve(equations, start, degree) for degree in _DEGREES)
        return next((values for values in solutions if values is not None), None)

    def _solve(self, equations: Equations, start: int | None, degree: int) -> dict[Any, Any] | None:
        """The unknowns other than 0. With no `start`, it only tries one large n."""
        number: dict[Any, int] = {_SCALE: 0}
        rows, columns, entries, count, terms = [0], [0], [1.0], 1, degree + 1
        for equation in equations.values():
            polynomials = _cleared(tuple(equation.values()), start)
            for unknown, polynomial in zip(equation, polynomials, strict=True):
                column = terms * number.setdefault(unknown, len(number))
                for power, value in enumerate(polynomial):
                    rows += range(count + power, count + power + terms)
                    columns += range(column, column + terms)
                    entries += [value] * terms
            count += max(map(len, polynomials)) + degree
        free = np.repeat([unknown[0] in ("map", "==") for unknown in number], terms)
        weights = np.outer(list(map(_weight, number)), 4.0 ** np.arange(terms)).ravel()
        matrix = sparse.csr_array((entries, (rows, columns)), shape=(count, free.size))
        found = smallest_solution(matrix, np.eye(1, count)[0], free, weights)
        if found is None or start is None:
            return None if found is None else {}

        def in_n(coefficients: np.ndarray) -> ratios.Polynomial:
            exact = tuple(Fraction(value).limit_denominator(10**5) for value in coefficients)
            return ratios.shifted(exact, -start)

        table = found.reshape(-1, terms)
        return {
            unknown: Ratio.of(in_n(table[k]), in_n(table[0]))
            for unknown, k in number.items()
            if k and np.abs(table[k]).max() > 1e-8
        }


def _weight(unknown: Any) -> float:
    """A short map matters most to a reader, and bounds and slack cost next to nothing."""
    if unknown[0] in ("<=", "=="):
        return 0.1 if ":" in unknown[2][0] else 1
    return {"map": 20, _SLACK: 0.01}.get(unknown[0], 1)


def _cleared(coefficients: tuple[Ratio, ...], start: int | None) -> list[list[float]]:
    """An equation's coefficients without denominators, as polynomials in t; or at one large n."""
    if start is None:
        large = 3 * _TRIAL_SIZE
        return [[_in_t(c.top, large)[0] / _in_t(c.bottom, large)[0]] for c in coefficients]
    bottoms = {c.bottom for c in coefficients}
    if bottoms == {(1,)}:
        return [_in_t(c.top, start) for c in coefficients]
    common = Ratio(reduce(lambda p, q: ratios.times(p, Ratio.of(q, p).top), bottoms))
    return [_in_t((c * common).top, start) for c in coefficients]


@lru_cache(maxsize=4096)
def _in_t(polynomial: ratios.Polynomial, start: int) -> list[float]:
    return [float(coefficient) for coefficient in ratios.shifted(polynomial, start)]


def _patterns(patterns: Patterns, name: str, named: int) -> Iterator[Variable]:
    for at, _, _ in patterns.choices(patterns.variables[name]["over"]["for"], named):
        if patterns.exists((name, at)):
            yield name, at


@lru_cache(maxsize=256)
def _sources(a: Formulation, first: int, start: int, named: int) -> list[Variable]:
    """What a map may use of A."""
    patterns, found = read_patterns(a, first, start), [CONSTANT]
    for name in patterns.variables:
        with suppress(Rejected):
            found += list(_patterns(patterns, name, named))
    return found


@lru_cache(maxsize=256)
def _rows(a: Formulation, first: int, start: int, named: int) -> list[tuple[Variable, str, Totals]]:
    """A's row patterns, negated. A family without patterns is left out, which only weakens A."""
    patterns, found = read_patterns(a, first, start), []
    for name, family in patterns.families.items():
        sense = "==" if family["sense"] == "==" else "<="
        with suppress(Rejected):
            for at, _, _ in patterns.choices(family["over"]["for"], named):
                if patterns.states(family, at):
                    row = patterns.collect(checked.summed_row(patterns, family, at, named), named)
                    found.append(((name, at), sense, {key: -value for key, value in row.items()}))
    return found


def ratio_json(value: Ratio) -> Any:
    """The inverse of the checker's `read_ratio`."""
    if len(value.top) == len(value.bottom) == 1:
        return str(value.top[0])
    scale = lcm(*(c.denominator for c in value.top + value.bottom))
    return [[int(c * scale) for c in polynomial] for polynomial in (value.top, value.bottom)]
