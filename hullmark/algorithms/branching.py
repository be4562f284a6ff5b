"""The loop of branch and bound (Land and Doig 1960), and three rules for selecting the next node.

A search supplies its nodes' children and the test for pruning, and keeps its own incumbent. Rules
that select the best node need nodes that compare with `<`, the better first.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from hullmark.solvers.options import Deadline

Node = TypeVar("Node")


class OpenNodes(ABC, Generic[Node]):
    """The nodes that wait to be branched on. Those on `stack` come before those in `heap`."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self.stack: list[Node] = []
        self.heap: list[Any] = []
        self.add(roots)

    @abstractmethod
    def add(self, children: Sequence[Node]) -> None:
        """Take the children of one node: this is the rule of selection."""

    def explore(
        self,
        children: Callable[[Node], Sequence[Node]],
        promising: Callable[[Node], bool],
        deadline: Deadline,
    ) -> list[Node]:
        """Branch on each node that is still promising; return those left open at the deadline."""
        while (self.stack or self.heap) and not deadline.passed:
            node = self.stack.pop() if self.stack else heapq.heappop(self.heap)
            if promising(node):
                self.add(children(node))
        return self.stack + self.heap


class DepthFirst(OpenNodes[Node]):
    """The first child's whole subtree comes before the second child."""

    def add(self, children: Sequence[Node]) -> None:
        self.stack += reversed(children)


class BestFirst(OpenNodes[Node]):
    """The best node; but depth first, from the last child, while `room` nodes are waiting."""

    def __init__(self, roots: Sequence[Node], room: int) -> None:
        self.room = room
        super().__init__(roots)

    def add(self, children: Sequence[Node]) -> None:
        for child in children:
            if len(self.heap) < self.room and not self.stack:
                heapq.heappush(self.heap, child)
            else:
                self.stack.append(child)


class Diving(OpenNodes[Node]):
    """From the best node, the first child all the way down: its bound starts warm."""

    def add(self, children: Sequence[Node]) -> None:
        self.stack += children[:1]
        for child in children[1:]:
            heapq.heappush(self.heap, child)
