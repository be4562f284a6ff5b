"""What the checker's symbols and cases say, as trees of the declaration's language.

While a proof is sought, each index is named after what it stands for: `_0` is the first member that
was met, `_p0` the first position and `_S` the set. `with_names` gives them their final names.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from itertools import chain, count
from math import lcm
from typing import Any

import flint

from hullmark.certificates.checker.cases import (
    ARC,
    POSITION,
    SET_SIZE,
    Case,
    Chosen,
    Entry,
    Member,
    Position,
    Subscript,
)
from hullmark.certificates.checker.quotients import Quotient, Value, symbol
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.checker.trees import index, renamed
from hullmark.certificates.checker.values import ARGUMENT, Env
from hullmark.certificates.checker.zones import ZERO, Limit, Zone

SET, ELEMENT = "_S", "_e"
ALWAYS, NEVER = ["eq", 1, 1], ["ne", 1, 1]
_LETTERS = {False: "ijkpqrlh", True: "tuvs"}


def index_name(value: Any) -> str | None:
    """Of a member, a position or the set; a number has none."""
    if isinstance(value, Quotient):
        return f"_p{min(value.symbols).removeprefix(POSITION)}"
    return SET if type(value) is Chosen else f"_{value.number}" if type(value) is Member else None


def bindings(case: Case) -> dict[str, Any]:
    """An index for everything that a case names."""
    values = [*case.members, *map(symbol, case.positions), *[case.chosen] * bool(case.chosen)]
    return {str(index_name(value)): value for value in values}


def subscript_tree(at: Subscript) -> Any:
    if type(at) is Position:
        return _shifted(at.base, at.offset)
    return index(str(index_name(at))) if type(at) is Member else at


def _symbol_tree(name: str, entries: Mapping[str, Entry]) -> Any:
    if name in entries and not entries[name][0].isidentifier():
        at = {f"{ARGUMENT}{k}": subscript_tree(s) for k, s in enumerate(entries[name][1])}
        return _put(json.loads(entries[name][0]), at)
    if name in entries:
        return ["parameter", entries[name][0], *map(subscript_tree, entries[name][1])]
    if name.startswith(POSITION):
        return index(str(index_name(symbol(name))))
    return ["size", index(SET)] if name == SET_SIZE else ["parameter", name]


def _put(tree: Any, values: Mapping[str, Any]) -> Any:
    if type(tree) is dict:
        return {key: _put(part, values) for key, part in tree.items()}
    if type(tree) is list and tree[:1] == ["index"]:
        return values.get(tree[1], tree)
    return [_put(part, values) for part in tree] if type(tree) is list else tree


def _shifted(name: str, offset: int) -> Any:
    if name == ZERO:
        return offset
    return ["add", _symbol_tree(name, {}), offset] if offset else _symbol_tree(name, {})


def number_tree(value: Number) -> Any:
    return int(value) if value.denominator == 1 else ["number", str(value)]


def quotient_tree(top: Value, bottom: Value, entries: Mapping[str, Entry]) -> Any:
    """A quotient of two polynomials, in lowest terms and in factors."""
    polynomials = [Quotient.of(top).top, Quotient.of(bottom).top]
    names = sorted({name for terms in polynomials for monomial in terms for name in monomial})
    # n - |S|, not |S| - n; and C - min(C, d)
    names.sort(key=lambda name: not (entries[name][0] if name in entries else name).isidentifier())
    ring = flint.fmpz_mpoly_ctx.get(("z", max(len(names), 1)), "lex")
    scale = lcm(*(c.denominator for terms in polynomials for c in terms.values()))
    above, below = (
        ring.from_dict({tuple(map(m.count, names or [""])): int(c * scale) for m, c in t.items()})
        for t in polynomials
    )
    common = above.gcd(below)
    (first, upper), (second, lower) = (above / common).factor(), (below / common).factor()
    symbols = [_symbol_tree(name, entries) for name in names]
    upper, lower = (
        [_sum_tree(f, symbols) for f, k in part for _ in range(k)] for part in (upper, lower)
    )
    content = Fraction(int(first), int(second))
    if not lower:
        return _product_tree([number_tree(content), *upper])
    quotient = [
        _product_tree([abs(content.numerator), *upper]),
        _product_tree([content.denominator, *lower]),
    ]
    return _product_tree([1 if content > 0 else -1, ["div", *quotient]])


def _sum_tree(polynomial: Any, symbols: list[Any]) -> Any:
    terms = [
        _product_tree(
            [int(c), *(s for s, k in zip(symbols, powers, strict=True) for _ in range(k))]
        )
        for powers, c in polynomial.terms()
    ]
    return reduce(lambda left, right: ["add", left, right], terms)


def _product_tree(factors: list[Any]) -> Any:
    first, *rest = factors
    if not rest:
        return first
    product = reduce(lambda left, right: ["mul", left, right], rest)
    return product if first == 1 else ["mul", first, product]


def defining_limits(zone: Zone, within: Zone | None = None) -> list[Limit]:
    """Few limits that make the zone, perhaps out of a larger one."""
    limits = sorted(zone.limits, key=lambda limit: (ZERO in limit[:2], limit.above.isidentifier()))
    for limit in list(limits):
        others = (within or Zone()).meet(other for other in limits if other != limit)
        if others and others.implies(limit):
            limits.remove(limit)
    return limits


def zone_conditions(zone: Zone, within: Zone) -> list[Any]:
    conditions = []
    for above, below, most in defining_limits(zone, within):
        fixed = zone.gap(below, above) == -most
        # Whichever was bound last stands alone on its side.
        if _rank(above) > _rank(below):
            ends = [_shifted(above, 0), _shifted(below, most)]
        else:
            ends = [_shifted(above, -most), _shifted(below, 0)][:: -1 if fixed else 1]
        if (condition := ["eq" if fixed else "le", *ends]) not in conditions:
            conditions.append(condition)
    return conditions


def _rank(name: str) -> tuple[bool, bool, str]:
    return name.startswith(POSITION), name == SET_SIZE, name


def in_set(tree: Any, inside: bool) -> Any:
    return _either(["member", tree, index(SET)], inside)


def on_circuit(tail: Subscript, head: Subscript, holds: bool = True) -> Any:
    return _either(["arc", subscript_tree(tail), subscript_tree(head), index(SET)], holds)


def _either(condition: Any, holds: bool) -> Any:
    return condition if holds else ["not", condition]


def naming(
    case: Case, members: Collection[Member], pools: Mapping[str, Any]
) -> dict[str, list[Any]]:
    """The domain in which some members of a case are the new members of their pools."""
    binders, conditions = [], []
    for member in members:
        tree = subscript_tree(member)
        binders.append(
            {"index": tree[1], "kind": "member", **pools[member.sort], "sort": member.sort}
        )
        conditions += [in_set(tree, member.inside)] * (len(case.sides(member.sort)) > 1)
        earlier = (m for m in case.members[: member.number] if m[:2] == member[:2])
        conditions += [["ne", tree, subscript_tree(other)] for other in earlier]
    return {"for": binders, "where": conditions}


def pattern_conditions(over: Any, env: Env, case: Case, numbers: Mapping[str, range]) -> list[Any]:
    """What tells one case of a domain from the others, apart from its zone.

    `numbers` holds those below the pool that each index takes. The result reads the domain's own
    indices, and those of `bindings`.
    """
    conditions: list[Any] = []
    for at, binder in enumerate(over["for"]):
        name, value = binder["index"], env[binder["index"]]
        earlier = [b["index"] for b in over["for"][:at] if type(env[b["index"]]) is Member]
        if type(value) is int:
            conditions.append(["eq", index(name), value])
        elif type(value) is Chosen:
            conditions += [in_set(k, k in value.numbers) for k in numbers[name]]
        elif same := [other for other in earlier if env[other] == value]:
            conditions.append(["eq", index(name), index(same[0])])
        elif type(value) is Member:
            conditions += [["ne", index(name), k] for k in numbers[name]]
            conditions += [in_set(index(name), value.inside)] * (len(case.sides(value.sort)) > 1)
            conditions += [
                ["ne", index(name), index(o)] for o in earlier if env[o][:2] == value[:2]
            ]
    for (name, ends), one in sorted(case.facts, key=repr):
        datum = ["parameter", name, *map(subscript_tree, ends)]
        conditions.append(
            on_circuit(ends[0], ends[1], one) if name == ARC else ["eq", datum, int(one)]
        )
    return conditions


def own_names(env: Env) -> dict[str, str]:
    """For each index of `bindings`, the first of a row's own indices that has its value."""
    return {name: own for own, value in [*env.items()][::-1] if (name := index_name(value))}


def with_names(
    tree: Any, wished: Mapping[str, str | None], names: Mapping[str, str], taken: Collection[str]
) -> tuple[Any, dict[str, str]]:
    """Rename the indices in `names`, and those in `wished` as wished where that name is free."""
    names = dict(names)
    for name, wish in sorted(wished.items(), key=lambda entry: entry[1] is None):
        letters = chain([wish] if wish else [], free_names(_LETTERS[name.startswith("_p")]))
        names[name] = next(k for k in letters if k not in taken and k not in names.values())
    return renamed(tree, names), names


def free_names(letters: str) -> Iterator[str]:
    yield from letters
    yield from (f"{letters[0]}{k}" for k in count(1))
