"""Writing down what the search has found: the conditions of a case, and names for its indices."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from hullmark.certificates.checker.cases import Case
from hullmark.certificates.checker.derivations import Deriver
from hullmark.certificates.checker.trees import bound_in, renamed
from hullmark.certificates.checker.values import Env
from hullmark.projections.all_sizes import spelling
from hullmark.projections.all_sizes.merging import merged


def cases_of(over: Any, deriver: Deriver) -> list[tuple[Case, Env, list[Any]]]:
    """The cases of a domain, each with the conditions that tell it from the others."""
    rows = list(deriver.rows_of({"over": over}))
    pooled = [binder for binder in over["for"] if binder["sort"] in deriver.everywhere.pools]
    numbers = {b["index"]: deriver.reader.range_of(b, deriver.everywhere)[0] for b in pooled}
    patterns = [spelling.pattern_conditions(over, env, case, numbers) for case, env in rows]
    marks = []
    for (case, env), pattern in zip(rows, patterns, strict=True):
        zone = spelling.zone_conditions(case.zone, deriver.everywhere.zone)
        marks.append(
            renamed(pattern + zone * (patterns.count(pattern) > 1), spelling.own_names(env))
        )
    stated = over["where"] + [["ne", c[2], c[1]] for c in over["where"] if c[0] == "ne"]
    return [
        (case, env, [c for c in own if c not in stated and not all(c in other for other in marks)])
        for (case, env), own in zip(rows, marks, strict=True)
    ]


def written_terms(
    terms: list[Any],
    families: Mapping[str, Any],
    case: Case,
    names: Mapping[str, str],
    taken: Collection[str],
    deriver: Deriver,
) -> list[dict[str, Any]]:
    """Merged, with `names` for the case's indices, and their own called as in their `families`."""
    return [_named(term, families, names, taken) for term in merged(terms, families, case, deriver)]


def _named(
    term: Any, families: Mapping[str, Any], names: Mapping[str, str], taken: Collection[str]
) -> Any:
    if "at" not in term:
        return spelling.with_names(term, dict.fromkeys(sorted(bound_in(term))), names, taken)[0]
    kinds = [at[0] if type(at) is list else "" for at in term["at"]]
    binders = families[term.get("row") or term["variable"]]["over"]["for"]
    own = {
        at[1]: b["index"]
        for b, at, kind in zip(binders, term["at"], kinds, strict=True)
        if kind == "index"
    }
    wished = {name: own.get(name) for name in sorted(bound_in(term))}
    term, names = spelling.with_names(term, wished | {spelling.ELEMENT: None}, names, taken)
    term["at"] = [
        ["set", names[spelling.ELEMENT], at[2]] if kind == "set" else at
        for at, kind in zip(term["at"], kinds, strict=True)
    ]
    return {key: part for key, part in term.items() if key != "sum" or any(part.values())}
