import io
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from hullmark.errors import InputError, NotASolutionError
from hullmark.problems.loading import generate, read
from hullmark.problems.two_period import KIND

OPTIMAL = ((1, 4, 7, 9, 6, 5, 3, 2, 10), (1, 4, 2, 5, 3, 8, 11))
FARMS = """\
,Dairy,Old Mill,$a_b$,Hill,Ford
Dairy,0,1.5,2,3,inf
Old Mill,1.5,0,4,5,6
$a_b$,2,4,0,7,8
Hill,3,5,7,0,9
Ford,inf,6,8,9,0
"""


@pytest.fixture
def farms(tmp_path):
    (tmp_path / "farms.csv").write_text(FARMS)
    return tmp_path / "farms.csv"


def test_a_file_with_every_day_nodes_is_recognised_and_its_optimum_found_by_content(tmp_path):
    instance = read("butler11")
    assert instance.every_day == (1, 2, 3, 4, 5)
    assert instance.cost(OPTIMAL) == instance.known_optimum() == 406
    (tmp_path / "other.tsp").write_text(KIND.write(instance).replace("butler11", "other"))
    assert read(tmp_path / "other.tsp").known_optimum() == 406
    assert read("butler11", every_day="1-4").known_optimum() is None
    assert read("butler200").known_optimum() is None


@pytest.mark.parametrize("settings", [{}, {"every_third_day": "8,9"}, {"every_third_day": ""}])
def test_writing_reading_and_pickling_keep_the_content(tmp_path, settings):
    instance = generate(9, "two-period", 3, **settings)
    (tmp_path / "a.tsp").write_text(KIND.write(instance))
    assert instance.days == (6 if settings else 2)
    assert read(tmp_path / "a.tsp").fingerprint == instance.fingerprint
    assert pickle.loads(pickle.dumps(instance)).fingerprint == instance.fingerprint


def test_a_labelled_matrix_with_a_forbidden_edge(farms):
    instance = read(farms, "two-period", every_day="Dairy, Old Mill, 3")
    tours = ((1, 2, 5, 3), (1, 2, 3, 4))
    assert instance.cost(tours) == Fraction(33)
    assert instance.describe(tours).startswith("day 1: Dairy - Old Mill - Ford - $a_b$ - Dairy;")
    with pytest.raises(NotASolutionError, match="Ford - Dairy is forbidden"):
        instance.cost(((1, 2, 3, 5), tours[1]))
    instance.draw(tours).savefig(io.BytesIO(), format="svg")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "every-day nodes are not given"),
        ({"every_day": "1,2"}, "at least 3 every-day nodes"),
        ({"every_day": "2-4"}, "depot, node Dairy, must be"),
        ({"every_day": "1-3,2"}, "Old Mill is listed twice"),
        ({"every_day": "1-99999999999"}, "at most 5"),
        ({"every_day": "1,2,Hil"}, "did you mean Hill"),
        ({"every_day": "1-3", "every_third_day": "3"}, "listed twice"),
        ({"every_day": "1-3", "share": "0.5"}, "for generating"),
    ],
)
def test_bad_settings_name_the_file_and_the_cause(farms, settings, message):
    with pytest.raises(InputError, match=f"farms.csv: .*{message}"):
        read(farms, "two-period", **settings)


def test_asymmetric_costs_are_refused():
    with pytest.raises(InputError, match="symmetric, but 1 to 2"):
        read(np.arange(16).reshape(4, 4), "two-period", every_day=[1, 2, 3])


@pytest.mark.parametrize(
    ("tours", "message"),
    [
        (OPTIMAL[:1], "1 tours for 2 days"),
        ((OPTIMAL[0], (*OPTIMAL[1], 10)), r"node 10 is served on days \[1, 2\]"),
        ((OPTIMAL[0], (1, 4, 2, 3, 8, 11)), "node 5 .* not every day"),
        ((OPTIMAL[0], (*OPTIMAL[1], 12)), "12 is no node"),
    ],
)
def test_infeasible_tours_are_not_priced(tours, message):
    with pytest.raises(NotASolutionError, match=message):
        read("butler11").cost(tours)


def test_solutions_are_counted_encoded_and_decoded():
    two_days, six_days = KIND.small(5)[0], generate(5, "two-period", every_third_day="5")
    # Both other nodes on one day, or one on each; six days have every mixture.
    assert len(set(two_days.solutions())) == 2 * (12 * 1) + 2 * (3 * 3)
    assert len(set(six_days.solutions())) == 6 * (12 * 3 * 3 * 3)
    for tours in two_days.solutions():
        assert two_days.decode(two_days.encode(tours)) == tours


def test_decoding_names_a_subtour_and_a_wrong_day():
    instance = generate(6, "two-period")
    point = instance.encode(((1, 2, 3), (1, 2, 3)))
    side_tour = {("x", (*edge, 2)): 1 for edge in ((4, 5), (5, 6), (4, 6))}
    with pytest.raises(NotASolutionError, match="day 2, subtour 4 - 5 - 6"):
        instance.decode({**point, **side_tour})
    with pytest.raises(NotASolutionError, match=r"y\[4, 2\] disagrees"):
        instance.decode({**instance.encode(((1, 2, 3, 4, 5, 6), (1, 2, 3))), ("y", (4, 2)): 1})


def test_the_best_known_cost_of_butler200_belongs_to_real_tours():
    lines = (Path(__file__).parents[1] / "reference" / "butler200-tours.txt").read_text()
    tours = tuple(tuple(map(int, line.split())) for line in lines.splitlines())
    assert read("butler200").cost(tours) == read("butler200").best_known() == 1705
