"""Reading a network off B's rows, for the projection theorems.

This is a guess from the shape of the rows. Nothing rests on it: B's rows are afterwards derived
from those of the network like any others.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any, NamedTuple

from hullmark.certificates.checker.trees import (
    EVERYWHERE,
    added_over,
    bound_families,
    bound_in,
    index,
    indices_in,
    renamed,
)
from hullmark.projections.all_sizes.spelling import free_names, number_tree


class Guess(NamedTuple):
    """A certificate's network without its derivations, and the map of B's variable."""

    network: dict[str, Any]
    image: list[dict[str, Any]]


class _Row(NamedTuple):
    """A row family as `own + rest <= 0`, or `== 0`, with the variable's terms and coefficients."""

    over: Any
    own: list[tuple[Fraction, Any]]
    rest: list[Any]
    equation: bool

    def solved(self, coefficient: Fraction, names: dict[str, str]) -> list[Any]:
        """`-rest / coefficient`, in other indices."""
        factor = number_tree(-1 / coefficient)
        return renamed([{**t, "times": _times(factor, t["times"])} for t in self.rest], names)


def _times(factor: Any, tree: Any) -> Any:
    if type(factor) is int and type(tree) is list and tree[:2] == ["mul", -1]:
        factor, tree = -factor, tree[2]
    if type(factor) is type(tree) is int:
        return factor * tree
    return tree if factor == 1 else ["mul", factor, tree]


def guesses(b: Any, variables: Any, name: str, shared: set[str], taken: set[str]) -> list[Guess]:
    """Networks whose variable, called `name`, could stand for a family of B's `variables`."""
    rows = []
    for family in [*b["rows"], *bound_families(variables)]:
        own = [term for term in family["terms"] if term.get("variable") == variables["name"]]
        rest = [term for term in family["terms"] if term not in own]
        usable = all(term.get("variable", "") in {*shared, ""} for term in rest)
        if own and not (
            usable and all(type(term["times"]) is int and term["times"] for term in own)
        ):
            return []
        if own:
            sign = -1 if family["sense"] == ">=" else 1
            rest = [{**term, "times": _times(sign, term["times"])} for term in rest]
            # Apart from the indices of the network, whatever those are called.
            inner = dict(
                zip(sorted(bound_in(rest)), _unused("pqrh", taken | bound_in(b)), strict=False)
            )
            rest = [renamed(term, {k: inner[k] for k in bound_in(term)}) for term in rest]
            rows.append(
                _Row(
                    family["over"],
                    [(sign * Fraction(t["times"]), t) for t in own],
                    rest,
                    family["sense"] == "==",
                )
            )
    if variables["unordered"]:
        return []
    shape = _flows if any(row.equation for row in rows) else _potentials
    return list(shape(variables["over"], name, rows, taken | bound_in([row.rest for row in rows])))


def _unused(letters: str, taken: set[str]) -> Iterator[str]:
    return (name for name in free_names(letters) if name not in taken)


def _plain_indices(term: Any) -> list[str] | None:
    """The subscripts of a term that is no sum, if they are different indices."""
    names = [at[1] for at in term["at"] if type(at) is list and at[0] == "index"]
    return (
        names
        if len(set(names)) == len(term["at"]) and not term.get("sum", EVERYWHERE)["for"]
        else None
    )


def _limits(rows: Sequence[_Row], names: Sequence[str], upper: bool) -> list[list[Any]]:
    """The upper or the lower limits that rows give to a single variable, at these indices."""
    return [
        row.solved(row.own[0][0], dict(zip(at, names, strict=True)))
        for row in rows
        if len(row.own) == 1 and not row.equation and (row.own[0][0] > 0) == upper
        if (at := _plain_indices(row.own[0][1])) and len(at) == len(row.over["for"])
    ]


def _frame(
    over: Any, name: str, slots: Sequence[int], ends: Sequence[str], letter: str, taken: set[str]
) -> Guess:
    """What the two theorems share. The variable's `slots` are nodes, and `ends` their indices."""
    nodes = [over["for"][slot] for slot in slots]
    blocks = [binder for binder in over["for"] if binder not in nodes]
    names = [binder["index"] for binder in blocks]
    taken = taken | {*names, *ends}
    widest = min(nodes, key=lambda binder: str(binder["first"]))
    network = {
        "variable": name,
        "for": {"for": blocks, "where": [c for c in over["where"] if indices_in(c) <= set(names)]},
        "nodes": {key: widest[key] for key in ("first", "last", "sort")},
        "indices": [*ends, next(_unused(letter, taken)), *islice(_unused("abpqrh", taken), 2)],
    }
    at = [index(binder["index"]) for binder in blocks + nodes]
    return Guess(network, [{"times": 1, "variable": name, "at": at}])


