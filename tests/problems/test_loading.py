import subprocess
import sys
from fractions import Fraction

import pytest

from hullmark.errors import InputError
from hullmark.problems.examples import example_file
from hullmark.problems.loading import generate, read, read_all
from hullmark.problems.settings import as_bool, as_choice, as_fraction, as_int

MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.fixture(autouse=True)
def empty_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HULLMARK_CACHE", str(tmp_path / "cache"))


def test_every_kind_of_source():
    seven = read(example_file("seven"))
    assert read_all(seven, "ATSP") == [seven]
    for source in ("seven", "Seven.atsp", seven.costs, seven.costs.tolist()):
        assert read(source, capacity=None).fingerprint == seven.fingerprint


def test_a_file_wins_over_a_name_but_a_folder_does_not(tmp_path):
    (tmp_path / "ftv35").write_text("0 1 2\n3 0 4\n5 6 0\n")
    (tmp_path / "seven").mkdir()
    assert read("ftv35").costs.tolist() == MATRIX
    assert read("seven").n == 7


@pytest.mark.parametrize(
    ("source", "arguments", "cause"),
    [
        ("ftv35", {}, "run `hullmark fetch ftv35`"),
        ("sevn", {}, "no such file, example or TSPLIB instance; did you mean seven"),
        ("folder/seven", {}, "no such file"),
        ("absent.csv", {}, "absent.csv: no such file"),
        (".", {}, "a folder"),
        ("", {}, "empty"),
        ("seven", {"problem": "astp"}, "did you mean atsp"),
        ("seven", {"capacity": 3}, "unknown atsp setting 'capacity'"),
        ("seven", {"kind": "uniform"}, "for generating"),
        (generate(3), {"kind": "uniform"}, "already an instance"),
    ],
)
def test_bad_sources(source, arguments, cause):
    with pytest.raises(InputError, match=cause):
        read(source, **arguments)


def test_generate():
    assert generate("5", seed="2", kind="Euclidean").name == "euclidean-n5-s2"
    for arguments, cause in [
        ({"n": 2}, "n must be at least 3"),
        ({"n": 10**9}, "n must be at most"),
        ({"n": 5, "seed": -1}, "seed must be at least 0"),
        ({"n": 5, "kind": "euclid"}, "did you mean euclidean"),
    ]:
        with pytest.raises(InputError, match=cause):
            generate(**arguments)


def test_settings_are_text_or_values():
    assert as_int("vehicles", " 3 ") == as_int("vehicles", 3.0) == 3
    assert as_fraction("share", "0.1") == as_fraction("share", 0.1) == Fraction(1, 10)
    assert (as_bool("rounded", "No"), as_bool("rounded", True)) == (False, True)
    assert as_choice("costs", "Two_Day", ["one", "two-day"]) == "two-day"


@pytest.mark.parametrize(
    ("convert", "value", "cause"),
    [
        (as_int, "2.5", "a whole number, not '2.5'"),
        (as_int, True, "a whole number"),
        (as_fraction, "nan", "a number, not 'nan'"),
        (as_bool, "maybe", "true or false"),
    ],
)
def test_bad_settings(convert, value, cause):
    with pytest.raises(InputError, match=f"option must be {cause}"):
        convert("option", value)


def test_reading_imports_nothing_heavy():
    script = (
        "import sys; from hullmark.problems.loading import read; read('seven');"
        "print(*{'pandas', 'matplotlib', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
