"""Exact separation of the subtour rows, by minimum cuts.

Each row says that the edges inside S weigh at most an allowance for each member, less a constant.
Twice that weight is the members' degrees less the cut, so no routine relies on the degree rows.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from hullmark.algebra.tuples import Key
from hullmark.problems.graphs import EPSILON, best_side, members, support_network

Values = Mapping[str, np.ndarray]
Data = Mapping[str, Any]
Nodes = tuple[int, ...]


class _Support:
    """Edge weights and the allowance of each node, both counted from 1."""

    def __init__(self, x: np.ndarray, allowance: np.ndarray, data: Data) -> None:
        self.network = support_network(x / 2)
        self.gain = np.maximum(x, 0).sum(axis=1) / 2 - allowance
        self.daily = (np.flatnonzero(data["w"] == data["p"]) + 1).tolist()
        self.others = (np.flatnonzero(data["w"] < data["p"]) + 1).tolist()

    def densest(self, inside: list[int], outside: list[int], less: float) -> Iterator[Nodes]:
        """The most violated set that holds `inside` and avoids `outside`, if there is one."""
        profit, side = self.gain.copy(), np.zeros(self.gain.size, dtype=bool)
        profit[inside], profit[[0, *outside]] = np.inf, -np.inf
        enough = EPSILON - less - self.gain[inside].sum()
        if best_side(self.network, profit, enough, side) > enough and side.sum() > 1:
            yield members(side)

    def splitting(self, less: float) -> Iterator[Nodes]:
        """Violated sets with every-day nodes both inside and outside."""
        # Under the degree rows a set and its complement give the same row; the smaller is sparser.
        mirrored = np.abs(self.gain[1:]).sum() < 1e-7
        for at, node in enumerate(self.daily[1:], 1):
            for found in self.densest([node], self.daily[:at], less):
                rest = tuple(sorted(set(range(1, self.gain.size)).difference(found)))
                yield rest if mirrored and 1 < len(rest) < len(found) else found
            if not mirrored:
                yield from self.densest(self.daily[:at], [node], less)

    def covering(self, less: float) -> Iterator[Nodes]:
        """Violated sets that hold all every-day nodes, but not all nodes."""
        for node in self.others:
            yield from self.densest(self.daily, [node], less)


def _each_day(values: Values, data: Data) -> Iterator[tuple[int, np.ndarray, _Support]]:
    for day in range(1, data["p"] + 1):
        served = np.where(np.append(False, data["w"] == data["p"]), 1.0, values["y"][:, day])
        yield day, served, _Support(values["x"][:, :, day], served, data)


def _all_days(values: Values, data: Data) -> _Support:
    return _Support(values["x"].sum(axis=2), np.append(0, data["w"]), data)


def _keys(*groups: Iterable[Nodes]) -> list[Key]:
    return [(nodes,) for group in groups for nodes in group]


def subtours(values: Values, data: Data) -> Iterator[Key]:
    """(S, k) for sets that split the every-day nodes."""
    for day, _, support in _each_day(values, data):
        yield from ((nodes, day) for nodes in support.splitting(1))


def subtours_as_printed(values: Values, data: Data) -> Iterator[Key]:
    """(S, k) for sets with an every-day node."""
    yield from subtours(values, data)
    for day, _, support in _each_day(values, data):
        yield from ((nodes, day) for nodes in support.covering(1))


def side_tours(values: Values, data: Data) -> Iterator[Key]:
    """(S, t, k) for sets without an every-day node."""
    for day, served, support in _each_day(values, data):
        for node in support.others:
            for nodes in support.densest([node], support.daily, served[node]):
                yield nodes, max(nodes, key=served.item), day


def summed_subtours(values: Values, data: Data) -> list[Key]:
    """Sets that leave out an every-day node, for the rows of all days added."""
    support = _all_days(values, data)
    apart = (support.densest([node], support.daily, 1) for node in support.others)
    return _keys(support.splitting(data["p"]), *apart)


def summed_subtours_as_printed(values: Values, data: Data) -> list[Key]:
    """Any sets but the whole, for the rows of all days added."""
    return summed_subtours(values, data) + _keys(_all_days(values, data).covering(data["p"]))
