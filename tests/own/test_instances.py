"""The forms of an instance, which must all give the same numbers, and bad data."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import hullmark
from hullmark import Formulation, Parameter, Problem, Range, Rows, Sum, Variables, distinct, indices
from hullmark.errors import InputError
from hullmark.formulations import atsp

F, D = [5, 0.1], [1, 2, 3]
C = [[1, 2, 3.5], [4, 5, 6]]
SITES, CLIENTS = ["Lyon", "Kyiv"], ["a", "b", "c"]


@pytest.fixture
def facility(examples):
    return examples / "facility.py"


def is_the_instance(instance):
    data = {name: np.asarray(value).tolist() for name, value in instance.data.items()}
    return data == {"m": 2, "n": 3, "f": [5, Fraction(1, 10)], "d": D, "c": C}


PYTHON_FORMS = {
    "lists": {"f": F, "d": D, "c": C},
    "arrays": {"m": 2, "n": 3.0, "f": np.array(F), "d": np.array(D), "c": np.array(C)},
    "frames": {"f": pd.Series(F), "d": pd.Series(D), "c": pd.DataFrame(C)},
    "labels in another order": {
        "f": pd.Series(F, SITES),
        "d": pd.Series(D, CLIENTS),
        "c": pd.DataFrame(C, SITES, CLIENTS).iloc[::-1, ::-1],
    },
    "stacked": {"f": F, "d": D, "c": pd.DataFrame(C, [1, 2], [1, 2, 3]).stack()},
    "tuples": {"f": F, "d": D, "c": {(i + 1, j + 1): v for (i, j), v in np.ndenumerate(C)}},
    "from zero": {"f": dict(enumerate(F)), "d": D, "c": dict(np.ndenumerate(C))},
    "nested": {
        "f": dict(zip(SITES, F, strict=True)),
        "d": dict(zip(CLIENTS, D, strict=True)),
        "c": pd.DataFrame(C, SITES, CLIENTS).to_dict("index"),
    },
}


@pytest.mark.parametrize("form", PYTHON_FORMS)
def test_python_forms(facility, form):
    given = dict(PYTHON_FORMS[form])
    instance = hullmark.read(given, facility)
    assert is_the_instance(instance)


CSV_FORMS = {
    "bare": {"f": "5,0.1", "d": "1\n2\n3", "c": "1,2,3.5\n4,5,6", "m": "2"},
    "pandas": {
        "f": pd.Series(F).to_csv(),
        "d": pd.Series(D, name="d").to_csv(index=False),
        "c": pd.DataFrame(C).to_csv(),
    },
    "labelled": {
        "f": "site,f\nLyon,5\nKyiv,0.1",
        "d": "a,b,c\n1,2,3",
        "c": ",a,b,c\nLyon,1,2,3.5\nKyiv,4,5,6",
        "sizes": "name,value\nm,2\nn,3",
    },
    "listed": {
        "f": "Lyon;5\nKyiv;0,1",
        "d": "1,1\n3,3\n2,2",
        "c": "site,client,cost\nLyon,2,2\nLyon,1,1\nLyon,3,3.5\nKyiv,1,4\nKyiv,2,5\nKyiv,3,6",
    },
}


@pytest.mark.parametrize("form", CSV_FORMS)
def test_a_folder_of_tables(facility, tmp_path, form):
    for name, text in CSV_FORMS[form].items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert is_the_instance(hullmark.read(tmp_path, facility))


@pytest.mark.parametrize("labels", [True, False])
def test_a_workbook(facility, tmp_path, labels):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame([["Plants of 2026"]]).to_excel(book, sheet_name="notes")
        for name, value in {"f": F, "d": D, "c": C}.items():
            pd.DataFrame(value).to_excel(book, sheet_name=name, index=labels, header=labels)
    assert is_the_instance(hullmark.read(tmp_path / "book.xlsx", facility))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f": None}, "the parameter f is missing"),
        ({"d": None}, "the parameter d is missing"),
        ({"d": [1, 2]}, "d has 2 entries, but needs 3 for n = 3"),
        ({"c": [[1, 2, 3], [4, 5]]}, "c, list 2, has 2 entries"),
        ({"c": [1, 2]}, "c takes 2 subscripts"),
        ({"f": 5}, "f takes 1 subscript"),
        ({"d": [1, 0.5, 3]}, "d[2] is 0.5, below its lower bound 1"),
        ({"c": [[1, 2, 3], [4, "five", 6]]}, "c[2,2] is 'five', not a number"),
        ({"c": [[1, 2, 3], [4, None, 6]]}, "c[2,2] is missing"),
        ({"f": [1, float("inf")]}, "f[2] is inf, not a finite number"),
        ({"n": 2.5}, "the size n must be a whole number"),
        ({"d": {"1": 1, "2": 1, "4": 1}}, "d[4] lies outside J"),
    ],
)
def test_bad_data_name_the_file_the_parameter_and_the_entry(facility, cli, change, message):
    given = {"m": 2, "n": 3, "f": F, "d": D, "c": C} | change
    with open("bad.json", "w") as file:
        json.dump({name: value for name, value in given.items() if value is not None}, file)
    ran = cli("bounds", "bad.json", "-f", facility)
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith(f"error: bad.json: {message}")
    assert ran.err.count("\n") == 1


def test_a_graph_may_be_given_by_its_edges(examples):
    file, w = examples / "stable_set.py", [1, 1, 1, 1]
    path = [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]
    for a in ({(1, 2), (3, 2)}, {(1, 2): 1, (2, 1): 1, (2, 3): True}, path):
        assert hullmark.read({"w": w, "a": a}, file).data["a"].tolist() == path
    with pytest.raises(InputError, match=r"a\[1,2\] is 1 and a\[2,1\] is 0"):
        hullmark.read({"w": w, "a": np.triu(path)}, file)
    with pytest.raises(InputError, match=r"a\[1,2\] is 2, above its upper bound 1"):
        hullmark.read({"w": w, "a": 2 * np.array(path)}, file)


def knapsack(read=None):
    n, (i,) = Parameter("size"), indices("i")
    items = Range("I", 0, n - 1)
    room = Parameter("room", lower=1, integer=True)
    weight, value = Parameter("weight", items, 1, room), Parameter("value", items, lower=0)
    x = Variables("x", items, binary=True)
    problem = Problem("knapsack", [x], Sum(value[i] * x[i], i), sense="max", read=read)
    return Formulation("ONE", problem, [Rows("fits", Sum(weight[i] * x[i], i) <= room)])


def test_a_reader_of_ones_own_with_no_file_of_formulations(tmp_path):
    def read(path):
        room, *rows = (list(map(int, line.split())) for line in path.read_text().splitlines())
        return {"room": room[0], "weight": [r[0] for r in rows], "value": [r[1] for r in rows]}

    (tmp_path / "bag.txt").write_text("5\n3 9\n4 10\n2 1")
    table = hullmark.bounds(tmp_path / "bag.txt", knapsack(read), exact=True, jobs=2)
    assert table.loc[0, ["exact", "optimum", "gap_percent"]].tolist() == ["14", 10, 40]
    (tmp_path / "bag.txt").write_text("5\n6 9")
    with pytest.raises(InputError, match=r"bag.txt: weight\[0\] is 6, above its upper bound 5"):
        hullmark.bounds(tmp_path / "bag.txt", knapsack(read))


@pytest.mark.parametrize("seed", range(5))
def test_generated_data_keep_their_bounds_and_are_written_exactly(seed, tmp_path):
    from hullmark.problems.registry import problem_kind

    kind = problem_kind(knapsack())
    for instance in [hullmark.generate(6, kind, seed), *kind.small({"size": 3 + seed})]:
        assert (
            1
            <= min(instance.data["weight"])
            <= max(instance.data["weight"])
            <= instance.data["room"]
        )
        (tmp_path / "again.json").write_text(kind.write(instance))
        assert hullmark.read(tmp_path / "again.json", kind).fingerprint == instance.fingerprint


def test_further_data_for_a_shipped_problem(tmp_path):
    i, j, x, customers = atsp.i, atsp.j, atsp.x, atsp.customers
    pairs = distinct(i, j, among=customers)
    d = Parameter("d", pairs, lower=0, upper=1)
    tuned = atsp.AP.extend(Rows("cap", x[i, j] <= d[i, j], pairs), name="TUNED")
    with pytest.raises(InputError, match="parameter d is missing; supply it with --data"):
        hullmark.bounds("seven", tuned)
    halved = atsp.AP.extend(Rows("cap", 2 * x[i, j] <= 1, pairs))
    tight = hullmark.bounds("seven", halved)["bound"][0]
    for size, value, bound in [(6, 0.5, tight), (7, 1, 238)]:
        (tmp_path / "d.json").write_text(json.dumps({"d": [[value] * size] * size}))
        table = hullmark.bounds("seven", tuned, data=tmp_path / "d.json", exact=True, out=tmp_path)
        assert table["bound"][0] == pytest.approx(bound)
    assert tight > 238
    assert hullmark.verify(tmp_path)["valid"].all()
