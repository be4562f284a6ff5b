"""Reading, checking and drawing instances of the CVRP and the CMSTP."""

import pickle
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from hullmark.errors import InputError, NotASolutionError
from hullmark.problems.capacitated.library import library
from hullmark.problems.cmst import CmstInstance
from hullmark.problems.cvrp import CvrpInstance
from hullmark.problems.examples import example_file
from hullmark.problems.loading import generate, read, read_all
from hullmark.problems.registry import problem_kind

COSTS = [[0, 3, 4, 5], [3, 0, 5, 4], [4, 5, 0, 3], [5, 4, 3, 0]]
ROUTES = CvrpInstance("square", COSTS, [2, 1, 2], 3, 2)
TREE = CmstInstance("square", COSTS, [2, 1, 2], 3)
LEE = example_file("lee-n9-k3").read_text()


@pytest.fixture
def saved(tmp_path):
    def save(text, name="instance.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("0 3 4 5\n3 0 5 4\n4 5 0 3\n5 4 3 0", {"demands": "2,1,2"}),
        ("0 3 4 5\n3 2 5 4\n4 5 1 3\n5 4 3 2", {"demands": "diagonal"}),
        ("0 5 4 3\n5 0 3 4\n4 3 0 5\n3 4 5 0", {"demands": "2 1 2 0", "depot": "4"}),
        ("Costs\n;D;a;b;c;Demand\nD;;3;4;5;0\na;3;;5;4;2\nb;4;5;;3;1\nc;5;4;3;;2", {}),
        ("demand D a b c\nD 0 0 3 4 5\na 2 3 0 5 4\nb 1 4 5 0 3\nc 2 5 4 3 0", {}),
        ("Name,X,Y,Demand\na,3,0,2\nD,0,0,0\nb,0,4,1\nc,3,4,2", {"depot": "D"}),
    ],
)
def test_tables_give_the_same_instance(saved, text, settings):
    path = saved(text)
    assert read(path, "cvrp", capacity=3, vehicles=2, **settings).fingerprint == ROUTES.fingerprint
    assert read(path, "cmst", capacity="3", **settings).fingerprint == TREE.fingerprint


def test_demands_in_a_file_are_matched_by_label(saved):
    matrix = saved(",D,a,b,c\nD,0,3,4,5\na,3,0,5,4\nb,4,5,0,3\nc,5,4,3,0")
    demands = saved("node,demand\nb,1\nc,2\na,2", "demands.csv")
    instance = read(matrix, "cmst", capacity=3, demands=str(demands))
    assert instance.fingerprint == TREE.fingerprint
    assert instance.describe(((1, 2), (1, 3), (3, 4))) == "D -> a; D -> b, b -> c"


@pytest.mark.parametrize(
    ("old", "new", "settings", "message"),
    [
        ("", "", {"capacity": 2}, "customer 3 has the demand 3, above the capacity of 2"),
        ("", "", {"vehicles": 2}, "fleet is too small.*total demand of 15.*at least 3 vehicles"),
        ("", "", {"vehicles": 9}, "each of 9 vehicles needs a customer"),
        ("", "", {"capacity": 0}, "capacity must be positive"),
        ("", "", {"demands": "1,2"}, "2 demands for 8 customers"),
        ("", "", {"depot": 10}, "a node from 1 to 9"),
        ("", "", {"kind": "uniform"}, "does not apply"),
        ("CAPACITY : 6", "", {}, "capacity is missing"),
        ("CAPACITY : 6", "CAPACITY : 6\nDISTANCE : 200", {}, "line 8: DISTANCE is not supported"),
        ("\n9 2\n", "\n9 -2\n", {}, "negative"),
        ("\n1 0\n", "\n1 4\n", {}, "must have none"),
        ("\n1\n-1", "\n1\n2\n-1", {}, "one depot"),
        ("\n9 2\n", "\n", {}, "DEMAND_SECTION has 16 numbers"),
    ],
)
def test_bad_routing_files_say_what_is_wrong(saved, old, new, settings, message):
    with pytest.raises(InputError, match=message):
        read(saved(LEE.replace(old, new)), "cvrp", **settings)


