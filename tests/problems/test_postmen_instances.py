from fractions import Fraction

import pytest

import hullmark
from hullmark.errors import InputError, NotASolutionError
from hullmark.problems.postmen import KIND

TRAP = ((1, 2, 3, 4, 2, 3, 4, 1), (1, 5, 1))


@pytest.mark.parametrize(
    ("objective", "target", "cost"),
    [
        ("SSQ", None, 53),
        ("TOTAL", None, 9),
        ("MINMAX", None, 7),
        ("MAD", 4, 5),
        ("MSD", 4, 13),
        ("MOT", 4, 3),
    ],
)
def test_walks_are_priced_by_the_objective_in_force(objective, target, cost):
    instance = hullmark.read("own-trap5", objective=objective, target=target)
    assert instance.cost(TRAP) == cost
    assert instance.decode(instance.encode(TRAP)) == TRAP


@pytest.mark.parametrize(
    ("walks", "fault"),
    [
        (TRAP[:1], "1 walks are given for 2"),
        ((TRAP[0], (1,)), "postman 2 never leaves"),
        ((TRAP[0], (5, 1, 5)), "start and end at the depot"),
        ((TRAP[0], (1, 3, 1)), "1 -> 3, which is no arc"),
        (((1, 2, 3, 4, 1), TRAP[1]), "no postman walks 4 -> 2"),
    ],
)
def test_faulty_walks(walks, fault):
    with pytest.raises(NotASolutionError, match=fault):
        hullmark.read("own-trap5").cost(walks)


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        ("1,2,1\n2,1,1\n2,3,1", {}, "not strongly connected: no path leads from node 3 to the"),
        ("1,2,1\n2,1,1\n3,2,1", {}, "no path leads from the depot 1 to node 3"),
        ("1,2,1\n2,1,0", {}, "line 3.*must be positive"),
        ("1,2,1\n2,1,1\n1,2,4", {}, "line 4.*listed twice"),
        ("1,2,1\n2,1,1\n2,2,4", {}, "is a loop"),
        ("1,2,1\n2,1,1", {"vehicles": 0}, "at least 1"),
        ("1,2,1\n2,1,1", {"depot": 7}, "unknown depot"),
        ("1,2,1\n2,1,1", {"objective": "MAD"}, "needs a target"),
        ("1,2,1\n2,1,1", {"target": 3}, "not for SSQ"),
        ("1,2,1\n2,1,1", {"objective": "MSD", "target": 10**9}, "times the least cost"),
    ],
)
def test_faulty_networks(tmp_path, rows, settings, message):
    (path := tmp_path / "streets.csv").write_text(f"tail,head,cost\n{rows}\n")
    with pytest.raises(InputError, match=message):
        hullmark.read(path, **settings)


def test_names_decimal_commas_and_a_depot(tmp_path):
    (path := tmp_path / "streets.csv").write_text(
        "From;To;Length\nMill;$Inn_;0,5\n$Inn_;Mill;1,25\n"
    )
    result = hullmark.solve(path, problem="postmen", vehicles=1, depot="$Inn_")
    assert result.cost == Fraction(49, 16)
    assert result.instance.describe(result.solution) == "$Inn_ -> Mill -> $Inn_ (1.75)"
    result.draw().savefig(tmp_path / "walks.png")


def test_nodes_as_matlab_saves_them(tmp_path):
    arcs = [(10, 1, 4), (1, 2, 5), (2, 10, 6)]
    (path := tmp_path / "arcs.txt").write_text(
        "".join("".join(f"{v:16.7e}" for v in arc) + "\n" for arc in arcs)
    )
    instance = hullmark.read(path, "postmen")
    assert [instance.label(node) for node in (1, 2, 3)] == ["1", "2", "10"]


def test_a_generated_network_is_read_back_with_its_settings(tmp_path):
    instance = hullmark.generate(16, "postmen", 5, arcs=36, vehicles=4, objective="MOT", target=9)
    assert len(instance.costs) == 36
    assert set(instance.costs.values()) <= set(range(1, 101))
    (path := tmp_path / "network.csv").write_text(KIND.write(instance))
    assert hullmark.read(path).fingerprint == instance.fingerprint
    assert hullmark.read(path, vehicles=2, objective="SSQ").postmen == 2


def test_short_solutions_include_an_optimum():
    instance = hullmark.read("own-trap5")
    assert min(map(instance.cost, instance.solutions())) == 53
