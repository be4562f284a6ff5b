"""The examples, against reference bounds and the textbook's relations."""

import csv
import json
from fractions import Fraction
from itertools import permutations, product
from operator import mul
from pathlib import Path

import pytest

import hullmark

REFERENCE = Path(__file__).parents[1] / "reference" / "own-bounds.csv"
# Each chain runs from the strongest to the weakest; `=` joins equivalent formulations.
RELATIONS = {
    "facility": ["STRONG WEAK", "STRONG WEIGHTED"],
    "lot-sizing": ["SPLIT=LS BIGM"],
    "spanning-tree": ["SUBTOUR=DICUT=MCF CUT", "SUBTOUR=DICUT=MCF SCF"],
    "stable-set": ["CLIQUE EDGE", "CYCLE EDGE"],
    "symmetric-tsp": ["SUBTOUR=CUT DEGREE", "BLOSSOM DEGREE"],
    "unit-commitment": ["WINDOW PAIRS", "WINDOW SUMMED", "PAIRS SUMMED"],
}
# The least at which every counterexample exists.
LARGEST = {"facility": 2, "lot-sizing": 3, "spanning-tree": 5, "stable-set": 5, "symmetric-tsp": 6}
LARGEST["unit-commitment"] = 3


def file_of(examples, name):
    return examples / f"{name.replace('-', '_')}.py"


def contained(name):
    pairs = set()
    for chain in RELATIONS[name]:
        levels = [level.split("=") for level in chain.split()]
        pairs |= {pair for level in levels for pair in permutations(level, 2)}
        pairs |= {(a, b) for a in levels[0] for b in levels[1]}
    return pairs


@pytest.mark.parametrize("name", [name for name in RELATIONS if name != "unit-commitment"])
def test_bounds_are_the_reference_and_certified(examples, name, tmp_path):
    with REFERENCE.open() as file:
        rows = [row for row in csv.DictReader(file) if row["instance"] == name]
    names = [f"{file_of(examples, name)}:{row['formulation']}" for row in rows]
    table = hullmark.bounds(examples / "data" / f"{name}.json", names, exact=True, out=tmp_path)
    exact = [float(Fraction(text)) for text in table["exact"]]
    assert exact == pytest.approx([float(row["bound"]) for row in rows], rel=1e-6)
    assert set(table["proved"]) == {"optimum"}
    assert set(table["note"]) == {""}
    assert table["gap_percent"].min() == 0
    verdicts = hullmark.verify(tmp_path)
    assert verdicts["valid"].all()
    sense = "maximum" if name == "stable-set" else "minimum"
    assert sum(sense in claim for claim in verdicts["claim"]) == len(rows)


def test_the_window_rows_give_the_best_schedule(examples):
    file = examples / "data" / "unit-commitment.json"
    data, costs = json.loads(file.read_text()), []
    for on in product((0, 1), repeat=len(data["c"])):
        starts = [t for t in range(1, len(on)) if on[t] > on[t - 1]]
        if all(all(on[t : t + data["L"]]) for t in starts):
            costs.append(sum(map(mul, on, data["c"])) + data["f"] * len(starts))
    table = hullmark.bounds(file, examples / "unit_commitment.py", exact=True)
    summed, pairs, window = map(Fraction, table["exact"])
    assert summed < pairs < window == min(costs) == table["optimum"][0]


def check_relations(order, name):
    assert {pair for pair, found in order.items() if found.within == "yes"} == contained(name)
    assert "open" not in set(order.table["within"])
    assert not order.warnings


@pytest.mark.parametrize("name", RELATIONS)
def test_compare_finds_the_textbooks_relations(examples, name):
    check_relations(
        hullmark.compare_formulations(file_of(examples, name), max_n=LARGEST[name]), name
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", RELATIONS)
def test_the_whole_study_verifies(examples, name, tmp_path):
    check_relations(hullmark.compare_formulations(file_of(examples, name), out=tmp_path), name)
    assert hullmark.verify(tmp_path)["valid"].all()


def test_the_optimum_is_not_that_of_a_relaxation(examples):
    data = examples / "data" / "symmetric-tsp.json"
    table = hullmark.bounds(data, f"{examples / 'symmetric_tsp.py'}:DEGREE")
    costs = hullmark.read(data, examples / "symmetric_tsp.py").data["c"]
    tours = ((0, *rest, 0) for rest in permutations(range(1, len(costs))))
    shortest = min(sum(costs[a, b] for a, b in zip(t, t[1:], strict=False)) for t in tours)  # noqa: RUF007
    assert table["optimum"].tolist() == [shortest]


def test_every_command_takes_the_file(examples, cli):
    file = examples / "facility.py"
    made = cli("generate", "--problem", file, "--size", "m=3,n=4", "--to", "plants.json")
    assert made.code == 0
    assert hullmark.read("plants.json", file).sizes == {"m": 3, "n": 4}
    table = cli("bounds", "plants.json", "--problem", file, "--jobs", 2, "--format", "csv").rows
    solved = cli("solve", "plants.json", "-m", f"{file}:WEAK", "--format", "csv").rows
    assert {row["optimum"] for row in table} == {solved[0]["cost"]}
    assert [row["name"] for row in cli("list", "--problem", file, "--format", "csv").rows] == [
        row["formulation"] for row in table
    ]
    assert "at m = 2, n = 3: 9 rows" in cli("show", f"{file}:STRONG", "--size", "m=2,n=3").out
    assert cli("export", "plants.json", "-f", f"{file}:WEIGHTED", "--to", "model.lp").code == 0
    same = cli("validate", f"{file}:STRONG", "--against", "WEAK", "--max-n", 2, "--format", "csv")
    assert [(row["n"], row["valid"]) for row in same.rows] == [("m=2, n=2", "true")]


def test_validate_names_a_point_that_only_one_has(examples, cli):
    file = examples / "symmetric_tsp.py"
    ran = cli("validate", f"{file}:DEGREE", "--against", f"{file}:CUT", "--format", "csv")
    assert ran.code == 1
    assert [row["valid"] for row in ran.rows] == ["true", "true", "true", "false"]
    assert ran.rows[-1]["counterexample"].count("e[") == 6
    assert hullmark.validate("MTZ", against="GG", max_n=4)["valid"].all()
    assert "admits" in hullmark.validate("AP", against="MTZ", max_n=4)["counterexample"][1]


def test_an_installed_package_adds_a_problem(examples, tmp_path, monkeypatch, cli):
    from hullmark.problems import registry

    (tmp_path / "plants_pkg.py").write_text((examples / "facility.py").read_text())
    info = tmp_path / "plants_pkg-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plants-pkg\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[hullmark.problems]\nfacility = plants_pkg\n")
    monkeypatch.syspath_prepend(tmp_path)
    registry._installed.cache_clear()
    try:
        data = examples / "data" / "facility.json"
        ran = cli("bounds", data, "--problem", "facility", "-f", "strong", "--format", "csv")
        assert ran.rows[0]["bound"] == "150"
    finally:
        monkeypatch.undo()
        registry._installed.cache_clear()
        registry._installed_kind.cache_clear()