def _flows(over: Any, name: str, rows: list[_Row], taken: set[str]) -> Iterator[Guess]:
    equations, names = [row for row in rows if row.equation], [b["index"] for b in over["for"]]
    slots = sorted({k for row in equations for _, term in row.own for k in _summed_slots(term)})
    if len(slots) != 2 or any("variable" in term for row in equations for term in row.rest):
        return
    tail, head = (names[slot] for slot in slots)
    network, image = _frame(over, name, slots, [tail, head], "S", taken)
    nodes, blocks = network["nodes"], [k for k in names if k not in (tail, head)]
    arcs = [
        c
        for c in over["where"]
        if c not in network["for"]["where"] and c != ["ne", index(tail), index(head)]
    ]
    arcs += [c for slot in slots for c in _in_range(names[slot], over["for"][slot], nodes)]
    supply = []
    for row in equations:
        (coefficient, term), node_range = (
            row.own[0],
            dict(zip(names, over["for"], strict=True)) | {tail: nodes},
        )
        outflow = _summed_slots(term) == slots[1:]
        places = [(k, term["at"][names.index(k)]) for k in blocks] + [
            (tail, term["at"][slots[not outflow]])
        ]
        ours = {at[1]: k for k, at in reversed(places) if type(at) is list and at[0] == "index"}
        if ours.keys() != {binder["index"] for binder in row.over["for"]}:
            return
        where = [
            ["eq", index(k), renamed(at, ours)] for k, at in places if renamed(at, ours) != index(k)
        ]
        where += [
            c
            for b in row.over["for"]
            for c in _in_range(ours[b["index"]], b, node_range[ours[b["index"]]])
        ]
        constants = row.solved(coefficient if outflow else -coefficient, ours)
        supply += added_over(constants, [], where + renamed(row.over["where"], ours))
    # A node without an equation takes up what the others supply.
    other = next(_unused("pqrh", taken | {*names, *network["indices"]}))
    everywhere = added_over(
        renamed(supply, {tail: other}), [{"index": other, "kind": "member", **nodes}], []
    )
    rest = [{**term, "times": _times(-1, term["times"])} for term in everywhere]
    spare = [
        [],
        *(
            added_over(rest, [], [["eq", index(tail), at]])
            for at in [nodes["first"], *map(index, blocks)]
        ),
    ]
    for capacity, more in product(_limits(rows, names, True), spare):
        numbers = {"arcs": arcs, "supply": supply + more, "capacity": capacity}
        yield Guess({"theorem": "flows", **network, **numbers}, image)


def _summed_slots(term: Any) -> list[int]:
    summed = [index(binder["index"]) for binder in term.get("sum", EVERYWHERE)["for"]]
    return [slot for slot, at in enumerate(term["at"]) if at in summed]


def _in_range(name: str, narrow: Any, wide: Any) -> list[Any]:
    tests = {
        "first": ["le", narrow["first"], index(name)],
        "last": ["le", index(name), narrow["last"]],
    }
    return [test for end, test in tests.items() if narrow[end] != wide[end]]


def _potentials(over: Any, name: str, rows: list[_Row], taken: set[str]) -> Iterator[Guess]:
    steps = [row for row in rows if len(row.own) > 1]
    if len(steps) != 1 or len(steps[0].own) != 2:
        return
    (low, behind), (high, ahead) = sorted(steps[0].own, key=lambda entry: entry[0])
    first, second = _plain_indices(ahead), _plain_indices(behind)
    if not (first and second and low == -high):
        return
    slots = [
        slot for slot, pair in enumerate(zip(first, second, strict=True)) if pair[0] != pair[1]
    ]
    sets = [binder for binder in steps[0].over["for"] if binder["kind"] == "subset"]
    if len(slots) != 1 or len(sets) > 1 or len(steps[0].over["for"]) != len(first + sets) + 1:
        return
    # The network is written in the indices of this row, and the map in those of the variable.
    names = dict(zip((binder["index"] for binder in over["for"]), first, strict=True))
    own, tail = renamed(over, names), index(first[slots[0]])
    ends = [first[slots[0]], second[slots[0]]]
    network, image = _frame(own, name, slots, ends, "S" if sets else "C", taken)
    length = steps[0].solved(high, {})
    network |= _of_a_set(length, sets[0]["index"], ends) if sets else {"length": length}
    image = renamed(image, {new: old for old, new in names.items()})
    without = [
        end for c in own["where"] if c[0] == "ne" and tail in c for end in c[1:] if end != tail
    ]
    sides = [_limits(rows, first, upper) for upper in (False, True)]
    for lower, upper in product(*(limits if limits else (None,) for limits in sides)):
        numbers = {"without": without, "lower": lower, "upper": upper}
        yield Guess(
            {"theorem": "uncrossing" if sets else "potentials", **network, **numbers}, image
        )


def _of_a_set(length: list[Any], group: str, ends: list[str]) -> dict[str, list[Any]]:
    """A set's length as a constant, a number for each member, and one for each pair."""
    parts: list[list[Any]] = [[], [], []]
    for term in length:
        names = [binder["index"] for binder in term.get("sum", EVERYWHERE)["for"]][:2]
        bare = renamed(
            {k: v for k, v in term.items() if k != "sum"}, dict(zip(names, ends, strict=False))
        )
        empty, single = (_at_size(term["times"], group, size) for size in (0, 1))
        if empty == single:
            parts[len(names)].append(bare)
        else:
            parts[0].append({**bare, "times": empty})
            parts[1].append({**bare, "times": _plus(single, _times(-1, empty))})
    pairs = [{**term, "times": _times(-1, term["times"])} for term in parts[2]]
    return {"constant": parts[0], "each": parts[1], "pairs": pairs}


def _at_size(tree: Any, group: str, size: int) -> Any:
    if tree == ["size", index(group)]:
        return size
    if type(tree) is not list or tree[0] not in ("add", "mul", "div"):
        return tree
    left, right = (_at_size(part, group, size) for part in tree[1:])
    return (
        {"add": _plus, "mul": _times}[tree[0]](left, right)
        if tree[0] != "div"
        else ["div", left, right]
    )


def _plus(left: Any, right: Any) -> Any:
    return left + right if type(left) is type(right) is int else ["add", left, right]
