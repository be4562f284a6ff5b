"""Projection theorems: when flows, and when potentials, exist. See docs/proof-rules.md.

A network has the `nodes` of one range, and there is one for each tuple of `for`. Its numbers are
terms in A's variables. `indices` names a tail, a head, a set, and the two ends of a path; a node's
numbers are written for the tail. If the conditions hold at a point, the new variables can be given
values that satisfy the new rows.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from .strict import fields, identifier, mapping, require, sequence
from .trees import added_over, bound_in, index, indices_in, renamed, scaled

_SHARED = "theorem", "variable", "for", "nodes", "indices", "derivations"


class Extension(NamedTuple):
    """A family of variables, its rows, and the conditions under which they can be added.

    For a replay, `triangle` may have rows that the theorem derives from the conditions, and how.
    """

    variable: dict[str, Any]
    rows: list[dict[str, Any]]
    conditions: list[dict[str, Any]]
    triangle: tuple[dict[str, Any], list[Any]] | None = None


def extension(network: Any) -> Extension:
    """The kernel must still find all three well formed, the conditions without the new variable.

    That shows that no number reads an index other than those it may depend on.
    """
    theorem = mapping(network, "a network").get("theorem")
    theorems = {"flows": _flows, "potentials": _potentials, "uncrossing": _potentials_on_sets}
    require(type(theorem) is str and theorem in theorems, "the theorem of a network is unknown")
    return theorems[str(theorem)](network)


class _Network:
    def __init__(self, form: Any, *numbers: str) -> None:
        fields(form, "a network", *_SHARED, *numbers)
        self.name, self._nodes = identifier(form["variable"], "a variable"), form["nodes"]
        fields(self._nodes, "`nodes`", "first", "last", "sort")
        binders, conditions = fields(form["for"], "`for`", "for", "where")
        self._binders, self._conditions = (
            sequence(binders, "`for`"),
            sequence(conditions, "`where`"),
        )
        self.indices = [
            identifier(name, "an index") for name in sequence(form["indices"], "`indices`")
        ]
        self._blocks = [
            identifier(mapping(b, "an index").get("index"), "an index") for b in binders
        ]
        names = self._blocks + self.indices
        require(len(self.indices) == 5 and len(set(names)) == len(names), "an index is bound twice")
        inner = bound_in([form[number] for number in numbers])
        require(inner.isdisjoint(names), "a network's numbers bind one of its indices")
        read = indices_in([form[number] for number in numbers])
        require(read.isdisjoint(self.indices[2:]), "a network's numbers read its set or its ends")

    def binder(self, name: str, kind: str = "member", **more: int) -> dict[str, Any]:
        return {"index": name, "kind": kind, **self._nodes, **more}

    def over(self, binders: list[Any], conditions: list[Any]) -> dict[str, Any]:
        return {"for": self._binders + binders, "where": self._conditions + conditions}

    def family(self, name: str, over: Any, terms: list[Any], sense: str = "<=") -> dict[str, Any]:
        return {"name": f"{self.name}_{name}", "over": over, "terms": terms, "sense": sense}

    def at(self, *names: str) -> list[Any]:
        return [{"times": 1, "variable": self.name, "at": [*map(index, [*self._blocks, *names])]}]

    def variable(self, over: Any, lower: int | None) -> dict[str, Any]:
        ends = {"lower": lower, "upper": None, "integer": False, "unordered": False}
        return {"name": self.name, "over": over, **ends}


def _flows(form: Any) -> Extension:
    """`arcs` are conditions on the tail and the head, `supply` is the net outflow of the tail."""
    net = _Network(form, "arcs", "supply", "capacity")
    (i, j, s, _, _), supply, capacity = (
        net.indices,
        _terms(form["supply"]),
        _terms(form["capacity"]),
    )
    tail, head = net.binder(i), net.binder(j)
    is_arc = [["ne", index(i), index(j)], *sequence(form["arcs"], "`arcs`")]
    arcs = net.over([tail, head], is_arc)
    outflow = added_over(net.at(i, j), [head], is_arc)
    inflow = added_over(net.at(j, i), [head], renamed(is_arc, {i: j, j: i}))
    inside, outside = ["member", index(i), index(s)], ["not", ["member", index(j), index(s)]]
    cut = added_over(supply, [tail], [inside])
    cut += added_over(scaled(capacity, -1), [tail, head], [inside, outside, *is_arc])
    return Extension(
        net.variable(arcs, 0),
        [
            net.family(
                "balance", net.over([tail], []), outflow + scaled(inflow + supply, -1), "=="
            ),
            net.family("capacity", arcs, net.at(i, j) + scaled(capacity, -1)),
        ],
        [
            net.family("arc", arcs, capacity, ">="),
            net.family("total", net.over([], []), added_over(supply, [tail], []), "=="),
            net.family("cut", net.over([net.binder(s, "subset", at_least=1)], []), cut),
        ],
    )


class _Potentials(_Network):
    """The nodes are all but those in `without`. `lower` and `upper` may be null."""

    def __init__(self, form: Any, *numbers: str) -> None:
        super().__init__(form, "without", "lower", "upper", *numbers)
        (i, j, group, _, _), without = self.indices, sequence(form["without"], "`without`")
        is_tail, is_head = ([["ne", index(name), node] for node in without] for name in (i, j))
        self.ends = [self.binder(i), self.binder(j)]
        self.nodes = self.over(self.ends[:1], is_tail)
        self.pairs = self.over(self.ends, [["ne", index(i), index(j)], *is_tail, *is_head])
        self.of_nodes = [["not", ["member", node, index(group)]] for node in without]
        self._limits = {
            side: _terms(form[side]) for side in ("lower", "upper") if form[side] is not None
        }
        # A limit on one side only is in no condition, where the kernel would notice this.
        read = [term.get("variable") for limit in self._limits.values() for term in limit]
        require(self.name not in read, "a network's limits read its own variables")

    def extension(
        self, step: Any, conditions: list[Any], paths: Any, length: list[Any]
    ) -> Extension:
        """With the limits. `length` is that of one of the `paths` between the two named ends."""
        (i, _, _, start, end), rows = self.indices, [step]
        for side, limit in self._limits.items():
            sense = ">=" if side == "lower" else "<="
            rows.append(self.family(side, self.nodes, self.at(i) + scaled(limit, -1), sense))
        if len(self._limits) == 2:
            lower, less_upper = self._limits["lower"], scaled(self._limits["upper"], -1)
            apart = renamed(lower, {i: start}) + renamed(less_upper, {i: end})
            conditions.append(self.family("node", self.nodes, lower + less_upper))
            conditions.append(self.family("path", paths, apart + scaled(length, -1)))
        return Extension(self.variable(self.nodes, None), rows, conditions)


def _potentials(form: Any) -> Extension:
    net = _Potentials(form, "length")
    (i, j, c, start, end), length = net.indices, _terms(form["length"])
    circuit, on_circuit = (
        net.binder(c, "circuit", at_least=2),
        ["arc", index(i), index(j), index(c)],
    )
    step = net.family("step", net.pairs, net.at(i) + scaled(net.at(j) + length, -1))
    around = added_over(length, net.ends, [on_circuit])
    conditions = [net.family("circuit", net.over([circuit], net.of_nodes), around, ">=")]
    closed = [*net.of_nodes, ["arc", index(end), index(start), index(c)]]
    paths = net.over([circuit, net.binder(start), net.binder(end)], closed)
    along = added_over(length, net.ends, [on_circuit, ["ne", index(i), index(end)]])
    return net.extension(step, conditions, paths, along)


def _potentials_on_sets(form: Any) -> Extension:
    """A set's length is `constant`, plus `each` for its members, less `pairs` for any two."""
    net = _Potentials(form, "constant", "each", "pairs")
    constant, each, pairs = (_terms(form[name]) for name in ("constant", "each", "pairs"))
    i, j, s, start, end = net.indices

    def length(holds: Callable[[str], Any]) -> list[Any]:
        both = [holds(i), holds(j), ["ne", index(i), index(j)]]
        members = added_over(each, net.ends[:1], [holds(i)])
        return constant + members + added_over(scaled(pairs, -1), net.ends, both)

    def in_set(name: str, group: str = s) -> list[Any]:
        return ["member", index(name), index(group)]

    sets, own = [net.binder(s, "subset", at_least=1)], length(in_set)
    holding = [*net.of_nodes, in_set(start), in_set(end), ["ne", index(start), index(end)]]
    paths = net.over([*sets, net.binder(start), net.binder(end)], holding)
    step = net.family("step", paths, net.at(start) + scaled(net.at(end) + own, -1))
    conditions = [
        net.family("pair", net.pairs, pairs, ">="),
        net.family("set", net.over(sets, net.of_nodes), own, ">="),
    ]
    # For a replay: the union of two sets that meet is no longer than both. `start` names the other.
    other = {s: start}
    meet = ["lt", 0, ["sum", {"for": net.ends[:1], "where": [in_set(i), in_set(i, start)]}, 1]]
    two = net.over(
        sets + renamed(sets, other), [*net.of_nodes, *renamed(net.of_nodes, other), meet]
    )
    union = length(lambda name: ["or", in_set(name), in_set(name, start)])
    triangle = net.family("triangle", two, union + scaled(own + renamed(own, other), -1))
    blocks = net.at()[0]["at"]
    common = ["set", end, ["and", in_set(end), in_set(end, start)]]
    across = [in_set(i), ["not", in_set(i, start)], in_set(j, start), ["not", in_set(j)]]
    terms = [{"times": 1, "row": f"{net.name}_set", "at": [*blocks, common]}]
    for at in ([index(i), index(j)], [index(j), index(i)]):
        terms += added_over(
            [{"times": 1, "row": f"{net.name}_pair", "at": blocks + at}], net.ends, across
        )
    cases = [{"for": [], "where": [], "terms": terms}]
    return net.extension(step, conditions, paths, own)._replace(triangle=(triangle, cases))


def _terms(form: Any) -> list[Any]:
    for term in sequence(form, "a network's number"):
        require("times" in mapping(term, "a term"), "a term lacks the field 'times'")
        for part in fields(term["sum"], "a domain", "for", "where") if "sum" in term else ():
            sequence(part, "a part of a domain")
    return form
