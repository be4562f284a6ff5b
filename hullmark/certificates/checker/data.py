"""A certificate's parameters must be an instance: within what the declaration says of them.

A declared array starts at the first members of its ranges, is 0 off its domain, and is the same
both ways if it is unordered.
"""

from itertools import product
from typing import Any

from . import strict
from .strict import fields, require, sequence
from .terms import Domain, Scope, new_env


def check_data(declarations: Any, scope: Scope) -> None:
    """Check each declared parameter that is given, and note in `scope` where its arrays start."""
    seen: set[str] = set()
    for form in sequence(declarations, "`data`"):
        names = "name", "over", "lower", "upper", "integer", "unordered"
        name, *_ = fields(form, "a declared parameter", *names)
        require(strict.identifier(name, "a parameter") not in seen, f"{name} is there twice")
        seen.add(name)
        # A declaration that read a later array would read it before its start is known.
        require(_reads(form).isdisjoint(_later(declarations, seen)), "`data` is out of order")
        if name in scope.parameters:
            _check_one(form, scope)


def _later(declarations: list[Any], seen: set[str]) -> list[Any]:
    later = (strict.mapping(form, "a declared parameter") for form in declarations[len(seen) - 1 :])
    return [strict.identifier(form.get("name"), "a parameter") for form in later]


def _reads(node: Any) -> set[str]:
    """The names of the parameters in a piece of JSON."""
    if type(node) is dict:
        node = [None, *node.values()]
    if type(node) is not list:
        return set()
    named = node[:1] == ["parameter"] and len(node) > 1 and type(node[1]) is str
    return set(node[1:2] if named else ()).union(*map(_reads, node))


def _check_one(form: dict[str, Any], scope: Scope) -> None:
    name, domain, env = form["name"], Domain(form["over"], scope), new_env()
    integer, unordered = (strict.flag(form[flag], f"`{flag}`") for flag in ("integer", "unordered"))
    ranges = [binder.members for binder in domain.binders]
    require(not domain.exponential and len(ranges) >= 2 * unordered, f"{name} has a wrong domain")
    scope.audit.spend(5 * domain.count)
    level = [scope.parameters[name]]
    for members in ranges:
        fits = all(type(part) is list and len(part) == len(members) for part in level)
        require(fits, f"the parameter {name} has another shape than its domain")
        level = [entry for part in level for entry in part]
    require(list not in map(type, level), f"the parameter {name} has too many subscripts")
    entries = dict(zip(product(*ranges), level, strict=True))
    off_domain = dict(entries)
    lower, upper = (
        None if form[end] is None else domain.scope.scalar(form[end]) for end in ("lower", "upper")
    )
    for _ in domain.walk(env, 5 + sum(code.cost for code in (lower, upper) if code)):
        at = domain.key(env)
        value = off_domain.pop(at)
        require(not integer or value.denominator == 1, f"the parameter {name} is not whole")
        if unordered:
            mirrored = entries.get((at[1], at[0], *at[2:]))
            require(mirrored == value, f"the unordered parameter {name} is not symmetric")
        if not unordered or at[0] <= at[1]:
            require(not lower or lower.run(env) <= value, f"{name} is below its lower bound")
            require(not upper or value <= upper.run(env), f"{name} is above its upper bound")
    require(not any(off_domain.values()), f"the parameter {name} is not 0 off its domain")
    scope.firsts[name] = [members.start for members in ranges]
