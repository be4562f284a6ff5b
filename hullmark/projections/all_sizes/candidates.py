"""The terms that a derivation may use in one case: A's rows, each at every pattern of its indices.

A multiplier is sought as a combination of products of *slacks*, the differences that are known not
to be negative: `n - 4`, `|S| - 2`, `n - t` for a position, or an entry of the data less its limit.
A candidate carries those that vary within its sum as its `factor`.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations_with_replacement, product
from math import prod
from typing import Any, NamedTuple

from hullmark.certificates.checker.cases import Case, Member, Open, readable
from hullmark.certificates.checker.derivations import Deriver
from hullmark.certificates.checker.quotients import Quotient, Value, symbol
from hullmark.certificates.checker.sums import Part
from hullmark.certificates.checker.trees import index
from hullmark.certificates.checker.values import ARGUMENT, Env, is_number
from hullmark.certificates.checker.zones import Limit, Zone
from hullmark.projections.all_sizes import spelling
from hullmark.projections.all_sizes.spelling import SET
from hullmark.projections.all_sizes.terms import Reach, Terms

_ENDS = ("lower", 1), ("upper", -1)


class Candidate(NamedTuple):
    """A term without its multiplier. `parts` are minus `factor` times its rows."""

    term: dict[str, Any]
    factor: Value
    degree: int
    equation: bool
    parts: list[Part]


def products(slacks: Sequence[Value], degree: int) -> list[tuple[int, Value]]:
    """Every product of at most so many of them, with its degree."""
    return [
        (k, prod(chosen))
        for k in range(degree + 1)
        for chosen in combinations_with_replacement(slacks, k)
    ]


def slacks_of(zone: Zone, limits: Iterable[Limit]) -> list[Value]:
    """Of those limits that are not equations."""
    return [symbol(v, c) - symbol(u) for u, v, c in limits if zone.gap(v, u) != -c]


def basis_of(zone: Zone, degree: int) -> list[tuple[int, Value]]:
    """Polynomials that are not negative in a zone."""
    return products(slacks_of(zone, spelling.defining_limits(zone)), degree)


class Candidates:
    """Those of one declaration. `pools` is the certificate's field, `wanted` the goals' data."""

    def __init__(self, deriver: Deriver, pools: Mapping[str, Any], wanted: set[str]) -> None:
        self._wanted = wanted
        self.deriver, self.reader, self.pools = deriver, deriver.reader, pools
        self.terms = Terms(self.reader, pools)
        self._known: dict[Any, list[Candidate]] = {}

    def within(self, case: Case, reach: Reach) -> list[Candidate]:
        found = []
        for family in [None, *self.deriver.rows.values()]:
            # Most families give the same candidates however far the search reaches.
            binders = family["over"]["for"] if family else []
            has_sets = any(binder["kind"] != "member" for binder in binders)
            ordered = any(binder["sort"] not in case.pools for binder in binders)
            own = Reach(
                reach.unnamed * has_sets,
                reach.ends * ordered,
                reach.degree * (ordered or bool(self.reader.data)),
            )
            key = case[1:], family and family["name"], own
            if key not in self._known:
                self._known[key] = self._of_family(family, case, own)
            found += self._known[key]
        return found

    def _of_family(self, family: Any, case: Case, reach: Reach) -> list[Candidate]:
        """A term that the checker cannot read is left out, which only weakens A."""
        found: list[Candidate] = []
        equation = family is not None and family["sense"] == "=="
        for term in self.terms.of(family, case, reach) if family else [{}]:
            with readable():
                for restricted, uses in self.by_zone(term, family, case):
                    pieces = [
                        p for use, _, row in uses for p in self.deriver.negated(family, row, use, 1)
                    ]
                    for degree, factor in self.factors(uses[0][0], case, reach.degree):
                        weighted = ((part, variable, factor * c) for part, variable, c in pieces)
                        if parts := list(self.deriver.known.parts(weighted, case)):
                            found.append(Candidate(restricted, factor, degree, equation, parts))
        return found

    def by_zone(
        self, term: Any, family: Any, case: Case
    ) -> Iterator[tuple[Any, list[tuple[Case, Env, Env]]]]:
        """A term whose rows lie in several zones is taken apart."""
        uses: dict[Zone, list[tuple[Case, Env, Env]]] = defaultdict(list)
        for use in self.deriver.uses(term, family, spelling.bindings(case), case):
            uses[use[0].zone].append(use)
        for zone, within in uses.items():
            more = spelling.zone_conditions(zone, case.zone) if len(uses) > 1 else []
            yield (
                term
                | ({"sum": {**term["sum"], "where": term["sum"]["where"] + more}} if more else {}),
                within,
            )

    def factors(self, use: Case, named: Case, degree: int) -> list[tuple[int, Value]]:
        if not degree:
            return [(0, 1)]
        summed = set(use.positions[len(named.positions) :])
        limits = [
            limit for limit in spelling.defining_limits(use.zone, named.zone) if summed & set(limit)
        ]
        return products(slacks_of(use.zone, limits) + list(self._data_slacks(use)), degree)

    def _data_slacks(self, case: Case) -> Iterator[Value]:
        """Of the data that the goals read, and of A's minima and maxima, at the case's indices."""
        env = spelling.bindings(case)
        for sorts, gap in self._gaps(case):
            options = [[k for k, v in env.items() if k != SET and _sort(v) == s] for s in sorts]
            for names in product(*options):
                values = {f"{ARGUMENT}{k}": env[name] for k, name in enumerate(names)}
                slack: Value = 0
                with readable(), suppress(Open):
                    slack = self.reader.number(gap, values, case)
                if (
                    isinstance(slack, Quotient)
                    and not slack.bottom
                    and self.reader.positive(slack, case)
                ):
                    yield slack

    def _gaps(self, case: Case) -> Iterator[tuple[list[str | None], Any]]:
        """Differences that are not negative, each with the pooled sort of every index."""
        for name in sorted(self._wanted):
            declared = self.reader.data[name]
            binders = declared["over"]["for"] if declared else []
            datum = ["parameter", name, *(index(f"{ARGUMENT}{k}") for k in range(len(binders)))]
            sorts = [binder["sort"] if binder["sort"] in case.pools else None for binder in binders]
            ends = [(declared[end], sign) for end, sign in _ENDS if declared]
            # The checker goes by the first limit that is a number.
            for end, sign in [(end, sign) for end, sign in ends if is_number(end)][:1]:
                yield sorts, _gap(datum, end, sign)
        entries = self.reader.entries.values()
        for name, at in {k: at for k, at in entries if k not in self.reader.data}.items():
            extremum = json.loads(name)
            for arg in extremum[1:]:
                yield list(map(_sort, at)), _gap(extremum, arg, 1 if extremum[0] == "max" else -1)


def _gap(value: Any, limit: Any, sign: int) -> Any:
    return ["mul", sign, ["add", value, ["mul", -1, limit]]]


def _sort(value: Any) -> str | None:
    return value.sort if type(value) is Member else None
