"""What an index runs over: the members of a range, or its subsets, circuits or disjoint blocks.

As a key, a subset is a rising tuple, a circuit a tuple that starts at its least member, and blocks
are a rising tuple of rising tuples. In `env` each is a dict: from a member to the next, or for
blocks to the least member of its block.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, permutations
from math import factorial
from typing import Any

from . import strict
from .strict import MAX_RANGE, fields, require

SETS = ("subset", "circuit", "blocks")


class Binder:
    """One index, at `slot` of `env`. `count` is at least the number of its values, or is huge."""

    def __init__(self, form: Any, slot: int, evaluate: Callable[[Any], Any]) -> None:
        self.slot = slot
        self.kind: str = strict.mapping(form, "an index").get("kind", "")
        require(self.kind in ("member", *SETS), "an index has an unknown kind")
        of_sets = self.kind != "member"
        fields(form, "an index", "index", "kind", "sort", "first", "last", *["at_least"] * of_sets)
        self.name = strict.identifier(form["index"], "an index")
        self.sort = strict.text(form["sort"], "a sort")
        ends = f"each end of the range of {self.name}"
        first = strict.integer(evaluate(form["first"]), ends, int(of_sets), MAX_RANGE)
        last = strict.integer(evaluate(form["last"]), ends, -MAX_RANGE, MAX_RANGE)
        self.members = range(first, last + 1)
        self.at_least, self.count = 0, len(self.members)
        if of_sets:
            fewest = 0 if self.kind == "subset" else 2
            self.at_least = strict.integer(form["at_least"], "at_least", fewest, MAX_RANGE)
            size = min(self.count, 64)
            self.count = 2**size if self.kind == "subset" else 4 * factorial(max(size - 1, 0))

    def values(self) -> Iterable[Any]:
        if self.kind == "member":
            return self.members
        if self.kind == "blocks":
            unions = map(_leaders, _blocks(tuple(self.members)))
            return (union for union in unions if len(union) >= self.at_least)
        sizes = range(self.at_least, len(self.members) + 1)
        subsets = (chosen for size in sizes for chosen in combinations(self.members, size))
        if self.kind == "subset":
            return map(_successors, subsets)
        return (_successors((s[0], *rest)) for s in subsets for rest in permutations(s[1:]))

    def value(self, key: Any) -> Any:
        """What stands in `env` for a key; None if the index does not take it."""
        if self.kind == "member":
            return key if type(key) is int and key in self.members else None
        if type(key) is not tuple:
            return None
        # A label spells a single block as it spells a subset.
        groups = key if self.kind == "blocks" and key and type(key[0]) is tuple else (key,)
        union = [member for group in groups for member in group]
        if not all(type(member) is int and member in self.members for member in union):
            return None
        if not len(set(union)) == len(union) >= self.at_least:
            return None
        if self.kind == "circuit":
            return _successors(key) if key[0] == min(key) else None
        if list(groups) != sorted(tuple(sorted(group)) for group in groups):
            return None
        if self.kind == "subset":
            return _successors(key)
        return _leaders(groups) if min(map(len, groups)) >= 2 else None

    def key(self, value: Any) -> Any:
        if self.kind != "blocks":
            return value if self.kind == "member" else tuple(value)
        blocks: dict[int, list[int]] = {}
        for member, leader in value.items():
            blocks.setdefault(leader, []).append(member)
        return tuple(map(tuple, blocks.values()))


def _successors(members: tuple[int, ...]) -> dict[int, int]:
    return dict(zip(members, members[1:] + members[:1], strict=True))


def _leaders(blocks: Iterable[tuple[int, ...]]) -> dict[int, int]:
    return {member: block[0] for block in blocks for member in block}


def _blocks(members: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], ...]]:
    """Every partition, without its blocks of one member."""
    if not members:
        yield ()
    for size in range(len(members)):
        for mates in combinations(members[1:], size):
            for others in _blocks(tuple(m for m in members[1:] if m not in mates)):
                yield ((members[0], *mates), *others) if mates else others
