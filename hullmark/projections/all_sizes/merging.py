"""Fewer and shorter terms for the same sum, so that a proof can be read.

The search has a term for each pattern: `enter[k]`, and `enter[j]` for the other j in S. Here a term
drops a condition or widens a range wherever it then takes in exactly some other terms.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from hullmark.certificates.checker.cases import Case, Member, as_position, readable
from hullmark.certificates.checker.derivations import Deriver
from hullmark.certificates.checker.trees import index, indices_in
from hullmark.projections.all_sizes.spelling import bindings


def merged(
    terms: list[Any], families: Mapping[str, Any], case: Case, deriver: Deriver
) -> list[Any]:
    """Terms of a derivation, or of a map, with the families of their rows or variables by name."""
    plain = [
        term
        for term in terms
        if "at" in term and all(b["kind"] == "member" for b in families[_name(term)]["over"]["for"])
    ]
    waiting = [(term, _extent(term, families[_name(term)], case, deriver)) for term in plain]
    waiting.sort(key=lambda entry: len(entry[0]["sum"]["for"]))
    done = []
    while waiting:
        term, extent = waiting.pop()
        family, members = (
            families[_name(term)],
            {b["index"] for b in term["sum"]["for"] if b["sort"] in case.pools},
        )
        for wider in _widenings(term, family):
            reach = _extent(wider, family, case, deriver)
            alike = [
                e for e in waiting if (_name(e[0]), e[0]["times"]) == (_name(term), term["times"])
            ]
            if not (extent and reach) or indices_in(term["times"]) & members:
                alike = []
            taken = [entry for entry in alike if entry[1] and entry[1] <= reach - extent]
            parts = [extent, *(part for _, part in taken)]
            if reach and reach == frozenset().union(*parts) and len(reach) == sum(map(len, parts)):
                waiting = [entry for entry in waiting if entry not in taken] + [(wider, reach)]
                break
        else:
            done.append(term)
    order = list(families)
    done += [term for term in terms if term not in plain]
    return sorted(done, key=lambda term: order.index(_name(term)) if "at" in term else len(order))


def _name(term: Any) -> str:
    return term.get("row") or term["variable"]


def _widenings(term: Any, family: Any) -> Iterator[Any]:
    binders, conditions = term["sum"]["for"], term["sum"]["where"]
    for k in reversed(range(len(conditions))):
        yield {**term, "sum": {"for": binders, "where": conditions[:k] + conditions[k + 1 :]}}
    for k, binder in enumerate(binders):
        own = family["over"]["for"][term["at"].index(index(binder["index"]))]
        if (own["sort"], own["last"]) == (binder["sort"], binder["last"]) and own[
            "first"
        ] != binder["first"]:
            wider = [*binders[:k], {**binder, "first": own["first"]}, *binders[k + 1 :]]
            yield {**term, "sum": {"for": wider, "where": conditions}}


def _extent(term: Any, family: Any, case: Case, deriver: Deriver) -> frozenset[Any]:
    """The patterns that a term takes; none if they cannot be told, or a variable is missing."""
    with readable():
        uses = list(deriver.uses(term, family, bindings(case), case))
        if "variable" in term:
            for use, env in deriver.reader.walk(term["sum"], bindings(case), case):
                list(
                    deriver.known.pieces(
                        [{"times": 1, "variable": term["variable"], "at": term["at"]}], env, use, 1
                    )
                )
        return frozenset(_pattern(use, list(row.values()), case) for use, _, row in uses)
    return frozenset()


def _pattern(use: Case, values: list[Any], named: Case) -> tuple[Any, ...]:
    new = list(dict.fromkeys(v for v in values if type(v) is Member and v not in named.members))

    def label(value: Any) -> Any:
        return (value.sort, value.inside, "new", new.index(value)) if value in new else value

    facts = frozenset((name, tuple(map(label, at)), one) for (name, at), one in use.facts)
    return tuple(label(v) if type(v) is Member else as_position(v) for v in values), use.zone, facts