def test_the_fleet_comes_from_the_file_unless_it_is_given(saved):
    fleets = [read("lee-n9-k3", vehicles=given).vehicles for given in (None, 4, 0, "Free")]
    assert fleets == [3, 4, None, None]
    assert read(saved(LEE.replace("No of trucks: 3", ""))).vehicles is None
    assert read(saved(LEE.replace("No of ", "No\u00a0of\u00a0"))).vehicles == 3


OR_LIBRARY = """ priz4r.dat
 2 1
 2
----------
 cm4r1.dat
 4
 0 5 4 3 5 0 3
 4 4 3 0 5 3 4 5 0
----------
 cm4r2.dat
 4
 0 1 1 1 2 0 1 1 1 1 0 1 1 1 1 0
"""


def test_or_library_files_hold_several_instances_with_the_root_last(saved):
    path = saved(OR_LIBRARY)
    with pytest.warns(UserWarning, match="cm4r2 are not symmetric"):
        first, second = read_all(path, capacity=3)
    assert (first.fingerprint, first.labels) == (TREE.fingerprint, ("4", "1", "2", "3"))
    assert second.costs.max() == 1
    assert read(path, capacity=3, select="CM*1").name == "cm4r1"
    unit = read(saved("tc2-1.txt\n2\n1000 7 8\n7 1000 9\n8 9 1000\n"), capacity=1)
    assert (unit.demands.tolist(), unit.costs[0].tolist()) == ([0, 1, 1], [0, 8, 9])


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (OR_LIBRARY, {}, "give --capacity"),
        (OR_LIBRARY, {"capacity": 1, "select": "cm4r1"}, "terminal 1 has the demand 2, above"),
        (OR_LIBRARY, {"capacity": 3, "select": "cm4r3"}, "did you mean"),
        (OR_LIBRARY[:-8], {"capacity": 3}, "line 10: cm4r2 has 12 costs"),
        (OR_LIBRARY.replace("4 4 3", "4 x 3"), {"capacity": 3}, "line 8, entry 2"),
        (OR_LIBRARY.replace(" 2 1\n", " 2\n"), {"capacity": 3}, "of 3 demands"),
        ("name,x,y,demand\nD,0,0,0\na,1,1,1\nTotal,1,1,1", {"capacity": 3}, "row of totals"),
        ("a.txt\n999999999\n1 2", {"capacity": 3}, "must start with a size"),
        ("0 1 2\n1 0 2\n3 2 0", {"capacity": 3}, "1 to 3 differs from 3 to 1"),
    ],
)
def test_bad_tree_files_say_what_is_wrong(saved, text, settings, message):
    with pytest.raises(InputError, match=message):
        read_all(saved(text), "cmst", **settings)


def test_known_values_go_by_content_and_by_the_choices_made(benchmark_file, saved):
    path = benchmark_file("cvrplib", "A-n32-k5.vrp")
    assert read(saved(path.read_text().replace("A-n32-k5", "mine"))).known_optimum() == 784
    assert read(saved(path.read_text().replace(" 96 44", " 99 44"))).best_known() is None
    for settings in ({"rounded": "no"}, {"vehicles": 0}):
        with pytest.warns(UserWarning, match="784 of A-n32-k5 is for rounded .* exactly 5"):
            assert read(path, **settings).best_known() is None
    cmt = benchmark_file("cvrplib", "CMT1.vrp")
    assert (read(cmt).known_optimum(), read(cmt).best_known()) == (None, Fraction("524.61"))
    with pytest.warns(UserWarning) as warned:
        read(cmt, rounded=True)
    assert "524.61 of CMT1 is for unrounded" in str(warned[0].message)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*not symmetric")
