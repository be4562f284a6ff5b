"""Runs that lose no finished cell: the pool, Dask and the store."""

import errno
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import hullmark
from hullmark.compare import bounds as bounds_module
from hullmark.compare.worker import Failure, tell_parent
from hullmark.compare.workers import run_tasks
from hullmark.problems.atsp import KIND

STORED = Path(__file__).parent / "stored-v1"
FAULTS = Path(__file__).parents[1] / "solvers" / "faults"
SIBLING = f"{FAULTS / 'sibling.py'}:PAIRS"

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
    monkeypatch.setattr("hullmark.compare.optimum.cost_cell", None)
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


@pytest.fixture
def cluster(tmp_path):
    """A scheduler of our own on loopback: its address, and a function that adds a worker."""
    pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, processes = f"tcp://127.0.0.1:{port}", []

    def dask(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE))
        return processes[-1]

    def add_worker():
        options = "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path
        worker = dask("worker", address, *options)
        assert any(b"Registered to" in line for line in worker.stderr)
        return worker

    dask("scheduler", "--port", str(port))
    yield address, add_worker
    for process in processes:
        process.kill()
        process.communicate()


def test_dask_with_a_worker_that_dies(tmp_path, mine, instance, cluster):
    address, add_worker = cluster
    first, chosen = add_worker(), [mine, SIBLING, "AP,DL"]
    (tmp_path / "hold").touch()
    with ThreadPoolExecutor() as threads:
        running = threads.submit(hullmark.bounds, instance, chosen, scheduler=address)
        try:
            wait_for((tmp_path / "hold.reached").exists)
            add_worker()
            first.kill()
        finally:
            (tmp_path / "hold").unlink()
        table = running.result(timeout=120)
    expected = hullmark.bounds(instance, chosen)
    assert table["bound"].tolist() == pytest.approx(expected["bound"].tolist())


@pytest.mark.slow
def test_dask_workers_stop_with_their_client_and_tell_their_version(
    tmp_path, mine, instance, cluster, monkeypatch
):
    address, add_worker = cluster
    add_worker()
    (tmp_path / "hold").touch()
    command = [sys.executable, "-m", "hullmark", "bounds", instance, "-f", mine]
    with subprocess.Popen([*command, "--scheduler", address]) as run:
        wait_for((tmp_path / "hold.reached").exists)
        run.send_signal(signal.SIGINT)
    assert run.returncode == 130
    # The worker's one thread is free for this only if it has dropped the cell that still waits.
    monkeypatch.setattr("hullmark.compare.workers.__version__", "0.0")
    monkeypatch.setattr("hullmark.compare.store.versions_here", lambda _: defaultdict(str))
    with pytest.warns(UserWarning) as caught:
        hullmark.bounds(instance, "AP", scheduler=address, out=tmp_path / "out")
    assert {"has hullmark", "has highspy"} <= {
        re.search(r"has \w+", str(w.message))[0] for w in caught if "worker has" in str(w.message)
    }
    (cell,) = tmp_path.glob("out/cells/*")
    assert json.loads(cell.read_text())["versions"]["hullmark"] == hullmark.__version__


def test_a_routine_from_the_file_beside_reaches_a_child(instance):
    here, there = (hullmark.bounds(instance, SIBLING, time_limit=limit) for limit in (None, 100))
    assert there["status"][0] == "optimal" and there["bound"][0] == here["bound"][0]


def test_an_edited_routine_is_computed_again(tmp_path, instance, monkeypatch):
    shutil.copytree(FAULTS, tmp_path / "code", ignore=shutil.ignore_patterns("__pycache__"))
    routines, name = tmp_path / "code" / "routines.py", f"{tmp_path}/code/sibling.py:PAIRS"
    right = routines.read_text()
    routines.write_text(right.replace("> 1).tolist()", "> 9).tolist()"))
    blind = hullmark.bounds(instance, ["AP", name], out=tmp_path)["bound"]
    routines.write_text(right)
    seeing = hullmark.bounds(instance, name, out=tmp_path)["bound"][0]
    assert blind[0] == pytest.approx(blind[1]) and seeing > blind[1] + 1
    routines.write_text(f"# A comment changes nothing.\n{right}")
    monkeypatch.setattr(bounds_module, "compute_cell", None)
    assert hullmark.bounds(instance, name, out=tmp_path)["bound"][0] == seeing


def test_a_lost_proof_is_made_again(tmp_path):
    doubted = hullmark.formulation("MTZ").extend(name="MTZ", caveat="It may cut off tours.")
    assert hullmark.bounds("seven", doubted, exact=True, out=tmp_path)["exact"][0] == ""
    row = hullmark.bounds("seven", "MTZ", exact=True, out=tmp_path).iloc[0]
    assert row["exact"] == "4349/18"
    file = tmp_path / row["certificate"]
    whole = file.read_text()
    for recorded in (True, False):
        for cell in () if recorded else tmp_path.glob("cells/*"):
            record = json.loads(cell.read_text())
            cell.write_text(json.dumps({k: v for k, v in record.items() if k != "certificate"}))
        file.write_text(whole[:100])
        hullmark.bounds("seven", "MTZ", exact=True, out=tmp_path)
        assert file.read_text() == whole


def test_a_cell_from_raw_numbers_is_not_believed(tmp_path):
    tiny = f"{FAULTS / 'variants.py'}:TINY"
    hullmark.bounds("seven", tiny, out=tmp_path)
    for cell in tmp_path.glob("cells/*"):
        record = json.loads(cell.read_text())
        if record["formulation"] == "TINY":
            del record["routines"]
            record["cell"]["value"] = 238
            cell.write_text(json.dumps(record))
    assert hullmark.bounds("seven", tiny, out=tmp_path)["bound"][0] == pytest.approx(241.611111)
