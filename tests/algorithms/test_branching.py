import pytest

from hullmark.algorithms.branching import BestFirst, DepthFirst, Diving
from hullmark.solvers.options import Deadline

CHILDREN = {0: [1, 2], 1: [5, 6], 2: [3, 4], 5: [7], 6: [9]}


@pytest.mark.parametrize(
    ("open_nodes", "order"),
    [
        (DepthFirst([0]), [0, 1, 5, 7, 6, 2, 3, 4]),
        (BestFirst([0], room=9), [0, 1, 2, 3, 4, 5, 6, 7]),
        (BestFirst([0], room=0), [0, 2, 4, 3, 1, 6, 5, 7]),
        (Diving([0]), [0, 1, 5, 7, 2, 3, 4, 6]),
    ],
)
def test_each_rule_takes_the_promising_nodes_in_its_order(open_nodes, order):
    seen = []

    def children(node):
        seen.append(node)
        return CHILDREN.get(node, [])

    assert open_nodes.explore(children, lambda node: node < 9, Deadline(None)) == []
    assert seen == order


def test_a_stopped_search_returns_every_open_node():
    assert sorted(Diving([1, 2, 3]).explore(list, bool, Deadline(0))) == [1, 2, 3]
