import pickle
from dataclasses import replace
from fractions import Fraction
from io import BytesIO

import numpy as np
import pytest

from hullmark.errors import InputError, NotASolutionError
from hullmark.problems.atsp import KIND, AtspInstance, generate_atsp, read_atsp
from hullmark.problems.atsp.optima import library

INF = float("inf")
FOUR = AtspInstance(
    "four", [[9, 1, 2, INF], [0.1, 9, 5, 6], [7, 8, 9, Fraction(1, 3)], [3, 2, 1, 9]], tuple("ABCD")
)
CHECK_LENGTHS = {"pcb442": 221440, "gr666": 423710, "att532": 309636}


def point(*arcs):
    return {("x", arc): 1 for arc in arcs}


def test_the_diagonal_and_forbidden_arcs_cost_nothing():
    assert FOUR.data["c"][0].tolist() == [0, 1, 2, 0]
    assert FOUR.forbidden == (("x", (1, 4)),)
    assert replace(FOUR, name="other").fingerprint == FOUR.fingerprint
    assert replace(FOUR, forbidden_arcs=()).fingerprint != FOUR.fingerprint
    assert pickle.loads(pickle.dumps(FOUR)).fingerprint == FOUR.fingerprint


def test_tours():
    assert FOUR.cost((1, 3, 4, 2)) == 2 + Fraction(1, 3) + 2 + Fraction(1, 10)
    assert FOUR.describe((1, 3, 4, 2)) == "A -> C -> D -> B -> A"
    tours = list(FOUR.solutions())
    assert len(tours) == 4
    assert [FOUR.decode(FOUR.encode(tour)) for tour in tours] == tours


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        (point((1, 2), (2, 1), (3, 4), (4, 3)), "subtour C -> D -> C"),
        (point((1, 2), (2, 3), (3, 1)), "city D is left 0 times"),
        (point((1, 2), (2, 1), (3, 1), (4, 3)), "city A is entered 2 times"),
        (point((1, 4), (4, 3), (3, 2), (2, 1)), "the arc A -> D is forbidden"),
        (point((1, 1)), r"x\[1,1\] is not an arc"),
        ({("x", (1, 2)): 2}, r"x\[1,2\] is 2"),
    ],
)
def test_decode_names_the_fault(values, fault):
    with pytest.raises(NotASolutionError, match=fault):
        FOUR.decode(values)


@pytest.mark.parametrize("tour", [(), (1, 2, 3), (1, 2, 2, 3), (1, 2, 3, 4, 5), (1, 4, 2, 3)])
def test_only_tours_have_a_cost(tour):
    with pytest.raises(NotASolutionError):
        FOUR.cost(tour)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"costs": np.ones((2, 2))}, "at least 3 cities"),
        ({"costs": np.full((4, 4), 1e30)}, "row 1, column 2: .* write inf"),
        ({"labels": "AABC"}, "4 different labels"),
        ({"coordinates": [[0, 0]]}, "coordinates must be 4 rows"),
        ({"forbidden_arcs": [(1, 5)]}, "not an arc"),
        ({"forbidden_arcs": [(1, 2), (3, 2), (4, 2)]}, "every arc into city B"),
    ],
)
def test_bad_instances(change, cause):
    with pytest.raises(InputError, match=f"four: .*{cause}"):
        replace(FOUR, **change)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("TYPE: ATSP", "TYPE: QAP", "line 2: TYPE must be ATSP or TSP"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 11: FIXED_EDGES_SECTION"),
        ("inf", "-", "line 7, entry 4: a number is missing"),
    ],
)
def test_bad_files(tmp_path, old, new, cause):
    path = tmp_path / "bad.atsp"
    path.write_text(KIND.write(FOUR).replace(old, new))
    with pytest.raises(InputError, match=f"bad.atsp: {cause}"):
        read_atsp(path)


@pytest.mark.parametrize("instance", [FOUR, generate_atsp(6, 1, "perturbed")], ids=repr)
def test_what_is_written_reads_back(tmp_path, instance):
    path = tmp_path / "copy.atsp"
    path.write_text(KIND.write(instance))
    (copy,) = read_atsp(path)
    assert (copy.name, copy.fingerprint) == (instance.name, instance.fingerprint)
    assert np.array_equal(copy.coordinates, instance.coordinates)


def test_generators():
    euclidean, perturbed = generate_atsp(5, 0, "euclidean"), generate_atsp(5, 0, "perturbed")
    assert perturbed.costs[0].tolist() == [0, 288, 756, 97, 685]
    assert euclidean.lacks("symmetric") is None
    assert "not symmetric" in perturbed.lacks("symmetric")
    assert np.all(np.abs(perturbed.costs - 1.1 * euclidean.costs) <= 0.1 * euclidean.costs + 0.5)
    assert generate_atsp(5, 1).fingerprint != generate_atsp(5, 2).fingerprint


def test_text_in_a_picture_stays_text():
    figure = replace(FOUR, name=r"$\oops$", labels=[r"$\a{$", "b", "c", "d"]).draw((1, 2, 3, 4))
    figure.savefig(BytesIO(), format="svg")
    assert figure.axes[0].texts[0].get_text() == r"$\a{$"


@pytest.mark.parametrize("entry", library(), ids=lambda entry: entry.name)
def test_tsplib(benchmark_file, entry):
    (instance,) = read_atsp(benchmark_file("tsplib", entry.file_name))
    assert (instance.name, instance.n) == (entry.name, entry.n)
    assert instance.known_optimum() == entry.optimum
    assert instance.symmetric == (entry.type == "tsp")
    if entry.name in CHECK_LENGTHS:
        assert instance.cost(tuple(range(1, entry.n + 1))) == CHECK_LENGTHS[entry.name]


def test_the_table_covers_the_benchmarks(benchmark_file):
    files = {path.name for path in benchmark_file("tsplib").glob("*tsp")}
    assert files <= {entry.file_name for entry in library()}


def test_optima_go_by_content(benchmark_file):
    (br17,) = read_atsp(benchmark_file("tsplib", "br17.atsp"))
    assert AtspInstance("mine", br17.costs.astype(float) + np.eye(17)).known_optimum() == 39
    assert AtspInstance("br17", br17.costs + 1).known_optimum() is None
