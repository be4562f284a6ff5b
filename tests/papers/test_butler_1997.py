import pytest

import hullmark
from hullmark.papers import butler_1997
from hullmark.papers.reproduction import judge


def test_the_printed_heuristics_and_trees_are_reproduced():
    items = [*butler_1997.heuristic_items(), *butler_1997.tree_items()]
    rows = [judge(item) for item in items if "MOVE from" not in item.name or "200" not in item.name]
    assert [(row["item"], row["verdict"]) for row in rows if row["verdict"] != "matches"] == [
        ("Table 6.1: the printed CI tours of butler200", "erratum"),
        ("Table 5.2: 1-tree of butler11 at node 10", "erratum"),
    ]


@pytest.mark.slow
def test_nothing_differs():
    table = hullmark.reproduce("butler-1997")
    assert set(table["verdict"]) == {"matches", "erratum", "new"}
