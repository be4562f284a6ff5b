"""Timing bounds with this checkout, and with the released commit from its git history.

`measure` starts this file as a script with either package on its path, so it uses only what both
have.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from _timing import Timing, timed

RELEASED = "2d22783"
CHECKOUT = Path(__file__).resolve().parents[1]


@contextmanager
def released_tree(unpacked=None):
    """A folder that holds the released package."""
    if unpacked is not None:
        yield unpacked
        return
    command = ["git", "-C", CHECKOUT, "archive", RELEASED, "hullmark"]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def measure(tree, cells, exact=False, cold=False):
    """A `Timing` for each `(costs, formulation, cap)`, with the package in `tree`.

    If `cold`, the time includes loading compiled routines, as in a command's first cell. With
    `exact`, it includes the certificate, and only a proved optimum counts as a value.
    """
    done = subprocess.run(
        [sys.executable, __file__],
        input=pickle.dumps((cells, exact, cold)),
        env={**os.environ, "PYTHONPATH": str(tree)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return [Timing(*timing) for timing in pickle.loads(done.stdout)]


def _bound(costs, name, exact):
    model = hullmark.formulation(name).instantiate(AtspInstance("timed", costs))
    result = solve_lp(model)
    assert result.status == "optimal"
    if not exact:
        return result.value
    certified = certify_lp(model, result)
    return certified.value if certified.tight else None


def _compile(cells):
    """Solve each formulation at the least size at which it uses its compiled routines."""
    for name, costs in {name: costs for costs, name, _ in cells}.items():
        size = 16 if name == "NEW5" else 31
        _bound(costs[:size, :size], name, exact=False)


if __name__ == "__main__":
    import hullmark
    from hullmark.certificates.bounds import certify_lp
    from hullmark.problems.atsp.instance import AtspInstance
    from hullmark.solvers.lp import solve_lp

    cells, exact, cold = pickle.load(sys.stdin.buffer)
    if cold:  # In another process, which leaves them compiled on disk.
        timed(_compile, cells, most=1)
    else:
        _compile(cells)
    timings = [
        tuple(timed(_bound, costs, name, exact, cap=cap, most=1 if cold else 5))
        for costs, name, cap in cells
    ]
    pickle.dump(timings, sys.stdout.buffer)
