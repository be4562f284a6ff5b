import os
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
