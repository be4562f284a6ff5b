"""Two projection theorems: when flows, and when potentials, exist. See docs/proof-rules.md.

A network has the `nodes` of one range, and there is one for each tuple of `for`. Its numbers are
terms in A's variables. `indices` names a tail, a head, a set, and the two ends of a path; a node's
numbers are written for the tail. If the conditions hold at a point, the new variables can be given
values that satisfy the new rows.
"""

from typing import Any, NamedTuple

from .strict import fields, identifier, mapping, require, sequence
from .trees import added_over, bound_in, index, renamed, scaled

_SHARED = "theorem", "variable", "for", "nodes", "indices", "derivations"


class Extension(NamedTuple):
    """A family of variables, its rows, and the conditions under which they can be added."""

    variable: dict[str, Any]
    rows: list[dict[str, Any]]
    conditions: list[dict[str, Any]]


def extension(network: Any) -> Extension:
    """The kernel must still find all three well formed, the conditions without the new variable.

    That shows that no number reads an index other than those it may depend on.
    """
    theorem = mapping(network, "a network").get("theorem")
    require(theorem in ("flows", "potentials"), "the theorem of a network is unknown")
    return (_flows if theorem == "flows" else _potentials)(network)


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
        self._blocks = [mapping(binder, "an index").get("index") for binder in binders]
        names = [identifier(name, "an index") for name in self._blocks + self.indices]
        require(len(self.indices) == 5 and len(set(names)) == len(names), "an index is bound twice")
        inner = bound_in([form[number] for number in numbers])
        require(inner.isdisjoint(names), "a network's numbers bind one of its indices")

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


def _potentials(form: Any) -> Extension:
    """The nodes are all but those in `without`. `lower` and `upper` may be null."""
    net = _Network(form, "without", "length", "lower", "upper")
    (i, j, c, start, end), length = net.indices, _terms(form["length"])
    tail, head, circuit = net.binder(i), net.binder(j), net.binder(c, "circuit", at_least=2)
    without = sequence(form["without"], "`without`")
    is_tail, is_head = ([["ne", index(name), node] for node in without] for name in (i, j))
    nodes = net.over([tail], is_tail)
    pairs = net.over([tail, head], [["ne", index(i), index(j)], *is_tail, *is_head])
    of_nodes = [["not", ["member", node, index(c)]] for node in without]
    on_circuit = ["arc", index(i), index(j), index(c)]
    rows = [net.family("step", pairs, net.at(i) + scaled(net.at(j) + length, -1))]
    around = added_over(length, [tail, head], [on_circuit])
    conditions = [net.family("circuit", net.over([circuit], of_nodes), around, ">=")]
    for side, sense in (("lower", ">="), ("upper", "<=")):
        if form[side] is not None:
            rows.append(net.family(side, nodes, net.at(i) + scaled(_terms(form[side]), -1), sense))
    if form["lower"] is not None and form["upper"] is not None:
        lower, less_upper = form["lower"], scaled(form["upper"], -1)
        closed = [*of_nodes, ["arc", index(end), index(start), index(c)]]
        paths = net.over([circuit, net.binder(start), net.binder(end)], closed)
        on_path = [on_circuit, ["ne", index(i), index(end)]]
        along = added_over(scaled(length, -1), [tail, head], on_path)
        ends = renamed(lower, {i: start}) + renamed(less_upper, {i: end})
        conditions.append(net.family("node", nodes, lower + less_upper))
        conditions.append(net.family("path", paths, ends + along))
    return Extension(net.variable(nodes, None), rows, conditions)


def _terms(form: Any) -> list[Any]:
    for term in sequence(form, "a network's number"):
        require("times" in mapping(term, "a term"), "a term lacks the field 'times'")
        for part in fields(term["sum"], "a domain", "for", "where") if "sum" in term else ():
            sequence(part, "a part of a domain")
    return form
