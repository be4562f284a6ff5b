"""The reproductions of Lee (1990) and of the savings chapters of Öncan (2004)."""

import numpy as np
import pytest

from hullmark.papers import lee_1990, oncan_savings
from hullmark.papers.items import DataFolder
from hullmark.papers.reproduction import judge
from hullmark.problems.cvrp import CvrpInstance


def verdicts(items):
    rows = [judge(item) for item in items if not item.full]
    assert [row for row in rows if row["verdict"] == "differs"] == []
    return {row["verdict"] for row in rows}


def test_what_lee_printed_is_reproduced():
    printed = (item for item in lee_1990.items(DataFolder()) if item.published is not None)
    assert "matches" in verdicts(printed)


@pytest.mark.slow
def test_the_values_that_lee_did_not_compute_stay():
    new = (item for item in lee_1990.items(DataFolder()) if item.published is None)
    assert verdicts(new) == {"new"}


def test_the_printed_rule_for_lb2_exceeds_an_optimum():
    costs = [[0, 1, 10, 10], [1, 0, 11, 11], [10, 11, 0, 1], [10, 11, 1, 0]]
    lone = CvrpInstance("lone customer", np.array(costs), np.ones(3), 2, 2)
    assert (lee_1990._lb2_as_printed(lone), lone.cost(((2,), (3, 4)))) == (32, 23)


def test_the_savings_are_skipped_without_their_data():
    assert verdicts(oncan_savings.items(DataFolder())) == {"skipped"}


@pytest.mark.slow
def test_the_savings_are_reproduced(benchmark_file):
    data = DataFolder((benchmark_file("cvrplib"), benchmark_file("cmst")))
    assert "skipped" not in verdicts(oncan_savings.items(data))
