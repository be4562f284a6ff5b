"""A CMSTP instance and its trees."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from hullmark.errors import NotASolutionError
from hullmark.problems.arcs import chosen_arcs
from hullmark.problems.atsp.instance import Arc
from hullmark.problems.base import IntegerPoint
from hullmark.problems.capacitated.drawing import draw_groups
from hullmark.problems.capacitated.instance import CapacitatedInstance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tree: TypeAlias = tuple[Arc, ...]
"""One arc (parent, terminal) for each terminal. The root is node 1."""


@dataclass(frozen=True, eq=False, repr=False)
class CmstInstance(CapacitatedInstance[Tree]):
    """Costs are symmetric. No subtree that hangs from the root may exceed the capacity."""

    centre = "root"
    client = "terminal"

    def __post_init__(self) -> None:
        super().__post_init__()
        for i, j in np.argwhere((self.costs != self.costs.T) | (self.allowed != self.allowed.T)):
            ends = self.label(i + 1), self.label(j + 1)
            raise self._error(
                "a tree needs symmetric costs, but {0} to {1} differs from {1} to {0}".format(*ends)
            )
        for node in np.flatnonzero(~self.allowed.any(axis=0)).tolist():
            raise self._error(f"every edge at node {self.label(node + 1)} is forbidden")

    @property
    def problem(self) -> str:
        return "cmst"

    @property
    def forbidden(self) -> tuple[tuple[str, Arc], ...]:
        return tuple(("x", arc) for arc in self.forbidden_arcs if arc[1] != 1)

    def subtrees(self, tree: Tree) -> list[list[Arc]]:
        """The arcs of each subtree, from its gate at the root outwards."""
        self._once_each([terminal for _, terminal in tree], "given a parent")
        below: dict[int, list[Arc]] = {}
        for parent, terminal in sorted(tree):
            below.setdefault(parent, []).append((parent, terminal))
        subtrees = [[gate] for gate in below.pop(1, [])]
        for arcs in subtrees:
            for _, terminal in arcs:
                arcs += below.pop(terminal, [])
        for arcs in below.values():
            raise NotASolutionError(f"terminal {self.label(arcs[0][1])} has no path to the root")
        return subtrees

    def cost(self, solution: Tree) -> Fraction:
        for arcs in self.subtrees(solution):
            terminals = [terminal for _, terminal in arcs]
            self._check_load(terminals, f"the subtree at {self.label(terminals[0])}")
        return self._price(solution)

    def describe(self, solution: Tree) -> str:
        return "; ".join(
            ", ".join(f"{self.label(i)} -> {self.label(j)}" for i, j in arcs)
            for arcs in self.subtrees(solution)
        )

    def encode(self, solution: Tree) -> IntegerPoint:
        return {("x", arc): 1 for arc in solution}

    def decode(self, point: IntegerPoint) -> Tree:
        tree = tuple(sorted(chosen_arcs(point, self.n, "nodes"), key=lambda arc: arc[1]))
        self.cost(tree)
        return tree

    def solutions(self) -> Iterator[Tree]:
        nodes = range(1, self.n + 1)
        for tree in product(*([(i, j) for i in nodes if i != j] for j in nodes[1:])):
            with suppress(NotASolutionError):
                self.cost(tree)
                yield tree

    def draw(self, solution: Tree) -> Figure:
        return draw_groups(self, self.subtrees(solution), "subtree", self.cost(solution))