def test_every_library_entry_is_found_in_its_file(benchmark_file):
    found = [read(path) for path in benchmark_file("cvrplib").glob("*.vrp")]
    for file, capacities in (("capmst1.txt", (5, 10, 20)), ("capmst2.txt", (200, 400, 800))):
        found += [x for q in capacities for x in read_all(benchmark_file("cmst", file), capacity=q)]
    assert {x.published() for x in found} - {None} == set(library())


@pytest.mark.parametrize(
    ("instance", "solution", "message"),
    [
        (ROUTES, ((2, 4), (3,)), "1 -> 2 -> 4 -> 1 carries 4, above the capacity of 3"),
        (ROUTES, ((2,), (3,), (4,)), "2 routes are needed, not 3"),
        (ROUTES, ((2, 3), (3,)), "customer 3 is visited 2 times"),
        (ROUTES, ((2, 3), (1, 4)), "1 is not a customer"),
        (ROUTES, ((2, 3, 4), ()), "empty"),
        (TREE, ((1, 2), (1, 3), (2, 4)), "the subtree at 2 carries 4"),
        (TREE, ((1, 2), (4, 3), (3, 4)), "no path to the root"),
        (TREE, ((1, 2), (1, 3)), "terminal 4 is given a parent 0 times"),
    ],
)
def test_faults_of_solutions_are_named(instance, solution, message):
    with pytest.raises(NotASolutionError, match=message):
        instance.cost(solution)


def test_solutions_are_counted_priced_and_decoded():
    assert sorted(map(ROUTES.cost, ROUTES.solutions())) == [18, 18, 22, 22]
    # Cayley's formula, and the sets of lists on four things.
    assert len(list(CmstInstance("k5", np.ones((5, 5)), [1] * 4, 4).solutions())) == 125
    assert len(set(CvrpInstance("k5", np.ones((5, 5)), [1] * 4, 4).solutions())) == 73
    for instance in (ROUTES, TREE):
        assert all(instance.decode(instance.encode(one)) == one for one in instance.solutions())
    with pytest.raises(NotASolutionError, match="subtour 3 -> 4 -> 3"):
        ROUTES.decode({("x", arc): 1 for arc in [(1, 2), (2, 1), (3, 4), (4, 3)]})


def test_whole_units_let_the_same_sets_fit():
    demands = [0, Fraction(3, 2), 0, Fraction(9, 4), 3, 0]
    instance = CvrpInstance("mixed", np.ones((7, 7)), [0, *demands], 4.4)
    data = instance.data
    assert instance.units[1:].min() > 0 and data["q"][1:].min() > 0
    for chosen in (list(c) for size in range(7) for c in combinations(range(1, 7), size)):
        fits = sum(demands[k - 1] for k in chosen) <= Fraction("4.4")
        assert fits == (instance.units[chosen].sum() <= instance.room)
        assert fits == (data["q"][chosen].sum() <= data["Q"])


@pytest.mark.parametrize("problem", ["cvrp", "cmst"])
def test_generated_instances_survive_a_file_and_a_pickle(saved, problem):
    instance, kind = generate(8, problem, seed=5), problem_kind(problem)
    again = read(saved(kind.write(instance), f"x{kind.suffix}"))
    assert (
        instance.fingerprint == again.fingerprint == pickle.loads(pickle.dumps(again)).fingerprint
    )
    assert instance.fingerprint != generate(8, problem, seed=6).fingerprint


@pytest.mark.slow
def test_pictures_show_each_arc_and_keep_names_as_text(tmp_path):
    named = CmstInstance("$a_{", COSTS, [2, 1, 2], 3, labels=("$^", "<b>", "c", "d"))
    for instance, arcs in ((ROUTES, 5), (named, 3)):
        figure = instance.draw(next(instance.solutions()))
        figure.savefig(tmp_path / "picture.png")
        lines = [c for c in figure.axes[0].collections if hasattr(c, "get_segments")]
        assert sum(len(c.get_segments()) for c in lines) == arcs
