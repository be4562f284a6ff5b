import json
import subprocess
import sys

import pytest

MY_FILE = """\
from hullmark import Formulation, Rows, Variables, distinct
from hullmark.formulations.atsp import ASSIGNMENT, ATSP, customers, i, j, n, x

u = Variables("u", over=customers, lower=1, upper=n - 1)

def ordered(name, big, limit):
    row = u[i] - u[j] + big * x[i, j] <= limit
    return Formulation(name, ATSP, [*ASSIGNMENT, Rows("o", row, distinct(i, j, among=customers))])

MINE = ordered("<b>mine", n - 1, n - 2)
TIGHT = ordered("TIGHT", n - 2, n - 3)
LOOSE = ordered("LOOSE", n - 1, n - 1)
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "my.py").write_text(MY_FILE)
    (tmp_path / "wrong.py").write_text(MY_FILE + "oops = x[i, i]\n")
    (tmp_path / "syntax.py").write_text("a = 1\nb = (\n")
    (tmp_path / "ragged.csv").write_text("0,1,2\n3,0\n4,5,0\n")
    (tmp_path / "nan.csv").write_text("0,1,2\n3,0,nan\n4,5,0\n")


def test_bounds_as_csv(cli, tmp_path):
    before = set(tmp_path.iterdir())
    ran = cli("bounds", "seven", "-f", "mtz,my.py:MINE", "-f", "DFJ", "--format", "csv")
    assert ran.out.startswith(
        "instance,formulation,bound,exact,optimum,gap_percent,seconds,status,method,"
    )
    assert [float(row["bound"]) for row in ran.rows] == pytest.approx([4349 / 18] * 2 + [770 / 3])
    assert (ran.code, set(tmp_path.iterdir())) == (0, before)


def test_bounds_pivoted(cli):
    ran = cli("bounds", "seven", "-f", "AP,DFJ", "--pivot")
    assert ran.out.split()[-3:] == ["seven", "9.85", "2.78"]


def test_validate_names_what_goes_wrong(cli):
    assert cli("validate", "my.py:MINE", "--max-n", 5).code == 0
    tight = cli("validate", "my.py:TIGHT", "--max-n", 4, "--format", "csv")
    assert tight.code == 1
    assert tight.rows[1] == {
        "n": "4",
        "valid": "false",
        "counterexample": "cuts off 1 -> 2 -> 3 -> 4 -> 1",
    }
    loose = cli("validate", "my.py:LOOSE", "--max-n", 4, "--format", "csv")
    assert [row["valid"] for row in loose.rows] == ["true", "false"]
    assert "subtour" in loose.rows[1]["counterexample"]


def test_solve_checks_the_tour(cli):
    ran = cli("solve", "seven", "--method", "my.py:MINE,AP", "--format", "csv")
    assert ran.out.startswith("instance,method,cost,bound,status,seconds,solution")
    assert [(row["cost"], row["status"]) for row in ran.rows] == [
        ("264", "optimal"),
        ("", "not-a-solution"),
    ]
    assert ran.code == 1 and "subtour" in ran.err


def test_list_and_show(cli):
    listed = {row["name"]: row for row in cli("list", "--format", "csv").rows}
    assert (listed["GP4"]["rows"], listed["DFJ"]["rows"]) == ("n^3", "exponential")
    assert "666,682 rows" in cli("show", "gp4", "-n", 71).out
    assert r"\begin{align*}" in cli("show", "my.py:MINE", "--format", "latex").out
    assert json.loads(cli("show", "MTZ", "--format", "json").out)["rows"][2]["name"] == "order"


def test_generate_then_export(cli, tmp_path):
    made = cli("generate", "-n", 6, "--seed", 4).out
    assert cli("generate", "-n", 6, "--seed", 4, "--to", "six.atsp").code == 0
    assert (tmp_path / "six.atsp").read_text() == made != cli("generate", "-n", 6).out
    assert cli("export", "six.atsp", "-f", "my.py:MINE", "--to", "six.lp").code == 0
    assert "o(2,3):" in (tmp_path / "six.lp").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bounds seven -f MZT", "did you mean MTZ"),
        ("bounds absent.atsp -f AP", "absent.atsp"),
        ("bounds ragged.csv -f AP", "ragged.csv"),
        ("bounds nan.csv -f AP", "nan.csv: line 2"),
        ("bounds seven -f AP --solver higs", "did you mean highs"),
        ("bounds seven -f AP --problem tsp", "did you mean atsp"),
        ("bounds seven -f AP --time-limit 0", "must be positive"),
        ("bounds seven -f AP --jobs 0", "at least 1"),
        ("bounds seven -f AP --method fast", "auto, full"),
        ("bounds seven -f AP --set colour=red", "unknown setting 'colour'"),
        ("bounds seven -f AP --out my.py", "my.py: cannot write"),
        ("show wrong.py:MINE", "wrong.py: line 13: x[i, i] does not exist"),
        ("show syntax.py:MINE", "syntax.py: line 2: SyntaxError"),
        ("show my.py:MINES", "did you mean MINE"),
        ("show absent.py:MINE", "absent.py: cannot read"),
        ("export seven -f MTZ --to model.txt", ".mps or .lp"),
        ("validate MTZ --max-n 2", "at least 3"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(cli, arguments, message):
    ran = cli(*arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err and ran.err.count("\n") == 1


def test_a_model_too_large_exits_with_2_after_the_other_cells(cli, monkeypatch):
    monkeypatch.setenv("HULLMARK_MEMORY_GB", "0.05")
    cli("generate", "-n", 40, "--to", "forty.atsp")
    ran = cli("bounds", "forty.atsp", "-f", "GGP,AP", "--format", "csv")
    assert (ran.code, [row["status"] for row in ran.rows]) == (2, ["error", "optimal"])
    assert ran.err.startswith("error: GGP at n = 40 has about") and ran.err.count("\n") == 1


def test_help_imports_no_heavy_library():
    program = "import sys, hullmark.cli as cli; cli.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "hullmark.cli.bounds" in loaded
    assert not {"numpy", "pandas", "highspy", "sympy", "matplotlib"} & set(loaded)
