"""Replaying a proof for all sizes at one size, whichever of the two kinds its certificate has."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

from . import all_sizes
from .patterns import CONSTANT, At, Patterns, letters_in
from .proof import FIELDS, to_derive
from .ratios import Polynomial, Ratio, read_ratio
from .replay import replay
from .strict import Audit
from .trees import bound_in, index

KINDS = "containment-for-all-sizes", "containment-for-all-n"
# The size is the reader's choice, so a replay may take much longer than a file can make a check.
_STEPS = 4_000_000_000
_N = ["parameter", "n"]


def replay_document(document: Mapping[str, Any], size: int) -> dict[str, int]:
    """Replay an accepted certificate of one of the `KINDS`, and say at which sizes.

    Raises `Rejected` if the kernel does not confirm it there.
    """
    a, b = (document[end]["declaration"] for end in "ab")
    body = {**document, **as_derivations(a, b, document)}
    return replay({name: body[name] for name in FIELDS}, size, Audit(_STEPS))


def as_derivations(a: Any, b: Any, proof: Mapping[str, Any]) -> Mapping[str, Any]:
    """The fields of a `containment-for-all-sizes` certificate that state the same proof."""
    return proof if "pools" in proof else _FromPatterns(a, b, proof).fields()


class _FromPatterns:
    """The letters of a `containment-for-all-n` certificate become indices and conditions."""

    def __init__(self, a: Any, b: Any, proof: Mapping[str, Any]) -> None:
        self._forms, self._proof, self._first = (a, b), proof, proof["first"]
        self._a, self._b = (Patterns(f, proof["first"], proof["from"], Audit()) for f in (a, b))
        self._images = all_sizes.read_map(self._a, self._b, proof["map"])

    def fields(self) -> dict[str, Any]:
        mapped: dict[str, list[Any]] = {name: [] for name, _ in self._images}
        for (name, at), sources in self._images.items():
            over = self._b.variables[name]["over"]
            conditions, names = self._pattern(over, at)
            for (source, subscripts), value in sources.items():
                binders = self._a.variables[source]["over"]["for"] if subscripts else []
                term = self._term(value, binders, subscripts, names, bound_in(over))
                term["sum"]["where"][:0] = conditions
                plain = (source, subscripts) == CONSTANT
                mapped[name].append(
                    {"times": term["times"], "sum": term["sum"]}
                    if plain
                    else term | {"variable": source}
                )
        derivations: dict[str, list[Any]] = {}
        for family in to_derive(*self._forms, mapped):
            derivations |= {
                sign + family["name"]: [] for sign in ("", "-")[: 1 + (family["sense"] == "==")]
            }
        for goal in all_sizes.goals_of(*self._forms, self._b, set(mapped)):
            conditions, names = self._pattern(goal.family["over"], goal.at)
            case = {"for": [], "where": conditions, "terms": list(self._terms(goal, names))}
            derivations["-" * (goal.sign < 0) + goal.family["name"]].append(case)
        families = [*self._a.variables.values(), *self._b.variables.values()]
        sorts = {b["sort"] for family in families for b in family["over"]["for"] if b["last"] == _N}
        pools = {sort: {"first": self._first, "last": _N} for sort in sorted(sorts)}
        least = {"n": self._proof["from"]}
        return {
            "from": least,
            "pools": pools,
            "networks": [],
            "map": mapped,
            "derivations": derivations,
        }

    def _terms(self, goal: all_sizes.Goal, names: Mapping[str, str]) -> Iterator[Any]:
        used = self._proof["derivations"][goal.label]
        for label, form in used.items():
            name, at = all_sizes.read_label(label, goal.named)
            binders, value = self._a.families[name]["over"]["for"], read_ratio(form, self._a.start)
            yield self._term(value, binders, at, names, bound_in(goal.family["over"])) | {
                "row": name
            }
        for spare in all_sizes.remainder(self._a, self._b, self._images, goal, used).values():
            yield {"times": _tree(-spare)}

    def _pattern(self, over: Any, at: At) -> tuple[list[Any], dict[str, str]]:
        """The conditions that a domain's indices have this pattern, and each letter's index."""
        conditions, names = [], dict[str, str]()
        for binder, value in zip(over["for"], at, strict=True):
            own = index(binder["index"])
            if isinstance(value, int) or value in names:
                conditions.append(
                    ["eq", own, value if isinstance(value, int) else index(names[value])]
                )
                continue
            conditions += [["le", self._first, own]] * (binder["first"] < self._first)
            conditions += [["ne", index(other), own] for other in names.values()]
            names[value] = binder["index"]
        return [condition for condition in conditions if condition not in over["where"]], names

    def _term(
        self, value: Ratio, binders: list[Any], at: At, named: Mapping[str, str], taken: set[str]
    ) -> dict[str, Any]:
        names = dict(named)
        over: dict[str, list[Any]] = {"for": [], "where": []}
        for letter in (letter for letter in letters_in(at) if letter not in named):
            letters = [*"ijklpqrsh", *(f"i{k}" for k in range(30))]
            name = next(k for k in letters if k not in {*taken, *names.values()})
            over["for"].append({**binders[at.index(letter)], "index": name, "first": self._first})
            over["where"] += [["ne", index(name), index(other)] for other in names.values()]
            names[letter] = name
        subscripts = [index(names[part]) if isinstance(part, str) else part for part in at]
        return {"times": _tree(value), "at": subscripts, "sum": over}


def _joined(op: str, trees: list[Any]) -> Any:
    return reduce(lambda left, right: [op, left, right], trees)


def _tree(value: Ratio) -> Any:
    def polynomial(coefficients: Polynomial) -> Any:
        terms = [
            _joined("mul", [["number", str(c)], *[_N] * power])
            for power, c in reversed(list(enumerate(coefficients)))
            if c
        ]
        return _joined("add", terms or [0])

    if value.top and value.top[-1] < 0:
        return ["mul", -1, _tree(-value)]
    top = polynomial(value.top)
    return top if value.bottom == (1,) else ["div", top, polynomial(value.bottom)]
