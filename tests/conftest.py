import csv
import io
import os
import shutil
import subprocess
from collections import Counter
from dataclasses import dataclass

import pytest

# Two test processes on two cores: a BLAS thread pool in each would only get in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

NO_BENCHMARK = "needs benchmark files: "


@pytest.fixture(scope="session")
def benchmark_file():
    """`benchmark_file("tsplib", "ftv35.atsp")`: its path; skips the test where it is absent."""
    from hullmark.problems.cache import benchmark_folder

    def find(*parts):
        for needed in [parts] if parts else [("tsplib",), ("cvrplib",), ("cmst",), ("lolib",)]:
            if not benchmark_folder().joinpath(*needed).exists():
                pytest.skip(NO_BENCHMARK + needed[0])
        return benchmark_folder().joinpath(*parts)

    return find


def pytest_terminal_summary(terminalreporter):
    """One line for all the tests that lack benchmark files, and one for each other reason."""
    from hullmark.problems.cache import HOW_TO_GET_BENCHMARKS

    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    absent = sorted(reason for reason in reasons if reason.startswith(NO_BENCHMARK))
    if absent:
        count = sum(reasons.pop(reason) for reason in absent)
        libraries = ", ".join(reason.removeprefix(NO_BENCHMARK) for reason in absent)
        terminalreporter.line(f"{count} skipped, lacking {libraries}: {HOW_TO_GET_BENCHMARKS}")
    for reason, count in reasons.items():
        terminalreporter.line(f"{count} skipped: {reason}")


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
