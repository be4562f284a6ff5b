"""Runs that lose no finished cell: the pool, Dask and the store."""

import errno
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import hullmark
from hullmark.compare import bounds as bounds_module
from hullmark.compare.worker import Failure, tell_parent
from hullmark.compare.workers import run_tasks
from hullmark.problems.atsp import KIND

STORED = Path(__file__).parent / "stored-v1"

# Two-cycle rows whose separation routine waits for as long as the file HOLD exists.
MINE = """
import os, time
from hullmark import Rows, Subset, Sum, distinct, each, size
from hullmark.formulations.atsp import AP, customers, i, j, n, x

def two_cycles(values, data):
    while os.path.exists(HOLD):
        open(HOLD + ".reached", "w").close()
        time.sleep(0.05)
    return [((a, b),) for a in range(2, data["n"]) for b in range(a + 1, data["n"] + 1)]

S = Subset("S", of=customers, at_least=2)
inside = Sum(x[i, j], over=distinct(i, j, among=S))
pairs = each(S).where(size(S) == 2)
MINE = AP.extend(Rows("pair", inside <= 1, over=pairs, separate=two_cycles), name="MINE")
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "my.py").write_text(f"HOLD = {str(tmp_path / 'hold')!r}\n{MINE}")
    return f"{tmp_path / 'my.py'}:MINE"


@pytest.fixture
def instance(tmp_path):
    """Too large to list its subsets or to be solved for its optimum."""
    path = tmp_path / "thirty.atsp"
    path.write_text(KIND.write(hullmark.generate(30, kind="euclidean")))
    return path


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)


def test_a_task_that_raises_dies_or_overruns_costs_only_itself():
    def task(kind):
        if kind == "overrun":
            tell_parent("so far")
            time.sleep(600)
        if kind == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        return 1 / (kind != "raise")

    results = dict(run_tasks(task, ["overrun", "die", "raise", "ok"], jobs=2, kill_after=2))
    assert results[0] == Failure("stopped at the time limit", timed_out=True, interim="so far")
    assert "died" in results[1].message and "ZeroDivisionError" in results[2].message
    assert results[3] == 1


def test_a_rerun_computes_only_what_is_new(tmp_path, monkeypatch, instance):
    first = hullmark.bounds(instance, "AP,MTZ", out=tmp_path)
    computed, compute = [], bounds_module.compute_cell
    monkeypatch.setattr(
        bounds_module,
        "compute_cell",
        lambda job: computed.append(job.approach.name) or compute(job),
    )
    second = hullmark.bounds(instance, "AP,MTZ,DL", out=tmp_path)
    assert computed == ["DL"] and second[:2].equals(first)
    impostor = hullmark.formulation("DL").extend(name="MTZ")
    assert hullmark.bounds(instance, impostor, out=tmp_path)["bound"][0] == second["bound"][2]
    hullmark.bounds(instance, "AP", out=tmp_path, method="full")
    assert computed == ["DL", "AP"]
    record = json.loads(next((tmp_path / "cells").iterdir()).read_text())
    assert {"hullmark", "highspy"} <= set(record["versions"])


def test_a_store_of_version_1_opens_whole(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(bounds_module, "compute_cell", None)
    monkeypatch.setattr(bounds_module, "_cost_cell", None)
    table = hullmark.bounds("seven", "MTZ,DFJ", out=tmp_path)
    assert table["bound"].tolist() == pytest.approx([241.611111, 256.666667])
    assert table["optimum"].tolist() == [264, 264]


def test_a_damaged_cell_is_computed_again_and_a_newer_one_is_left_alone(tmp_path, instance):
    expected = hullmark.bounds(instance, "AP", out=tmp_path)["bound"][0]
    (cell,) = (tmp_path / "cells").iterdir()
    cell.write_text(cell.read_text()[:40])
    with pytest.warns(UserWarning, match="not a stored cell"):
        assert hullmark.bounds(instance, "AP", out=tmp_path)["bound"][0] == expected
    cell.write_text(cell.read_text().replace('"version": 1', '"version": 99'))
    with pytest.raises(hullmark.InputError, match="upgrade hullmark"):
        hullmark.bounds(instance, "AP", out=tmp_path)


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch, instance):
    hullmark.bounds(instance, "AP", out=tmp_path)
    before = {path: path.read_bytes() for path in (tmp_path / "cells").iterdir()}

    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.warns(UserWarning, match="No space left"):
        table = hullmark.bounds(instance, "AP,MTZ", out=tmp_path)
    assert table["status"].tolist() == ["optimal", "optimal"]
    assert {path: path.read_bytes() for path in (tmp_path / "cells").iterdir()} == before


def test_interrupted_and_killed_runs_on_one_folder_resume(tmp_path, mine, instance):
    (tmp_path / "hold").touch()
    out = tmp_path / "out"
    command = [sys.executable, "-m", "hullmark", "bounds", instance, "--out", out]
    runs = [
        subprocess.Popen([*command, "-f", f"AP,{name},{mine}", *more], stderr=subprocess.PIPE)
        for name, more in [("MTZ", []), ("DL", ["--time-limit", "500"])]
    ]
    try:
        wait_for(lambda: len(list(out.glob("cells/[!.]*"))) == 3)
        wait_for((tmp_path / "hold.reached").exists)
        runs[0].send_signal(signal.SIGINT)
        runs[1].kill()
        # The pipes close only when the killed run's child has gone too.
        errors = [run.communicate(timeout=120)[1] for run in runs]
    finally:
        (tmp_path / "hold").unlink()
    assert runs[0].returncode == 130 and b"Traceback" not in b"".join(errors)
    stored = {json.loads(p.read_text())["cell"]["seconds"] for p in out.glob("cells/[!.]*")}
    table = hullmark.bounds(instance, ["AP,MTZ,DL", mine], out=out)
    assert set(table["status"]) == {"optimal"} and set(table["seconds"][:3]) == stored


def test_a_cell_that_will_not_stop_is_killed_and_retried_with_more_time(tmp_path, mine, instance):
    (tmp_path / "hold").touch()
    stopped = hullmark.bounds(instance, mine, time_limit=1, out=tmp_path).iloc[0]
    (tmp_path / "hold").unlink()
    finished = hullmark.bounds(instance, mine, out=tmp_path).iloc[0]
    assert (stopped["status"], finished["status"]) == ("time-limit", "optimal")
    assert not stopped["bound"] > finished["bound"] + 1e-6


def test_dask_with_a_worker_that_dies(tmp_path, mine, instance):
    pytest.importorskip("distributed")

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"

    def dask(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE)

    def started(process, sign):
        assert any(sign in line for line in process.stderr)

    worker = ("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
    processes = [dask("scheduler", "--port", str(port)), dask(*worker)]
    (tmp_path / "hold").touch()
    try:
        started(processes[1], b"Registered to")
        with ThreadPoolExecutor() as threads:
            running = threads.submit(hullmark.bounds, instance, [mine, "AP,DL"], scheduler=address)
            try:
                wait_for((tmp_path / "hold.reached").exists)
                processes.append(dask(*worker))
                started(processes[2], b"Registered to")
                processes[1].kill()
            finally:
                (tmp_path / "hold").unlink()
            table = running.result(timeout=120)
    finally:
        for process in processes:
            process.kill()
            process.communicate()
    expected = hullmark.bounds(instance, [mine, "AP,DL"])
    assert table["bound"].tolist() == pytest.approx(expected["bound"].tolist())
