import csv
import io
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

# Two test processes on two cores: a BLAS thread pool in each would only get in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

ROOT = Path(__file__).parent.parent
BENCHMARKS = Path(os.environ.get("HULLMARK_DATA", ROOT.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def benchmark_file():
    """`benchmark_file("tsplib", "ftv35.atsp")`: its path; skips the test where it is absent."""

    def find(*parts):
        path = BENCHMARKS.joinpath(*parts)
        if not path.exists():
            pytest.skip(f"{'/'.join(parts)} is absent: set HULLMARK_DATA to the benchmark folder")
        return path

    return find


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        """Standard output read as CSV."""
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """`cli("bounds", "seven")` runs the command line in this process, in an empty folder."""
    from hullmark.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Ran(exit_.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def compile_latex(tmp_path):
    """Runs pdflatex on a document's body; skips the test where it is absent."""
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not installed")

    def run(body):
        preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,tikz}\begin{document}"
        (tmp_path / "page.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}\n")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]

    return run


@pytest.fixture(scope="session")
def gurobi():
    """Skips the test where gurobipy is absent or its licence has expired."""
    from hullmark.errors import SolverError
    from hullmark.solvers.backends import check_solver

    try:
        check_solver("gurobi")
    except SolverError as error:
        pytest.skip(str(error))
