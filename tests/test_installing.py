"""The package as a stranger gets it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    pytest.importorskip("hatchling")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert "hullmark/py.typed" in wheel.namelist()
    program = "import hullmark.cli as cli; print(cli.__file__); cli.main(['demo'])"
    ran = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.startswith(str(tmp_path / "site"))
    assert "9.85" in ran.stdout and "certificates verified" in ran.stdout
    assert "<svg" in (tmp_path / "hullmark-demo" / "report.html").read_text()


@pytest.mark.parametrize(
    ("module", "options", "extra"),
    [
        ("gurobipy", ["--solver", "gurobi"], "[gurobi]"),
        ("distributed", ["--scheduler", "x"], "[dask]"),
    ],
)
def test_a_missing_extra_says_what_to_install(module, options, extra):
    program = f"import sys; sys.modules[{module!r}] = None; from hullmark.cli import main; main()"
    command = [sys.executable, "-c", program, "bounds", "seven", "-f", "AP", *options]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 2 and "pip install" in ran.stderr and extra in ran.stderr
