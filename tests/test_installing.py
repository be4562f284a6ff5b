"""The package as a stranger gets it."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EACH_COMMAND = """
import sys
from hullmark import cli

print(cli.__file__)
for command in sys.argv[1:]:
    try:
        cli.main(command.split())
    except SystemExit as end:
        assert not end.code, command
"""


def build(target, folder):
    pytest.importorskip("hatchling")
    command = [sys.executable, "-m", "hatchling", "build", "-t", target, "-d", folder]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("hullmark-*"))


def try_out(site, folder):
    """The demo, an example and a comparison of models, by the package in `site` alone."""
    shutil.copy(ROOT / "examples" / "facility.py", folder)
    for name in ("strong", "weak"):
        shutil.copy(ROOT / "tests" / "models" / "files" / f"{name}-pulp.lp", folder / f"{name}.lp")
    commands = ["demo", "compare facility.py:STRONG WEAK --max-n 2", "compare strong.lp weak.lp"]
    ran = subprocess.run(
        [sys.executable, "-c", EACH_COMMAND, *commands],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.startswith(str(site))
    assert "9.85" in ran.stdout and "certificates verified" in ran.stdout
    assert "<svg" in (folder / "hullmark-demo" / "report.html").read_text()
    assert re.search(r"STRONG +WEAK +yes +proved", ran.stdout)
    assert re.search(r"strong +weak +yes", ran.stdout)
    assert re.search(r"weak +strong +no", ran.stdout)


def test_a_wheel_runs_outside_the_checkout(tmp_path):
    with zipfile.ZipFile(build("wheel", tmp_path)) as wheel:
        wheel.extractall(tmp_path / "site")
        assert "hullmark/py.typed" in wheel.namelist()
    try_out(tmp_path / "site", tmp_path)


@pytest.mark.slow
def test_a_git_address_installs_and_runs(tmp_path):
    """This installs the last commit, beside the dependencies that are here."""
    pytest.importorskip("hatchling")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git clone")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", tmp_path / "site"]
    subprocess.run([*pip, f"git+{ROOT.as_uri()}"], check=True, capture_output=True)
    assert (tmp_path / "site" / "bin" / "hullmark").is_file()
    try_out(tmp_path / "site", tmp_path)


def test_the_source_distribution_leaves_out_the_results(tmp_path):
    with tarfile.open(build("sdist", tmp_path)) as archive:
        top = {name.split("/")[1] for name in archive.getnames()}
    assert {"hullmark", "examples", "docs", "tests", "LICENSE"} <= top and "results" not in top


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
