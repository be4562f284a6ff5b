"""Which sorts of a pair can be pooled, and from which member on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from hullmark.certificates.checker.trees import Unordering

_COMPARISONS = ("eq", "ne", "le", "lt")


def pools_of(variables: Sequence[Any], rows: Sequence[tuple[Any, Any]]) -> dict[str, Any]:
    """A certificate's `pools` for some variables and data, and row families with their forms."""
    uses = _Uses()
    for family in variables:
        uses.domain(family["over"], {}, ordering=True)
    uses.tree([family for _, family in rows], {}, ordering=False)
    for form, family in rows:
        family = Unordering(form, uses.ranges).family(family)[0]
        # An order among a row's own indices may cost that row, but leaves the others their pools.
        uses.tree(family["terms"], uses.domain(family["over"], {}, ordering=False), ordering=True)
    for term in (term for _, family in rows for term in family["terms"] if "variable" in term):
        for declared in (family for family in variables if family["name"] == term["variable"]):
            for binder, at in zip(declared["over"]["for"], term["at"], strict=False):
                uses.beyond.setdefault(binder["sort"], []).extend(
                    [at + 1] if type(at) is int else []
                )
    pools = {}
    for sort, ranges in uses.ranges.items():
        firsts = [first for first, _ in ranges]
        lasts = [last for _, last in ranges if type(last) is not int] or [max(k for _, k in ranges)]
        short = [last + 1 for _, last in ranges if last != lasts[0] and type(last) is int]
        if (
            sort not in uses.ordered
            and all(type(k) is int for k in firsts)
            and lasts.count(lasts[0]) == len(lasts)
        ):
            pools[sort] = {
                "first": max(firsts + short + uses.beyond.get(sort, [])),
                "last": lasts[0],
            }
    return pools


class _Uses:
    """Each sort's `ranges`, numbers before which its pool must not start, and the `ordered`."""

    def __init__(self) -> None:
        self.ranges: dict[str, list[tuple[Any, Any]]] = {}
        self.beyond: dict[str, list[int]] = {}
        self.ordered: set[str] = set()

    def domain(self, domain: Any, outer: Mapping[str, str], ordering: bool) -> dict[str, str]:
        for binder in domain["for"]:
            self.ranges.setdefault(binder["sort"], []).append((binder["first"], binder["last"]))
        sorts = {**outer, **{binder["index"]: binder["sort"] for binder in domain["for"]}}
        self.tree(domain["where"], sorts, ordering)
        return sorts

    def tree(self, tree: Any, sorts: Mapping[str, str], ordering: bool) -> None:
        if type(tree) is dict:
            inner = tree.get("over") or tree.get("sum")
            sorts = self.domain(inner, sorts, ordering) if inner else sorts
            self.tree(
                [tree.get("times"), tree.get("terms"), ["parameter", "", *tree.get("at", ())]],
                sorts,
                ordering,
            )
        if type(tree) is not list or not tree:
            return
        op, *args = tree
        if op == "sum":
            self.tree(args[1], self.domain(args[0], sorts, ordering), ordering)
        elif op == "index":
            self.ordered.add(sorts[args[0]])
        elif op in ("parameter", "member", "arc", "joined", "size", *_COMPARISONS):
            plain = [arg for arg in args if type(arg) is list and arg[0] == "index"]
            others = [arg for arg in args if arg not in plain]
            self.tree(others, sorts, ordering)
            for _, name in plain if op in (*_COMPARISONS, "member", "arc") else ():
                numbers = [k for k in others if type(k) is int]
                # In `2 <= i` and `i < 2`, the pool may start at 2.
                between = op in ("le", "lt") and (args[0] in plain) == (op == "lt")
                self.beyond.setdefault(sorts[name], []).extend(k + (not between) for k in numbers)
                if numbers != others or (ordering and op in ("le", "lt") and not others):
                    self.ordered.add(sorts[name])
        else:
            for part in tree:
                self.tree(part, sorts, ordering)
