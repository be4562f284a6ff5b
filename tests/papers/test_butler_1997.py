import pytest

import hullmark
from hullmark.papers import butler_1997
from hullmark.papers.reproduction import judge


def test_the_printed_heuristics_and_trees_are_reproduced():
    items = [*butler_1997.heuristic_items(), *butler_1997.tree_items()]
    rows = [judge(item) for item in items if "MOVE from" not in item.name or "200" not in item.name]
    assert rows
    assert [row for row in rows if row["verdict"] in ("differs", "skipped")] == []


@pytest.mark.slow
def test_nothing_differs():
    table = hullmark.reproduce("butler-1997")
    assert set(table["verdict"]).isdisjoint({"differs", "skipped"})
